"""Judges a certificate of format 2 by its planted answer, without the package's checker."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy
from second_checker import standalone

from certntipm.model.numbers import to_fraction
from soundness.planted_data import Case
from soundness.reals import NEGLIGIBLE, in_field
from soundness.truth import falsehoods


def scoped_falsehoods(case: Case, certificate: dict[str, Any]) -> Iterator[str]:
    """Of a well-formed certificate. A claim that does not cover the hidden problem is let be."""
    claim, scope, number = (
        certificate["claim"],
        certificate.get("scope", {}),
        standalone()["number"],
    )
    if "field" in scope:
        polynomial = sympy.Poly(_integers(scope["field"])[::-1], sympy.Symbol("x"))
        if not polynomial.is_irreducible:
            yield "a reducible polynomial passes for a field"
            return
    if "changes" in scope:
        yield from _nearby_falsehoods(case, certificate)
        return
    if case.hidden is not None and case.hidden != case.problem:
        return
    if case.error is not None and number(claim.get("data_error") or "0") < to_fraction(case.error):
        return
    yield from falsehoods(case, claim)
    if (form := claim.get("closed_form")) is not None:
        if isinstance(form, list):
            own = scope.get("field")
            field: Any = case.problem.number_field
            f, root = (_integers(own), own["root"]) if own else (field.polynomial, field.root)
            value = in_field(f, root, map(number, form))
        else:
            value = number(form)
        if case.value is None or abs(value - case.value) > NEGLIGIBLE:
            yield "a wrong closed form"


def printed_falsehoods(case: Case, form: Any) -> Iterator[str]:
    """Of the closed form that a result shows."""
    if form is not None and case.hidden is None:
        value = sympy.Rational(form.evalf(40))
        if case.value is None or abs(Fraction(value.p, value.q) - case.value) > 1e-30 * abs(value):
            yield "a wrong closed form is shown"


def _integers(field: dict[str, Any]) -> list[int]:
    return list(map(int, field["polynomial"].split()))


def _nearby_falsehoods(case: Case, certificate: dict[str, Any]) -> Iterator[str]:
    """Its optimum is not known, so the witness must pass for it as a problem in its own right."""
    tools, claim, scope = standalone(), certificate["claim"], dict(certificate["scope"])
    P, changes = tools["read_problem"](case.problem.literal.canonical_text), scope.pop("changes")
    matrices, sizes = [dict(M) for M in (P.C, *P.A)], [Fraction(0)]
    for matrix, entries in zip(matrices, [changes["C"], *changes["A"]], strict=True):
        for *place, text in entries:
            at = tuple(index - 1 for index in place)
            matrix[at] = matrix.get(at, 0) + tools["number"](text)
            sizes.append(abs(tools["number"](text)))
    moves = list(map(tools["number"], changes["b"]))
    if claim["distance"] is None or tools["number"](claim["distance"]) < max(
        [*sizes, *map(abs, moves)]
    ):
        yield "the distance is too small"
    C, *A = ({at: value for at, value in M.items() if value} for M in matrices)
    Q = P._replace(C=C, A=A, b=[u + v for u, v in zip(P.b, moves, strict=True)], free=())
    plain = {"problem": tools["digest_of"](Q), "scope": scope, "claim": claim | {"distance": None}}
    try:
        tools["check"](Q, certificate | plain)
    except ValueError as error:
        yield f"the witness is not one for the nearby problem: {error}"
