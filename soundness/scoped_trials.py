"""One seeded trial of format 2: solve a planted problem, judge it, then forge its certificate."""

import json
import random
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import fmpz_poly
from second_checker import verdicts

from certntipm import InputError, InputWarning, solve
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import Scope
from certntipm.checker.scope_format import read_scope
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.checker.witness_format import read_witness
from soundness import planted_data, planted_inputs
from soundness.forgery import altered, places
from soundness.planted_data import Case
from soundness.scoped_truth import printed_falsehoods, scoped_falsehoods
from soundness.trials import Trial

FAMILIES: dict[str, Callable[[random.Random], Case]] = {
    "data error": planted_data.box,
    "intervals": planted_data.intervals,
    "nearby": planted_data.nearby,
    "formulas": planted_data.formulas,
    "field data": planted_data.field_data,
    "closed form": planted_data.closed_form,
    "unattained": planted_data.unattained,
    "factored": planted_data.factored,
    "CBF box": planted_inputs.conic_file,
    "matrix model": planted_inputs.matrix_model,
    "polynomial model": planted_inputs.polynomial_model,
    "SDPB": planted_inputs.polynomial_program,
}
_SECONDS = 10
_FEATURES = ("balance", "correction", "factor", "powers", "changes", "field", "generator", "bits")
_LATITUDE = {"bits", "factor", "correction"}  # where the format lets a checker accept more


def scoped_trial(seed: int, forgeries: int | None, family: str | None = None) -> Trial:
    """With `forgeries=None`, each field is altered in turn."""
    rng, family = random.Random(seed), family or list(FAMILIES)[seed % len(FAMILIES)]
    case, record = FAMILIES[family](rng), Trial(seed, family, family)
    if case.problem.make_literal is None and rng.random() < 0.5:
        case = replace(case, problem=planted_inputs.through_its_text(case.problem))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        certificate = json.loads(json.dumps(_certificate(rng, case, record)))
        record.status = certificate["claim"]["status"]
        fields = list(places(certificate))
        record.features = {*certificate["witness"], *{p[-1] for p in fields} & {*_FEATURES}}
        record.note("the result", scoped_falsehoods(case, certificate))
        if False in verdicts(case.problem, certificate):
            record.note("the certificate", ["a checker rejects it"])
        for place in fields if forgeries is None else rng.choices(fields, k=forgeries):
            _judge(case, altered(rng, certificate, place), record, str(place))
        for name, forged in forged_scopes(case, certificate):
            _judge(case, forged, record, name)
    return record


def _certificate(rng: random.Random, case: Case, record: Trial) -> Any:
    if case.pieces:
        ledger = Ledger(case.problem)
        for piece in case.pieces:
            ledger.offer(piece)
        return write_certificate(ledger, ledger.claim(1))
    error = case.error and case.error / rng.choice([1, 1, 1, 100])  # too small: to be forged
    digits = None if case.error else rng.choice([5, 15])
    result = solve(case.problem, digits, data_error=error, time_limit=_SECONDS, **case.options)
    record.reason = result.reason
    record.note("the result", printed_falsehoods(case, result.closed_form))
    return result.certificate


def forged_scopes(case: Case, certificate: Any) -> Iterator[tuple[str, Any]]:
    """A wider box, a shorter distance, coarser formulas, each conjugate, and reducible fields."""
    claim, scope = certificate["claim"], certificate.get("scope", {})
    if case.error is not None and Fraction(claim["data_error"]) < Fraction(str(case.error)):
        yield "a wider box", certificate | {"claim": claim | {"data_error": str(case.error)}}
    if claim.get("distance"):
        shorter = str(Fraction(claim["distance"]) * Fraction(9, 10))
        yield "a shorter distance", certificate | {"claim": claim | {"distance": shorter}}
    if "bits" in scope:
        yield "fewer bits", certificate | {"scope": scope | {"bits": 3}}
    if own := scope.get("field"):
        f = fmpz_poly(list(map(int, own["polynomial"].split())))
        for name, g in (("a conjugate", f), ("a reducible field", f * fmpz_poly([-(10**9), 1]))):
            for root in range(1, f.degree() + 1):
                if (field := {"polynomial": " ".join(map(str, g.coeffs())), "root": root}) != own:
                    yield name, certificate | {"scope": scope | {"field": field}}


def _judge(case: Case, forged: Any, record: Trial, when: str) -> None:
    """The standalone checker encloses more tightly, so it may accept more, but nothing false."""
    try:
        first, second = verdicts(case.problem, forged)
    except InputError:  # past a limit
        first = second = False
    record.forgeries["accepted" if first or second else "rejected"] += 1
    if second is not None and first != second and (first or not record.features & _LATITUDE):
        record.note(when, ["the checkers disagree"])
    record.forgeries_differing += bool(second and not first)
    if first or second:
        record.note(when, scoped_falsehoods(case, forged))
    if (strongest := _strongest(case, forged)) is not None:
        record.note(f"{when}, strongest claim", scoped_falsehoods(case, strongest))


def _strongest(case: Case, forged: Any) -> Any:
    """A forger would also change the claim, to the most that the witness is taken to prove."""
    claim = forged["claim"] if isinstance(forged["claim"], dict) else {}
    try:
        scope = Scope()
        if "scope" in forged:
            scope = read_scope(forged["scope"], claim.get("data_error"), case.problem)
        ledger = Ledger(case.problem, scope)
        for piece in read_witness(forged["witness"], ledger.problem, ledger.number_field):
            ledger.offer(piece)
    except (Rejected, InputError):
        return None
    return write_certificate(ledger, ledger.claim(1))
