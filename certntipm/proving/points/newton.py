"""Zeros of polynomial systems to many digits, and the algebraic numbers that they may be."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_poly, fmpz_mat, fmpz_poly
from scipy import sparse

from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.model.extension import root_of
from certntipm.model.field import Algebraic, Exact, exact_value
from certntipm.model.numbers import dyadic, log2_size
from certntipm.proving.algebra import gradient, rounded, simplest_near, unit_of
from certntipm.proving.points.terms import Terms, to_float
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError
from certntipm.support.precision import ball_precision

_SMALL = 16  # unknowns, up to which a singular zero is pursued with a long Jacobian
_DEGREES = (2, 4, 8, 16, 32)


def refined(
    equations: Sequence[Polynomial], values: Sequence[fmpq], unknown: Sequence[int], bits: int
) -> list[fmpq]:
    """Moves the unknowns towards a zero, until the residuals are 2^−bits or stop falling.

    The Jacobian is in floats, so that a step gains up to 50 bits at a regular zero.
    """
    if not equations or not unknown:
        return list(values)
    system = [equation.scaled(unit_of(equation)) for equation in equations]
    terms, unknown = Terms.of(system, scaled=False), list(unknown)
    with ball_precision(2 * bits + 64), np.errstate(all="ignore"):
        x = list(map(arb, values))
        residual, size = _residual(system, x)
        for long in (False, True) if len(unknown) <= _SMALL else (False,):
            slopes = list(map(gradient, system)) if long else []
            failures = 0
            best = x, residual, size
            for _ in range(40 + bits // (2 if long else 12)):
                if size < arb(2) ** -bits or failures == 3:
                    break
                check_clock()
                if long:
                    step = _long_step(slopes, x, unknown, residual, size)
                else:
                    step = _float_step(terms, x, unknown, residual, size)
                x = list(x)
                for k, change in zip(unknown, step, strict=False):
                    x[k] = (x[k] - change).mid()
                residual, size = _residual(system, x)
                failures += not size < 0.7 * best[2]
                if size < best[2]:
                    best = x, residual, size
            x, residual, size = best
        moved = {k: rounded(exact_value(x[k].mid()), bits + 16) for k in unknown}
    return [moved.get(k, value) for k, value in enumerate(values)]


def _residual(system: Sequence[Polynomial], x: list[arb]) -> tuple[list[arb], arb]:
    residual = [arb(equation.at(x)).mid() for equation in system]
    return residual, max(abs(value).mid() for value in residual)


def _float_step(terms: Terms, x: list[arb], unknown: list[int], residual: Any, size: arb) -> Any:
    J = terms.jacobian(np.array(list(map(float, x))))[:, unknown]
    right = np.array([float(value / size) for value in residual])
    try:
        if sparse.issparse(J):
            from scipy.sparse.linalg import splu

            # This is least squares with a slight damping, without squaring the condition number.
            m, n = J.shape
            blocks = [[1e-13 * sparse.eye_array(m), J], [J.T, -1e-13 * sparse.eye_array(n)]]
            solve = splu(sparse.block_array(blocks, format="csc")).solve
            step = solve(np.concatenate([right, np.zeros(n)]))[m:]
        elif np.isfinite(J).all() and np.isfinite(right).all():
            step = np.linalg.lstsq(J, right, rcond=1e-12)[0]
        else:
            return []
    except (RuntimeError, np.linalg.LinAlgError):
        return []
    return [arb(float(value)) * size for value in step] if np.isfinite(step).all() else []


def _long_step(slopes: Any, x: list[arb], unknown: list[int], residual: Any, size: arb) -> Any:
    """Of Levenberg and Marquardt, damped by the square of the residual."""
    J = arb_mat([[arb(row[k].at(x) if k in row else 0) for k in unknown] for row in slopes])
    normal = J.transpose() * J
    for k in range(len(unknown)):
        normal[k, k] += size * size
    try:
        right = J.transpose() * arb_mat([[value] for value in residual])
        step = normal.solve(right, algorithm="approx").entries()
    except ZeroDivisionError:
        return []
    return step if all(value.is_finite() for value in step) else []


def as_rational(value: fmpq, bits: int) -> fmpq | None:
    """A fraction that matches a value of so many good bits far better than its length explains."""
    near = simplest_near(value, dyadic(1, -bits))
    return near if near.q.bit_length() <= bits * 2 // 5 else None


def in_one_field(values: Sequence[fmpq], bits: int) -> list[Exact] | None:
    """Algebraic numbers of one field that match the values, which have this many good bits."""
    found: list[Any] = [as_rational(value, bits) for value in values]
    open_places = [k for k, number in enumerate(found) if number is None]
    if not open_places:
        return found
    mixed = sum((values[k] * (1 + i * i * 2) for i, k in enumerate(open_places)), fmpq(0))
    for theta in dict.fromkeys([values[open_places[0]], mixed]):
        if (generator := _algebraic(theta, bits)) is None:
            continue
        # Times the derivative of the least polynomial, a coordinate has short coefficients.
        slope, field = generator.field.modulus.derivative(), generator.field
        powers = [theta**j for j in range(field.degree)]
        for k in open_places:
            relation = _relation([values[k] * slope(theta), *powers], bits)
            if relation is None or not relation[0]:
                break
            found[k] = -field.element(fmpq_poly(relation[1:])) / field.element(slope * relation[0])
        else:
            return found
    return None


def _algebraic(theta: fmpq, bits: int) -> Algebraic | None:
    for degree in _DEGREES:
        if (relation := _relation([theta**j for j in range(degree + 1)], bits)) is not None:
            try:
                root = root_of(fmpz_poly(relation), lambda _: arb(theta) + arb(0, (1, -bits // 2)))
            except (ValueError, InputError):
                continue
            return root if isinstance(root, Algebraic) else None
    return None


def _relation(numbers: Sequence[fmpq], bits: int) -> list[int] | None:
    """Integers that combine the numbers to zero, and are too short to do so by chance."""
    check_clock()
    n, scale = len(numbers), dyadic(1, bits - max(log2_size(v) for v in numbers if v))
    rows = [[*(int(i == k) for i in range(n)), (v * scale).floor()] for k, v in enumerate(numbers)]
    shortest = [int(value) for value in fmpz_mat(rows).lll().tolist()[0]]
    return shortest[:n] if n * max(map(abs, shortest)).bit_length() < 0.7 * bits else None


def floats_of(values: Sequence[Any]) -> Any:
    return np.array(list(map(to_float, values)))
