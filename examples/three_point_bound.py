"""Bachoc and Vallentin's three-point bound for spherical codes: a large model with symmetry.

FLINT does the arithmetic on polynomials, and the sums of squares use bases adapted to S₃.
"""

from itertools import product

import sympy
from flint import fmpq, fmpq_mpoly_ctx

import certntipm

u, v, t = fmpq_mpoly_ctx.get(("u", "v", "t")).gens()
TURNS = (u, v, t), (v, t, u), (t, u, v)


def gegenbauer(n, degree, x, square=1):
    """For the sphere in dimension n, up to this degree; `square` makes them homogeneous."""
    P = [x**0, x]
    for k in range(2, degree + 1):
        P.append(((2 * k + n - 4) * x * P[-1] - (k - 1) * square * P[-2]) / (k + n - 3))
    return P[: degree + 1]


def kernel(n, F, u, v, t):
    """Σ ⟨F_k, S_k(u, v, t)⟩, whose sum over the triples of any code is nonnegative."""
    turns = [
        (x, y, gegenbauer(n - 1, len(F) - 1, z - x * y, (1 - x**2) * (1 - y**2)))
        for x, y, z in ((u, v, t), (v, t, u), (t, u, v))
    ]
    terms = (
        F_k[i, j] * (sum((x**i * y**j + x**j * y**i) * Q[k] for x, y, Q in turns) / 6)
        for k, F_k in enumerate(F)
        for i, j in product(range(F_k.rows), repeat=2)
    )
    return sympy.Add(*terms)


def products(factors, degrees, most):
    """Of powers of three factors with these degrees, up to the degree `most`."""
    a, b, c = factors
    powers = product(range(most + 1), repeat=3)
    kept = (p for p in powers if sum(k * d for k, d in zip(p, degrees, strict=True)) <= most)
    return [a**i * b**j * c**k for k, j, i in sorted(p[::-1] for p in kept)]


def adapted(weight, degree):
    """For a symmetric weight, a block for each representation: trivial, alternating, standard."""

    def times(factor):
        room = (degree - weight.total_degree()) // 2 - factor.total_degree()
        elementary = u + v + t, u * v + v * t + t * u, u * v * t
        return [q * factor for q in products(elementary, (1, 2, 3), int(room))]

    first = times(2 * u - v - t) + times(2 * v * t - u * t - u * v)
    second = times(v - t) + times(u * t - u * v)
    standard = [(weight, first), (3 * weight, second)]  # these two share one Gram matrix
    return [(weight, times(u**0)), (weight, times((u - v) * (v - t) * (t - u))), standard]


def three_point(n, cosine, d, symmetric=False):
    """With `symmetric`, the multipliers are those of Machado and de Oliveira Filho."""
    model = certntipm.Model()
    a = model.variable("a", d, nonnegative=True)
    B = model.matrix("B", 2, psd=True)
    F = [model.matrix(f"F{k}", d + 1 - k, psd=True) for k in range(d + 1)]
    pu, pv, pt = ((x + 1) * (fmpq(cosine) - x) for x in (u, v, t))
    gram = 1 + 2 * u * v * t - u**2 - v**2 - t**2

    pairs = sum(a_k * P for a_k, P in zip(a, gegenbauer(n, d, u)[1:], strict=True))
    pairs += 1 + 2 * B[0, 1] + B[1, 1] + 3 * kernel(n, F, u, u, u**0)
    model.require_nonnegative(-pairs, [u], where=[pu], degree=2 * d, name="pairs")

    weights = [pu + pv + pt, pu * pv + pv * pt + pt * pu, pu * pv * pt] if symmetric else []
    squares = [block for weight in (u**0, gram, *weights) for block in adapted(weight, 2 * d)]
    for odd in () if symmetric else (0, 1):  # under the exchange of y and z
        bases = (
            [q * (y - z) ** odd for q in products((x, y + z, y * z), (1, 1, 2), d - 1 - odd)]
            for x, y, z in TURNS
        )
        squares.append(list(zip((pu, pv, pt), bases, strict=True)))
    triples = B[1, 1] + kernel(n, F, u, v, t)
    where = [pu, pv, pt, gram]
    model.require_nonnegative(-triples, [u, v, t], where=where, squares=squares, name="triples")
    model.minimize(1 + sum(a) + B[0, 0] + sum(F[0]))
    return model


if __name__ == "__main__":
    result = certntipm.solve(three_point(4, "1/6", 4, symmetric=True), closed_form=True)
    print(result)
    print(f"Proved: at most {result.closed_form} unit vectors in R^4 have inner products <= 1/6.")
