"""From an ε-solution to proved bounds on the optimum."""

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.run.cones import JordanProblem, shifted
from certntipm.checker.run.point import Point
from certntipm.checker.witness import Dependencies, DualPoint, DualRay
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.projection import Projector
from certntipm.methods.paper.precision import safe_radius
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.operators import slack
from certntipm.support.clock import time_limited

_LEAST_SECONDS = 20


def offer_bounds(ledger: Ledger, point: Point, dependent: Dependencies) -> None:
    """Try the iterate as it is, and with what is left of the start, νζI, taken out of it."""
    projector, radius = Projector(ledger.problem, dependent), safe_radius(point)
    problem = point.setting.problem

    def offer(X: BlockMatrix, y: Vector) -> None:
        if isinstance(problem, JordanProblem):
            X, y = problem.embedding.primal(X), problem.embedding.dual(y, slack(problem, y))[0]
        ledger.offer(DualPoint(y))
        ledger.offer(projector.point(X, radius))

    offer(point.X, point.y)
    if point.nu < 1:
        offer(*without_the_start(point))


def without_the_start(point: Point) -> tuple[BlockMatrix, Vector]:
    """(X − νζI)/(1 − ν) and y/(1 − ν), which satisfy the equations of (P) and (D)."""
    rest = shifted(point.setting.problem, point.X, -point.nu * point.setting.zeta)
    stretch = 1 / (1 - point.nu)
    return tuple(block.scaled(stretch) for block in rest), tuple(y * stretch for y in point.y)


def offer_contradiction(ledger: Ledger, ray: DualRay | None) -> bool:
    """Whether dependent constraints are proved to contradict each other."""
    if ray is None:
        return False
    return bool(ledger.offer(DualRay(ray.y + (fmpq(0),) * (ledger.problem.m - len(ray.y)))))


def complete_bounds(ledger: Ledger, digits: int, seconds: float) -> None:
    """Ask the search of `solve` for a side that is missing: with a tight ζ or no interior."""
    if ledger.lower is None or ledger.upper is None:
        from certntipm.methods.driver import improve

        with time_limited(max(seconds, _LEAST_SECONDS)):
            if improve(ledger, digits, Monitor()) == "interrupted":
                raise KeyboardInterrupt
