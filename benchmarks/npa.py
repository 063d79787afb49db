"""Times `solve` on the NPA relaxation of I3322, which is far from strictly complementary at first.

With `--release`, an earlier release is timed too. Times are CPU times.
"""

import argparse
import sys
from itertools import groupby, product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from commands import ROOT, markdown, measured, unpacked

from certntipm import Problem, write_sdpa

# In the form of Collins and Gisin, by the settings of Alice and of Bob.
BELL = {((0,), ()): -1, ((), (0,)): -2, ((), (1,)): -1}
BELL |= {((a,), (b,)): 1 for a, b in [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]}
BELL |= {((1,), (2,)): -1, ((2,), (1,)): -1}


def reduced(word: tuple) -> tuple:
    """The measurements are projectors."""
    return tuple(letter for letter, _ in groupby(word))


def relaxation(level: int) -> Problem:
    """(D) is the moment problem, so the optimal value bounds the Bell expression."""
    words = [w for k in range(level + 1) for w in product(range(3), repeat=k) if w == reduced(w)]
    basis = [(a, b) for a in words for b in words if len(a) + len(b) <= level]
    moments: dict[tuple, np.ndarray] = {}
    for (i, (a, b)), (j, (c, d)) in product(enumerate(basis), repeat=2):
        alice, bob = reduced(a[::-1] + c), reduced(b[::-1] + d)
        key = min((alice, bob), (alice[::-1], bob[::-1]))
        moments.setdefault(key, np.zeros((len(basis), len(basis)), dtype=int))[i, j] = 1
    C = moments.pop(((), ()))
    return Problem(
        C, [-matrix for matrix in moments.values()], [BELL.get(key, 0) for key in moments]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("digits", nargs="*", type=int, default=[30, 100])
    parser.add_argument("--level", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=1200)
    parser.add_argument("--release", help="a folder or a git revision")
    options = parser.parse_args()
    rows = [["code", "digits asked", "proved", "value", "seconds"]]
    with TemporaryDirectory() as name:
        scratch, path = Path(name), Path(name, "npa.dat-s")
        write_sdpa(relaxation(options.level), path)
        sides = {"now": str(ROOT)} | ({"release": options.release} if options.release else {})
        for label, side in sides.items():
            command = sys.executable, "-m", "certntipm", "solve", path, "--json", "--time-limit"
            folder = unpacked(side, scratch)
            for digits in options.digits:
                run = measured(*command, options.time_limit, "--digits", digits, folder=folder)
                proved, value = run.answer["digits"], abs(float(run.answer["upper"]))
                rows.append([label, digits, proved, f"{value:.10f}", f"{run.cpu_seconds:.1f}"])
    print(markdown(rows))


if __name__ == "__main__":
    main()
