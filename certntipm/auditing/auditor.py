"""Judging every statement at every iteration of the runs on one problem."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace

from flint import fmpq

from certntipm.auditing.catalogue import TRACE_DRIFT
from certntipm.auditing.evidence import exact_counterexample, judged, onto_equations
from certntipm.auditing.family import Subject
from certntipm.auditing.findings import AuditedRun, Finding, Place, Tightness, excess
from certntipm.auditing.statement import (
    HELD,
    REFUTED,
    UNDECIDED,
    UNMET,
    VACUOUS,
    PaperStatement,
    Statement,
    judge,
    theorem_of,
    unmet_by,
    with_parameters,
)
from certntipm.auditing.zeta_premise import sufficiency_pairs
from certntipm.checker.audit.assumptions import TRACE, ZETA
from certntipm.checker.audit.inequalities import margin
from certntipm.checker.audit.own import may_start
from certntipm.checker.audit.quantities import Quantities
from certntipm.checker.audit.sufficiency import FeasiblePair, require_sufficient
from certntipm.checker.errors import Rejected
from certntipm.checker.run.balls import BITS, ends, root
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.outcome import Outcome
from certntipm.checker.run.setting import Setting
from certntipm.checker.run.theorems import PAPER_PARAMETERS, ROUND_CANDIDATE, ROUND_PAPER, THEOREMS
from certntipm.methods.paper.attempt import INTERRUPTED, Attempt, Observer, next_zeta
from certntipm.methods.paper.closing import without_the_start
from certntipm.methods.paper.newton import Stepper
from certntipm.model.numbers import decimal_below, parse_rational
from certntipm.support.garbage import rare_collections
from certntipm.support.precision import ball_precision

# The other theorems cover the parameters of these runs, or have a tiny θ at the sizes of an audit.
_LONG_RUNS = (PAPER_PARAMETERS, ROUND_PAPER, ROUND_CANDIDATE)
_SUSPECTS = 3  # failing iterations kept for each statement: the run's first, then the clearest
_FAR = "with no centering, the proximity at the start was not proved to be within τ"


@dataclass(frozen=True)
class Plan:
    """How to audit each problem."""

    statements: Mapping[str, Statement]
    backend: str
    growth: int  # the factor by which ζ may rise while it turns out too small
    theorems: bool  # whether each theorem gets a run at its own parameters
    progress: Callable[[AuditedRun], AbstractContextManager[Observer]]


def audit_runs(subject: Subject, setting: Setting, plan: Plan) -> Iterator[AuditedRun]:
    """The run that was asked for, and then those of the theorems, from the ζ that it ended with."""
    yield (first := _asked_run(subject, setting, plan))
    for theorem in THEOREMS if plan.theorems and first.zeta_suffices is not False else ():
        own = with_parameters(first.setting, theorem)
        if own != first.setting and first.main:
            if theorem not in _LONG_RUNS:
                own = _shortened(own, fmpq(9, 10))
            elif subject.is_planted:  # it is easy, and the hard family is the test of a whole run
                own = _shortened(own, fmpq(1, 10))
            its = {
                name: each
                for name, each in plan.statements.items()
                if theorem_of(each) and not unmet_by(each, own)
            }
            run = AuditedRun(subject.name, own, theorem, pairs=first.pairs)
            auditor = _Auditor(run, its)
            auditor.conclude(auditor.follow(plan, last=True, bounds=False))
            yield run


def _shortened(setting: Setting, share: fmpq) -> Setting:
    """With an ε that the run reaches once about this share of μ is left."""
    with ball_precision(BITS):
        eps = ends(root(setting.scale_squared))[0] * share
    return replace(setting, eps=max(setting.eps, parse_rational(decimal_below(eps, 3), "ε")))


def _asked_run(subject: Subject, setting: Setting, plan: Plan) -> AuditedRun:
    largest = setting.zeta * plan.growth
    while True:
        run, last = AuditedRun(subject.name, setting), setting.zeta >= largest
        auditor = _Auditor(run, plan.statements)
        outcome = auditor.follow(plan, last, bounds=subject.optimum is None)
        if last or (larger := next_zeta(outcome)) is None:
            break
        setting = replace(setting, zeta=min(larger, largest))
    if run.main and not _refutes_zeta(outcome):
        run.pairs = _pairs_of_the_run(outcome) or sufficiency_pairs(setting, subject.optimum)
    auditor.conclude(outcome)
    return run


def _pairs_of_the_run(outcome: Outcome) -> list[FeasiblePair]:
    """For native cones, whose semidefinite form has much larger traces and needs a larger ζ."""
    point, setting = outcome.point, outcome.point.setting
    if setting.is_native and point.nu < 1:
        X, y = without_the_start(point)
        pairs = [FeasiblePair(onto_equations(setting.problem, X), y)]
        with suppress(Rejected):
            require_sufficient(setting.problem, setting.zeta, pairs)
            return pairs
    return []


def _refutes_zeta(outcome: Outcome) -> bool:
    return outcome.refutes_zeta or outcome.ledger.ray is not None


class _Auditor:
    """Fills in one run."""

    def __init__(self, run: AuditedRun, statements: Mapping[str, Statement]) -> None:
        self._run, self._statements = run, statements
        self._unmet = {name: unmet_by(each, run.setting) for name, each in statements.items()}
        self._suspects: dict[str, list[tuple[float, Iteration]]] = {name: [] for name in statements}
        run.findings = {name: Finding(each.text) for name, each in statements.items()}

    def follow(self, plan: Plan, last: bool, bounds: bool) -> Outcome:
        """`bounds` lets the search for them prove that the problem is infeasible."""
        with plan.progress(self._run) as show:

            def observe(iteration: Iteration) -> None:
                self._observe(iteration)
                show(iteration)

            attempt = Attempt(Stepper(self._run.setting, plan.backend), None, observe)
            with rare_collections():
                outcome = attempt.run(None, last, bounds)
        if attempt.stopped == INTERRUPTED:
            raise KeyboardInterrupt
        return outcome

    def _observe(self, iteration: Iteration) -> None:
        """The premise on ζ is settled when the run has ended."""
        run, start = self._run, iteration.start
        drifted = abs(start.gap / (run.setting.problem.n * start.mu) - 1) > TRACE_DRIFT
        far = run.setting.centering == "none" and not may_start(start)
        with ball_precision(BITS):
            q = Quantities(iteration, run.main + run.centering)
            for name, statement in self._statements.items():
                if unmet := self._unmet[name]:
                    run.findings[name].count(VACUOUS, unmet)
                elif far:
                    run.findings[name].count(VACUOUS, _FAR)
                elif drifted and TRACE in statement.assumes:
                    run.findings[name].count(VACUOUS, UNMET[TRACE])
                else:
                    self._judge(statement, q, iteration)
        if not run.theorem:
            run.history.add(iteration)
        run.main, run.centering = run.main + 1, run.centering + len(iteration.centered)

    def _place(self, iteration: Iteration) -> Place:
        return Place(self._run.name, iteration.number, self._run.setting.problem.n)

    def _judge(self, statement: Statement, q: Quantities, iteration: Iteration) -> None:
        name, judgement = statement.name, judge(statement, q)
        finding = self._run.findings[name]
        finding.count(judgement.verdict, judgement.reason)
        if not judgement.claims:
            return
        room = margin(judgement.claims)
        shown = max(float(room), 0) if judgement.verdict == HELD else float(room)
        self._run.margins.setdefault(name, []).append((iteration.number, shown))
        if judgement.verdict == HELD:
            if finding.least is None or not room >= finding.least[0]:
                least = max(ends(room)[0], fmpq(0)), self._place(iteration)  # a tie has margin 0
                finding.least = min(finding.least or least, least)
            if (
                finding.tightest is None
                or max(map(excess, judgement.claims)) > finding.tightest.excess
            ):
                finding.note(Tightness.of(judgement.claims, self._place(iteration)))
        elif judgement.verdict == REFUTED:
            suspects = [*self._suspects[name], (shown, iteration)]
            ranked = sorted(suspects, key=lambda pair: (pair[1].number > 1, pair[0]))
            self._suspects[name] = ranked[:_SUSPECTS]

    def conclude(self, outcome: Outcome) -> None:
        run = self._run
        run.status = outcome.claim["status"]
        run.zeta_suffices = False if _refutes_zeta(outcome) else True if run.pairs else None
        for name, statement in self._statements.items():
            finding = run.findings[name]
            if ZETA in statement.assumes and run.zeta_suffices is False and not self._unmet[name]:
                total = finding.counts.total()
                run.findings[name] = Finding(finding.text, Counter({VACUOUS: total}))
                run.findings[name].reasons[VACUOUS] = UNMET[ZETA]
                run.margins.pop(name, None)
                continue
            if finding.counts[REFUTED]:
                self._confirm(statement)
            unfinished = isinstance(statement, PaperStatement) and statement.needs_the_end
            if unfinished and finding.counts[HELD] and run.status != "converged":
                times = finding.counts.pop(HELD)
                finding.count(UNDECIDED, "the run stopped short of an ε-solution", times)
                finding.least = finding.tightest = None

    def _confirm(self, statement: Statement) -> None:
        """A failure on rounded iterates refutes nothing until the checker accepts an exact one."""
        finding, pairs = self._run.findings[statement.name], self._run.pairs
        reason = "it failed, but it is not proved that ζ suffices"
        if pairs or ZETA not in statement.assumes:
            reason = "it failed on rounded iterates, but no exact counterexample was found"
            for _, iteration in self._suspects[statement.name]:
                with_trace = TRACE in statement.assumes
                example = exact_counterexample(statement.name, iteration, with_trace, pairs)
                with suppress(Rejected):
                    judgement, stored = judged(example, statement)
                    if judgement.verdict == REFUTED:
                        finding.refutation = judgement.claims[0], self._place(iteration), stored
                        return
        finding.reasons[UNDECIDED] = reason
        finding.count(UNDECIDED, times=finding.counts.pop(REFUTED))
