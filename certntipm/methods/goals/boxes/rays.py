"""Infeasibility of every problem in a box, from a ray of its centre."""

from contextlib import suppress

from certntipm.checker.bounds import homogeneous
from certntipm.checker.errors import Rejected
from certntipm.checker.faces import primal_faces
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, DualRay, PrimalRay, Ray
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.goals.boxes.box import ONE, ZERO, Box, identity
from certntipm.methods.goals.boxes.centre_path import CentrePath, Sample, without_last
from certntipm.methods.goals.boxes.counterpart import Counterpart
from certntipm.methods.goals.boxes.dual import DualSide, suited_balance
from certntipm.methods.goals.boxes.obstacles import Obstacle
from certntipm.methods.goals.boxes.primal import PrimalSide, widened
from certntipm.model.problem import Problem

_RAY_DIGITS = (1, 4, 10)  # of the steepest ray of trace 1


def offer_as_it_is(ledger: Ledger, ray: Ray) -> bool:
    """Offer the centre's ray for the whole box, which suffices if the box is narrow."""
    if isinstance(ray, PrimalRay):
        with suppress(Rejected):
            ray = PrimalRay(widened(homogeneous(ledger.problem), ray.point))
    return ledger.offer(ray)


def refute(ledger: Ledger, centre: Problem, ray: Ray, monitor: Monitor, wide: bool) -> None:
    """In a `wide` box, also look for a ray that is further inside the cone than this one."""
    with suppress(Obstacle, Rejected):
        if isinstance(ray, DualRay):
            _refute_primal(ledger, centre, ray, monitor, wide)
        else:
            _refute_dual(ledger, centre, ray, monitor)


def _refute_primal(
    ledger: Ledger, centre: Problem, ray: DualRay, monitor: Monitor, wide: bool
) -> None:
    def offer(piece: DualPoint | DualRay) -> bool:
        return ledger.offer(DualRay(piece.y, ray.steps, piece.balance, piece.correction))

    problem = primal_faces(ledger.problem, ray.steps)[0].replaced(C=())
    centre = primal_faces(centre, ray.steps)[0].replaced(C=())
    if problem.blocks != centre.blocks:
        return
    side = DualSide(Box.of(problem), centre, suited_balance(centre, None, ray.y, ONE))
    candidate = side.candidate(ray.y)
    if not (candidate and offer(candidate.point)) and wide:
        Counterpart(side, centre, monitor).prove(ray.y, False, 1, offer)


def _refute_dual(ledger: Ledger, centre: Problem, ray: Ray, monitor: Monitor) -> None:
    def proves(samples: list[Sample]) -> bool:
        if samples and (point := samples[-1].primal):
            side = PrimalSide(problem, centre, point.steps)
            side.prove(samples, lambda point: ledger.offer(PrimalRay(point)), monitor)
        return ledger.ray is not None

    problem, centre = homogeneous(ledger.problem), homogeneous(centre)
    if isinstance(ray, PrimalRay) and proves([Sample(ray.point, None, None, None, ZERO)]):
        return
    centre_path = CentrePath(Box.of(_normalised(problem)), _normalised(centre), monitor, None)
    for digits in _RAY_DIGITS:
        if not centre_path.step(digits) or proves(list(map(without_last, centre_path.samples))):
            return
        if centre_path.ledger.upper and centre_path.ledger.upper[0] < 0:
            break
    centre_path.deepen()
    proves(list(map(without_last, centre_path.samples)))


def _normalised(problem: Problem) -> Problem:
    """The problem with Tr X ≤ 1 as its last constraint, whose slack is its last block."""
    blocks = [*problem.blocks, -1]
    return Problem.from_entries(
        blocks, problem.C, [*problem.A, identity(blocks)], [*problem.b, ONE]
    )
