"""Search τ and θ for the least constant that the chain proves: `python -m proofs_checks.search`."""

from collections.abc import Sequence

from flint import fmpq

from certntipm.checker.run.theorems import Theorem
from proofs_checks.iteration_bound import centered_within, iteration_bound
from proofs_checks.tools import NotProved

_GRID = 40  # 1/θ moves in steps of (n + 1)/_GRID
_TAUS = [fmpq(1, k) for k in (6, 8, 12, 16, 24, 48)]
_COLUMNS = [("paper", 1), ("paper", 2), ("candidate", 0), ("candidate", 1)]


def least_constant(direction: str, tau: fmpq, centering: int) -> fmpq | None:
    """The least c on the grid for which bisection proves the constant c·(n + 1)."""
    ceilings = (fmpq(k, 1000) for k in range(707, 0, -1))
    ceiling = next(c for c in ceilings if centered_within(c, centering, tau))
    best, low, high = None, _GRID // 2, 8 * _GRID
    while high - low > 1:
        middle = (low + high) // 2
        slope = fmpq(middle, _GRID)
        try:
            iteration_bound(Theorem(direction, slope, 1, tau, ceiling, centering))
            best, high = (1 + centering) * slope, middle
        except NotProved:
            low = middle
    return best


def main(taus: Sequence[fmpq] = _TAUS) -> None:
    print(f"{'τ':<6}", *(f"{f'{name}, {steps} centering':>24}" for name, steps in _COLUMNS))
    for tau in taus:
        found = (least_constant(name, tau, steps) for name, steps in _COLUMNS)
        print(f"{tau!s:<6}", *(f"{'none' if c is None else f'{float(c):.3f}':>24}" for c in found))


if __name__ == "__main__":
    main()
