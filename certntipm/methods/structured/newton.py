"""The Newton system, from a frame that follows the iterates in floats.

Long arithmetic comes in twice. The residuals are *measured* when the floats may have drifted from
them, which costs about one iteration. The frame is *rebuilt* when its own error has grown too much.
"""

import math
from dataclasses import replace

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.iterate import Stacks, Trial, diagonal, symmetric
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Move
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.drift import Drift
from certntipm.methods.structured.floors import down_to, log_norm, total
from certntipm.methods.structured.frame import Frame
from certntipm.methods.structured.structure import Structure
from certntipm.support import team
from certntipm.support.clock import check_clock

_WORST_FRAME = -16  # log₂ of the error at which a frame is rebuilt
_WORST_DRIFT = -8  # likewise, at which the residuals are measured
_MOST_REBUILDS = 200  # in a row; each takes about 40 bits off the condition
_SHORT_G_BITS = 18  # to which a rebuild rounds the iterate, since a short G is cheaper


class StructuredNewton(Newton):
    """A trial's `dy` holds coordinates in the frame's basis."""

    correctors = 3

    basis: Basis
    error: float  # log₂ of that of the frame
    z: dict[bool, Wide]  # as last fitted to a point, and to a ray
    _drift: Drift
    _excess: Stacks  # C − Σ y_i A_i less S, in the scaled space
    _scale: float  # from the units of the previous iterate to those of this

    def __init__(self, structure: Structure, position: Position, extra_bits: int) -> None:
        super().__init__(position.system.layout, position.iterate, extra_bits)
        self.structure, self._extra_bits = structure, extra_bits
        self.cost = structure.clusters.cost + tuning.LONG_OVERHEAD
        self._frame: Frame | None = None
        self.rebuilt = False
        previous = position.newton if isinstance(position.newton, StructuredNewton) else None
        free = structure.columns
        zero = Wide.from_floats(np.zeros((free.shape[1] if free else 1, 1)), 64)
        self.z = dict(previous.z) if previous else {False: zero, True: zero}
        self._offset: Wide | None = None
        self._factor(previous)
        self._work_in(int(self.cancelled) + tuning.GUARD_BITS)
        if not (previous and position.move and self._carries_on(previous, position.move)):
            self._measure()

    def _carries_on(self, previous: "StructuredNewton", move: Move) -> bool:
        """Take the residuals from the previous system, if they are still good enough."""
        # A superlinear step is to follow a centring one, and it goes only as far as they are right.
        if self.rebuilt or move.kind == "centring" or not (turn := self.iterate.turn):
            return False
        self._drift = previous._drift.after(
            2**previous.error, previous.iterate.v, turn, self._scale
        )
        pairs, left = zip(previous._excess, turn, strict=True), (1 - move.dual) * self._scale
        self._excess = [symmetric(F.mT @ Z @ F) * left for Z, F in pairs]
        return self._drift.size(self.iterate.v) <= _WORST_DRIFT

    def _factor(self, previous: "StructuredNewton | None") -> None:
        frame, basis = None, self.structure.first_basis
        if previous:
            # The frame changes in place, so it serves only one successor.
            frame, previous._frame, basis = previous._frame, None, previous.basis
            if frame and self.iterate.turn and self._extra_bits == previous._extra_bits:
                self._scale = 2.0 ** (LIMB_BITS * (previous.iterate.level - self.iterate.level))
                frame.turn(self.iterate.turn, self._scale)
                basis = frame.basis
            else:
                frame = None
        for _ in range(_MOST_REBUILDS):
            if frame and frame.error <= _WORST_FRAME:
                break
            frame = None  # its memory is needed
            frame = self._rebuilt_frame(basis)
            basis = frame.basis
        else:
            raise np.linalg.LinAlgError("the constraints seem to be dependent")
        self._frame, self.basis, self.error = frame, frame.basis, frame.error
        self.condition_bits = max(4 * self.G_size + 2 * self.basis.size, 0)

    def _rebuilt_frame(self, near: Basis) -> Frame:
        G, first = self.iterate.G, not (near.T or near.U or near.R)
        if not (first and G[0].bits == PLAIN):
            floor = -self.inverse_size / 2 - _SHORT_G_BITS - self._extra_bits
            G = [down_to(g.at(int(self.spread) + tuning.GUARD_BITS), floor) for g in G]
            self.iterate = replace(self.iterate, G=G)
        self.rebuilt = True
        return self.structure.frame(near, G)

    @property
    def frame(self) -> Frame:
        assert self._frame
        return self._frame

    @property
    def noise(self) -> float:
        return float(2.0 ** max(self.error, self._drift.size(self.iterate.v)))

    def _measure(self) -> None:
        """Set the right sides of both (P) and (D) from the true data."""
        V = [diagonal(v) for v in self.iterate.v]
        self.y = self.on_equations(self.y, self.error).at(self.bits)
        self._excess = [
            symmetric(Z.floats()) - x for Z, x in zip(super().slack(self.y), V, strict=True)
        ]
        vector, shift = self.basis.coordinates(self.unmet(self.unscale(V)))
        change = self.frame.adjoint(np.ldexp(self.basis.off_the_free(vector), LIMB_BITS * shift))
        self.frame.aim_at(list(map(np.add, V, change)))
        self._drift = Drift.none(self.iterate.v)

    def scaled_slack(self) -> Stacks:
        return [diagonal(v) + Z for v, Z in zip(self.iterate.v, self._excess, strict=True)]

    def project(self, X: Stacks, S: Stacks, dy: Wide | None = None) -> Trial:
        check_clock()
        change = self.basis.off_the_free(self.frame.right - self.frame.apply(X))
        E = self.frame.adjoint(change)
        dy = Wide.from_floats(change if dy is None else dy.floats() + change, PLAIN)
        return Trial(list(map(np.add, X, E)), list(map(np.subtract, S, E)), dy)

    def in_span(self, Z: Stacks) -> tuple[Stacks, Floats]:
        """The part of Z that a change of y can add to S, and its coordinates."""
        coordinates = self.basis.off_the_free(self.frame.apply(Z))
        return self.frame.adjoint(coordinates), coordinates

    def multipliers(self, dy: Wide) -> Wide:
        return self._long(dy.floats()).at(self.bits)

    def _long(self, vector: Floats) -> Wide:
        return self.basis.multipliers(
            vector, log_norm(vector) - 2 * self.G_size - tuning.GUARD_BITS - 8
        )

    def solve(self, right: Wide) -> Wide:
        vector, shift = self.basis.coordinates(right)
        return self._long(self.basis.off_the_free(vector)).shifted(shift).at(right.bits)

    def slack(self, y: Wide) -> list[Wide]:
        """Of the nearest y that satisfies the equations of the free variables."""
        if self.structure.columns:
            accuracy = self.cancelled - y.bits
            moved = self.on_equations(self.corrected(y), accuracy)
            self._offset, y = total(moved, -y, self.y_floor(accuracy)), moved.at(y.bits)
        return super().slack(y)

    def corrected(self, y: Wide) -> Wide:
        floor = self.y_floor(self.cancelled - y.bits)
        return y if self._offset is None else total(y, self._offset, floor)

    def y_floor(self, accuracy: float) -> float:
        """log₂ of a change of y that is at most 2^accuracy in the scaled space."""
        return accuracy + LIMB_BITS * self.iterate.level - 2 * self.G_size - 8

    def on_equations(self, y: Wide, accuracy: float, ray: bool = False) -> Wide:
        """y, moved until Bᵀy = c needs a change of only 2^accuracy in the scaled space."""
        free, before = self.structure.columns, math.inf
        wanted = accuracy + LIMB_BITS * self.iterate.level
        while free:
            check_clock()
            floor = wanted - self.basis.free_size - 8
            unmet = -free.transposed_times(y, floor)
            unmet = unmet if ray else total(free.c(floor), unmet, floor)
            vector, shift = self.basis.free_coordinates(unmet, floor + self.basis.Z_size)
            size = log_norm(vector) + LIMB_BITS * shift
            if size > before - 1:
                break
            y, before = total(y, self._long(vector).shifted(shift), self.y_floor(accuracy)), size
            if size + self.error <= wanted:
                break
        return y

    def unmet(self, X: list[Wide], ray: bool = False) -> Wide:
        """With B·z taken off too, for the z that leaves the least."""
        free, level, bits = self.structure.columns, self.iterate.level, X[0].bits
        if free is None:
            return super().unmet(X, ray)
        floor = team.largest(max(x.size for x in X)) - bits + LIMB_BITS * level
        whole = -self.layout.apply(X).shifted(level)
        if not ray:
            whole = total(self.layout.data(int(max(-floor, 0)) + 8)[1], whole, floor)

        def left() -> Wide:
            return total(whole, -free.times(self.z[ray], floor), floor)

        residual, before = left(), math.inf
        while True:
            check_clock()
            vector, shift = self.basis.coordinates(residual)
            rest, size = log_norm(self.basis.off_the_free(vector)), log_norm(vector)
            if size + LIMB_BITS * shift > before - 1:
                break
            self.z[ray] = self.basis.moved_z(self.z[ray], vector, shift, floor - 8)
            residual, before = left(), size + LIMB_BITS * shift
            if size + self.error < rest - 8:
                break
        return residual.shifted(-level).at(bits)
