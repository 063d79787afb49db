"""A counterexample to each statement that the errata call false. The checker judges each."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from flint import fmpq

from certntipm.auditing.evidence import judged, step_from
from certntipm.auditing.statement import REFUTED, Statement
from certntipm.checker.audit.counterexample import Counterexample
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.errors import Rejected
from certntipm.checker.run.setting import Setting
from certntipm.model.matrix import Block, to_sparse
from certntipm.model.problem import Problem


def known_counterexamples(statements: Mapping[str, Statement]) -> dict[str, dict[str, Any]]:
    """By the name of the statement, in the stored form."""
    found = {}
    for example in _examples():
        with suppress(Rejected):
            judgement, stored = judged(example, statements[example.statement])
            if judgement.verdict == REFUTED:
                found[example.statement] = stored
    return found


def _diagonal(*values: Any) -> tuple[Block]:
    return (Block.from_rationals(list(map(fmpq, values))),)


def _program(c: Sequence[int], b: Sequence[Any]) -> Problem:
    """Minimise c·x subject to x ≥ 0, with its first entries fixed at b."""
    A = [((0, i, i, fmpq(1)),) for i in range(len(b))]
    return Problem.from_entries([-len(c)], to_sparse(_diagonal(*c)), A, map(fmpq, b))


def _first_step(
    name: str, problem: Problem, *pairs: FeasiblePair, **numbers: Any
) -> Counterexample:
    chosen = {"zeta": 1, "eps": "1/100", "theta": fmpq(1, 4 * problem.n), **numbers}
    setting = Setting(problem, **{key: fmpq(value) for key, value in chosen.items()})
    return step_from(name, setting, fmpq(1), FeasiblePair(setting.first.X, setting.first.y), pairs)


def _examples() -> Iterator[Counterexample]:
    plain, optimum = _program([1, 1], [1]), FeasiblePair(_diagonal(1, 0), (fmpq(1),))
    yield _first_step("eq-1.8", plain, optimum, zeta=2)
    yield _first_step("lemma-1.2", plain, optimum, zeta=2)
    yield _first_step("eq-1.15", plain, optimum, theta="3/5", tau="3/5")
    yield _first_step("lemma-2.3", _program([1, 2], [1]), optimum, zeta=2)
    yield _first_step("lemma-2.4", _program([1], [3]), theta="1/2")  # V = D_X = 1
    yield _first_step("eigenvalue-condition", _program([1] * 9, ["131/5"] * 9))  # D_X = 0.7·I
    yield _first_step("lemma-3.1", plain, optimum, eps="99/50")
    setting = Setting(plain, fmpq(1), fmpq(1, 100), fmpq(1, 8))
    start = FeasiblePair(_diagonal(1, "7/8"), (fmpq(-1, 8),))  # V² = diag(9/8, 7/8)
    yield step_from("lemma-2.7", setting, fmpq(1), start, [optimum])
