"""The problems of an audit, and the exact optima that come with them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from certntipm.auditing.family import Subject
from certntipm.auditing.zeta_premise import pair_of
from certntipm.checker.audit.sufficiency import FeasiblePair, feasible_values
from certntipm.checker.certificate import check_certificate
from certntipm.checker.encoding import parse_json
from certntipm.checker.errors import Rejected, require
from certntipm.formats.reading import read_problem
from certntipm.interfaces.inputs import as_problem, require_rational
from certntipm.model.matrix import NumberBlock
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError
from certntipm.support.files import read_bytes


def listed(items: Any) -> list[Any]:
    if items is None:
        return []
    several = isinstance(items, Iterable) and not isinstance(items, str | Mapping)
    return list(items) if several else [items]


def subjects_of(sources: list[Any], optimum: Any, repeated: str) -> list[Subject]:
    """`optimum` is one, or a list with one or None for each problem."""
    optima = optimum if isinstance(optimum, list) else [optimum]
    if optimum is None:
        optima = [None] * len(sources)
    if len(optima) != len(sources):
        counts = f"{len(optima)} for {len(sources)}"
        raise InputError(f"give one optimum for each problem, not {counts}; (X, y) is a tuple")
    subjects = []
    for number, (source, given) in enumerate(zip(sources, optima, strict=True), 1):
        is_path = isinstance(source, str | os.PathLike)
        name = os.fsdecode(source) if is_path else f"problem {number}"
        problem = read_problem(source, repeated=repeated) if is_path else as_problem(source)
        require_rational(problem, "audit")
        try:
            pair = None if given is None else _optimal_pair(given, problem)
        except Rejected as refusal:
            raise InputError(
                f"the optimum given for {name} is not an exactly optimal rational pair: {refusal}; "
                "`solve --exact` looks for one"
            ) from None
        subjects.append(Subject(name, problem, pair))
    return subjects


def _optimal_pair(given: Any, problem: Problem) -> FeasiblePair:
    """From a result, a certificate, or a solution as `certify` takes it. Raises `Rejected`."""
    from certntipm.interfaces.certify import as_solution

    given = getattr(given, "certificate", given)
    if isinstance(given, str | os.PathLike) and b'"claim"' in (content := read_bytes(given)):
        given = parse_json(content, "the certificate")
    if isinstance(given, dict) and "claim" in given:
        ledger = check_certificate(problem, given)[1]
        require(ledger.number_field is None, "it is irrational")
        pair = pair_of(ledger)
    else:
        solution = as_solution(given, problem)
        if solution.X is None or solution.y is None:
            raise Rejected("it lacks X or y")
        pair = FeasiblePair(solution.X, solution.y)
    require(not any(isinstance(block, NumberBlock) for block in pair.X), "it is irrational")
    lower, upper = feasible_values(problem, pair)
    require(lower == upper, "its two values differ")
    return pair
