"""Times `solve` beside an earlier release, to catch a loss of speed.

    python benchmarks/versus_release.py RELEASE [NAME ...]

RELEASE is a folder that holds the package, or a git revision. Each time is the least CPU time of a
few calls in one process, with the reading, the proof and the certificate. The two sides take turns.
"""

import argparse
import sys
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from commands import ROOT, SDPLIB, measured, unpacked
from solve_growth import RANDOM, random_problem

NAMES = sorted({path.stem for path in SDPLIB.glob("*.dat-s")} - {"maxG60", "thetaG51"})
# With `-c`, Python finds the package in the folder that it starts in.
_SIDE = """
import sys, warnings, certntipm
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
def clock():
    return sum(getrusage(RUSAGE_SELF)[:2] + getrusage(RUSAGE_CHILDREN)[:2])
warnings.simplefilter("ignore")
seconds = []
while sum(seconds) < 1 and len(seconds) < 15:
    began = clock()
    assert certntipm.solve(sys.argv[1], int(sys.argv[2]), output=sys.argv[3]).proved
    seconds.append(clock() - began)
print(min(seconds))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release")
    parser.add_argument("names", nargs="*", default=NAMES, help="a name or a path, then :DIGITS")
    options = parser.parse_args()
    ratios = []
    print("| problem | release (s) | now (s) | now / release |\n| --- | ---: | ---: | ---: |")
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        sides = [unpacked(side, scratch) for side in (options.release, str(ROOT))]
        for item in options.names:
            name, _, digits = item.partition(":")
            path = scratch / "random" if name in RANDOM else SDPLIB.resolve() / f"{name}.dat-s"
            path = Path(name).resolve() if Path(name).exists() else path
            if name in RANDOM:
                path.write_text(random_problem(*RANDOM[name]))
            command = sys.executable, "-c", _SIDE, path, digits or 30, scratch / "certificate"
            before, now = (float(measured(*command, folder=side).output) for side in sides)
            print(f"| {item} | {before:.3f} | {now:.3f} | {now / before:.2f} |", flush=True)
            ratios.append(now / before)
    print(f"\nThe geometric mean is {geometric_mean(ratios):.2f}, and the worst {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
