"""Proving stored counterexamples again, from their numbers alone. This imports no solver code."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from certntipm.auditing.statement import (
    REFUTED,
    Judgement,
    PaperStatement,
    Statement,
    judge,
    unmet_by,
)
from certntipm.checker.audit.counterexample import Counterexample, proved_step, read_counterexample
from certntipm.checker.audit.inequalities import Inequality
from certntipm.checker.audit.quantities import SingleStepQuantities
from certntipm.checker.errors import Rejected, require
from certntipm.checker.run.balls import BITS
from certntipm.checker.run.cones import Hermitian, Spin
from certntipm.checker.run.setting import PARTS, Own, Setting
from certntipm.support.errors import excerpt
from certntipm.support.precision import ball_precision

Method = Mapping[str, str | Own]  # the parts of a method, by their names in `Setting`


class Refutation(NamedTuple):
    inequality: Inequality
    method: str  # "paper", or "own" for a user's
    native: bool  # whether it has a second-order or a Hermitian cone


def judge_stored(stored: Any, statement: Statement, method: Method) -> Judgement:
    """About the exact step, with every standing assumption proved. Raises `Rejected`."""
    example = _with_functions(read_counterexample(stored), statement, method)
    require(example.statement == statement.name, "its counterexample is for another statement")
    iteration, met = proved_step(example)
    for name in statement.assumes:
        require(name in met, f"the assumption {name!r} is not proved")
    unmet = unmet_by(statement, example.setting)
    require(unmet is None, str(unmet))
    with ball_precision(BITS):
        return judge(statement, SingleStepQuantities(iteration))


def method_of(setting: Setting) -> Method:
    return {name: getattr(setting, name) for name in PARTS}


def _with_functions(
    example: Counterexample, statement: Statement, method: Method
) -> Counterexample:
    """What is stored says only "own". The claim is about the functions that are given now.

    The paper's statements stay about its method, so a report on any other may call them false.
    """
    functions: dict[str, Any] = {}
    for name, stored in method_of(example.setting).items():
        given, option = method.get(name), name.removesuffix("_rule")
        if isinstance(stored, Own):
            missing = f"it is about a user's own {option}; pass that in Python as {option}="
            require(isinstance(given, Own), missing)
            functions[name] = given
        elif not isinstance(statement, PaperStatement):
            other = f"it is about the {option} {stored!r}, not the"
            require(not isinstance(given, Own), f"{other} function given")
            require(name != "centering" or given in (None, stored), f"{other} one given")
    return replace(example, setting=replace(example.setting, **functions))


def recheck(
    data: Any, statements: Mapping[str, Statement], method: Method
) -> tuple[dict[str, Refutation], dict[str, Refutation]]:
    """What a report refutes, and what else it calls false; or one bare counterexample."""
    require(isinstance(data, dict), "this is neither an audit's report nor a counterexample")
    refuted, known = (
        {name: _false(name, stored, statements, method) for name, stored in each.items()}
        for each in _counterexamples(data)
    )
    require(refuted or known, "the report refutes nothing, so it holds nothing to check")
    return refuted, known


def _false(
    name: str, stored: Any, statements: Mapping[str, Statement], method: Method
) -> Refutation:
    try:
        require(name in statements, "it is not the paper's; pass it in Python as statements=")
        judgement = judge_stored(stored, statements[name], method)
        require(judgement.verdict == REFUTED, f"for these numbers it is {judgement.verdict}")
    except Rejected as refusal:
        raise Rejected(f"{excerpt(name)}: {refusal}") from None
    setting = read_counterexample(stored).setting
    native = any(isinstance(cone, Spin | Hermitian) for cone in setting.cones)
    return Refutation(judgement.claims[0], "own" if setting.is_own else "paper", native)


def _counterexamples(data: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    if "claims" not in data:
        require(isinstance(data.get("statement"), str), "this names no statement and has no claims")
        return {data["statement"]: data}, {}
    claims = data["claims"]
    well_formed = isinstance(claims, dict) and all(isinstance(c, dict) for c in claims.values())
    require(well_formed, "the claims are not objects")
    refuted, known = {}, {}
    for name, claim in claims.items():
        if claim.get("verdict") == REFUTED:
            refuted[name] = claim.get("counterexample")
        elif claim.get("known_false"):
            known[name] = claim.get("known_counterexample")
    return refuted, known
