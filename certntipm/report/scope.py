"""Which problems a claim holds for, and what it means for the input."""

from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.witness import DualRay, FacialPrimalRay
from certntipm.model.coverage import CONVERTED, Coverage
from certntipm.model.interval import Interval
from certntipm.report.table import Row

_INPUT = Coverage("each nonzero of the input")
_PAIRS = "that the two rows of each free pair are opposite"


def scope_rows(claim: Claim, ledger: Ledger) -> list[Row]:
    problem, rows = ledger.input, []
    if claim.data_error is not None:
        error = f"each number off by at most {claim.data_error} times its stated size"
        if (coverage := _coverage(ledger)) is not None:
            error = f"{coverage.numbers} off by a relative {claim.data_error} or less"
        rows.append(("holds for", f"every problem with {error}"))
    if Interval in problem.kinds:
        rows.append(("holds for", "every problem with its numbers in the given intervals"))
    if ledger.distance is not None:
        whose = _own_numbers(ledger) if ledger.distance.of_input else "the converted problem"
        change = f"no number of {whose} moved by more than {claim.distance}"
        rows.append(("holds for", f"a nearby problem, NOT the input: {change}"))
    return rows


def remarks(claim: Claim, ledger: Ledger) -> list[str]:
    """The limits of the scope, and then how to read the claim."""
    problem, prefix = ledger.input, ""
    coverage = None if claim.data_error is None else _coverage(ledger)
    exceptions = list(coverage.taken_as_exact if coverage else ())
    is_box = claim.data_error is not None or Interval in problem.kinds
    if is_box and problem.origin is None and problem.free:
        exceptions.append(_PAIRS)
    limits = [f"this takes as exact: {exception}" for exception in exceptions]
    if coverage == CONVERTED:
        limits.append(
            "this takes as exact the numbers as they were written: the conversion has recombined "
            "them, so an error in one of them may not be covered. Solve again to cover them"
        )
        prefix = "with no error in the numbers as they were written: "
    if ledger.distance is not None:
        prefix = "were the nearby problem the input: "
        if not ledger.distance.of_input:
            limits.append("no change of the input's own numbers is known to give that problem")
    meanings = list(problem.remarks)
    if claim.status == "dual_infeasible" and (meaning := ray_meaning(ledger)):
        # The last remark on a relaxation is about bounds, and about an infeasible primal.
        meanings = [text for text in meanings if "infeasibility" not in text]
        meanings.append(meaning)
    return limits + [prefix + meaning for meaning in meanings]


def ray_meaning(ledger: Ledger) -> str | None:
    """What an infeasible dual says of the input, for the inputs that state no dual themselves."""
    origin = ledger.input.origin
    explain = getattr(getattr(origin, "naming", origin), "ray_meaning", None)
    return None if explain is None else str(explain(is_direction(ledger)))


def is_direction(ledger: Ledger) -> bool:
    """Whether the ray lies in the cone. After facial steps it need only do so on a face."""
    ray = ledger.ray
    return ray is not None and not (isinstance(ray, DualRay | FacialPrimalRay) and ray.steps)


def _coverage(ledger: Ledger) -> Coverage | None:
    """None for a saved text, whose sizes may be anything."""
    problem, error = ledger.input, ledger.scope.data_error
    if (own := problem.coverage) is not None:
        return own if own.largest_error is None or error <= own.largest_error else CONVERTED
    if problem.origin is None:
        return _INPUT if problem.sizes is None else None
    if getattr(getattr(problem.origin, "naming", None), "recombines_numbers", False):
        return CONVERTED
    return Coverage(f"each nonzero of {_own_numbers(ledger)}")


def _own_numbers(ledger: Ledger) -> str:
    return str(getattr(getattr(ledger.input.origin, "naming", None), "subject", "the input"))
