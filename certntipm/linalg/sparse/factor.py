"""A multifrontal factorization along a `Tree`, in floats or in long arithmetic.

The root is factored as any dense matrix is. Long fronts are all cut off at the same binary place,
so the factor is that of a matrix which differs from the given one only there.
"""

import math
from collections.abc import Sequence

import numpy as np

from certntipm.linalg.cholesky import SOLVE_BITS, Factorization, PlainFactorization, factor
from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.sparse.fronts import Eliminated, eliminate_long, eliminate_plain
from certntipm.linalg.sparse.sums import Sum
from certntipm.linalg.sparse.tree import Batch, Tree
from certntipm.linalg.triangular import probe_vectors
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.support.clock import check_clock

_GUARD_BITS = 8


class TreeFactorization:
    """Raises `LinAlgError` if the sum of the elements is not definite at their precision."""

    condition: float  # after diagonal scaling; of a factor in floats
    inverse_size: float  # about log₂ of the norm of the inverse
    _root: Factorization | PlainFactorization

    def __init__(
        self,
        tree: Tree,
        elements: Sequence[Wide],
        previous: "TreeFactorization | None" = None,
        shift: float = 0,
    ) -> None:
        """`previous` is a head start for long arithmetic. `shift` of the diagonal is for floats."""
        self._tree, self._bits, self._level = tree, elements[0].bits, 0
        self._fronts: list[Eliminated] = []
        self.size = max(stack.size for stack in elements)
        previous = previous if previous and previous._bits else None
        if len(tree.batches) == len(elements) == 1 and elements[0].shape == (1, tree.m, tree.m):
            self._factor_root(elements[0][0], previous, shift)
            self.condition, self.inverse_size = self._root.condition, self._root.inverse_size
        elif self._bits == PLAIN:
            self._factor_plain(elements, shift)
        else:
            self._factor_long(elements, previous)

    def _factor_root(self, M: Wide, previous: "TreeFactorization | None", shift: float) -> None:
        if M.bits == PLAIN:
            self._root = PlainFactorization(M.floats(), shift)
        else:
            self._root = factor(M, previous._root if previous else None)

    def _factor_plain(self, elements: Sequence[Wide], shift: float) -> None:
        tree, diagonal = self._tree, np.zeros(self._tree.m + 1)
        for users, stack in zip(tree.elements, elements, strict=True):
            np.add.at(diagonal, users.ravel(), np.einsum("kii->ki", stack.floats()).ravel())
        added, sources = np.append(shift * diagonal[:-1], 1), _Sources(tree, elements)
        for batch in tree.batches:
            fronts, pivots = sources.fronts(batch, None).floats(), batch.pivots.shape[1]
            np.einsum("kii->ki", fronts)[:, :pivots] += added[batch.pivots]
            if batch is tree.batches[-1]:
                self._factor_root(Wide.from_floats(fronts[0], PLAIN), None, 0)
            else:
                eliminated, update = eliminate_plain(fronts, pivots)
                self._fronts.append(eliminated)
                sources.append(update)
        self.condition = 2.0 ** self._trace_size(np.sqrt(diagonal[:-1, None]), PLAIN)
        self.inverse_size = self._trace_size(1.0, PLAIN)

    def _factor_long(self, elements: Sequence[Wide], previous: "TreeFactorization | None") -> None:
        """Of the matrix divided by 2^(2·level), whose entries are about 1 at most."""
        tree, self._level = self._tree, math.ceil(self.size / 2)
        places = self._bits + _GUARD_BITS
        sources = _Sources(tree, [stack.doubled(-2 * self._level) for stack in elements])
        for number, batch in enumerate(tree.batches[:-1]):
            fronts, pivots = sources.fronts(batch, places), batch.pivots.shape[1]
            start = previous._fronts[number].T if previous else None
            eliminated, update = eliminate_long(fronts, pivots, places, start)
            # A solve loses only half of the bits that the factorization does.
            Y = eliminated.Y.at(self._bits // 2 + SOLVE_BITS).rearranged(np.copy)
            self._fronts.append(Eliminated(eliminated.T, Y, eliminated.inverse))
            sources.append(update)
        root = sources.fronts(tree.batches[-1], places)[0]
        if root.size + places < LIMB_BITS:
            raise np.linalg.LinAlgError("the precision is exhausted")
        self._factor_root(root.at(int(root.size) + places), previous, 0)
        self.condition = self._root.condition
        self.inverse_size = self._trace_size(1.0, self._bits // 2 + SOLVE_BITS)

    def _trace_size(self, scale: Floats | float, bits: int) -> float:
        """About log₂ of the trace of the inverse, with its rows and columns times `scale`."""
        probe = Wide.from_floats(probe_vectors(self._tree.m, 1) * scale, bits)
        whitened, left = self._forward(probe)
        root = (left.T @ self._root.solve(left, 1)).size
        return max([root, *(2 * z.size + 2 for z in whitened)]) - 2 * self._level

    def solve(self, right: Wide, times: float) -> Wide:
        """times·M⁻¹·right for a column, at its precision. A short one stands for the first rows."""
        if not self._fronts:
            return self._root.solve(right, times).doubled(-2 * self._level)
        if not right.limbs.any():
            return right
        (whitened, left), bits = self._forward(right), right.bits
        *batches, root = self._tree.batches
        at_root = self._root.solve(left, 1)
        energy = max((left.T @ at_root).size / 2, *(z.size for z in whitened))
        x = Sum(self._tree.m + 1, 56 - energy if bits else None)
        x.put(root.pivots.T, at_root)
        for batch, front, z in reversed(list(zip(batches, self._fronts, whitened, strict=True))):
            if front.inverse is not None:
                near = front.inverse @ z.shifted(-z.top).floats()
                z = Wide.from_floats(near, bits).shifted(z.top)
            w = z - front.Y.T.at(bits) @ x.at(batch.rest[..., None], bits)
            x.put(batch.pivots[..., None], _times_T(front.T, w, bits))
        solution = x.at(np.arange(right.shape[0])[:, None], bits)
        return solution.scaled(times).doubled(-2 * self._level)

    def _forward(self, right: Wide) -> tuple[list[Wide], Wide]:
        """The whitened right side at each batch, and what is left for the root."""
        *batches, root = self._tree.batches
        bits, whitened = right.bits, []
        left = Sum(self._tree.m + 1, bits - right.size if bits else None)
        left.put(np.arange(right.shape[0])[:, None], right)
        for batch, front in zip(batches, self._fronts, strict=True):
            z = _times_T(front.T.T, left.at(batch.pivots[..., None], bits), bits)
            whitened.append(z)
            left.add(batch.rest[..., None], front.Y.at(bits) @ -z)
        return whitened, left.at(root.pivots.T, bits)


def _times_T(T: Wide, column: Wide, bits: int) -> Wide:
    """As many bits cancel as T is large."""
    return T.at(bits and bits + int(max(T.size, 0))) @ column


class _Sources:
    """The elements and the updates so far. Each is dropped once its last member is used."""

    def __init__(self, tree: Tree, elements: Sequence[Wide]) -> None:
        self._m, self._stacks, self._count = tree.m, dict(enumerate(elements)), len(elements)
        self._last = {feed.source: batch for batch in tree.batches for feed in batch.feeds}

    def append(self, update: Wide) -> None:
        self._stacks[self._count] = update
        self._count += 1

    def fronts(self, batch: Batch, places: int | None) -> Wide:
        """In long arithmetic, padding gets pivots of 1."""
        check_clock()
        _, side, _ = batch.shape
        total = Sum(math.prod(batch.shape), places)
        for feed in batch.feeds:
            rows = (feed.fronts[:, None] * side + feed.places) * side
            stack = self._stacks[feed.source]
            stack = stack if len(feed.members) == stack.shape[0] else stack[feed.members]
            total.add(rows[..., None] + feed.places[:, None], stack)
            if self._last[feed.source] is batch:
                del self._stacks[feed.source]
        if places:
            front, row = np.nonzero(batch.pivots == self._m)
            total.add(front * side**2 + row * (side + 1), Wide.from_floats(np.ones(len(row)), 1, 1))
        return total.whole().reshaped(*batch.shape)
