"""Times `solve`, reading and proof included, beside SDPA-GMP's unproved 30 digits.

    pip install ".[benchmark]"
    python benchmarks/versus_sdpa_gmp.py [NAME ...]

The problems are SDPLIB's, from the folder in CERTNTIPM_SHARED. SDPA-GMP takes about five minutes.
"""

import csv
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from fractions import Fraction
from pathlib import Path
from typing import Any

import sdpap
from commands import SDPLIB

from certntipm import solve, verify

LARGE = ["control2", "control3", "theta1", "theta2", "truss5", "mcp100", "mcp124-1", "arch0"]
SMALL = ["truss1", "truss2", "truss3", "truss7", "control1", "hinf2"]
GROWTH = ["control2", "mcp100"]
REPEATS = 3


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The median time, and the result."""
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def sdpa_gmp_seconds(path: Path) -> float:
    """The solver's own time, without its wrapper's reading and error estimates."""
    data = sdpap.importsdpa(str(path))
    options = {"mpfPrecision": 256, "epsilonStar": 1e-30, "epsilonDash": 1e-30, "numThreads": 2}
    options |= {"betaBar": 0.3, "lambdaStar": 1e6 if "control" in path.name else 1e4}
    with warnings.catch_warnings(action="ignore"), redirect_stdout(sys.stderr):
        _, _, outcome, seconds, _ = sdpap.solve(*data, options | {"print": "no"})
    if outcome["phasevalue"] != "pdOPT":
        print(f"SDPA-GMP ended {outcome['phasevalue']} on {path.stem}", file=sys.stderr)
    return float(seconds["sdpa"])


def proved_seconds(path: Path, digits: int) -> tuple[float, float]:
    """The times of `solve` and of `verify`, once the answer agrees with the known optimum."""
    with open(SDPLIB / "optima.tsv") as table:
        known = {row["problem"]: row for row in csv.DictReader(table, delimiter="\t")}[path.stem]
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder) / "certificate.json"
        solving, result = timed(lambda: solve(path, digits, output=certificate))
        verifying, valid = timed(lambda: verify(path, certificate))
    optimum = Fraction(known["sdpa_gmp"])
    agrees = abs(result.lower - optimum) <= abs(optimum) / 10 ** int(known["trusted_digits"])
    if not (result.status == "optimal" and valid and agrees):
        sys.exit(f"{path.stem}:\n{result}")
    return solving, verifying


def main() -> None:
    print("| problem | digits | SDPA-GMP, 30 digits (s) | `solve` (s) | ratio | `verify` (s) |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    ratios = {}
    for name in sys.argv[1:] or LARGE + SMALL:
        path = SDPLIB / f"{name}.dat-s"
        theirs = sdpa_gmp_seconds(path)
        for digits in (30, 100, 300) if name in GROWTH else (30,):
            ours, verifying = proved_seconds(path, digits)
            ratios[name, digits] = ratio = theirs / ours
            cells = f"{theirs:.3f} | {ours:.3f} | {ratio:.1f} | {verifying:.3f}"
            print(f"| {name} | {digits} | {cells} |", flush=True)
    if all((name, 30) in ratios for name in LARGE):
        mean = statistics.geometric_mean(ratios[name, 30] for name in LARGE)
        print(f"\nGeometric mean at 30 digits over {', '.join(LARGE)}: {mean:.1f}")


if __name__ == "__main__":
    main()
