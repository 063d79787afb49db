"""The operations that a Newton step needs of each cone, in a back end's numbers."""

from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.run import spin
from certntipm.checker.run.cone_frames import WeightedFrame
from certntipm.checker.run.cones import Cone, Repeated, Spin
from certntipm.checker.run.point import Point
from certntipm.linalg.backend import Backend, Matrix
from certntipm.methods.paper.block_constraints import BlockConstraints, Piece
from certntipm.methods.paper.large_constraints import LargeBlockConstraints
from certntipm.methods.paper.scaling import FrameScaling, nesterov_todd
from certntipm.methods.paper.spin import SpinConstraints, SpinScaling
from certntipm.model.matrix import Block, to_dense


@dataclass(frozen=True)
class Scaling:
    """Of one block, at one iterate. Its point w is √μ times that of Nesterov and Todd."""

    w: Matrix  # in the form that the block's constraints take for their Schur complement
    quadratic: Callable[[Matrix], Matrix]  # P(w), which is M ↦ wMw for matrices
    centre: Callable[[], Matrix]  # μS⁻¹


class MatrixAlgebra:
    """A cone whose elements are computed with as its real matrices."""

    def __init__(self, cone: Cone, backend: Backend) -> None:
        self.cone, self._backend = cone, backend
        self.size = -1 if isinstance(cone, Repeated) else int(cone.size / cone.weight)
        self._from_frame = FrameScaling() if backend.is_large(self.size) else None

    def exact(self, block: Block) -> Block:
        """The element in the form that is computed with."""
        return self.cone.matrix(block)

    def load(self, block: Block) -> Matrix:
        return self._backend.from_exact(self.exact(block))

    def rounded(self, matrix: Matrix, places: int) -> Block:
        return self.cone.coordinates(self._backend.to_exact(matrix, self.size, places))

    def constraints(self, pieces: dict[int, Piece]) -> BlockConstraints:
        if type(self.cone) is not Cone:
            pieces = {i: self._piece(piece) for i, piece in pieces.items()}
        kind = LargeBlockConstraints if self._from_frame else BlockConstraints
        return kind(self._backend, self.size, pieces, self.cone.weight)

    def _piece(self, piece: Piece) -> Piece:
        entries = tuple((0, *place, value) for place, value in piece.items())
        matrix = self.exact(to_dense(entries, [self.cone.stored_size])[0])
        rows, *columns = (indices.tolist() for indices in matrix.numerators.nonzero())
        places = zip(rows, columns[0] if columns else rows, strict=True)
        return {(i, j): matrix.at(i, j) for i, j in places if i <= j}

    def scaling(
        self, point: Point, k: int, X: Matrix, S: Matrix, identity: Matrix, accuracy: int
    ) -> Scaling:
        """For block k of the point, with X its primal block and S its dual one over μ."""
        backend, frame = self._backend, point.frames and point.frames[k]
        frame = frame.real if isinstance(frame, WeightedFrame) else frame
        found = self._from_frame.of(frame, accuracy) if self._from_frame else None
        if found is None:
            P, inverse = nesterov_todd(backend, X, S, identity, accuracy)
            found = P, lambda: inverse
        w, centre = found
        return Scaling(w, lambda M: backend.product(backend.product(w, M), w), centre)


class SpinAlgebra(MatrixAlgebra):
    """A second-order cone, whose elements are vectors. Each operation is linear in their length."""

    def __init__(self, cone: Cone, backend: Backend) -> None:
        self.cone, self._backend, self.size = cone, backend, cone.stored_size

    def exact(self, block: Block) -> Block:
        return block

    def constraints(self, pieces: dict[int, Piece]) -> BlockConstraints:
        return SpinConstraints(self._backend, self.size, pieces, fmpq(1))

    def scaling(
        self, point: Point, k: int, X: Matrix, S: Matrix, identity: Matrix, accuracy: int
    ) -> Scaling:
        determinants = spin.determinant(point.X[k]), spin.determinant(point.S[k]) / point.mu**2
        w = SpinScaling(self._backend, X, S, *determinants)
        return Scaling(w, w.quadratic, w.centre)


def algebra_of(cone: Cone, backend: Backend) -> MatrixAlgebra:
    return (SpinAlgebra if isinstance(cone, Spin) else MatrixAlgebra)(cone, backend)
