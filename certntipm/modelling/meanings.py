"""What a claim about a model's conic program says about the model itself."""

from typing import TYPE_CHECKING

from certntipm.conic.numbers import is_exact
from certntipm.conic.program import CONSTANT, OBJECTIVE
from certntipm.model.coverage import Coverage
from certntipm.modelling.affine import collapsed
from certntipm.modelling.nonnegativity import Nonnegative

if TYPE_CHECKING:
    from certntipm.modelling.assembly import Assembly

_MOST_REMARKS = 6


def relaxation_remarks(model: "Assembly") -> list[str]:
    """What a claim about the conic program says about the question that was asked."""
    replaced = [c for c in model.constraints.values() if isinstance(c.body, Nonnegative)]
    if not replaced:
        return []
    lines = [
        f"{constraint} is replaced by a sum-of-squares condition of degree "
        f"{constraint.body.degree}, which implies it"
        for constraint in replaced
    ]
    if len(lines) > _MOST_REMARKS:
        low, high = (pick(c.body.degree for c in replaced) for pick in (min, max))
        lines = [
            f"{len(lines)} constraints are replaced by sum-of-squares conditions of degree "
            f"{low if low == high else f'{low} to {high}'}, which imply them"
        ]
    only = "is only about the sums of squares"
    if model.sense is None:
        met = "a finite upper bound shows that the original constraints can be met"
        return [*lines, f"{met}; infeasibility {only}"]
    holds, other = ("lower", "upper") if model.sense == "maximize" else ("upper", "lower")
    original = f"the {holds} bound holds for the original question too"
    return [*lines, f"{original}; the {other} bound, or infeasibility, {only}"]


def coverage(model: "Assembly") -> Coverage:
    """Of a model that was put together for a data error."""
    fragments = {str(c): c.body.fragment for c in model.constraints.values()}
    fragments["the objective"] = model.objective.fragment
    owners: dict[str, list[str]] = {}
    for name, fragment in fragments.items():
        for exception in dict.fromkeys(fragment.taken_as_exact):
            owners.setdefault(exception, []).append(name)
    exceptions = tuple(f"in {', '.join(names)}, {what}" for what, names in owners.items())
    return Coverage("each number of the model, as SymPy holds it,", exceptions, model.error)


def ray_meaning(model: "Assembly", is_direction: bool) -> str:
    """If the dual is infeasible. `is_direction`: the ray lies in the cone, and not just a face."""
    if not is_direction:
        return "the model may have a finite optimum all the same, as one with no interior can"
    if model.error is None and (empty := _shifted_by_objective(model)):
        return f"no real point meets the conditions in `where` of {empty}, so it says nothing"
    return (
        "some direction improves the objective and keeps a feasible point feasible, "
        "so the model is unbounded if it is feasible"
    )


def _shifted_by_objective(model: "Assembly") -> str | None:
    """A polynomial constraint whose variables only add a positive multiple of the objective.

    Along a direction that lowers the objective, a negative constant is then Σ w·σ + Σ λ·h. That
    is nonnegative on the constraint's set, so the set is empty.
    """
    costs = {j: c for j, c in model.program.rows.get(OBJECTIVE, {}).items() if j != CONSTANT}
    for constraint in model.constraints.values():
        if isinstance(constraint.body, Nonnegative) and constraint.body.shift:
            shift = collapsed(constraint.body.shift, model.atoms)
            exact = all(map(is_exact, [*shift.values(), *costs.values()]))
            if exact and costs and shift.keys() == costs.keys():
                first, *others = (shift[j] / costs[j] for j in costs)
                if first > 0 and all(ratio == first for ratio in others):
                    return str(constraint)
    return None
