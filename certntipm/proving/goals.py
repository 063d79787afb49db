"""The search of `prove`: a proof and a counterexample are sought in turns, with growing effort."""

from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.statement import Statement
from certntipm.proving.answer import Reporter, field_of
from certntipm.proving.domain import Domain
from certntipm.proving.points.counterexamples import Counterexamples
from certntipm.proving.record import budgets

_FIRST_STARTS, _MOST_STARTS = 4, 100


def decide(statement: Statement, most_degree: int | None, reporter: Reporter) -> str | None:
    """Offers what it finds to the reporter. Returns why it fell short, if it did."""

    def refuted(point: Point | None) -> bool:
        if point is not None:
            reporter.offer(Certificate(statement, points=(point,), field=field_of(point.values)))
        return point is not None

    translation, record = Translation(statement), reporter.record
    seeker = Counterexamples(translation, record)
    if refuted(seeker.by_sampling()):
        return None
    domain = Domain(translation, most_degree, record)
    refuter = domain.refuter(zeros=seeker.zeros)
    proof, starts = refuter.attempt(0), _FIRST_STARTS
    for budget in budgets(lambda: refuter.next_cost):
        if proof is None and refuted(seeker.by_descent(starts)):
            return None
        if (proof := refuter.attempt(budget)) is not None:
            reporter.offer(Certificate(*domain.finished(proof)))
            return None
        if starts in (_FIRST_STARTS, 4 * _FIRST_STARTS) and refuted(seeker.by_curves()):
            return None
        starts = min(2 * starts, _MOST_STARTS)
    return None if refuted(seeker.by_descent(_MOST_STARTS)) else record.why_short(refuter.next_cost)
