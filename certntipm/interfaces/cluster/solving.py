"""`solve` on a cluster. Each member runs the ordinary search on its share, in step with the others.

The client only listens. It puts their answers and their iterates together.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from certntipm.checker.ledger import Ledger
from certntipm.interfaces.cluster.member import Member
from certntipm.interfaces.cluster.shares import Move, Shares
from certntipm.interfaces.cluster.spread import Spread
from certntipm.methods.control.answer import Answer, Goal
from certntipm.methods.control.checkpoint import SQUARES, Checkpoint, Trails
from certntipm.methods.control.events import Event, Iteration
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.snapshot import Polished, Snapshot
from certntipm.methods.goals.dispatch import search
from certntipm.methods.polynomial.spectrum import spectrum
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.support import team
from certntipm.support.clock import seconds_left, time_limited

_WORK_PER_SAFETY_COPY = 50  # Losses are rare, so iterates that serve only then take little time.


@dataclass(frozen=True)
class _Report:
    """A member's answer. Its ledger stays behind, since that holds the tables."""

    answer: Answer
    evidence: tuple[Any, Any, Any]  # the ledger's lower, upper and ray

    @classmethod
    def of(cls, answer: Answer) -> "_Report":
        ledger, nothing = answer.ledger, Ledger(Problem.from_entries((), (), (), ()))
        return cls(replace(answer, ledger=nothing), (ledger.lower, ledger.upper, ledger.ray))


def search_on_cluster(spread: Spread, goal: Goal, monitor: Monitor) -> Answer:
    """It resumes from the monitor's checkpoint, which must be there even if it has no file."""
    crew, problem, shares, checkpoint = (
        spread.crew,
        spread.problem,
        spread.shares,
        monitor.checkpoint,
    )
    assert checkpoint is not None
    squares = Problem.from_entries(problem.blocks[:-1], (), (), problem.b[:-1])
    vars(squares)["digest"] = SQUARES
    monitor.note(f"dealt {len(problem.shapes)} matrices to {shares.size} worker(s)")
    saved = checkpoint.load(squares)
    given = monitor.neighbour.fitting(squares) if monitor.neighbour and not saved else []
    waiting: dict[str, list[deque[Any]]] = defaultdict(
        lambda: [deque() for _ in range(shares.size)]
    )

    def listen(rank: int, kind: str, content: Any) -> None:
        if kind == "event":
            return monitor.report(content)
        if kind == "digits":
            return monitor.on_digits(content) if monitor.on_digits else None
        waiting[kind][rank].append(content)
        if all(waiting[kind]):
            parts = [own.popleft() for own in waiting[kind]]
            if kind == "answer":
                return monitor.watch(_joined(problem, shares, parts))
            trail = [_moved(each, shares.whole) for each in zip(*parts, strict=True)]
            checkpoint.store(SQUARES, trail)
        return None

    def own(trail: list[Snapshot], rank: int) -> list[Snapshot]:
        return [_moved([each], lambda kind, of: shares.part(kind, of[0], rank)) for each in trail]

    has_file, seconds = checkpoint.path is not None, seconds_left()
    ranks = range(shares.size)
    orders = [(goal, seconds, own(saved, k), own(given, k), has_file) for k in ranks]
    with crew.passing_on_interrupts():
        return _joined(problem, shares, crew.each(_search, orders, listen))


def _joined(problem: PolynomialProblem, shares: Shares, reports: list[_Report]) -> Answer:
    """A bound stands only if the checker of every member has proved it."""
    lowers, uppers, rays = zip(*(report.evidence for report in reports), strict=True)
    ledger, answers = Ledger(problem), [report.answer for report in reports]

    def bound(parts: Sequence[Any]) -> Any:
        if len({part and part[0] for part in parts}) > 1:
            raise RuntimeError("the members of the team differ on a bound")
        return parts[0] and (parts[0][0], shares.joined([piece for _, piece in parts]))

    ledger.lower, ledger.upper = bound(lowers), bound(uppers)
    ledger.ray = shares.joined(rays) if all(rays) else None
    zeros = [answer.zeros for answer in answers]
    whole = None if None in zeros else list(shares.whole("matrices", zeros))
    return replace(answers[0], ledger=ledger, zeros=whole)


def _moved(parts: Sequence[Snapshot], move: Move) -> Snapshot:
    first, polished = parts[0], None
    if first.polished:
        pairs = [part.polished for part in parts if part.polished]
        X, y = move("rows", [p.X for p in pairs]), move("equations", [p.y for p in pairs])
        polished = Polished(list(X), y, first.polished.error)
    G, v = move("rows", [part.G for part in parts]), move("rows", [part.v for part in parts])
    y = move("equations", [part.y for part in parts])
    return replace(first, G=list(G), v=v, y=y, polished=polished)


class _Relay(Checkpoint):
    """A member's checkpoint is with the client, which needs it after a loss, file or no file."""

    def __init__(self, member: Member, saved: list[Snapshot], has_file: bool) -> None:
        assert member.problem
        super().__init__(None, member.problem)
        self._reply, self._has_file = member.reply, has_file
        if not has_file:
            self._work_per_save = _WORK_PER_SAFETY_COPY
        self.trails.iterates = {SQUARES: list(saved)} if saved else {}

    @property
    def keeps_earlier(self) -> bool:
        return self._has_file

    @property
    def _is_periodic(self) -> bool:
        return True

    def store(self, name: str, trail: list[Snapshot]) -> None:
        self._reply("iterates", trail)


def _search(
    member: Member,
    goal: Goal,
    seconds: float,
    saved: list[Snapshot],
    given: list[Snapshot],
    has_file: bool,
) -> _Report:
    """The order."""

    def report(event: Event) -> None:
        if isinstance(event, Iteration):
            traffic = f"{member.sent_bytes} bytes sent in {member.exchanges} exchanges"
            event = replace(event, summary=f"{event.summary}; {traffic}")
            member.sent_bytes = member.exchanges = 0
        member.reply("event", event)

    assert member.problem
    monitor = Monitor(on_answer=lambda answer: member.reply("answer", _Report.of(answer)))
    if member.rank == 0:
        monitor.on_event, monitor.on_digits = report, lambda digits: member.reply("digits", digits)
    monitor.checkpoint = _Relay(member, saved, has_file)
    monitor.neighbour = Trails(None, None, {SQUARES: list(given)}) if given else None
    with team.joined(member), time_limited(max(seconds, 0)):
        answer = search(member.problem, goal, monitor)
        monitor.watch(answer)
        return _Report.of(replace(answer, zeros=spectrum(answer)))
