"""`prove`, `minimize` and `maximize`."""

import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from certntipm.interfaces.inputs import checked_digits, checked_seconds
from certntipm.proving.goals import decide
from certntipm.proving.optima import optimize
from certntipm.proving.reading import read_statement
from certntipm.report.theorem_result import Optimum, Theorem
from certntipm.support.clock import time_limited
from certntipm.support.errors import InputError, excerpt
from certntipm.support.garbage import rare_collections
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
    seconds, most = checked_seconds(time_limit), _checked_degree(degree)
    statement, symbols = read_statement("prove", goal, where)
    with _searching(seconds):
        answer = decide(statement, most)
    return Theorem(answer, symbols)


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
    return _optimum("minimize", objective, where, digits, closed_form, time_limit, degree)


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
    return _optimum("maximize", objective, where, digits, closed_form, time_limit, degree)


def _optimum(
    question: str, objective: Any, where: Any, digits: Any, exact: Any, time_limit: Any, degree: Any
) -> Optimum:
    seconds, most, digits = (
        checked_seconds(time_limit),
        _checked_degree(degree),
        checked_digits(digits),
    )
    statement, symbols = read_statement(question, objective, where)
    with _searching(seconds):
        answer = optimize(statement, digits, bool(exact), most)
    return Optimum(answer, symbols)


def _checked_degree(degree: Any) -> int | None:
    if degree is None:
        return None
    if isinstance(degree, bool) or not isinstance(degree, numbers.Integral) or int(degree) < 1:
        raise InputError(f"degree must be a positive whole number, not {excerpt(degree)}")
    return int(degree)


@contextmanager
def _searching(seconds: float | None) -> Iterator[None]:
    with time_limited(seconds), one_thread(), rare_collections():
        yield
