"""A model is read as it was meant, or refused in words that lead to the right one."""

import pickle
import re
import subprocess
import sys

import flint
import numpy as np
import pytest
import sympy
from sympy import Eq, I, Matrix, Rational, pi, sqrt

from certntipm import InputError, Model, limits, solve

x, y, z = sympy.symbols("x y z")


def greatest(polynomial, indeterminates, **options):
    model = Model()
    t = model.variable("t")
    model.require_nonnegative(polynomial - t, indeterminates, name="p", **options)
    model.maximize(t)
    return model


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({x: (-1, 1)}, "stated by conditions"),
        (sympy.Dict({x: 1}), "stated by conditions"),
        (sympy.Interval(-1, 1), "stated by conditions"),
        ((x, -1, 1), r"write \[x >= -1, x <= 1\]"),
        ([x, 0, y], r"write \[x >= 0, x <= y\]"),
        ([(x, -pi, pi), y >= 0], r"write \[x >= -pi, x <= pi\]"),
        (Matrix([[1, x], [x, 1]]), "principal minors"),
    ],
)
def test_conditions_that_could_be_misread_are_refused(where, words):
    with pytest.raises(InputError, match=words):
        greatest(x, [x, y], where=where)


def test_three_bare_polynomials_are_conditions():
    result = solve(greatest(x - y, [x, y], where=(x, y, 1 - x - y)), exact=True)
    assert result.exact == -1


@pytest.mark.parametrize(
    ("assumption", "words"),
    [
        ({"commutative": False}, "operators are not supported"),
        ({"complex": True}, r"x \+ I\*y"),
        ({"imaginary": True}, r"x \+ I\*y"),
        ({"integer": True}, "only some real values"),
        ({"positive": True}, "state its range in `where`"),
    ],
)
def test_the_advice_fits_the_assumption(assumption, words):
    u = sympy.Symbol("u", **assumption)
    with pytest.raises(InputError, match=words):
        greatest(u**2, [u])


@pytest.mark.parametrize("number", [I, sympy.Pow(-1, Rational(1, 3)), sympy.exp(I)])
def test_the_root_of_a_complex_quadratic_is_no_norm(number):
    model = Model()
    t = model.variable("t")
    with pytest.raises(InputError, match="not real"):
        model.minimize(sqrt(sympy.expand((t + number) ** 2 + 1)))


@pytest.mark.parametrize("number", [sympy.erf(I), 1 + 2 * sympy.erfc(1 + I)])
def test_a_complex_value_that_cannot_be_split_is_refused(number):
    model = Model()
    with pytest.raises(InputError, match="real and imaginary parts"):
        model.require(Eq(model.variable("w", complex=True), number))


def test_a_claim_that_sympy_has_already_seen_to_be_true_is_accepted():
    u, model = sympy.Symbol("u", real=True), Model()
    model.require_nonnegative(u * u + 1 >= 0, [u])
    assert solve(model).status == "optimal"


def test_a_deep_expression_is_read():
    p = sympy.Integer(1)
    for _ in range(400):
        p = p * x + 1
    model = Model()
    a = model.variable("a", 2)
    model.require_identity(p * (x - 1) - a[0] * x**401 - a[1], [x])
    assert solve(pickle.loads(pickle.dumps(model)), exact=True).value(a) == Matrix([1, -1])


def test_squares_of_a_recurrence_are_printed_expanded():
    previous, last = sympy.Integer(1), x
    for _ in range(33):
        previous, last = last, 2 * x * last - previous
    result = solve(greatest(last, [x], where=[x >= -1, x <= 1]), 5)
    difference = result.squares("p").polynomial - sympy.chebyshevt(34, x)
    assert abs(difference - 1) < 1e-4


def test_numbers_too_long_for_python_to_print():
    model = Model()
    t = model.variable("t")
    model.require(sympy.Max(10**5000 * t, -t) <= 1)
    model.minimize(t)
    assert model.to_problem().m == 2


def test_the_norm_of_an_irrational_matrix():
    """The largest singular value of [[1, √2], [0, 1]] is (√2 + √6)/2."""
    model = Model()
    t, norm = model.variable("t"), model.norm(Matrix([[1, sqrt(2)], [0, 1]]), "spectral")
    with pytest.raises(InputError, match="norm of an irrational matrix"):
        model.require(Eq(t, norm))
    model.require(t >= norm)
    model.minimize(t)
    assert float(solve(model, 15).upper) == pytest.approx((2**0.5 + 6**0.5) / 2, abs=1e-13)


