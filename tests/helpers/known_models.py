"""Models from the literature whose optimal values are known."""

import sympy
from flint import fmpq, fmpq_mpoly_ctx
from sympy import Rational, cos, pi, sin, sqrt

from certntipm import Model


def delsarte(dimension, cosine, degree):
    """The linear programming bound on the size of a spherical code."""
    model, x = Model(), sympy.Symbol("x")
    a = model.variable("a", degree, nonnegative=True)
    G = [sympy.gegenbauer(k, Rational(dimension - 2, 2), x) for k in range(1, degree + 1)]
    f = 1 + sum(a_k * g / g.subs(x, 1) for a_k, g in zip(a, G, strict=True))
    model.require_nonnegative(-f, [x], where=[x >= -1, x <= cosine], name="sign")
    model.minimize(f.subs(x, 1))
    return model


def _gegenbauer(dimension, degree, x, square=1):
    """Normalised to 1 at 1, and made homogeneous by `square`."""
    P = [x**0, x]
    for k in range(2, degree + 1):
        P.append(
            ((2 * k + dimension - 4) * x * P[-1] - (k - 1) * square * P[-2]) / (k + dimension - 3)
        )
    return P[: degree + 1]


def three_point(dimension, cosine, degree, symmetric=False):
    """The bound of Bachoc and Vallentin, on FLINT's polynomials and symmetry-adapted bases.

    `symmetric` takes the multipliers of Machado and de Oliveira Filho.
    """
    u, v, t = fmpq_mpoly_ctx.get(("u", "v", "t"), "deglex").gens()
    model, one, cosine = Model(), u**0, fmpq(cosine)
    a = model.variable("a", degree, nonnegative=True)
    B = model.matrix("B", 2, psd=True)
    F = [model.matrix(f"F{k}", degree + 1 - k, psd=True) for k in range(degree + 1)]

    def kernel(u, v, t):
        terms = []
        for x, y, z in ((u, v, t), (v, t, u), (t, u, v)):
            Q = _gegenbauer(dimension - 1, degree, z - x * y, (1 - x**2) * (1 - y**2))
            terms.append((x, y, Q))
        return sympy.Add(
            *(
                F_k[i, j] * (sum((x**i * y**j + x**j * y**i) * Q[k] for x, y, Q in terms) / 6)
                for k, F_k in enumerate(F)
                for i in range(F_k.rows)
                for j in range(F_k.rows)
            )
        )

    def p(x):
        return (x + 1) * (cosine - x)

    two_point = sum(
        a_k * g for a_k, g in zip(a, _gegenbauer(dimension, degree, u)[1:], strict=True)
    )
    edge = 1 + two_point + 2 * B[0, 1] + B[1, 1] + 3 * kernel(u, u, one)
    model.require_nonnegative(-edge, [u], where=[p(u)], degree=2 * degree, name="pairs")

    def invariants(most):
        e = u + v + t, u * v + v * t + t * u, u * v * t
        triples = (
            (i, j, k) for k in range(most + 1) for j in range(most + 1) for i in range(most + 1)
        )
        return [
            e[0] ** i * e[1] ** j * e[2] ** k for i, j, k in triples if i + 2 * j + 3 * k <= most
        ]

    def adapted(weight):
        """The blocks of the trivial, the alternating and the standard representation of S₃."""
        half = (2 * degree - int(weight.total_degree())) // 2
        low, high = invariants(half - 1), invariants(half - 2)
        first = [q * (2 * u - v - t) for q in low] + [q * (2 * v * t - u * t - u * v) for q in high]
        second = [q * (v - t) for q in low] + [q * (u * t - u * v) for q in high]
        alternating = [q * (u - v) * (v - t) * (t - u) for q in invariants(half - 3)]
        return [
            (weight, invariants(half)),
            (weight, alternating),
            [(weight, first), (3 * weight, second)],
        ]

    def swapped(x, y, z, odd):
        """Even or odd under the exchange of y and z."""
        triples = ((i, j, k) for k in range(degree) for j in range(degree) for i in range(degree))
        kept = [(i, j, k) for i, j, k in triples if i + j + 2 * k + odd < degree]
        return [x**i * (y + z) ** j * (y * z) ** k * (y - z) ** odd for i, j, k in kept]

    gram = 1 + 2 * u * v * t - u**2 - v**2 - t**2
    squares = adapted(one) + adapted(gram)
    if symmetric:
        pu, pv, pt = p(u), p(v), p(t)
        for weight in (pu + pv + pt, pu * pv + pv * pt + pt * pu, pu * pv * pt):
            squares += adapted(weight)
    else:
        turns = (u, v, t), (v, t, u), (t, u, v)
        squares += [[(p(turn[0]), swapped(*turn, odd)) for turn in turns] for odd in (0, 1)]
    where = [p(u), p(v), p(t), gram]
    face = B[1, 1] + kernel(u, v, t)
    model.require_nonnegative(-face, [u, v, t], where=where, squares=squares, name="triples")
    model.minimize(1 + sum(a) + B[0, 0] + sum(F[0]))
    return model


