"""`run`: the paper's algorithm, with every iteration proved."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from certntipm.checker.run.log import LogWriter
from certntipm.checker.run.outcome import Outcome
from certntipm.checker.run.zeta import ZetaWitness
from certntipm.interfaces.inputs import ProblemSource, as_problem, prepare_outputs, require_rational
from certntipm.interfaces.run_options import (
    DEFAULT_EPS,
    checked_backend,
    checked_precision,
    checked_setting,
    is_word,
)
from certntipm.methods.paper.attempt import CAP, attempt, next_zeta
from certntipm.methods.paper.newton import Stepper
from certntipm.model.numbers import log2_size
from certntipm.report.progress_bar import progress_bar
from certntipm.report.run_result import RunResult
from certntipm.report.run_summary import number_text
from certntipm.support.files import FilePath, atomic_writer


class _Rerun(Exception):
    """Abandons the log of a run that a larger ζ replaces."""


def run(
    problem: ProblemSource,
    *,
    zeta: Any = "auto",
    eps: Any = DEFAULT_EPS,
    theta: Any = None,
    tau: Any = None,
    direction: str = "paper",
    backend: str = "flint",
    precision: int | None = None,
    iterates: bool = True,
    output: FilePath | None = None,
) -> RunResult:
    """Run the algorithm of Mansouri and Zangiabadi, and prove its lemmas at every iteration.

    Numbers are exact: pass `"1e-30"` or a `Fraction` rather than a float. `theta` defaults to
    1/(4n) and may be `"adaptive"`; `tau` defaults to 1/8. `direction` is `"paper"`, `"earlier"` or
    `"candidate"`, and `backend` is `"flint"` or `"mpmath"`. `precision` is the least number of
    bits. `output` receives the log, without the iterates if `iterates` is false.
    """
    source, problem = problem, require_rational(as_problem(problem), "run")
    setting = checked_setting(
        problem, zeta=zeta, eps=eps, theta=theta, tau=tau, direction=direction
    )
    backend, bits = checked_backend(backend), checked_precision(precision)
    prepare_outputs([output], [source])
    cap = setting.zeta * (CAP if is_word(zeta, "auto") else 1)
    zetas, witness = [setting.zeta], None
    while True:
        stepper = Stepper(replace(setting, zeta=zetas[-1]), backend, bits)
        last = zetas[-1] == cap
        try:
            with nullcontext() if output is None else atomic_writer(output) as stream:
                log = None if stream is None else LogWriter(stream, stepper.setting, bool(iterates))
                outcome = _attempt_with_progress(stepper, log, witness, last)
                larger = next_zeta(outcome)
                if larger is not None and not last:
                    zetas.append(min(larger, cap))
                    raise _Rerun
                result = RunResult(outcome, stepper.precision.highest, zetas, larger)
                if log:
                    log.close(outcome, {"reason": result.reason, "advice": result.advice})
            return result
        except _Rerun:
            witness = outcome.witness


def _attempt_with_progress(
    stepper: Stepper, log: LogWriter | None, witness: ZetaWitness | None, last: bool
) -> Outcome:
    setting = stepper.setting
    halvings = max(log2_size(setting.scale_squared / setting.eps**2) / 2, 1)
    with progress_bar(f"zeta {number_text(setting.zeta)}", halvings) as show:
        return attempt(stepper, log, lambda it: show(-log2_size(it.feasible.nu)), witness, last)
