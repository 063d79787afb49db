"""Whatever might not be the model that was meant is refused, with the place and the cause."""

import numpy as np
import pytest
import sympy
from flint import fmpq_mpoly_ctx
from sympy import Abs, Eq, I, Matrix, Rational, sqrt

from certntipm import InputError, Model, solve

x, y = sympy.symbols("x y")
u, v = fmpq_mpoly_ctx.get(("u", "v")).gens()
REAL_U, POSITIVE = sympy.Symbol("u", real=True), sympy.Symbol("p", positive=True)
COMPLEX, OPERATOR = sympy.Symbol("z", complex=True), sympy.Symbol("A", commutative=False)

RELATIONS = {
    "s\\*t is not linear": lambda s, t: s * t >= 1,
    "t\\*\\*3 is not linear": lambda s, t: t**3 <= 1,
    "1/t is not linear": lambda s, t: 1 / t <= 1,
    "exp\\(t\\) is not linear": lambda s, t: sympy.exp(t) <= s,
    "sqrt\\(t\\) is not linear": lambda s, t: sqrt(t) >= s,
    "Abs\\(t\\) is not linear": lambda s, t: Eq(Abs(t), 1),
    "not convex: Abs": lambda s, t: Abs(t) >= 1,
    "not convex: Max": lambda s, t: (1 - sqrt(2)) * sympy.Max(s, t) <= 1,
    "Min.* only be bounded below": lambda s, t: sympy.Min(s, t) <= 1,
    "not convex": lambda s, t: sympy.Max(1 - Abs(s), t) <= 1,
    "not a sum of squares": lambda s, t: sqrt(s**2 - t**2) <= 1,
    "its root is no norm": lambda s, t: sqrt(s**2 + 2 * s) <= t,
    "0.1 is a float": lambda s, t: t >= 0.1,
    "2.0 is a float": lambda s, t: np.float64(2) * t >= 1,
    "0.5 is a float": lambda s, t: (s**2 + t**2) ** 0.5 <= 1,
    "strict": lambda s, t: t > 0,
    "evaluated it to False.*sympy.Eq": lambda s, t: t == 1,
    "evaluated it to True": lambda s, t: t != 1,
    "simplified it to False": lambda s, t: Eq(t, t + 1),
    "different shapes": lambda s, t: Eq(Matrix([s, t]), Matrix([[1, 2]])),
    "expected a >= b.*Ne": lambda s, t: sympy.Ne(t, 1),
    "expected a >= b": lambda s, t: (t >= 1) | (s >= 1),
    "not 't >= 1'": lambda s, t: "t >= 1",
    "x is not a variable": lambda s, t: t >= x,
    "both named t": lambda s, t: sympy.Symbol("t", real=True) >= 0,
    "another model": lambda s, t: Model().variable("t") >= t,
    "not real": lambda s, t: t + I * s >= 0,
    "not a finite number": lambda s, t: Eq(t, sympy.oo * s, evaluate=False),
    "cannot take": lambda s, t: t >= sympy.elliptic_k(Rational(1, 3)),
}

POLYNOMIALS = {
    "y is neither a variable": lambda t: (x + y + t, [x], {}),
    "is not a polynomial": lambda t: (1 / x + t, [x], {}),
    "sin\\(x\\) is not a polynomial": lambda t: (sympy.sin(x) + t, [x], {}),
    "cannot be an indeterminate": lambda t: (x**2 + t, [x, t], {}),
    "t has a name that is already": lambda t: (x**2 + t, [x, sympy.Symbol("t")], {}),
    "x has a name that is already": lambda t: (x**2 + t, [x, x], {}),
    "must be a symbol": lambda t: (x**2 + t, [x**2], {}),
    "a symbol, not w.0.": lambda t: (t, [sympy.IndexedBase("w")[0]], {}),
    "no indeterminates": lambda t: (t, [], {}),
    "p has assumptions": lambda t: (POSITIVE + t, [POSITIVE], {"where": [POSITIVE >= 0]}),
    "z has assumptions": lambda t: (COMPLEX**2 + t, [COMPLEX], {}),
    "A has assumptions": lambda t: (OPERATOR**2 + t, [OPERATOR], {}),
    "treats x as complex": lambda t: (x * x.conjugate() + t, [x], {}),
    "both named u": lambda t: (t * (u + 1) ** 6, [REAL_U], {}),
    "v is neither": lambda t: (t * (u + v) ** 6, [u], {}),
    "not real": lambda t: (x**2 + I * x, [x], {}),
    "x > 0 is strict.*boundary": lambda t: (x + t, [x], {"where": [x > 0]}),
    "evaluated it to False": lambda t: (x + t, [x], {"where": [x == 0]}),
    "must not hold a variable": lambda t: (x, [x], {"where": [x >= t]}),
    "0.5 is a float": lambda t: (x + t, [x], {"where": [x >= 0.5]}),
    "at least 4, not 2": lambda t: (x**4 + t, [x], {"degree": 2}),
    "degree must be a whole": lambda t: (x**2 + t, [x], {"degree": 2.0}),
    "not symmetric: entry \\[0, 1\\]": lambda t: (Matrix([[1, x], [-x, t]]), [x], {}),
    "multiplier x is not seen": lambda t: (x + t, [x], {"squares": [(x, [1])]}),
    "multiplier -1 is not seen": lambda t: (x + t, [x], {"squares": [(-1, [1, x])]}),
    "multiplier x - y is not seen": lambda t: (
        x + t,
        [x, y],
        {"where": [x >= 0, y >= 0], "squares": [(x - y, [1])]},
    ),
    "multiplier pi - x is not seen": lambda t: (
        x + t,
        [x],
        {"where": [x >= sympy.pi], "squares": [(sympy.pi - x, [1])]},
    ),
    "expected \\(multiplier, list\\)": lambda t: (x**2 + t, [x], {"squares": [[1, x]]}),
    "equally long": lambda t: (x**2 + t, [x], {"squares": [[(1, [1, x]), (1, [1])]]}),
    "a basis must not hold": lambda t: (x**2, [x], {"squares": [(1, [t, x])]}),
    "monomials in a basis": lambda t: (x**1000 * y**1000 + t, [x, y], {}),
}


