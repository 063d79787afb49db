"""Five families of models with rounded data, through CVXPY, against their closed forms.

Usage: python benchmarks/rounded_families.py [SEEDS, by default 100]
"""

import math
import statistics
import sys
import time
import warnings
from pathlib import Path

import cvxpy

import certntipm

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "helpers"))
from rotated_models import FAMILIES


def digits(model: cvxpy.Problem, expected: float, solver: object) -> float:
    """Relative to the value, or to 1 if that is larger."""
    try:
        model.solve(solver=solver)
    except cvxpy.SolverError:
        return 0.0
    error = abs(model.value - expected) / max(1, abs(expected))
    return max(0.0, -math.log10(max(error, 1e-16)))


def main(seeds: int) -> None:
    warnings.simplefilter("ignore")
    print("| family | repaired | least digits | median | Clarabel's least | median | seconds |")
    print("| --- |" + " ---: |" * 6)
    for family in FAMILIES:
        ours, theirs, repaired, seconds = [], [], 0, []
        for seed in range(seeds):
            model, expected = family(seed)
            began = time.process_time()
            ours.append(digits(model, expected, certntipm.CvxpySolver()))
            seconds.append(time.process_time() - began)
            result = model.solver_stats.extra_stats
            valid = certntipm.verify(result.problem, result.certificate).valid
            if not (valid and result.proved) or ours[-1] < 6:
                print(f"FAILED: {family.__name__}({seed}): {ours[-1]:.1f} digits\n{result}")
            repaired += result.distance is not None
            theirs.append(digits(model, expected, cvxpy.CLARABEL))
        figures = (f"{f(found):.1f}" for found in (ours, theirs) for f in (min, statistics.median))
        name = family.__name__.replace("_", " ")
        print(f"| {name} | {repaired} | {' | '.join(figures)} | {statistics.median(seconds):.2f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
