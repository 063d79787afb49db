"""`run`: the paper's algorithm, with every iteration proved."""

import os
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import replace
from typing import Any

from certntipm.auditing.history import History
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.log import LogWriter
from certntipm.checker.run.outcome import Outcome
from certntipm.checker.run.zeta import ZetaWitness
from certntipm.interfaces.inputs import (
    ProblemSource,
    announce,
    as_problem,
    prepare_outputs,
    require_rational,
)
from certntipm.interfaces.run_options import (
    DEFAULT_EPS,
    checked_backend,
    checked_cones,
    checked_precision,
    checked_setting,
    is_word,
)
from certntipm.methods.paper.attempt import CAP, INTERRUPTED, Attempt, held_interrupt, next_zeta
from certntipm.methods.paper.newton import Stepper
from certntipm.model.numbers import log2_size
from certntipm.report.page import BEFORE_LOG, after_log
from certntipm.report.progress_bar import progress_bar, verbose_lines
from certntipm.report.run_page import run_page
from certntipm.report.run_result import RunResult
from certntipm.report.run_summary import iteration_line, number_text
from certntipm.support.files import FilePath, atomic_writer
from certntipm.support.threads import one_thread


class _Rerun(Exception):
    """Abandons the log of a run that a larger ζ replaces."""


def run(
    problem: ProblemSource,
    *,
    zeta: Any = "auto",
    eps: Any = DEFAULT_EPS,
    theta: Any = None,
    tau: Any = None,
    direction: str | Callable[[Any, Any], Any] = "paper",
    proximity: str | Callable[[Any], Any] = "paper",
    centering: str | Callable[[Any], Any] = "paper",
    damping: Any = None,
    native_cones: bool = False,
    backend: str = "flint",
    precision: int | None = None,
    iterates: bool = True,
    output: FilePath | None = None,
    html: FilePath | None = None,
    verbose: bool = False,
) -> RunResult:
    """Run the algorithm of Mansouri and Zangiabadi, and prove its lemmas at every iteration.

    Numbers are exact: pass `"1e-30"` or a `Fraction` rather than a float. `theta` defaults to
    1/(4n), and may be `"adaptive"` or a formula such as `"1/(2n+2)"`; `tau` defaults to 1/8.
    `direction` is `"paper"`, `"earlier"`, `"candidate"` or your own function of V and θ.
    `proximity`, `centering`, `damping` and `theta` may be your own functions of V; `centering` may
    also be `"none"`, and `damping` a number. `native_cones` treats second-order and Hermitian cones
    as Jordan algebras, with their rank for n. `backend` is `"flint"` or `"mpmath"`, and `precision`
    the least number of bits. `output` receives the log, without the iterates if `iterates` is
    false, and `html` a page of plots. An `output` named `.html` is that page with the log inside.
    After Ctrl-C, all describe the run as far as it got.
    """
    backend, bits = checked_backend(backend), checked_precision(precision)
    prepare_outputs([output, html], [problem])
    in_page = output is not None and os.fsdecode(output).lower().endswith(".html")
    problem = require_rational(as_problem(problem), "run")
    announce(problem.notes)
    method = {"theta": theta, "tau": tau, "direction": direction, "proximity": proximity}
    method.update(centering=centering, damping=damping)
    setting = checked_setting(checked_cones(problem, native_cones), zeta=zeta, eps=eps, **method)
    cap = setting.zeta * (CAP if is_word(zeta, "auto") else 1)
    zetas, witness, note = [setting.zeta], None, verbose_lines() if verbose else None
    while True:
        last, history = zetas[-1] == cap, History() if in_page or html is not None else None
        writer = nullcontext() if output is None else atomic_writer(output)
        with suppress(_Rerun), ExitStack() as closing:
            with one_thread(), writer as stream:
                stepper = Stepper(replace(setting, zeta=zetas[-1]), backend, bits)
                if stream and in_page:
                    stream.write(BEFORE_LOG)
                log = None if stream is None else LogWriter(stream, stepper.setting, bool(iterates))
                outcome, stopped = _watched(stepper, log, witness, last, history, note)
                # The run is over, so a first Ctrl-C could only cost its files.
                held = closing.enter_context(held_interrupt(second_acts=True))
                larger, witness = next_zeta(outcome), outcome.witness
                if larger is not None and not last and stopped != INTERRUPTED:
                    if not held:
                        zetas.append(min(larger, cap))
                        raise _Rerun
                    stopped = INTERRUPTED
                result = RunResult(outcome, stepper.precision.highest, zetas, larger, stopped)
                if log:
                    log.close(outcome, {"reason": result.reason, "advice": result.advice})
                if stream and history and in_page:
                    stream.write(after_log(run_page(result, history, stepper.setting)))
            if html is not None and history is not None:
                with atomic_writer(html) as stream:
                    stream.write(run_page(result, history, stepper.setting))
            return result


def _watched(
    stepper: Stepper,
    log: LogWriter | None,
    witness: ZetaWitness | None,
    last: bool,
    history: History | None,
    note: Callable[[str], None] | None,
) -> tuple[Outcome, str | None]:
    """One attempt, with its progress shown and its history kept."""
    setting = stepper.setting
    title = f"zeta {number_text(setting.zeta)}"
    halvings = max(log2_size(setting.scale_squared / setting.eps**2) / 2, 1)
    if note:
        note(f"start: m = {setting.problem.m}, n = {setting.problem.n}, {title}")
    with progress_bar(title, halvings, note is None) as show:

        def observe(iteration: Iteration) -> None:
            show(-log2_size(iteration.feasible.nu))
            if history is not None:
                history.add(iteration)
            if note:
                note(iteration_line(iteration))

        attempt = Attempt(stepper, log, observe)
        return attempt.run(witness, last), attempt.stopped
