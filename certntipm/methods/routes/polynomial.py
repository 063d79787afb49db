"""The route of a polynomial matrix program that has an interior. It reads only the tables."""

import math
from contextlib import suppress

import numpy as np
from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import LIMITS, Shortfall, Stop
from certntipm.methods.exact.effort import BITS_PER_DIGIT, iteration_cost
from certntipm.methods.ipm.end_game import EndGame
from certntipm.methods.ipm.path import Ending, Path
from certntipm.methods.polynomial.pivots import has_independent_variables
from certntipm.methods.polynomial.system import PolynomialSystem
from certntipm.methods.polynomial.units import Units
from certntipm.methods.routes.proving import Prover
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team
from certntipm.support.clock import overtime

_FAILURES = (np.linalg.LinAlgError, FloatingPointError, OverflowError)
_RUNAWAY = Shortfall(
    Stop.RUNAWAY,
    "the objective runs away: the program is unbounded, or bounded only far beyond the size of "
    "its data, as rounding can make it. More digits make the search go further",
)


class PolynomialRoute:
    """It has one turn, before the general routes. Those can find a face, but cost far more."""

    def __init__(self, ledger: Ledger, monitor: Monitor) -> None:
        assert isinstance(ledger.problem, PolynomialProblem)
        self._ledger, self._problem, self._monitor = ledger, ledger.problem, monitor
        self._prover: Prover | None = None
        self.failure: str | None = None  # why it was left
        self.has_failed_path = False
        self._stuck_at: dict[int, float] = {}  # the residual of (D), by the size of the start

    def run(self, digits: int) -> Shortfall | None:
        """A shortfall is final. Otherwise the ledger is settled, or `failure` is set."""
        if self.failure is None and (prover := self._prover or self._begun()):
            is_small = team.is_alone() and iteration_cost(self._problem) < tuning.CHEAP_FACES
            try:
                ending = prover.follow(
                    digits,
                    tuning.QUICK_RANGE + (0 if is_small else BITS_PER_DIGIT * digits),
                    lambda: self._ledger.settled(digits),
                    lambda: self._runs_away(prover.path, digits),
                )
                if ending is Ending.PAUSED:
                    prover.offer_points()
                    return _RUNAWAY
            except LIMITS as limit:
                limit.__traceback__ = None  # its frames may hold most of the memory
                with overtime(), suppress(*LIMITS):
                    prover.offer_points()
                raise
            if (checkpoint := self._monitor.checkpoint) and team.is_alone():
                system, newton = prover.path.system, prover.path.position.newton
                assert isinstance(system, PolynomialSystem)
                checkpoint.trails.basis = system.known_basis(newton)
            if not self._ledger.settled(digits):
                self.has_failed_path = True
                self._leave(ending.value)
        return None

    def _runs_away(self, path: Path, digits: int) -> bool:
        """Either a·z is huge, or a far larger start has brought y no nearer to being feasible."""
        position, system = path.position, path.system
        assert isinstance(system, PolynomialSystem)
        if not path.stalling.crawls:
            return False
        far = BITS_PER_DIGIT * max(digits, tuning.RUNAWAY_DIGITS) / 2
        residual = self._stuck_at[path.start_size] = position.iterate.dual_residual
        before = self._stuck_at.get(path.start_size // tuning.START_GROWTH, math.inf)
        is_last = path.stalling.is_last_chance and tuning.START_GROWTH * path.start_size > 2 * far
        is_stuck = is_last and abs(residual - before) < tuning.SAME_RESIDUAL
        is_far = is_stuck or system.objective_size(position.newton) > far
        return position.primal_feasible and is_far

    def _begun(self) -> Prover | None:
        problem, monitor = self._problem, self._monitor
        if faults := team.total(_evident_faces(problem)):
            return self._leave(faults[0])
        if not has_independent_variables(problem):
            return self._leave("its variables are dependent")
        sizes = f"{team.total(len(problem.shapes))} matrices and {len(problem.objective)} variables"
        monitor.report(Chosen(Method.POLYNOMIAL_MATRICES, sizes))
        if not problem.C:
            monitor.offer(self._ledger, DualPoint((fmpq(0),) * problem.m))
        try:
            with np.errstate(all="raise", under="ignore"), team.failing_together(*_FAILURES):
                path = Path(PolynomialSystem(problem, Units(problem), monitor), EndGame, monitor)
        except _FAILURES as failure:
            return self._leave(f"the arithmetic failed: {failure}")
        self._prover = Prover(path, lambda piece: monitor.offer(self._ledger, piece))
        return self._prover

    def _leave(self, cause: str) -> Prover | None:
        self.failure, self._prover = cause, None
        self._monitor.report(Left(Method.POLYNOMIAL_MATRICES, cause))
        if not team.is_alone():
            raise team.NotShared(f"the search for a face is not shared ({cause})")
        return self._prover


def _evident_faces(problem: PolynomialProblem) -> list[str]:
    """Matrices that are singular at 0 or at infinity whatever z is."""
    faults = []
    for matrix in problem.matrices:
        shape, table = matrix.shape, matrix.table
        constants = (i for i, (r, s, k) in enumerate(shape.equations) if r == s and not k)
        vanishes = any(not any(table[i, k] for k in range(table.ncols())) for i in constants)
        if min(shape.degrees) < 0 or vanishes:
            faults.append(f"{matrix.where} has a zero on its diagonal at x = 0")
        elif any(k >= shape.powers(r, s) for r, s, k in shape.equations):
            faults.append(f"{matrix.where} has too high a degree off its diagonal")
    return faults
