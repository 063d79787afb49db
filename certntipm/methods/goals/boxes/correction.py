"""The least multiple of a metric within which each problem of a box has a solution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray

from certntipm.checker.equations import entry_bounds
from certntipm.checker.uncertainty import largest_inner
from certntipm.checker.witness import Correction, Dependencies
from certntipm.linalg.inverse import midpoint
from certntipm.methods.exact.dependencies import find_dependencies
from certntipm.methods.goals.boxes.box import ONE, SLACK, ZERO, Box, above, log2, power_of_two, root
from certntipm.model.gram import metric_gram
from certntipm.model.interval import magnitude
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, Vector, integers_to_flint
from certntipm.model.operators import combination, dot, primal_residual
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock
from certntipm.support.precision import ball_precision

Floats = NDArray[np.float64]

_FLOAT_CONDITION = 1e11
_SPARE_BITS = 50  # of an inverse in balls, beyond its condition number
_LEAST_SHARE = -30  # log₂ of the least error that is reckoned with, relative to the largest
_REFINEMENTS = 3


class Equations:
    """The equations of (P) in a box, with the dependencies that its centre has."""

    def __init__(self, box: Box, centre: Sequence[SparseMatrix]) -> None:
        self.box = box
        self.dependent: Dependencies = find_dependencies(centre)
        self.kept = [i for i in range(box.problem.m) if i not in self.dependent]

    def broken(self) -> list[int]:
        """The equations in dependencies that do not hold throughout the box."""
        found: dict[int, None] = {}
        for i, weights in self.dependent.items():
            if not _holds(self.box.problem, [i, *weights], [-ONE, *weights.values()]):
                found |= dict.fromkeys([*weights, i])
        return list(found)

    def errors(self, X: BlockMatrix) -> Vector:
        """The most by which X misses each equation."""
        return tuple(above(magnitude(r_i)) for r_i in primal_residual(self.box.problem, X))

    def fit(self, errors: Vector, shape: BlockMatrix, most: fmpq | None = None) -> "Fit":
        """A correction whose metric is θ·shape, with θ as small as may be and at most `most`.

        The errors grow with θ, so θ ↦ (the norm of those errors) is iterated downwards.
        """
        reach = [tuple(map(above, block)) for block in entry_bounds(shape)]
        growth = [above(largest_inner(R_i, reach)) for R_i in self.box.radii.A]
        gram = _Gram.of(metric_gram([self.box.centre.A[i] for i in self.kept], shape))
        if gram is None:
            return Fit(None, None, errors, self.kept)

        def measured(theta: fmpq) -> tuple[fmpq, Vector, list[fmpq]]:
            grown = tuple(e + theta * g for e, g in zip(errors, growth, strict=True))
            floors = gram.floors([grown[i] for i in self.kept])
            shares = [above(grown[i] ** 2 / t) for i, t in zip(self.kept, floors, strict=True)]
            return root(sum(shares, ZERO) * SLACK), grown, floors

        theta = most or 16 * measured(ZERO)[0]
        norm, grown, floors = measured(theta)
        need = norm / theta
        if need > 1:
            shares = {i: grown[i] ** 2 / t for i, t in zip(self.kept, floors, strict=True)}
            heavy = [i for i in self.kept if 4 * shares[i] >= max(shares.values())]
            return Fit(None, need, grown, heavy)
        for _ in range(_REFINEMENTS):
            trial = measured(norm)
            if trial[0] >= norm:
                break
            norm, grown, floors = trial
        by_index = dict(zip(self.kept, floors, strict=True))
        scaled = tuple(by_index.get(i, ZERO) * norm**2 for i in range(len(errors)))
        metric = tuple(block.scaled(norm) for block in shape)
        return Fit(Correction(metric, scaled, self.dependent), need, grown, [], norm)


def _holds(problem: Problem, rows: Sequence[int], factors: Sequence[fmpq]) -> bool:
    matrix = combination(factors, [problem.A[i] for i in rows])
    return not matrix and not dot(factors, [problem.b[i] for i in rows])


@dataclass(frozen=True)
class Fit:
    correction: Correction | None
    need: fmpq | None  # above 1, the shape is too thin by about this factor; None if singular
    errors: Vector  # e, as the checker will find them, or a little more
    worst_equations: list[int]  # without a correction, the equations that ask the most of it
    theta: fmpq = ZERO


@dataclass(frozen=True)
class _Gram:
    """M⁻¹ = diag(2^scales) · correlation · diag(2^scales), approximately."""

    correlation: Floats
    scales: Floats

    @classmethod
    def of(cls, M: Block) -> "_Gram | None":
        diagonal = M.numerators.diagonal()
        if not all(diagonal):
            return None
        halves = np.array([int(entry).bit_length() // 2 for entry in diagonal])
        shifts = np.add.outer(halves, halves).astype(object)
        inverse = _float_inverse(((M.numerators << 62) >> shifts).astype(float) * 2.0**-62)
        bits, longest = 192, 2 * int(halves.max())
        while inverse is None and bits < 4 * longest + 1024:
            check_clock()
            inverse = _ball_inverse(Block((M.numerators << bits) >> shifts, 1 << bits), bits)
            bits *= 2
        if inverse is None:
            return None
        return cls(inverse[0], inverse[1] - halves + log2(fmpq(M.denominator)) / 2)

    def floors(self, errors: Sequence[fmpq]) -> list[fmpq]:
        """t with diag(t) ⪯ M, that is diag(1/t) ⪰ M⁻¹, and with a small Σ e_i²/t_i.

        Diagonal dominance gives the proportions, and the largest eigenvalue the common factor.
        """
        sizes = np.array([log2(error) for error in errors]) + self.scales
        top = sizes.max() if any(errors) else 0
        weights = np.exp2(np.maximum(sizes - top, _LEAST_SHARE))
        roots = np.sqrt(np.abs(self.correlation) @ weights / weights)
        factor = np.linalg.eigvalsh(self.correlation / np.outer(roots, roots))[-1] * float(SLACK)
        exponents = -2 * (self.scales + np.log2(roots)) - np.log2(factor)
        return [power_of_two(exponent) for exponent in exponents.tolist()]


def _float_inverse(matrix: Floats) -> tuple[Floats, Floats] | None:
    """The correlations of the inverse, and log₂ of the roots of its diagonal."""
    values, vectors = np.linalg.eigh(matrix)
    if not values[0] * _FLOAT_CONDITION > values[-1]:
        return None
    inverse = (vectors / values) @ vectors.T
    roots = np.sqrt(inverse.diagonal())
    return inverse / np.outer(roots, roots), np.log2(roots)


def _ball_inverse(matrix: Block, bits: int) -> tuple[Floats, Floats] | None:
    """The same, or None if this precision is too low."""
    m = matrix.size
    with ball_precision(bits):
        unit = arb_mat(integers_to_flint(np.identity(m, dtype=object) * matrix.denominator))
        exact = arb_mat(integers_to_flint(matrix.numerators))
        inverse = exact.solve(unit, nonstop=True, algorithm="approx")
        diagonal = [inverse[i, i] for i in range(m)]
        if not all(0 < entry < arb(2) ** (bits - _SPARE_BITS) for entry in diagonal):
            return None
        factors = np.array([entry.rsqrt() for entry in diagonal], dtype=object)
        entries = np.array(inverse.entries(), dtype=object).reshape(m, m)
        correlation = (entries * factors * factors[:, None]).astype(float)
    return correlation, np.array([log2(midpoint(entry)) / 2 for entry in diagonal])