def test_a_result_that_ran_out_of_time_has_no_values():
    result = solve(greatest(x**2, [x]), time_limit=0)
    assert result.value("t") is result.multiplier("p") is None and result.multipliers == {}
    with pytest.raises(InputError, match="no squares"):
        result.squares("p")


def test_flints_numbers_and_polynomials_need_no_model_first():
    script = (
        "import sympy, flint, certntipm\n"
        "x, = flint.fmpq_mpoly_ctx.get(('x',)).gens()\n"
        "print(sympy.Rational(1, 2) * (x * x + 1))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "x**2/2 + 1/2\n"
    assert solve(greatest(x**2, [x], degree=flint.fmpz(2)), exact=True).exact == 0


def test_a_reduced_cost_keeps_its_formula():
    model = Model()
    t, u = model.variable("t"), model.variable("u", nonnegative=True)
    model.require(Eq(u, 0), t >= 1)
    model.minimize(t + pi * u)
    result = solve(model, closed_form=True)
    total = result.multiplier(u) + result.multiplier(model._constraints[0])
    assert total == pi


def test_squares_with_a_formula_that_cancels():
    model = Model()
    t, u = model.variable("t"), model.variable("u")
    model.require_nonnegative(x**2 + t + u - pi, [x], name="p")
    model.require(Eq(u, pi))
    model.minimize(t)
    assert str(solve(model, closed_form=True).squares("p")) == "x**2\n  = x**2"


def test_squares_need_no_closed_form_if_the_data_is_algebraic():
    model = Model()
    model.require_nonnegative(x**4 + sqrt(2) * x**3 + x + 3, [x], name="p")
    identity = solve(model).squares("p").identity
    assert sympy.expand(identity.lhs - identity.rhs) == 0


def test_a_typeset_product_keeps_its_brackets():
    matrix = Matrix([[-2 * x, -x], [-x, -3 * x]])
    model = Model()
    model.require_nonnegative(matrix, [x], where=[x <= 0], name="p")
    squares = solve(model, exact=True).squares("p")
    text = re.sub(r"\\begin\{matrix\}.*?\\end\{matrix\}", "", squares.latex())
    assert text.count("-") == text.count(r"\left(- x\right)") == len(squares.terms) > 0


@pytest.mark.parametrize("name", ["rate%", "a&b", "#1", "$", "{", "<script>"])
def test_a_name_cannot_break_the_typesetting(name):
    u = sympy.Symbol(name)
    text = solve(greatest(u**2 - 2 * u, [u]), exact=True).squares("p").latex()
    bare = re.sub(r"\\.|&=", "", text)
    assert not set(bare) & set("%&#$<>") and bare.count("{") == bare.count("}")


def test_names_that_look_alike_are_kept_apart():
    u, v = sympy.symbols("x1 x_1")
    text = solve(greatest((u - v) ** 2, [u, v]), exact=True).squares("p").latex()
    assert r"\text{x1}" in text and r"\text{x\_1}" in text


ABSURD = {
    "a power": lambda m, t: m.require_nonnegative((x + y + z + 1) ** 100000 - t, [x, y, z]),
    "long numbers": lambda m, t: m.require_identity((10**500 * x + 1) ** 90000 - t, [x]),
    "nested powers": lambda m, t: m.require_identity(((x + 2) ** 900 + y) ** 900 - t, [x, y]),
    "powers of numbers": lambda m, t: m.require(t >= (1 + pi + sympy.E) ** 90000),
    "under a root": lambda m, t: m.minimize(sqrt((t + m.variable("u") + 1) ** 100000 + t)),
    "a product": lambda m, t: m.require_identity(
        sympy.prod((u + 1) ** 300 for u in (x, y, z)) - t, [x, y, z]
    ),
    "a sparse matrix": lambda m, t: m.require_psd(sympy.SparseMatrix(30000, 30000, {(0, 0): t})),
    "an identity matrix": lambda m, t: m.require_psd(sympy.Identity(10**5) * t),
    "a broadcast array": lambda m, t: m.norm(np.broadcast_to(1, (10**5, 10**4))),
    "a huge basis": lambda m, t: m.require_nonnegative(x**30000 + x - t, [x]),
    "a huge variable": lambda m, t: m.matrix("X", 3000),
}


@pytest.mark.parametrize("name", ABSURD)
def test_an_absurd_model_is_refused(name, monkeypatch):
    monkeypatch.setenv("CERTNTIPM_MAX_MEMORY", str(10**9))
    model = Model()
    with pytest.raises(InputError, match="CERTNTIPM_MAX_"):
        ABSURD[name](model, model.variable("t"))


def test_an_endless_list_is_refused():
    with limits(dimension=1000), pytest.raises(InputError, match="length of a list"):
        greatest(x, [x], where=iter(lambda: x, None))
