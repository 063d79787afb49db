"""Models from the literature whose optimal values are known."""

import runpy
from pathlib import Path

import sympy
from sympy import Rational, cos, pi, sin, sqrt

from certntipm import Model

_EXAMPLES = Path(__file__).parents[2] / "examples"
three_point = runpy.run_path(str(_EXAMPLES / "three_point_bound.py"))["three_point"]
gradient_descent = runpy.run_path(str(_EXAMPLES / "gradient_descent.py"))["gradient_descent"]
cohn_elkies = runpy.run_path(str(_EXAMPLES / "sphere_packing.py"))["cohn_elkies"]


def delsarte(dimension, cosine, degree):
    """The linear programming bound on the size of a spherical code."""
    model, x = Model(), sympy.Symbol("x")
    a = model.variable("a", degree, nonnegative=True)
    G = [sympy.gegenbauer(k, Rational(dimension - 2, 2), x) for k in range(1, degree + 1)]
    f = 1 + sum(a_k * g / g.subs(x, 1) for a_k, g in zip(a, G, strict=True))
    model.require_nonnegative(-f, [x], where=[x >= -1, x <= cosine], name="sign")
    model.minimize(f.subs(x, 1))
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


def motzkin():
    model, (x, y) = Model(), sympy.symbols("x y")
    polynomial = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
    model.require_nonnegative((1 + x**2 + y**2) * polynomial, [x, y], name="motzkin")
    return model


def pinned():
    """Between them, these reach each choice that the conversion of a model makes."""
    x, y = sympy.symbols("x y", real=True)
    mixed, dense = Model(), Model()
    v, t = mixed.variable("v", 3), mixed.variable("t", nonnegative=True)
    Z = mixed.matrix("Z", (2, 2), complex=True)
    mixed.require(sympy.Max(v.norm(), abs(v[0] - sqrt(3)), sqrt(2 * v[1] ** 2 + 1)) <= t)
    mixed.require(mixed.norm(Z, "nuclear") <= sqrt(2), sympy.Eq(Z[0, 1], v[2] + sympy.I))
    matrix = sympy.Matrix([[t, x + sympy.I * y], [x - sympy.I * y, t]])
    mixed.require_nonnegative(matrix, [x, y], where=[sympy.Eq(x**2 + y**2, 1), x >= 0])
    mixed.minimize(t + mixed.norm(Z, "spectral"))
    a = dense.variable("a", 3)
    f = a.dot([(x + k * y + 1) ** 10 for k in range(3)])
    dense.require_nonnegative(f, [x, y], where=[x**2 + y**2 <= 1])
    dense.require_identity(f.subs(y, 0) - (x + 1) ** 10, [x])
    return {
        "delsarte": delsarte(3, 1 / sqrt(5), 5),
        "three_point": three_point(4, "1/2", 3),
        "trine": trine_states(),
        "unambiguous": unambiguous_states(),
        "gradient": gradient_descent(2),
        "motzkin": motzkin(),
        "cohn_elkies": cohn_elkies(8, 3),
        "mixed": mixed,
        "dense": dense,
    }
