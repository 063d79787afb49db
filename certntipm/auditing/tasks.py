"""The audit of a built-in problem as a task for another process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from certntipm.auditing.auditor import Plan, audit_runs
from certntipm.auditing.catalogue import catalogue
from certntipm.auditing.family import Subject
from certntipm.auditing.findings import AuditedRun
from certntipm.checker.run.setting import Setting
from certntipm.methods.paper.attempt import Observer


def perform(task: Callable[[], Any]) -> Any:
    return task()


@contextmanager
def _unseen(run: AuditedRun) -> Iterator[Observer]:
    yield lambda iteration: None


def audit_alone(
    subject: Subject, setting: Setting, backend: str, theorems: bool
) -> list[AuditedRun]:
    """Of the paper's statements, which unlike a user's functions need not be sent."""
    return list(audit_runs(subject, setting, Plan(catalogue(), backend, 1, theorems, _unseen)))
