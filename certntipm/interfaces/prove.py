"""`prove`, `minimize` and `maximize`."""

import numbers
import time
import warnings
from dataclasses import replace
from typing import Any

from certntipm.checker.theorem.certificate import Certificate
from certntipm.interfaces.inputs import checked_digits, checked_seconds
from certntipm.proving.answer import LIMITS, Answer, Reporter
from certntipm.proving.goals import decide
from certntipm.proving.optima import Optimizer
from certntipm.proving.reading import read_statement
from certntipm.report.theorem_claim import assumption_warnings
from certntipm.report.theorem_result import Optimum, Theorem
from certntipm.support.clock import time_limited
from certntipm.support.errors import InputError, InputWarning, excerpt
from certntipm.support.garbage import rare_collections
from certntipm.support.supervisor import can_supervise, supervised
from certntipm.support.threads import one_thread

DEFAULT_SECONDS = 120


def prove(
    goal: Any, where: Any = (), *, time_limit: Any = DEFAULT_SECONDS, degree: int | None = None
) -> Theorem:
    """Prove that the goal holds at every real point that satisfies `where`, or refute that.

    The goal and the conditions are SymPy relations, joined by `And`, `Or` and `Not`. `degree` is
    the highest degree of an identity to try. After `time_limit` seconds, which may be None, or
    after Ctrl-C, the status is "unknown" and the result says what was tried.
    """
    return Theorem(*_settled("prove", goal, where, time_limit, degree))


def minimize(
    objective: Any,
    where: Any = (),
    *,
    digits: int = 30,
    closed_form: bool = False,
    time_limit: Any = DEFAULT_SECONDS,
    degree: int | None = None,
) -> Optimum:
    """Enclose the global infimum of a function over the real points that satisfy `where`.

    A proof gives the lower bound, and feasible points the upper. `closed_form` also looks for the
    exact value in a number field. The other arguments are those of `prove`.
    """
    return Optimum(*_settled("minimize", objective, where, time_limit, degree, digits, closed_form))


def maximize(
    objective: Any,
    where: Any = (),
    *,
    digits: int = 30,
    closed_form: bool = False,
    time_limit: Any = DEFAULT_SECONDS,
    degree: int | None = None,
) -> Optimum:
    """As `minimize`, for the supremum."""
    return Optimum(*_settled("maximize", objective, where, time_limit, degree, digits, closed_form))


def _settled(
    question: str,
    subject: Any,
    where: Any,
    time_limit: Any,
    degree: Any,
    digits: Any = 1,
    closed_form: Any = False,
) -> tuple[Answer, list[Any]]:
    """The search and its checks run in a child process, where the limits hold by construction."""
    seconds, most, began = checked_seconds(time_limit), _checked_degree(degree), time.monotonic()
    digits = checked_digits(digits)
    statement, symbols = read_statement(question, subject, where)
    answers = [Answer(blank := Certificate(statement, digits=digits))]

    def work(send: Any) -> Answer:
        reporter = Reporter(blank, send)
        if question == "prove":
            return reporter.run(lambda: decide(statement, most, reporter))
        return reporter.run(
            lambda: Optimizer(statement, digits, most, reporter).run(bool(closed_form))
        )

    left = None if seconds is None else seconds - (time.monotonic() - began)
    with time_limited(left), one_thread(), rare_collections():
        try:
            answer = supervised(work, answers.append) if can_supervise() else work(answers.append)
        except LIMITS as limit:
            answer = answers[-1].cut_short(limit)
    is_final = answer.status in ("proved", "refuted", "infeasible", "unbounded")
    if is_final or (answer.status == "optimal" and not closed_form):
        answer = replace(answer, stop=None, reason=None)
    for message in assumption_warnings(answer.certificate.statement):
        warnings.warn(message, InputWarning, stacklevel=3)
    return answer, symbols


def _checked_degree(degree: Any) -> int | None:
    if degree is None:
        return None
    if isinstance(degree, bool) or not isinstance(degree, numbers.Integral) or int(degree) < 1:
        raise InputError(f"degree must be a positive whole number, not {excerpt(degree)}")
    return int(degree)
