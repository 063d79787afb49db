"""The search of `prove`: a proof and a counterexample are sought in turns, with growing effort."""

from dataclasses import dataclass, field
from typing import Any

from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.statement import Statement
from certntipm.model.field import Algebraic, NumberField
from certntipm.proving.domain import Domain
from certntipm.proving.points.counterexamples import Counterexamples
from certntipm.proving.record import Record, budgets, stopped


@dataclass
class Answer:
    """Only the checked certificate makes claims. The rest is diagnosis."""

    certificate: Certificate
    record: Record = field(default_factory=Record)
    stop: str | None = None  # why the search ended short of an answer


def field_of(numbers: Any) -> NumberField | None:
    return next((number.field for number in numbers if isinstance(number, Algebraic)), None)


def why_short(record: Record, next_cost: float) -> str:
    """For a search that ended by itself."""
    return "size" if next_cost < float("inf") else "memory" if record.refusal else "degree"


def decide(statement: Statement, most_degree: int | None) -> Answer:
    answer = Answer(Certificate(statement))

    def refuted(point: Point | None) -> bool:
        if point is not None:
            answer.certificate = Certificate(
                statement, points=(point,), field=field_of(point.values)
            )
        return point is not None

    def search() -> None:
        translation = Translation(statement)
        seeker = Counterexamples(translation, answer.record)
        if refuted(seeker.by_sampling()):
            return
        domain = Domain(translation, most_degree, answer.record)
        refuter = domain.refuter(zeros=seeker.zeros)
        proof, starts = refuter.attempt(0), 4
        for budget in budgets(lambda: refuter.next_cost):
            if proof is None and refuted(seeker.by_descent(starts)):
                return
            if (proof := refuter.attempt(budget)) is not None:
                answer.certificate = Certificate(*domain.finished(proof))
                return
            starts = min(2 * starts, 100)
        if not refuted(seeker.by_descent(100)):
            answer.stop = why_short(answer.record, refuter.next_cost)

    answer.stop = stopped(search) or answer.stop
    return answer
