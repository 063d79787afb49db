"""Polynomial constraints: their bases, what is claimed of them, and the printed squares."""

import copy
import pickle
import random
from dataclasses import replace
from itertools import product

import pytest
import sympy
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz_mpoly_ctx
from scipy.optimize import linprog
from sympy import Eq, I, Matrix, Rational, eye, sqrt

from certntipm import InputError, Model, solve, verify
from certntipm.modelling.bases import monomial_bases
from certntipm.modelling.squares import confirm_expansion

x, y, z = sympy.symbols("x y z", real=True)


def least(polynomial, indeterminates, **options):
    """The model of the largest t with polynomial − t ≥ 0, or with matrix − t·I ⪰ 0."""
    model = Model()
    t = model.variable("t")
    shift = t * eye(polynomial.rows) if isinstance(polynomial, sympy.MatrixBase) else t
    model.require_nonnegative(polynomial - shift, indeterminates, name="p", **options)
    model.maximize(t)
    return model


def assert_proves(squares, polynomial):
    """By SymPy's own expansion."""
    left, right = squares.identity.args
    for other in (polynomial, right.doit()):
        assert not any(Matrix([left - other]).expand())
    assert all(term.weight > 0 for term in squares.terms)


BALL, BINARY = [x**2 + y**2 <= 1], [Eq(s**2, 1) for s in (x, y, z)]
MINIMA = {
    "means": (x**4 + y**4 - 4 * x * y + 3, [x, y], {}, 1),
    "half-line": (x**3 - 3 * x, [x], {"where": [x >= 0]}, -2),
    "Chebyshev, even": (sympy.chebyshevt(6, x), [x], {"where": [x >= -1, x <= 1]}, -1),
    "Chebyshev, odd": (sympy.chebyshevt(5, x), [x], {"where": (x >= -1) & (x <= 1)}, -1),
    "concave on an interval": (-(x**2), [x], {"where": [x >= -1, x <= 2]}, -4),
    "two bounds on one side": (x, [x], {"where": [x >= 1, x >= 2]}, 2),
    "disc": (3 * x + 4 * y, [x, y], {"where": BALL}, -5),
    "cross": (x * y - x**2, [x, y], {"where": [*BALL, Eq(x * y, 0)]}, -1),
    "sphere": (x**4 + y**4 + z**4, [x, y, z], {"where": Eq(x**2 + y**2 + z**2, 1)}, Rational(1, 3)),
    "triangle, low": (x * y + y * z + z * x, [x, y, z], {"where": BINARY}, Rational(-3, 2)),
    "triangle": (x * y + y * z + z * x, [x, y, z], {"where": BINARY, "degree": 4}, -1),
    # Lasserre's example 5 in "Global optimization with polynomials and the problem of moments".
    "Lasserre": (
        -((x - 1) ** 2) - (x - y) ** 2 - (y - 3) ** 2,
        [x, y],
        {"where": [(x - 1) ** 2 <= 1, (x - y) ** 2 <= 1, (y - 3) ** 2 <= 1], "degree": 4},
        -2,
    ),
    # Its eigenvalues are x² ± 2x, and so are those of the next.
    "matrix": (Matrix([[x**2, 2 * x], [2 * x, x**2]]), [x], {}, -1),
    "Hermitian": (Matrix([[x**2, 2 * I * x], [-2 * I * x, x**2]]), [x], {}, -1),
    "Hermitian, circle": (
        Matrix([[0, x + I * y], [x - I * y, 0]]),
        [x, y],
        {"where": [Eq(x**2 + y**2, 4)]},
        -2,
    ),
    "matrix, interval": (Matrix([[x, 1], [1, x]]), [x], {"where": [x >= 2, x <= 3]}, 1),
    "own basis": (x**4 - 2 * x**2, [x], {"squares": [(1, [x**2 - 1])]}, -1),
    "own multiplier": (
        x * y,
        [x, y],
        {"where": [x >= 0, y >= 0], "squares": [(1, [1]), (2 * x * y, [1])]},
        0,
    ),
    "own basis, equation": (x, [x], {"where": [Eq(x**2, 1)], "squares": [(1, [1, x])]}, -1),
    "own vectors": (
        Matrix([[x**2, x], [x, 1]]),
        [x],
        {"squares": [(1, [[x, 1], [1, 0], [0, 1]])]},
        0,
    ),
}


