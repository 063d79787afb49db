"""`audit`: the paper's statements along real runs."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, overload

from flint import fmpq

from certntipm.auditing.auditor import audit_run
from certntipm.auditing.catalogue import catalogue
from certntipm.auditing.family import LEAST_ZETA, Subject, audited_family, planted
from certntipm.auditing.findings import AuditedRun
from certntipm.auditing.statement import Statement
from certntipm.auditing.sweep import Measurement, Trial, measure_all, plan
from certntipm.checker.run.setting import Setting
from certntipm.formats.reading import read_problem
from certntipm.interfaces.inputs import ProblemSource, as_problem, prepare_outputs, require_rational
from certntipm.interfaces.parallel import run_tasks
from certntipm.interfaces.recheck import Report, recheck_report
from certntipm.interfaces.run_options import checked_setting, is_word
from certntipm.methods.paper.attempt import CAP
from certntipm.model.numbers import log2_size
from certntipm.report.audit_page import page
from certntipm.report.audit_result import AuditResult
from certntipm.report.batch_result import printable
from certntipm.report.progress_bar import progress_bar
from certntipm.report.verification import Verification
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, atomic_writer

AUDIT_EPS = "1e-3"
SWEEP_SIZES = {"none": (), "quick": (2, 4, 8), "full": (2, 4, 8, 16, 24)}

Problems = ProblemSource | Iterable[ProblemSource] | None


@overload
def audit(*, recheck: Report, statements: Iterable[Statement] = ()) -> Verification: ...


@overload
def audit(problems: Problems = None, **options: Any) -> AuditResult: ...


def audit(  # type: ignore[misc]
    problems: Problems = None,
    *,
    zeta: Any = "auto",
    eps: Any = AUDIT_EPS,
    theta: Any = None,
    tau: Any = None,
    direction: str = "paper",
    statements: Iterable[Statement] = (),
    sweep: str | None = None,
    html: FilePath | None = None,
    output: FilePath | None = None,
    repeated: str = "error",
    jobs: int | None = None,
    scheduler: Any = None,
    recheck: Report | None = None,
) -> AuditResult | Verification:
    """Give each statement of the paper, and each of `statements`, a verdict along real runs.

    `problems` is one problem or path, or a list; without it the built-in family is audited. The
    options from `zeta` to `direction` are those of `run`. `sweep` is `"none"`, `"quick"` or
    `"full"`, and runs on `jobs` processes or a Dask `scheduler`. `html` receives the page, and
    `output` the report with its counterexamples. With `recheck`, nothing is run: that
    report's counterexamples are proved again, and the result is a `Verification`.
    """
    sources = _listed(problems)
    known = catalogue(_listed(statements))
    if recheck is not None:
        if sources or any(each is not None for each in (sweep, html, output)):
            raise InputError("recheck takes no problem, sweep or output: the report holds it all")
        return recheck_report(recheck, known)
    sweep = ("none" if sources else "quick") if sweep is None else sweep
    if not isinstance(sweep, str) or sweep not in SWEEP_SIZES:
        raise InputError(f"sweep must be one of {', '.join(SWEEP_SIZES)}, not {excerpt(sweep)}")
    subjects = [_subject(each, number, repeated) for number, each in enumerate(sources, 1)]
    if not sources:
        subjects, zeta = audited_family(), LEAST_ZETA if is_word(zeta, "auto") else zeta
    configured = partial(
        checked_setting, zeta=zeta, eps=eps, theta=theta, tau=tau, direction=direction
    )
    settings = [configured(subject.problem) for subject in subjects]
    prepare_outputs([html, output], sources)
    mapper = partial(run_tasks, jobs=jobs, scheduler=scheduler)
    list(mapper(str, []))  # refuses bad jobs or an unreachable scheduler before the long work

    growth = CAP if is_word(zeta, "auto") else 1
    runs = [_audited(*pair, known, growth) for pair in zip(subjects, settings, strict=True)]
    swept = [(run.name, run.setting) for run in runs] if sweep != "none" else []
    if not sources:
        swept = [(s.name, configured(s.problem)) for s in map(planted, SWEEP_SIZES[sweep])]
    rows = _measured(list(plan(swept)), mapper)
    result = AuditResult(runs, rows)
    if output is not None:
        with atomic_writer(output) as stream:
            stream.write(json.dumps(result.to_json()) + "\n")
    if html is not None:
        with atomic_writer(html) as stream:
            stream.write(page(result, runs, rows))
    return result


def _listed(items: Any) -> list[Any]:
    if items is None:
        return []
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _subject(source: Any, number: int, repeated: str) -> Subject:
    if isinstance(source, str | os.PathLike):
        return Subject(os.fsdecode(source), read_problem(source, repeated=repeated))
    return Subject(f"problem {number}", require_rational(as_problem(source), "audit"))


def _audited(
    subject: Subject, setting: Setting, statements: Mapping[str, Statement], growth: int
) -> AuditedRun:
    halvings = max(log2_size(setting.scale_squared / setting.eps**2) / 2, 1)
    with progress_bar(printable(subject.name), halvings) as show:
        largest = setting.zeta * fmpq(growth)
        return audit_run(subject, setting, statements, largest, lambda nu: show(-log2_size(nu)))


def _measured(trials: Sequence[Trial], mapper: Any) -> list[Measurement]:
    if not trials:
        return []
    with progress_bar("sweep", len(trials)) as show:
        return measure_all(trials, mapper, show)
