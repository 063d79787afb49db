"""Judges claims by the planted answer, in Python's fractions and without the package's checker."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from planted import Planted
from second_checker import standalone

from certntipm.model.numbers import to_fraction


def _number(text: str) -> Any:
    """A fraction, or an infinity."""
    return float(text) if text in ("-inf", "inf") else standalone()["number"](text)


def _plain(known: Planted) -> Any:
    return standalone()["read_problem"](known.problem.canonical_text)


def _trace_of_X(known: Planted) -> Fraction:
    return to_fraction(sum(block.trace() for block in known.X))


def meets(known: Planted, assumptions: dict[str, Any]) -> bool:
    """Whether the planted pair shows that the assumptions hold."""
    sizes = {
        "trace_bound": _trace_of_X(known),
        "y_bound": max((abs(to_fraction(y_i)) for y_i in known.y), default=0),
    }
    return all(
        known.status == "optimal" and sizes[name] <= _number(str(bound))
        for name, bound in assumptions.items()
    )


def falsehoods(known: Planted, claim: dict[str, Any]) -> Iterator[str]:
    """What is false in a claim about the optimum."""
    status, lower, upper = claim["status"], _number(claim["lower"]), _number(claim["upper"])
    if status.endswith("_infeasible") and status != known.status:
        yield f"{status}, but that side has a feasible point"
    if claim.get("assumptions") and not meets(known, claim["assumptions"]):
        return
    if known.status == "optimal" and not lower <= known.value <= upper:
        yield "the bounds miss the optimum"
    if known.status == "primal_infeasible" and upper < math.inf:
        yield "an upper bound on an infeasible primal"
    if known.status == "dual_infeasible" and lower > -math.inf:
        yield "a lower bound on an infeasible dual"
    if claim.get("exact") is not None and _number(claim["exact"]) != known.value:
        yield "a wrong exact value"
    if status == "optimal" and not claim["digits"]:
        yield "optimal without a digit"
    if claim["digits"] is not None and lower != upper:
        if math.inf in (-lower, upper):
            yield "digits without both bounds"
        elif (upper - lower) * 10 ** claim["digits"] > max(1, abs(lower), abs(upper)):
            yield "too many digits"


def run_falsehoods(known: Planted, claim: dict[str, Any], solution: Any) -> Iterator[str]:
    """What is false in the claim of a log or report, whose end record holds `solution`."""
    yield from falsehoods(known, claim)
    bound = claim["zeta_lower_bound"]
    if claim["status"] == "zeta_insufficient" and not _number(bound) > _number(claim["zeta"]):
        yield "ζ is called insufficient, but reaches the bound"
    if bound is not None and known.status == "optimal":
        S = standalone()["slack"](_plain(known), list(map(to_fraction, known.y)))
        trace = _trace_of_X(known) + sum(v for (_, i, j), v in S.items() if i == j)
        if _number(bound) * known.problem.n > trace:
            yield "the bound on ζ is above the mean eigenvalue of X* + S*"
    if claim["status"] == "converged":
        yield from _solution_falsehoods(_plain(known), claim, solution)


def _solution_falsehoods(P: Any, claim: dict[str, Any], solution: Any) -> Iterator[str]:
    tools = standalone()
    X, S = (tools["dense"](solution[name], P.blocks) for name in "XS")
    try:
        tools["require_semidefinite"](X, "X")
        tools["require_semidefinite"](S, "S")
    except ValueError as error:
        yield str(error)
    r_b = tools["residual"](P, X)
    R_c = tools["combine"]([1, -1], [tools["slack"](P, tools["vector"](solution["y"], P)), S])
    squares = {
        "gap": tools["inner"](X, S) ** 2,
        "r_b": tools["dot"](r_b, r_b),
        "R_c": tools["inner"](R_c, R_c),
    }
    for name, square in squares.items():
        if square >= _number(claim["eps"]) ** 2 or square > _number(claim["accuracy"][name]) ** 2:
            yield f"{name} is larger than claimed"