@pytest.mark.parametrize("name", MINIMA)
def test_a_minimum_and_its_squares(name):
    polynomial, indeterminates, options, minimum = MINIMA[name]
    result = solve(least(polynomial, indeterminates, **options), exact=True)
    assert result.closed_form == minimum
    unit = eye(polynomial.rows) if polynomial.is_Matrix else 1
    assert_proves(result.squares("p"), polynomial - minimum * unit)
    # The moments are those of a probability measure on which the polynomial averages its minimum.
    moments = {monomial: Matrix([m]) for monomial, m in result.multiplier("p").items()}
    entries, average = Matrix([polynomial]), 0
    for i, j in product(range(entries.rows), repeat=2):
        for powers, c in sympy.Poly(entries[i, j], *indeterminates).terms():
            monomial = sympy.prod(s**k for s, k in zip(indeterminates, powers, strict=True))
            average += c * moments[monomial][j, i]
    assert moments[1].trace() == 1 and sympy.expand(average) == minimum


def test_an_enclosure_has_exact_squares_for_a_bound_within_it():
    polynomial = x**4 + x**3 - 2 * x  # its minimum is irrational
    result = solve(least(polynomial, [x]), 10)
    squares = result.squares("p")
    bound = sympy.expand(polynomial - squares.polynomial)
    assert Rational(result.lower) <= bound <= Rational(result.upper)
    assert_proves(squares, polynomial - bound)


def test_the_squares_print_as_an_identity():
    squares = solve(least(2 * x**2 - 4 * x, [x]), exact=True).squares("p")
    assert str(squares) == "2*x**2 - 4*x + 2\n  = 2*(x - 1)**2"
    assert squares.latex() == r"2 x^{2} - 4 x + 2 &= 2 \left(x - 1\right)^{2}"


def test_squares_of_matrices_and_multiples_of_equations_print_plainly():
    s, model = sympy.Symbol("s"), Model()
    matrix = model.require_nonnegative([[s**2, s], [s, 1]], s)
    scalar = model.require_nonnegative(s >= -1, s, where=Eq(s**2, 1))
    result = solve(model, exact=True)
    assert_proves(result.squares(matrix), Matrix([[s**2, s], [s, 1]]))
    assert str(result.squares(scalar)) == "s + 1\n  = (s + 1)**2/2\n  - (s**2 - 1)/2"


def test_the_expansion_refuses_a_false_identity():
    squares = solve(least(3 * x + 4 * y, [x, y], where=BALL), exact=True).squares("p")
    first, *others = squares.terms
    for forged in (
        replace(squares, terms=tuple(others)),
        replace(squares, terms=(first._replace(root=first.root + sqrt(2)), *others)),
        replace(squares, polynomial=squares.polynomial + Rational(1, 10**50)),
    ):
        with pytest.raises(ArithmeticError):
            confirm_expansion(forged, [x, y])


def test_results_say_which_bound_holds_for_the_question():
    model = least(x * y + y * z + z * x, [x, y, z], where=BINARY)
    result = solve(model, 5)
    for text in str(result), str(verify(model, result)), str(result.to_json()):
        assert "is replaced by a sum-of-squares condition of degree 2" in text
        assert "the lower bound holds for the original question too; the upper bound, or" in text
    model.minimize(0)
    assert "the upper bound holds" in str(solve(model, 5))


@pytest.mark.parametrize("polynomial", [x**3, x**2 - 1, x * y, x**2 * y**2 * (x**2 + y**2 - 3) + 1])
def test_what_is_no_sum_of_squares_is_infeasible(polynomial):
    model = Model()
    handle = model.require_nonnegative(polynomial, [x, y])
    result = solve(model)
    assert result.status == "primal_infeasible"
    assert "infeasibility is only about the sums of squares" in str(result)
    with pytest.raises(InputError, match="no feasible point"):
        result.squares(handle)


def test_an_identity_fixes_coefficients():
    model = Model()
    a = model.variable("a", 3)
    f = a[0] + a[1] * x + a[2] * x**2
    model.require_identity(Eq(f.subs(x, x + 1) - f, x), [x])
    model.require_identity(Matrix([[f.subs(x, 0) * y, 0]]), [y])
    assert solve(model, exact=True).value(f) == (x**2 - x) / 2


def test_the_best_uniform_approximation():
    """Chebyshev: the best quartic is within 1/16 of x⁵ on [−1, 1]."""
    model = Model()
    error, a = model.variable("error"), model.variable("a", 5)
    difference = x**5 - a.dot([x**k for k in range(5)])
    for sign in 1, -1:
        model.require_nonnegative(error + sign * difference, [x], where=[x >= -1, x <= 1])
    model.minimize(error)
    result = solve(model, exact=True)
    assert result.value(difference) == sympy.chebyshevt(5, x) / 16
    assert float(solve(model, 10).value(difference).coeff(x, 3)) == pytest.approx(-5 / 4)


