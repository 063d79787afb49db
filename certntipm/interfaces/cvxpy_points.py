"""What doubles make of the point that is handed to CVXPY. Its user sees nothing else."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from certntipm.formats.cvxpy_data import ACCOUNT

TOLERANCE = 1e-6  # This is relative to the largest constant, or to 1 if that is larger.
_HUGE = 1e10  # Beside a term that is so much larger, doubles keep six digits of a constant.


@np.errstate(all="ignore")
def point_warning(data: Mapping[str, Any], x: Any) -> str | None:
    """If the point violates a constraint of the conic program, or is too large to tell."""
    A, b = data["A"], data["b"].ravel()
    scale = np.abs(b[np.isfinite(b)]).max(initial=1)
    misses = _violations(data["dims"], np.nan_to_num(b - A @ x))
    worst, row = max(misses, default=(0.0, 0))
    faults = []
    if (abs(A) @ np.abs(x)).max(initial=0) > _HUGE * scale:
        faults.append(f"is huge, with entries of up to {np.abs(x).max():.0e}")
    if worst > TOLERANCE * scale:
        name = data[ACCOUNT].constraints[row].replace("the objective", "a bound on the objective")
        faults.append(f"violates {name} by {worst:.0e} in doubles")
    if not faults:
        return None
    return (
        f"the point in the variables {', and '.join(faults)}. The bounds do not rest on it: the "
        "point of the proof is in problem.solver_stats.extra_stats.value(variable)"
    )


@np.errstate(all="ignore")
def linear_value(data: Mapping[str, Any], x: Any) -> float:
    """The conic program's objective, in the sign of the model's."""
    value = float(data["c"] @ x + data["offset"])
    return -value if data[ACCOUNT].maximises else value


def _violations(dims: Any, slack: Any) -> Iterator[tuple[float, int]]:
    """By how much each cone is missed, and its first row."""
    start = dims.zero + dims.nonneg
    linear = np.append(np.abs(slack[: dims.zero]), -slack[dims.zero : start])
    if start:
        yield float(linear.max()), int(linear.argmax())
    for size in dims.soc:
        yield (
            float(np.hypot.reduce(np.append(0, slack[start + 1 : start + size])) - slack[start]),
            start,
        )
        start += size
    for size in dims.psd:
        matrix, count = np.zeros((size, size)), size * (size + 1) // 2
        matrix[np.triu_indices(size)] = slack[start : start + count]
        unit = np.abs(matrix).max(initial=1)
        yield float(-np.linalg.eigvalsh(matrix / unit, "U")[0] * unit), start
        start += count