def trine_states():
    """The best chance to tell apart three equally likely states at 120° to each other."""
    model = Model()
    states = [sympy.Matrix([1, sympy.exp(2 * pi * sympy.I * k / 3)]) / sqrt(2) for k in range(3)]
    effects = [model.matrix(f"E{k}", 2, psd=True, hermitian=True) for k in range(3)]
    model.require(sympy.Eq(sum(effects, sympy.zeros(2)), sympy.eye(2)), name="complete")
    model.maximize(sum((s.H * E * s)[0] for s, E in zip(states, effects, strict=True)) / 3)
    return model


def unambiguous_states(angle=pi / 7):
    """The best chance to tell two equally likely states apart without ever being wrong."""
    model = Model()
    first, second = sympy.Matrix([1, 0]), sympy.Matrix([cos(angle), sin(angle)])
    E, F = (model.matrix(name, 2, psd=True) for name in "EF")
    model.require_psd(sympy.eye(2) - E - F)
    model.require(sympy.Eq(second.dot(E * second), 0), sympy.Eq(first.dot(F * first), 0))
    model.maximize((first.dot(E * first) + second.dot(F * second)) / 2)
    return model


def gradient_descent(steps=4, L=3, R=1):
    """The worst f(x_N) − f* after steps of 1/L on a convex function with L-Lipschitz gradient."""
    model = Model()
    G = model.matrix("G", steps + 2, psd=True)  # of x₀ − x* and the gradients
    values = model.variable("f", steps + 1)
    x, *gradients = (sympy.eye(steps + 2)[:, k] for k in range(steps + 2))
    model.require(x.dot(G * x) <= R**2, name="start")
    points = {"*": (0 * x, 0 * x, 0)}
    for k, g in enumerate(gradients):
        points[str(k)], x = (x, g, values[k]), x - g / L
    for i, (x_i, g_i, f_i) in points.items():
        for j, (x_j, g_j, f_j) in points.items():
            if i != j:
                below = f_j + g_j.dot(G * (x_i - x_j)) + (g_i - g_j).dot(G * (g_i - g_j)) / (2 * L)
                model.require(f_i >= below, name=f"{i},{j}")
    model.maximize(values[steps])
    return model


def motzkin():
    model, (x, y) = Model(), sympy.symbols("x y")
    polynomial = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
    model.require_nonnegative((1 + x**2 + y**2) * polynomial, [x, y], name="motzkin")
    return model


def cohn_elkies(dimension=8, degree=11, squared_radius=2):
    """A bound on the density of sphere packings, from f̂ = p(‖x‖²)·exp(−π‖x‖²)."""
    model, s = Model(), sympy.Symbol("s")
    a, half = model.variable("a", degree + 1), Rational(dimension, 2)
    transform = sum(a_k * s**k for k, a_k in enumerate(a))
    f = sum(
        a_k * sympy.factorial(k) / pi**k * sympy.assoc_laguerre(k, half - 1, pi * s)
        for k, a_k in enumerate(a)
    )
    model.require(sympy.Eq(a[0], 1))
    model.require_nonnegative(transform, [s], where=[s >= 0])
    model.require_nonnegative(-f, [s], where=[s >= squared_radius])
    model.minimize(
        pi**half / sympy.gamma(half + 1) * (sqrt(squared_radius) / 2) ** dimension * f.subs(s, 0)
    )
    return model
