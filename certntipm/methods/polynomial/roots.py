"""A polynomial matrix at a given z: its minors, and their roots on the half line."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from flint import fmpq, fmpq_poly, fmpz_poly

from certntipm.model.numbers import dyadic
from certntipm.model.polynomial_matrix import PolynomialMatrix
from certntipm.support.clock import check_clock

_SHIFT = fmpz_poly([1, 1])


def leading_minors(matrix: PolynomialMatrix, z: Sequence[fmpq]) -> list[fmpq_poly]:
    """By Bareiss's elimination. The list ends early at one that is zero."""
    size = len(matrix.shape.degrees)
    M = {(r, s): fmpq_poly() for r in range(size) for s in range(r, size)}
    for (r, s, power), value in zip(matrix.shape.equations, matrix.at(z), strict=True):
        M[r, s][power] = value
    minors = [fmpq_poly([1])]
    for k in range(size):
        minors.append(M[k, k])
        for r, s in (place for place in M if place[0] > k and M[k, k]):
            M[r, s] = (M[k, k] * M[r, s] - M[k, r] * M[k, s]) // minors[-2]
        if not M[k, k]:
            break
    return minors[1:]


def is_definite(matrix: PolynomialMatrix, z: Sequence[fmpq]) -> bool:
    """On the half line and at infinity. Its Gram matrices can then be definite too."""
    minors = leading_minors(matrix, z)
    if minors[-1].degree() != sum(matrix.shape.degrees) or min(p[0] for p in minors) <= 0:
        return False
    return next(isolated_roots(squarefree(minors[-1].numer())), None) is None


def squarefree(p: fmpz_poly) -> fmpz_poly:
    return p // p.gcd(p.derivative()) if p.degree() > 1 else p


def isolated_roots(p: fmpz_poly) -> Iterator[tuple[fmpq, fmpq]]:
    """Intervals that hold one positive root each, by Descartes's rule. p must be squarefree."""
    sizes = [(k, c.bit_length()) for k, c in enumerate(p.coeffs()) if c]
    if len(sizes) < 2:
        return
    (first, low), (last, high) = sizes[0], sizes[-1]
    least = min((low - size - 1) // (k - first) for k, size in sizes[1:]) - 1
    most = max((size - high + 1) // (last - k) for k, size in sizes[:-1]) + 2
    yield from _between_powers(p, least, most)


def _between_powers(p: fmpz_poly, least: int, most: int) -> Iterator[tuple[fmpq, fmpq]]:
    """From 2^least, which is included, up to 2^most."""
    start, degree = dyadic(1, least), p.degree()
    terms = enumerate(p.coeffs())
    scaled = fmpz_poly([c << least * (k if least > 0 else k - degree) for k, c in terms])
    unit = scaled(fmpz_poly([1, (1 << most - least) - 1]))
    if most - least == 1:
        yield from _bisected(unit, start, start)
    elif not unit[0] or _variations(unit):
        middle = (least + most) // 2
        yield from _between_powers(p, least, middle)
        yield from _between_powers(p, middle, most)


def _bisected(unit: fmpz_poly, start: fmpq, width: fmpq) -> Iterator[tuple[fmpq, fmpq]]:
    """`unit` takes on [0, 1) the values that p has from `start` on."""
    waiting = [(unit, start, width)]
    while waiting:
        unit, start, width = waiting.pop()
        if not unit[0]:
            unit = unit.right_shift(1)
            yield start, start
        if (count := _variations(unit)) == 1:
            yield start, start + width
        elif count:
            degree = unit.degree()
            left = fmpz_poly([c << degree - k for k, c in enumerate(unit.coeffs())])
            waiting += (left(_SHIFT), start + width / 2, width / 2), (left, start, width / 2)


def _variations(unit: fmpz_poly) -> int:
    """At least the number of roots in (0, 1), and equal to it if that gives 0 or 1."""
    check_clock()
    signs = [c > 0 for c in fmpz_poly(unit.coeffs()[::-1])(_SHIFT).coeffs() if c]
    return sum(a != b for a, b in pairwise(signs))
