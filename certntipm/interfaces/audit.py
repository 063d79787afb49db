"""`audit`: the paper's statements along real runs."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, overload

from certntipm.auditing import family, native_family
from certntipm.auditing.auditor import Plan, audit_runs
from certntipm.auditing.catalogue import catalogue
from certntipm.auditing.family import Subject
from certntipm.auditing.findings import AuditedRun, Finding
from certntipm.auditing.known import known_counterexamples
from certntipm.auditing.statement import PaperStatement, Statement
from certntipm.auditing.sweep import Measurement, Trial, measure, measure_all, plan, row_of
from certntipm.auditing.tasks import audit_alone, perform
from certntipm.auditing.worst_case.large import theta_depends_on_n
from certntipm.auditing.worst_case.search import on_the_hard_family, search
from certntipm.checker.audit.assumptions import ZETA
from certntipm.checker.run.setting import Own, Setting
from certntipm.interfaces.audit_inputs import listed, subjects_of
from certntipm.interfaces.inputs import ProblemSource, announce, expanded, prepare_outputs
from certntipm.interfaces.parallel import run_tasks
from certntipm.interfaces.recheck import Report, recheck_report
from certntipm.interfaces.run_options import (
    checked_backend,
    checked_cones,
    checked_setting,
    is_word,
    method_parts,
)
from certntipm.methods.paper.attempt import CAP, Observer
from certntipm.model.numbers import log2_size
from certntipm.model.problem import Problem
from certntipm.report.audit_page import page
from certntipm.report.audit_result import AuditResult
from certntipm.report.progress_bar import progress_bar
from certntipm.report.verification import Verification
from certntipm.support.errors import InputError, excerpt, printable
from certntipm.support.files import FilePath, atomic_writer
from certntipm.support.threads import one_thread

AUDIT_EPS = "1e-3"
SWEEP_SIZES = {"none": (), "quick": (2, 4, 8), "full": (2, 4, 8, 16, 24)}

Problems = ProblemSource | Iterable[ProblemSource] | None


@overload
def audit(*, recheck: Report, **options: Any) -> Verification: ...


@overload
def audit(problems: Problems = None, **options: Any) -> AuditResult: ...


def audit(  # type: ignore[misc]
    problems: Problems = None,
    *,
    zeta: Any = "auto",
    eps: Any = AUDIT_EPS,
    theta: Any = None,
    tau: Any = None,
    direction: str | Callable[[Any, Any], Any] = "paper",
    proximity: str | Callable[[Any], Any] = "paper",
    centering: str | Callable[[Any], Any] = "paper",
    damping: Any = None,
    native_cones: bool = False,
    backend: str = "flint",
    statements: Iterable[Statement] = (),
    optimum: Any = None,
    worst_case: bool = False,
    sweep: str | None = None,
    html: FilePath | None = None,
    output: FilePath | None = None,
    repeated: str = "error",
    jobs: int | None = None,
    scheduler: Any = None,
    recheck: Report | None = None,
) -> AuditResult | Verification:
    """Give each statement of the paper, and each of `statements`, a verdict along real runs.

    `problems` is one problem or path, or a list; without it the built-in families are audited. The
    options from `zeta` to `backend` are those of `run`. An exact `optimum` proves that ζ suffices.
    `worst_case` also searches for the steps that come nearest to breaking each statement. `sweep`
    is `"none"`, `"quick"` or `"full"`, and runs, as the built-in problems do, on `jobs`
    processes or a Dask `scheduler`. `html`
    receives the page, and `output` the report with its counterexamples. With `recheck`, nothing is
    run: that report's counterexamples are proved again, and the result is a `Verification`.
    """
    sources = [s for p in listed(problems) for s in (expanded(p) if isinstance(p, str) else [p])]
    known = catalogue(listed(statements))
    method: dict[str, Any] = {"direction": direction, "proximity": proximity, "theta": theta}
    method.update(centering=centering, damping=damping)
    parts = method_parts(**method)
    if recheck is not None:
        if sources or worst_case or any(x is not None for x in (sweep, html, output, optimum)):
            raise InputError("recheck takes no problem, search or output: the report holds it all")
        return recheck_report(recheck, known, parts)
    backend, built_in = checked_backend(backend), native_family if native_cones else family
    own = is_word(centering, "none") or any(isinstance(part, Own) for part in parts.values())
    sweep = ("none" if sources or own else "quick") if sweep is None else sweep
    if not isinstance(sweep, str) or sweep not in SWEEP_SIZES:
        raise InputError(f"sweep must be one of {', '.join(SWEEP_SIZES)}, not {excerpt(sweep)}")
    prepare_outputs([html, output], [*sources, *listed(optimum)])
    subjects = subjects_of(sources, optimum, repeated) or built_in.audited_family()
    announce(notes := [note for subject in subjects for note in subject.problem.notes])
    method.update(eps=eps, tau=tau)
    configure: Callable[..., Setting] = partial(checked_setting, **method)

    def setting_of(subject: Subject) -> Setting:
        automatic = is_word(zeta, "auto") and subject.least_zeta
        return configure(checked_cones(subject.problem, native_cones), zeta=automatic or zeta)

    settings = list(map(setting_of, subjects))
    mapper = partial(run_tasks, jobs=jobs, scheduler=scheduler)
    list(mapper(str, []))  # refuses bad jobs or an unreachable scheduler before the long work

    growth = CAP if sources and is_word(zeta, "auto") else 1
    how = Plan(known, backend, growth, theta is None and tau is None and not own, _progress)
    pairs, trials = list(zip(subjects, settings, strict=True)), list[Trial]()
    for name, members in () if sources else built_in.swept_family(SWEEP_SIZES[sweep]).items():
        trials += plan([(each.name, setting_of(each)) for each in members], backend, name)
    mine = {name: each for name, each in known.items() if not isinstance(each, PaperStatement)}
    sendable = not (sources or mine or own) and (jobs != 1 or scheduler is not None)
    with one_thread():
        if sendable:
            runs, rows = _on_workers(pairs, trials, how, mapper)
        else:
            runs = [run for pair in pairs for run in audit_runs(*pair, how)]
            if sources and sweep != "none":
                trials += plan([(r.name, r.setting) for r in runs if not r.theorem], backend)
            rows = _measured(trials, mapper)
        searched = _searched(known, partial(configure, zeta=1)) if worst_case else {}
        false = {} if worst_case else _false_for_large_n(mine, partial(configure, zeta=1))
    result = AuditResult(runs, rows, searched, known_counterexamples(known) | false, list(mine))
    announce(warning for warning in result.warnings if warning not in notes)
    if output is not None:
        with atomic_writer(output) as stream:
            stream.write(json.dumps(result.to_json()) + "\n")
    if html is not None:
        with atomic_writer(html) as stream:
            stream.write(page(result, runs, rows))
    return result


@contextmanager
def _progress(run: AuditedRun) -> Iterator[Observer]:
    halvings = max(log2_size(run.setting.scale_squared / run.setting.eps**2) / 2, 1)
    title = f"{run.name}, {run.theorem.constant}" if run.theorem else run.name
    with progress_bar(printable(title), halvings) as show:
        yield lambda iteration: show(-log2_size(iteration.end.nu))


def _on_workers(
    pairs: Sequence[tuple[Subject, Setting]], trials: Sequence[Trial], how: Plan, mapper: Any
) -> tuple[list[AuditedRun], list[Measurement]]:
    """The problems, the largest first, and then the sweep. A lost problem is audited here."""
    tasks = [partial(audit_alone, *pair, how.backend, how.theorems) for pair in reversed(pairs)]
    results = {}
    with progress_bar("audit", len(tasks) + len(trials)) as show:
        for index, result in mapper(perform, [*tasks, *(partial(measure, t) for t in trials)]):
            results[index] = result
            show(len(results))
    runs: list[AuditedRun] = []
    for index, pair in zip(reversed(range(len(pairs))), pairs, strict=True):
        runs += results[index] if isinstance(results[index], list) else audit_runs(*pair, how)
    return runs, [row_of(trial, results[index]) for index, trial in enumerate(trials, len(pairs))]


def _searched(
    statements: Mapping[str, Statement], configure: Callable[[Problem], Setting]
) -> dict[str, Finding]:
    findings = {}
    with progress_bar("worst cases", len(statements)) as show:
        for name, statement in statements.items():
            findings[name] = search(statement, configure)
            show(len(findings))
    return findings


def _false_for_large_n(
    statements: Mapping[str, Statement], configure: Callable[[Problem], Setting]
) -> dict[str, dict[str, Any]]:
    """A claim about a θ in n, for a ζ that suffices, is meant for every size."""
    general = [each for each in statements.values() if ZETA in each.assumes]
    if not (general and theta_depends_on_n(configure)):
        return {}
    refutations = {each.name: on_the_hard_family(each, configure).refutation for each in general}
    return {name: found[2] for name, found in refutations.items() if found}


def _measured(trials: Sequence[Trial], mapper: Any) -> list[Measurement]:
    if not trials:
        return []
    with progress_bar("sweep", len(trials)) as show:
        return measure_all(trials, mapper, show)
