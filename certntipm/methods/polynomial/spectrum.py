"""The spectrum of a nearly optimal pair. It is an estimate, and no claim.

The zeros are the points at which M(x) is singular but for the duality gap. y holds the moments of a
measure with its mass there. The weight of a zero is the most mass that can be taken away at it with
the matrix of moments staying semidefinite: the Christoffel function, which tends to the atom.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, product

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_poly, fmpz_poly

from certntipm.linalg.inverse import midpoint
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.stop import was_stopped
from certntipm.methods.exact.effort import BITS_PER_DIGIT
from certntipm.methods.exact.points import evidence_points
from certntipm.methods.polynomial.roots import isolated_roots, leading_minors, squarefree
from certntipm.model.interval import rational_near
from certntipm.model.matrix import Vector
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.polynomial_matrix import PolynomialMatrix, Prefactor, Shape
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support.clock import check_clock
from certntipm.support.precision import ball_precision

_BITS_A_DEGREE = 8  # that monomials can lose
_NEAR_SHARE = 1 / 6  # of the digits: to so many, a pair of complex roots is real


@dataclass(frozen=True)
class Zero:
    x: fmpq
    weight: list[list[fmpq]]  # Y, with Σ Tr(Y·W_k(x)) = optimum·n_k − a_k over all zeros
    vector: list[fmpq] | None  # λ with Y = prefactor(x)·λ·λᵀ, if Y has rank 1


Spectrum = list[list[Zero]]


def spectrum(answer: Answer) -> Spectrum | None:
    """For each matrix, if an objective has both its bounds, and no limit was reached."""
    ledger, problem = answer.ledger, answer.ledger.problem
    digits = None if was_stopped(answer.shortfall) else ledger.claim(answer.digits).digits
    if not (isinstance(problem, PolynomialProblem) and problem.C and digits):
        return None
    X, y = evidence_points(ledger)
    assert X is not None and y is not None
    z, y = (tuple(rational_near(v, 16 * digits + 256) for v in w) for w in (problem.z(X), y))
    found, root_of_gap = [], max(abs(y[-1]), fmpq(1)) / 10 ** (digits // 2)
    for matrix, place in zip(problem.matrices, problem.places, strict=True):
        accuracy = int(BITS_PER_DIGIT * digits)
        bits = 2 * accuracy + _BITS_A_DEGREE * sum(matrix.shape.degrees) + 64
        with ball_precision(bits):
            points = sorted(_singular_points(matrix, z, accuracy, bits))
            values = matrix.at(z) if points else []
            penalties = [_value_at(matrix.shape, values, x) / root_of_gap for x in points]
            weights = _weights(matrix, y[place.equations], points, penalties, bits)
            pairs = zip(points, weights, strict=True)
            found.append([Zero(x, Y, _vector(matrix.prefactor, x, Y)) for x, Y in pairs])
    return found


def _singular_points(matrix: PolynomialMatrix, z: Vector, accuracy: int, bits: int) -> list[fmpq]:
    determinant, near = leading_minors(matrix, z)[-1], dyadic(1, -int(_NEAR_SHARE * accuracy) - 1)
    if max(matrix.shape.degrees) < 1:
        return [fmpq(0)] * _is_singular_constant(matrix, z, determinant[0], near**3)
    if determinant.degree() < 1:
        return []
    p = _shortened(determinant, bits // 2)
    minima = [x for x in _minima(p) if 2 * p(x) <= (near * x) ** 2 * p.derivative().derivative()(x)]
    points = [fmpq(0)] * any(abs(p[0]) <= abs(p[k]) * near**k for k in range(1, p.degree() + 1))
    for x in sorted(map(midpoint, minima)):  # a multiple zero splits into several
        if not points or x - points[-1] > near * (x if points[-1] else 1):
            points.append(x)
    return points


def _is_singular_constant(matrix: PolynomialMatrix, z: Vector, value: fmpq, near: fmpq) -> bool:
    """Whether its determinant is far below the terms that make up its diagonal."""
    rows = (i for i, (r, s, _) in enumerate(matrix.shape.equations) if r == s)
    for i in rows:
        near *= sum(abs(matrix.table[i, k] * z_k) for k, z_k in enumerate(z))
    return bool(value <= near)


def _shortened(p: fmpq_poly, bits: int) -> fmpz_poly:
    """A multiple of p whose smallest coefficient has about that many bits."""
    whole = p.numer().coeffs()
    spare = max(min(c.bit_length() for c in whole if c) - bits, 0)
    return fmpz_poly([c >> spare for c in whole])


def _minima(p: fmpz_poly) -> Iterator[arb]:
    """Newton's method on the slope, kept within the interval of each root."""
    simple = squarefree(p.derivative())
    slope, curvature = arb_poly(simple), arb_poly(simple.derivative())
    for ends in isolated_roots(simple):
        low, high = map(arb, ends)
        x, rises = ((low + high) / 2).mid(), (slope(high) or -slope(low)) > 0
        if not rises and simple.degree() == p.degree() - 1 and ends[0] < ends[1]:
            continue  # a maximum
        while (value := slope(x)) > 0 or value < 0:
            check_clock()
            low, high = (low, x) if (value > 0) == rises else (x, high)
            step = (x - value / curvature(x)).mid()
            x, before = step if low < step < high else ((low + high) / 2).mid(), x
            if x == before or x in (low, high):
                break
        yield x


