"""The proved scaling of a block of any cone."""

from flint import fmpq

from certntipm.checker.run.balls import BallBlock, descending
from certntipm.checker.run.cones import Cone, Hermitian, Spin
from certntipm.checker.run.frames import Basis, Frame, find_frame
from certntipm.checker.run.spin import SpinFrame, spin_frame
from certntipm.model.matrix import Block
from certntipm.support.precision import ball_precision


class WeightedFrame:
    """That of the cone's real matrices. It lists an eigenvalue of repeated scalars only once."""

    def __init__(self, cone: Cone, real: Frame, bits: int) -> None:
        self._cone, self.real, self.coarse = cone, real, real.coarse
        with ball_precision(bits):
            self.excess = real.excess * cone.weight
            twice = isinstance(cone, Hermitian)
            self.eigenvalues = descending(real.eigenvalues)[::2] if twice else real.eigenvalues

    @property
    def V(self) -> BallBlock:
        return self.real.V

    def primal(self, block: Block) -> BallBlock:
        return self.real.primal(self._cone.matrix(block))

    def dual(self, block: Block) -> BallBlock:
        return self.real.dual(self._cone.matrix(block))


ConeFrame = Frame | WeightedFrame | SpinFrame


def cone_frame(
    cone: Cone, X: Block, S: Block, mu: fmpq, guess: Basis | None, bits: int
) -> ConeFrame | None:
    """A frame proves that X and S are inside the cone. None proves nothing."""
    if isinstance(cone, Spin):
        return spin_frame(X, S, mu)
    frame = find_frame(cone.matrix(X), cone.matrix(S), mu, guess, bits)
    return frame if frame is None or type(cone) is Cone else WeightedFrame(cone, frame, bits)
