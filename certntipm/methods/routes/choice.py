"""Chooses the Newton system and the end game of a path."""

from functools import partial

import numpy as np

from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Start
from certntipm.methods.exact.splits import find_splits
from certntipm.methods.ipm.end_game import EndGame
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.ipm.path import Path
from certntipm.methods.schur.complement import Complement
from certntipm.methods.schur.footprint import require_room
from certntipm.methods.schur.system import SchurSystem
from certntipm.methods.structured.free import FreeVariables
from certntipm.methods.structured.survey import Survey
from certntipm.model.problem import Problem


def path_for(
    problem: Problem, monitor: Monitor, start: Start | None = None, *, exact: bool = True
) -> Path:
    """`exact` says that the data is not just a rounded copy of the problem's."""
    survey = Survey(Complement(layout := Layout(problem)))
    if start is None and survey.pays:
        return _structured(survey, monitor, exact)
    monitor.report(Chosen(Method.SCHUR_COMPLEMENT, f"m = {problem.m}, n = {problem.n}"))
    if not layout.is_large:
        require_room(layout)
        return Path(SchurSystem(survey.complement), EndGame, monitor, start)
    from certntipm.methods.lowrank.burer_monteiro import fixes_only_diagonals
    from certntipm.methods.lowrank.end_game import LowRankEndGame

    # Only iterates can be saved, so a checkpoint gets them unless they would take very long.
    saving = monitor.checkpoint and max(problem.blocks) <= tuning.LARGEST_SAVED
    at_once = not (start or saving) and fixes_only_diagonals(layout)
    require_room(layout, factored=at_once)
    end_game = partial(LowRankEndGame, at_once=at_once)
    return Path(SchurSystem(survey.complement), end_game, monitor, start)


def path_keeping_free(problem: Problem, monitor: Monitor) -> Path | None:
    """One on which the free variables stay free, if that pays."""
    free = FreeVariables(problem, find_splits(problem))
    cause = "the general search is cheaper"
    if free.cone.m and (survey := Survey(Complement(Layout(free.cone)), free)).pays:
        try:
            with np.errstate(all="raise", under="ignore"):
                return _structured(survey, monitor, True)
        except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as failure:
            cause = f"the data is beyond floats ({failure})"
    monitor.report(Left(Method.FREE_VARIABLES, cause))
    return None


def _structured(survey: Survey, monitor: Monitor, exact: bool) -> Path:
    from certntipm.methods.structured.system import StructuredSystem

    clusters, free = survey.clusters, len(survey.free.c) if survey.free else 0
    border = f"{len(clusters.links)} linking constraint(s) and {free} free variable(s)"
    monitor.report(Chosen(Method.ORTHONORMAL_BASIS, f"{clusters.count} cluster(s), {border}"))
    return Path(StructuredSystem(survey, monitor, exact), EndGame, monitor)
