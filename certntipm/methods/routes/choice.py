"""Chooses the Newton system and the end game of a path."""

from functools import partial

import numpy as np

from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Start
from certntipm.methods.exact.splits import Split, find_splits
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
    _report(survey.complement, monitor)
    if survey.complement.is_sparse or not layout.is_large:
        require_room(survey.complement)
        return Path(SchurSystem(survey.complement), EndGame, monitor, start)
    from certntipm.methods.lowrank.burer_monteiro import fixes_only_diagonals
    from certntipm.methods.lowrank.end_game import LowRankEndGame

    # Only iterates can be saved, so a checkpoint gets them unless they would take very long.
    saving = monitor.checkpoint and max(problem.blocks) <= tuning.LARGEST_SAVED
    at_once = not (start or saving) and fixes_only_diagonals(layout)
    require_room(survey.complement, factored=at_once)
    end_game = partial(LowRankEndGame, at_once=at_once)
    return Path(SchurSystem(survey.complement), end_game, monitor, start)


def path_keeping_free(problem: Problem, monitor: Monitor) -> Path | None:
    """One on which the free variables stay free, if that pays."""
    splits, cause = find_splits(problem), "the general search is cheaper"
    # Small cones show no pattern that the orthonormal basis could use.
    is_plain = max(problem.blocks) < 5 or problem.m * len(splits) > tuning.MOST_FREE_ENTRIES
    for attempt in (_in_basis, _sparse)[:: -1 if is_plain else 1]:
        try:
            with np.errstate(all="raise", under="ignore"):
                if path := attempt(problem, splits, monitor):
                    return path
        except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as failure:
            cause = f"the data is beyond floats ({failure})"
    monitor.report(Left(Method.FREE_VARIABLES, cause))
    return None


def _in_basis(problem: Problem, splits: list[Split], monitor: Monitor) -> Path | None:
    free = FreeVariables(problem, splits)
    if free.cone.m and (survey := Survey(Complement(Layout(free.cone)), free)).pays:
        return _structured(survey, monitor, True)
    return None


def _sparse(problem: Problem, splits: list[Split], monitor: Monitor) -> Path | None:
    from certntipm.methods.schur.free import FreeSystem, layout_keeping_free

    long = sum(2 * len(split.column) > problem.m for split in splits)
    if problem.m < tuning.LEAST_SPARSE or (tuning.CROWDED * long) ** 2 > problem.m:
        return None
    layout = layout_keeping_free(problem, splits)
    if not (layout and (complement := Complement(layout)).is_sparse):
        return None
    require_room(complement)
    path = Path(FreeSystem(complement, splits), EndGame, monitor)
    _report(complement, monitor)
    return path


def _report(complement: Complement, monitor: Monitor) -> None:
    problem, method = complement.layout.problem, Method.SCHUR_COMPLEMENT
    detail = f"m = {problem.m}, n = {problem.n}"
    if complement.is_sparse:
        method, detail = Method.SPARSE_COMPLEMENT, f"{detail}, {complement.tree}"
    monitor.report(Chosen(method, detail))


def _structured(survey: Survey, monitor: Monitor, exact: bool) -> Path:
    from certntipm.methods.structured.system import StructuredSystem

    clusters, free = survey.clusters, len(survey.free.c) if survey.free else 0
    border = f"{len(clusters.links)} linking constraint(s) and {free} free variable(s)"
    monitor.report(Chosen(Method.ORTHONORMAL_BASIS, f"{clusters.count} cluster(s), {border}"))
    return Path(StructuredSystem(survey, monitor, exact), EndGame, monitor)
