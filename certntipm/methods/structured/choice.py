"""Chooses between the general path follower and the structured one."""

import time

import numpy as np

from certntipm.methods.interior.layout import Layout
from certntipm.methods.interior.path import PathFollower, Start
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.structured.free import FreeVariables, free_pairs
from certntipm.methods.structured.survey import LEAST_CONSTRAINTS, Survey
from certntipm.model.problem import Problem


def has_free_variables(problem: Problem) -> bool:
    """Whether a search that keeps them free is worth a try."""
    return problem.m >= LEAST_CONSTRAINTS and bool(free_pairs(problem))


def follower_for(
    problem: Problem, monitor: Monitor, start: Start | None = None, *, exact: bool = True
) -> PathFollower:
    """`exact` says that the data is not just a rounded copy of the problem's."""
    began = time.monotonic()
    survey = Survey(Layout(problem), None, time.monotonic() - began)
    if start is None and survey.pays:
        return _structured(survey, monitor, exact)
    return PathFollower(problem, monitor, start, survey.layout)


def free_follower(problem: Problem, monitor: Monitor) -> PathFollower | None:
    """One that keeps the free variables free, if that pays."""
    began, free = time.monotonic(), FreeVariables(problem, free_pairs(problem))
    if not free.cone.m:
        return None
    survey = Survey(Layout(free.cone), free, time.monotonic() - began)
    if not survey.pays:
        return None
    try:
        with np.errstate(all="raise", under="ignore"):
            return _structured(survey, monitor, True)
    except (np.linalg.LinAlgError, FloatingPointError, OverflowError):  # data beyond floats
        return None


def _structured(survey: Survey, monitor: Monitor, exact: bool) -> PathFollower:
    from certntipm.methods.structured.path import StructuredFollower

    clusters, free = survey.clusters, len(survey.free.c) if survey.free else 0
    border = f"{len(clusters.links)} linking constraint(s) and {free} free variable(s)"
    monitor.note(f"using the structure: {clusters.count} cluster(s), {border}")
    return StructuredFollower(survey, monitor, exact)
