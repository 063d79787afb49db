"""What the certificate of a theorem proves, in words and as JSON. `verify` prints the same."""

from typing import Any

from flint import fmpq

from certntipm.checker.ledger import agreeing_digits
from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.statement import Statement
from certntipm.model.field import nearby_rational
from certntipm.model.numbers import decimal_above, decimal_below
from certntipm.report.table import Row
from certntipm.report.theorem_notation import Notation

MEANINGS = {
    "proved": "the hypotheses imply the goal",
    "refuted": "the goal fails at a point that satisfies the hypotheses",
    "optimal": "both bounds are proved",
    "bounded": "less than was asked is proved",
    "infeasible": "proved: no point satisfies the conditions",
    "unbounded": "proved: the objective has no bound on the set",
    "unknown": "nothing is proved",
}
_CONDITIONAL = ", but only where every quotient and root is defined; see assuming"
_SHORT = 24  # characters of an exact coordinate; a longer one of a minimiser is shown rounded


def assumption_warnings(statement: Statement) -> list[str]:
    """A script that reads only the status would miss what is assumed."""
    if not statement.assuming:
        return []
    assumed = Notation(statement.variables).formula(("and", *statement.assuming))
    return [f"the proof assumes {assumed}, so that every term is defined; add that to `where`"]


def statement_rows(statement: Statement) -> list[Row]:
    notation, names = Notation(statement.variables), range(len(statement.variables))
    if statement.question == "prove":
        rows = [("goal", notation.formula(statement.subject))]
    else:
        rows = [(statement.question, notation.term(statement.subject))]
    if names:
        label = "for all" if statement.question == "prove" else "over"
        rows.append((label, "real " + ", ".join(map(notation.name, names))))
    rows += [("where", notation.formula(formula)) for formula in statement.hypotheses]
    return rows + [("assuming", notation.formula(formula)) for formula in statement.assuming]


def ends(certificate: Certificate, status: str) -> tuple[Any, Any]:
    """The exact lower and upper bounds on the infimum or supremum; "-inf" or "inf" if infinite."""
    is_maximum = certificate.statement.question == "maximize"
    if status in ("infeasible", "unbounded"):
        return ("inf", "inf") if (status == "unbounded") == is_maximum else ("-inf", "-inf")
    pair = certificate.bound, certificate.reached
    lower, upper = pair[::-1] if is_maximum else pair
    return "-inf" if lower is None else lower, "inf" if upper is None else upper


def bounds(certificate: Certificate, status: str) -> dict[str, Any]:
    """Under the keys that `solve` uses."""
    lower, upper = ends(certificate, status)
    shown, digits = max(certificate.digits + 5, 17), None
    meet = not isinstance(lower, str) and lower == upper
    if not meet and not isinstance(lower, str) and not isinstance(upper, str):
        digits = max(agreeing_digits(lower, upper) or 0, 0) or None
    return {
        "lower": lower if isinstance(lower, str) else decimal_below(lower, shown),
        "upper": upper if isinstance(upper, str) else decimal_above(upper, shown),
        "digits": certificate.digits if meet else digits,
        "exact": f"{lower.p}/{lower.q}" if meet and isinstance(lower, fmpq) else None,
        "closed_form": exact_text(lower) if meet else None,
    }


def exact_text(value: Any) -> str:
    if isinstance(value, fmpq):
        return str(value)
    from certntipm.model.to_sympy import closed_form

    return str(closed_form(value))


def coordinates(certificate: Certificate, point: Point, brief: bool = False) -> dict[str, str]:
    """By name. A value that is only near the point starts with "~"."""
    texts = {}
    for k, name in enumerate(certificate.statement.variables):
        value = point.values[k]
        text = None if k in point.solved else exact_text(value)
        if text is None or (brief and len(text) > _SHORT and isinstance(value, fmpq)):
            text = "~" + decimal_below(nearby_rational(value, 64), max(certificate.digits, 17))
        texts[name] = text
    return texts


def claim_rows(certificate: Certificate, status: str) -> list[Row]:
    statement = certificate.statement
    meaning = MEANINGS[status] + (_CONDITIONAL if statement.assuming else "")
    rows = [("status", f"{status} ({meaning})"), *statement_rows(statement)]
    is_optimum = statement.question != "prove"
    if is_optimum and status in ("optimal", "bounded"):
        found = bounds(certificate, status)
        rows += [("lower", found["lower"]), ("upper", found["upper"])]
        if found["closed_form"] is not None:
            rows.append(("exact" if found["exact"] else "closed form", found["closed_form"]))
        elif found["digits"] is not None:
            rows.append(("digits", str(found["digits"])))
    for point in certificate.points:
        pairs = coordinates(certificate, point, is_optimum).items()
        text = ", ".join(f"{n} ≈ {v[1:]}" if v[0] == "~" else f"{n} = {v}" for n, v in pairs)
        rows.append(("at" if is_optimum else "counterexample", text or "(there is no variable)"))
    if certificate.curve is not None:
        t = Notation(("t",), [("/", fmpq(1), ("var", 0))])
        moves = zip(statement.variables, map(t.polynomial, certificate.curve), strict=False)
        rows.append(("along", ", ".join(f"{n} = {v}" for n, v in moves) + ", as t → ∞"))
    if certificate.proof is not None and _has_unstated_guard(statement):
        rows.append(("meaning", "only points at which every quotient and root is defined count"))
    return rows


def _has_unstated_guard(statement: Statement) -> bool:
    translation = Translation(statement)
    unstated = (guard[1] for guard in translation.guards if guard not in statement.assuming)
    return not all(isinstance(term, fmpq) and term > 0 for term in unstated)


def claim_json(certificate: Certificate, status: str) -> dict[str, Any]:
    statement = certificate.statement
    notation = Notation(statement.variables)
    points = [coordinates(certificate, point) for point in certificate.points]
    claim = {
        "status": status,
        "question": statement.question,
        "variables": list(statement.variables),
        "hypotheses": list(map(notation.formula, statement.hypotheses)),
        "assuming": list(map(notation.formula, statement.assuming)),
    }
    if statement.question == "prove":
        goal = notation.formula(statement.subject)
        return {**claim, "goal": goal, "counterexample": points[0] if points else None}
    objective = notation.term(statement.subject)
    return {**claim, "objective": objective, **bounds(certificate, status), "points": points}
