"""Powers of two for the variables and the monomials, which bring a program's numbers near 1.

The coefficients of a bootstrap program span hundreds of bits. Once scaled, those of each diagonal
entry lie below an *envelope*: a polynomial whose coefficients are positive and log-concave.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from certntipm.linalg.limbs import Floats
from certntipm.methods.control.checkpoint import SQUARES
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.ipm.scaling import Scaling
from certntipm.model.matrix import Integers, integers_from_flint
from certntipm.model.numbers import log2_size
from certntipm.model.polynomial_matrix import PolynomialMatrix, Shape
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Convention, Problem
from certntipm.model.table import Indices
from certntipm.support import team
from certntipm.support.clock import check_clock

_MOST_SWEEPS, _MOST_WEIGHT = 200, 4096
# A number this far below the fit is what a cancellation left of zero.
_NOISE_BITS = 100


class Units:
    """z_k is 2^columns[k] times the solver's. The largest n_k, at `pivot`, is then about 1."""

    def __init__(self, problem: PolynomialProblem) -> None:
        sizes = [log_sizes(matrix) for matrix in problem.matrices]
        columns = _column_exponents(np.vstack(sizes))
        n = logs(problem.normalization) + columns
        self.pivot, self.columns = int(n.argmax()), columns - int(n.max())
        self.envelopes = [
            _envelopes(shape, (own + self.columns).max(axis=1))
            for shape, own in zip(problem.shapes, sizes, strict=True)
        ]
        objective = (logs(problem.objective) + self.columns).max()
        self.dual = int(objective) // 4 * 4 if problem.C else 0
        rows = [
            np.rint(envelope[shift::2] / 2).astype(np.int64)
            for envelopes in self.envelopes
            for shift in (0, 1)
            for envelope in envelopes
        ]
        cone = _without_z(problem, self.pivot)
        self.layout = Layout(cone, scaling=Scaling(cone, (np.concatenate(rows), self.dual)))
        self.layout.is_large = False  # Those rules are for floats, and would differ in a team.
        # Row i of the tables, times 2^equations[i], is that of the solver's constraint i.
        units = [log2_size(unit) for unit in cone.table.units[:-1]]
        self.equations: Indices = self.layout.scaling.constraints - np.array(units)


def integer_table(matrix: PolynomialMatrix) -> tuple[Integers, int]:
    check_clock()
    numerators, denominator = matrix.table.numer_denom()
    return integers_from_flint(numerators), int(denominator)


def _without_z(problem: PolynomialProblem, pivot: int) -> Problem:
    """n·z = 1 fixes z at the pivot, whose column then is the right side."""
    z = [fmpq(0)] * len(problem.normalization)
    z[pivot] = 1 / problem.normalization[pivot]
    b = [value for matrix in problem.matrices for value in matrix.at(z)]
    convention = Convention(sign=-1, offset=problem.objective[pivot] * z[pivot])
    cone = problem.squares.replaced(b=b, convention=convention)
    # In a checkpoint its name must depend neither on the pivot nor on a member's share.
    vars(cone).update(table=problem.squares.table, digest=SQUARES)
    return cone


def logs(values: Sequence[fmpq]) -> Floats:
    return np.array([log2_size(value) if value else -np.inf for value in values])


def log_sizes(matrix: PolynomialMatrix) -> Floats:
    """log₂ of each number of its table, to within one."""
    check_clock()
    entries = matrix.table.entries()
    sizes = [v.p.bit_length() - v.q.bit_length() if v else -np.inf for v in entries]
    return np.array(sizes, np.float64).reshape(-1, matrix.table.ncols())


def _column_exponents(sizes: Floats) -> Indices:
    """Least squares on the logarithms, as Curtis and Reid scale, with ever less weight for noise.

    The sums are of integers, so they do not depend on how a team shares the rows.
    """
    present, columns = np.isfinite(sizes), np.zeros(sizes.shape[1])
    weights, sizes = present * 1.0, np.where(present, sizes, 0)
    weight = 1.0
    for _ in range(_MOST_SWEEPS):
        check_clock()
        means = ((sizes + columns) * weights).sum(1) / np.maximum(weights.sum(1), 1)
        beyond = sizes - np.rint(means)[:, None]
        sums, counts = team.total(np.stack([(beyond * weights).sum(0), weights.sum(0)]))
        columns, before = -np.rint(sums / np.maximum(counts, 1)), columns
        is_true = beyond + columns > -_NOISE_BITS
        if np.ptp(columns - before) <= 1:
            if weight >= _MOST_WEIGHT or team.every(is_true[present].all()):
                break
            weight *= 4
        weights = present * np.where(is_true, weight, 1.0)
    return columns.astype(np.int64)


def _envelopes(shape: Shape, peaks: Floats) -> list[Floats]:
    """For each row, log₂ of the coefficients of its envelope. `peaks` has one for each equation."""
    r, s, power = np.array(shape.equations).T
    envelopes = [_concave(peaks[(r == k) & (s == k)]) for k in range(len(shape.degrees))]
    excess = 0.0
    for i in np.flatnonzero(r != s).tolist():  # those off the diagonal lie below the mean of two
        first, second = envelopes[r[i]], envelopes[s[i]][::-1]
        pairs = np.add.outer(first, second).diagonal(len(second) - 1 - 2 * power[i])
        excess = max(excess, peaks[i] - pairs.max() / 2)
    return [envelope + excess for envelope in envelopes]


def _concave(values: Floats) -> Floats:
    """The least concave sequence above these, of which the first and the last are finite."""
    hull: list[int] = []
    for k in np.flatnonzero(np.isfinite(values)).tolist():
        while hull[1:] and (values[hull[-1]] - values[hull[-2]]) * (k - hull[-2]) <= (
            values[k] - values[hull[-2]]
        ) * (hull[-1] - hull[-2]):
            hull.pop()
        hull.append(k)
    return np.interp(np.arange(len(values)), hull, values[hull])
