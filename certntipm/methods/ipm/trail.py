"""Iterates kept along a path, from which that of a neighbouring problem can begin.

A converged iterate is a bad start: any change of the data is huge in its scaled space. The best is
the last one from which the new data still allows a fair step.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from certntipm.methods.control import tuning
from certntipm.methods.control.snapshot import Snapshot
from certntipm.methods.ipm import snapshots
from certntipm.methods.ipm.iterate import Iterate
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.ipm.newton import FAILURES, Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.support import team


class Trail:
    """The kept iterates lie about equally many iterations apart."""

    def __init__(self, layout: Layout, kept: list[Snapshot]) -> None:
        self._layout, self.kept = layout, kept
        self._gaps = [tuning.TRAIL_SPACING] * len(kept)  # the iterations before each
        self._since = 0

    def pass_by(self, position: Position) -> None:
        self._since += 1
        if self._since < tuning.TRAIL_SPACING or position.accuracy > tuning.TRAIL_ACCURACY:
            return
        self.kept.append(snapshots.take(self._layout, position.iterate, None))
        self._gaps.append(self._since)
        self._since = 0
        if len(self.kept) > tuning.TRAIL_LENGTH:
            gaps = self._gaps
            crowded = min(range(len(gaps) - 1), key=lambda k: gaps[k] + gaps[k + 1])
            gaps[crowded : crowded + 2] = [gaps[crowded] + gaps[crowded + 1]]
            del self.kept[crowded]


def last_that_serves(
    system: System, trail: list[Snapshot], report: Callable[[str], None]
) -> tuple[int, Step] | None:
    """Its index, and the first step from it. Each iterate that fails costs one Newton system."""
    iterates = [_as_start(system.layout, snapshot) for snapshot in trail]
    index, newton = len(trail) - 1 - (len(trail) > 1), None  # the latest has converged, as a rule
    while index >= 0:
        step, length = _tried(system, iterates[index], newton)
        if step and length >= tuning.FAIR_STEP:
            return index, step
        report(f"iterate {index + 1} of the start allows a step of only {length:.0e}")
        # The change of the data that an iterate can bear is about proportional to its gap.
        newton, gap = step.newton if step else None, iterates[index].gap_size
        wanted = gap + tuning.GAP_PER_STEP * math.log2(tuning.FAIR_STEP / max(length, 2.0**-300))
        index = max(
            (k for k in range(index) if iterates[k].gap_size >= wanted), default=index // 2 - 1
        )
    return None


def _as_start(layout: Layout, snapshot: Snapshot) -> Iterate:
    unmet = replace(snapshot, primal_feasible=False, dual_feasible=False, polished=None)
    return snapshots.restore_iterate(layout, unmet)


def _tried(system: System, iterate: Iterate, near: Newton | None) -> tuple[Step | None, float]:
    try:
        with np.errstate(all="raise", under="ignore"), team.failing_together(*FAILURES):
            step = Step(system.at(Position(system, iterate, near), 0))
            return step, min(step.reach(step.affine.X), step.reach(step.affine.S))
    except FAILURES:
        return None, 0.0