def _value_at(shape: Shape, coefficients: list[fmpq], x: fmpq) -> arb_mat:
    """A 1×1 matrix has no direction but its kernel, and counts as zero."""
    M = arb_mat(len(shape.degrees), len(shape.degrees))
    if shape.degrees[1:]:
        for (r, s, power), value in zip(shape.equations, coefficients, strict=True):
            M[r, s] = M[s, r] = M[r, s] + value * arb(x) ** power
    return M


def _weights(
    matrix: PolynomialMatrix,
    y: Sequence[fmpq],
    points: list[fmpq],
    penalties: list[arb_mat],
    bits: int,
) -> list[list[list[fmpq]]]:
    """(Vᵀ·H⁻¹·V + penalty)⁻¹, where H has the moments, and V the monomials at the point.

    The penalty, a large multiple of M(x), keeps the weight within the kernel of that.
    """
    counts, size = matrix.shape.monomials(0), len(matrix.shape.degrees)
    starts, used = [0, *accumulate(counts)], [r for r, count in enumerate(counts) if count]
    H, V = arb_mat(starts[-1], starts[-1]), arb_mat(starts[-1], len(points) * size)
    zero = [[fmpq(0)] * size for _ in range(size)]
    if not (points and used):
        return [zero] * len(points)
    squares = matrix.shape.squares(0)
    for coefficient, y_i in zip(matrix.shape.equations, y, strict=True):
        for _, i, j, value in (e for e in squares.get(coefficient, ()) if not e[0]):
            H[i, j] = H[j, i] = arb(-y_i * value).mid()
    floor = dyadic(1, max((log2_size(y_i) for y_i in y if y_i), default=0) - 2 * bits)
    for i in range(starts[-1]):  # an exact optimum has singular moments
        H[i, i] += H[i, i] * dyadic(1, 32 - 3 * bits // 4) + floor
    monomials = [(r, power) for r in used for power in range(counts[r])]
    for k, x in enumerate(points):
        for r, power in monomials:
            V[starts[r] + power, k * size + r] = arb(x) ** power
    kernel, weights = V.transpose() * H.solve(V, nonstop=True, algorithm="approx"), []
    for first, penalty in zip(range(0, len(points) * size, size), penalties, strict=True):
        own = arb_mat([[kernel[first + r, first + s] + penalty[r, s] for s in used] for r in used])
        Y = own.solve(own**0, nonstop=True, algorithm="approx")
        weights.append([row.copy() for row in zero])
        for i, j in product(range(len(used)), repeat=2):
            weights[-1][used[i]][used[j]] = midpoint(Y[i, j]) if Y[i, j].is_finite() else fmpq(0)
    return weights


def _vector(prefactor: Prefactor | None, x: fmpq, Y: list[list[fmpq]]) -> list[fmpq] | None:
    """Its largest entry is positive. Without a prefactor, SDPB takes e^−x."""
    scale = arb(-x).exp()
    if prefactor is not None:
        scale = prefactor.constant * arb(prefactor.base) ** arb(x)
        for pole in prefactor.poles:
            scale /= x - pole
    r = max(range(len(Y)), key=lambda k: Y[k][k])
    root = (scale * Y[r][r]).sqrt()
    return [midpoint(value / root) for value in Y[r]] if root.is_finite() and root > 0 else None