def test_a_large_matrix_inequality_stays_one_beside_a_polynomial():
    model, n = Model(), 15
    t = model.variable("t")
    model.require_psd(sympy.ones(n, n) + (5 - t) * eye(n))
    handle = model.require_nonnegative(x**2 - 2 * x + 4 - t, [x])
    model.maximize(t)
    result = solve(model, exact=True)
    assert result.problem.m < 5 and result.exact == 3
    assert_proves(result.squares(handle), (x - 1) ** 2)


@pytest.mark.parametrize("kind", [fmpq_mpoly_ctx, fmpz_mpoly_ctx])
def test_flint_polynomials_give_the_same_problem(kind):
    def problem(u, v):
        p = (u**2 + v + 2) ** 3
        model = Model()
        a = model.variable("a", 2)
        f = a[0] * p + (u + v + 1) ** 4 * a[1]
        model.require_nonnegative(f, [v, u], where=[1 - u**2 - v**2])
        U, V = sympy.symbols("u v")
        model.require_identity(f.subs({U: V, V: U}, simultaneous=True) - f, [U, V])
        model.minimize(f.diff(U).subs({U: 1, V: 2}))
        return pickle.loads(pickle.dumps(copy.deepcopy(model))).to_problem()

    _, u, v = kind.get(("unused", "u", "v"), "lex").gens()
    assert problem(u, v) == problem(*sympy.symbols("u v"))


def test_a_univariate_flint_polynomial_is_in_x():
    T = fmpq_poly([0, 1])
    model = least((T - fmpq(1, 3)) ** 6 + 2, [T])
    assert model.to_problem() == least((x - Rational(1, 3)) ** 6 + 2, [x]).to_problem()


@pytest.mark.parametrize("seed", range(10))
def test_a_basis_lies_in_half_the_newton_polytope_and_holds_every_square(seed):
    rng = random.Random(seed)
    ring = fmpq_mpoly_ctx.get(("x", 3))
    roots = [
        ring.from_dict({tuple(rng.choices(range(4), k=3)): rng.randint(1, 9) for _ in range(3)})
        for _ in range(2)
    ]
    support = {tuple(map(int, m)) for m in sum(root**2 for root in roots).monoms()}
    blocks, _ = monomial_bases(support, [{(0, 0, 0): 1}], [], 18, 3, 0)
    for root in roots:
        assert {tuple(map(int, m)) for m in root.monoms()} <= {m for _, b in blocks for m in b}
    hull = [*zip(*support, strict=True), [1] * len(support)]
    for monomial in (m for _, basis in blocks for m in basis):
        point = [*(2 * power for power in monomial), 1]
        assert linprog([0] * len(support), A_eq=hull, b_eq=point).success


def test_sign_symmetries_split_the_gram_matrix():
    even = least((1 + x**2 + y**2) ** 2 + x * y, [x, y]).to_problem()
    assert sorted(even.blocks) == [2, 4]  # x, y; and 1, x², xy, y²


@pytest.mark.parametrize("seed", range(4))
def test_the_automatic_bases_lose_nothing(seed):
    """Against all monomials in full Gram matrices, with the identity written out."""
    rng = random.Random(seed)
    monomials = [[x**i * y**j for i in range(d + 1) for j in range(d + 1 - i)] for d in range(5)]
    p = x**4 + y**4 + sum(rng.randint(-4, 4) * m for m in rng.sample(monomials[3], 2))
    g = rng.choice([1 - x**2 - y**2, x * y + 1, y - x**2])
    h = rng.choice([x * y, x**2 - 1, x**2 - y**2, y**3 - x])
    reduced = solve(least(p, [x, y], where=[g >= 0, Eq(h, 0)]), 8)

    full = Model()
    t, z1, z2 = full.variable("t"), Matrix(monomials[1]), Matrix(monomials[2])
    P, Q = full.matrix("P", 6, psd=True), full.matrix("Q", 3, psd=True)
    free = monomials[4 - sympy.total_degree(h)]
    factor = full.variable("factor", len(free)).dot(free)
    full.require_identity(Eq(p - t, z2.dot(P * z2) + g * z1.dot(Q * z1) + factor * h), [x, y])
    full.maximize(t)
    assert reduced.proved and float(reduced.lower) == pytest.approx(solve(full, 8).lower, abs=1e-6)
