"""The Schur complement of large sparse blocks in floats, a few columns at a time."""

from itertools import pairwise

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import PLAIN, Wide, joined
from certntipm.methods.schur.terms import Terms
from certntipm.model.table import Indices
from certntipm.support.clock import check_clock
from certntipm.support.memory import piece_size

_CACHED_ENTRIES = 40_000
_LEAST_WIDTH = 16
_WHOLE_KERNEL = 3000**2


class ByPanels:
    """Whole rows of K are gathered, so no index is kept for a pair of terms."""

    def __init__(self, terms: Terms, m: int) -> None:
        self._terms, self._m = terms, m
        self._members = {
            member: _Member(terms, np.flatnonzero(terms.member == member), m)
            for member in set(terms.member.tolist())
        }

    def assemble(self, G: Wide, bits: int) -> Wide:
        W, U = G @ G.T, self._terms.U.at(PLAIN)
        top = (joined([W, W @ U], -1) if self._terms.width else W).floats()
        parts = (member.assemble(top[k], U.floats()[k]) for k, member in self._members.items())
        total = next(parts)
        for part in parts:
            total += part
        return Wide.from_floats(total, PLAIN)


class _Member:
    """The terms of one block. Constraints with equally many are neighbours, to be summed as one."""

    def __init__(self, terms: Terms, own: Indices, m: int) -> None:
        counts = np.bincount(terms.constraint[own], minlength=m)
        own = own[np.argsort(-counts[terms.constraint[own]], kind="stable")]
        self._p, self._q, self._weight = terms.p[own], terms.q[own], terms.weight[own]
        order = np.argsort(-counts, kind="stable")
        self._restoring = None if (order == np.arange(m)).all() else np.argsort(order)
        self._m, self._counts = m, counts[order][: np.count_nonzero(counts)]
        self._starts = np.cumsum([0, *self._counts])
        self._runs = [*np.flatnonzero(np.diff(self._counts, prepend=0)).tolist(), len(self._counts)]
        width = max(_CACHED_ENTRIES // len(own), _LEAST_WIDTH)
        cuts = np.flatnonzero(np.diff(self._starts[:-1] // width, prepend=-1)).tolist()
        self._panels = list(pairwise([*cuts, len(self._counts)]))

    def assemble(self, top: Floats, U: Floats) -> Floats:
        """`top` is [W, W·U], the first rows of K. The others are formed as they are needed."""
        M, starts, used = np.zeros((self._m, self._m)), self._starts, len(self._counts)
        # One large product is quicker than many thin ones.
        if 0 < U.shape[1] ** 2 <= piece_size(_WHOLE_KERNEL):
            top = _whole_kernel(top, U)
        for first, stop in self._panels:
            check_clock()
            inside, below = slice(starts[first], starts[stop]), slice(starts[first], None)
            Kp = np.ascontiguousarray(top[self._p[inside]].T) * (2 * self._weight[inside])
            Kq = _columns(top, U, self._q[inside])
            p, q = self._p[below], self._q[below]
            pairs, crossed = Kp.take(p, 0), Kp.take(q, 0)
            pairs *= Kq.take(q, 0)
            crossed *= Kq.take(p, 0)
            pairs += crossed
            pairs *= self._weight[below, None]
            panel = self._by_constraint(pairs, first, used).T
            M[first:stop, first:used] = panel = self._by_constraint(panel, first, stop)
            M[first:used, first:stop] = panel.T
        return M if self._restoring is None else M.take(self._restoring, 0).take(self._restoring, 1)

    def _by_constraint(self, rows: Floats, first: int, stop: int) -> Floats:
        """The rows are those of the terms of these constraints."""
        if len(rows) == stop - first:
            return rows
        sums, starts = np.empty((stop - first, rows.shape[1])), self._starts - self._starts[first]
        for a, b in pairwise([first, *(run for run in self._runs if first < run < stop), stop]):
            run = rows[starts[a] : starts[b]].reshape(b - a, -1, rows.shape[1])
            np.einsum("ijk->ik", run, out=sums[a - first : b - first])
        return sums


def _whole_kernel(top: Floats, U: Floats) -> Floats:
    n, side = top.shape
    K = np.empty((side, side))
    K[:n] = top
    np.matmul(U.T, top, out=K[n:])
    return K


def _columns(top: Floats, U: Floats, numbers: Indices) -> Floats:
    """Of K."""
    n, general = len(top), numbers >= len(top)
    if not general.any():
        return np.ascontiguousarray(top[numbers].T)
    vectors = U[:, (numbers - n).clip(0)] * general
    vectors[numbers[~general], ~general] = 1
    return top.T @ vectors
