"""Multipliers that show infeasibility by themselves, where the proof went through facial steps."""

from collections.abc import Iterator

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualRay, FacialPrimalRay, PrimalPoint, PrimalRay, Ray
from certntipm.model.matrix import to_dense
from certntipm.model.operators import combination, dot

_LENGTHS = (1, 2**2, 2**4, 2**8, 2**16, 2**32, 2**64)


def with_plain_ray(ledger: Ledger) -> Ledger | None:
    """A ledger whose ray lies in the cone itself. There is none if the infeasibility is weak."""
    ray = ledger.ray
    if ray is None or isinstance(ray, PrimalRay) or not ray.steps:
        return ledger if ray else None
    plain = Ledger(ledger.input, ledger.scope)
    return plain if any(map(plain.offer, _pushed(ray, ledger.problem.blocks))) else None


def _pushed(ray: DualRay | FacialPrimalRay, blocks: tuple[int, ...]) -> Iterator[Ray]:
    """Ever further along the steps, and furthest along the first, which changes no objective."""
    for length in map(fmpq, _LENGTHS):
        weights = [length**k for k in range(len(ray.steps) + 1)]
        if isinstance(ray, DualRay):
            signed = [weights[0], *(-weight for weight in weights[1:])]
            columns = zip(ray.y, *reversed(ray.steps), strict=True)
            yield DualRay(tuple(dot(signed, column) for column in columns))
        else:
            X = combination(weights, [ray.X, *reversed(ray.steps)])
            yield PrimalRay(PrimalPoint(to_dense(X, blocks)))