@pytest.mark.parametrize("message", RELATIONS)
def test_a_relation_is_refused_by_its_number(message):
    model = Model()
    s, t = model.variable("s"), model.variable("t")
    model.require(s >= 0)
    before = model.to_problem()
    with pytest.raises(InputError, match=f"^constraint 3.*{message}"):
        model.require(t >= -5, RELATIONS[message](s, t))
    assert model.to_problem() == before and model.require(t >= 0).number == 2


@pytest.mark.parametrize("message", POLYNOMIALS)
def test_a_polynomial_constraint_is_refused_by_its_name(message):
    model = Model()
    polynomial, indeterminates, options = POLYNOMIALS[message](model.variable("t"))
    with pytest.raises(InputError, match=f"^constraint 'mine'.*{message}"):
        model.require_nonnegative(polynomial, indeterminates, name="mine", **options)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (lambda t: [[1, t], [0, 1]], "not symmetric: entry .0, 1. is t, but entry .1, 0. is 0"),
        (lambda t: [[1, I * t], [I * t, 1]], "not Hermitian"),
        (lambda t: [[1 + I, t], [t, 1]], "not Hermitian: entry .0, 0."),
        (lambda t: [[1, sympy.pi], [Rational(355, 113), t]], "not symmetric"),
        (lambda t: [[1, t, 0], [t, 1, 0]], "2 by 3, not square"),
        (lambda t: [[1, t], [t]], "equally long"),
        (lambda t: t * Matrix(np.eye(2)), "1.0 is a float"),
        (lambda t: t >= 0, "expected an expression"),
    ],
)
def test_a_matrix_is_refused(matrix, message):
    model = Model()
    with pytest.raises(InputError, match=f"^constraint 1.*{message}"):
        model.require_psd(matrix(model.variable("t")))


def test_symmetry_that_only_the_values_show_is_accepted():
    model = Model()
    t = model.variable("t")
    model.require_psd([[t, sqrt(3 + 2 * sqrt(2)) - sqrt(2)], [1, t]])
    model.require_psd([[t, sympy.cos(1) ** 2 + sympy.sin(1) ** 2], [1, t]])
    assert model.to_problem().blocks == (2, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, t: m.variable("t"), "variable 't': the name t is already"),
        (lambda m, t: m.matrix("x", 2), "the name x is already"),
        (lambda m, t: m.variable("a", 2), "the name a.0. is already"),
        (lambda m, t: m.variable(x), "must be a string"),
        (lambda m, t: m.variable("b", True), "whole number"),
        (lambda m, t: m.variable("b", 0), "whole number"),
        (lambda m, t: m.variable("b", nonnegative=True, complex=True), "cannot be both"),
        (lambda m, t: m.matrix("B", (2, 2), psd=True), "give one size"),
        (lambda m, t: m.matrix("B", 2, complex=True), "hermitian=True"),
        (lambda m, t: m.matrix("B", 10**6), "above the limit"),
        (lambda m, t: m.require(t >= 0, name="first"), "the name first is already"),
        (lambda m, t: m.require_identity(t * x >= 0, [x]), "no identity"),
        (lambda m, t: m.require_identity(t * x == x, [x]), "sympy.Eq"),
        (lambda m, t: m.minimize(t**3), "the objective.*not linear"),
        (lambda m, t: m.minimize(I * t), "the objective.*not real"),
        (lambda m, t: m.maximize(Abs(t)), "the objective.*not convex"),
        (lambda m, t: m.minimize(Matrix([t, t])), "the objective.*expected an expression"),
        (lambda m, t: m.norm([t], "max"), "a norm is one of"),
        (lambda m, t: solve(Model()), "no constraint and no objective"),
    ],
)
def test_other_calls_are_refused(call, message):
    model = Model()
    t, _ = model.variable("t"), model.variable("a[0]")
    model.require_nonnegative(x**2 + t, [x], name="first")
    with pytest.raises(InputError, match=message):
        call(model, t)
