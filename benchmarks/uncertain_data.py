"""Encloses SDPLIB problems for a relative error in their data, against the first-order limit.

The limit comes from a 20-digit optimal pair, by the formula in docs/uncertain.md. It is computed
here in floats, apart from the search's own estimate. The exit status is 1 if arch0 is missed.
"""

import argparse
import sys
from fractions import Fraction

from commands import SHARED

from certntipm import Problem, read_problem, solve, verify

MOST_FOR_ARCH0 = 2000  # times the error


def sensitivity(problem: Problem) -> tuple[float, float]:
    """The optimal value, and the first-order limit of the relative radius over the error."""
    result = solve(problem, 20)
    assert result.X is not None
    X = result.X

    def size(matrix: tuple) -> float:
        return sum(
            abs(float(value) * float(X[block][row, column if problem.blocks[block] > 0 else 0]))
            * (1 if row == column else 2)
            for block, row, column, value in matrix
        )

    terms = zip(result.y, problem.A, problem.b, strict=True)
    total = size(problem.C) + sum(abs(float(y)) * (abs(float(b)) + size(A)) for y, A, b in terms)
    return float(result.upper), total / abs(float(result.upper))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["arch0", "truss5", "control2"])
    parser.add_argument("--error", default="1e-8")
    options = parser.parse_args()
    error, missed = float(Fraction(options.error)), False
    print("| Problem | Relative radius | First-order limit | Ratio |\n| --- | --- | --- | --- |")
    for name in options.names:
        problem = read_problem(SHARED / "sdplib" / f"{name}.dat-s")
        value, limit = sensitivity(problem)
        result = solve(problem, data_error=options.error)
        if not verify(problem, result.certificate).valid:
            raise SystemExit(f"the certificate for {name} is refused")
        radius = float(result.upper - result.lower) / 2 / abs(value)
        print(f"| {name} | {radius:.2e} | {limit * error:.2e} | {radius / limit / error:.2f} |")
        missed |= name == "arch0" and radius > MOST_FOR_ARCH0 * error
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
