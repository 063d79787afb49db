"""Irrational, complex and uncertain numbers in a `Problem`, and its text."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb, fmpq

from certntipm import InputError, Problem, read_problem, solve
from certntipm.model.field import Algebraic, nearby_rational
from certntipm.model.formula import FUNCTIONS, Formula
from certntipm.model.from_sympy import exact_numbers, real_and_imaginary
from certntipm.model.interval import Interval, least, middle, most
from certntipm.model.to_sympy import closed_form

x, third = sp.Symbol("x"), sp.Rational(1, 3)
ALGEBRAIC = [
    [sp.sqrt(2), sp.sqrt(3), sp.sqrt(6), sp.sqrt(5 + 2 * sp.sqrt(6)), 1 / (1 - sp.sqrt(2))],
    [sp.cos(sp.pi / 7), sp.sin(sp.pi / 7), sp.tan(3 * sp.pi / 7), sp.cos(2 * sp.pi / 7)],
    [sp.GoldenRatio, sp.sqrt(5), sp.cbrt(2), sp.CRootOf(x**3 - 3 * x + 1, 1)],
    [*real_and_imaginary(sp.exp(2 * sp.pi * sp.I / 5)), (1 + sp.I) * (1 - sp.I) * sp.sqrt(5)],
    [*real_and_imaginary(sp.sqrt(1 + 2 * sp.I))],
    [*real_and_imaginary(sp.CRootOf(x**3 - x - 1, 1))],
]
TRANSCENDENTAL = [
    *(sp.pi**4 / 384, sp.E, sp.EulerGamma, sp.Catalan, sp.sqrt(sp.pi) * sp.sqrt(2), 2**sp.pi),
    *(sp.pi * sp.E / (1 + sp.pi), sp.zeta(3), sp.polylog(3, third), sp.digamma(sp.sqrt(2))),
    *(f(third, 2) for f in (sp.besselj, sp.bessely, sp.besseli, sp.besselk)),
    *(f(third) for f in (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.cot, sp.asin, sp.acos)),
    *(f(third) for f in (sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.atanh, sp.gamma)),
    *(f(third) for f in (sp.erf, sp.erfc, sp.erfi, sp.LambertW, sp.Ei, sp.Si, sp.Ci, sp.li)),
    *(sp.airyai(third), sp.airybi(third), sp.acosh(3)),
]


def agrees(number, expression):
    rational = sp.Rational(int(number.p), int(number.q))
    return abs(rational - expression.evalf(60)) < sp.Float("1e-50")


@pytest.mark.parametrize("values", ALGEBRAIC, ids=range(len(ALGEBRAIC)))
def test_algebraic_numbers_share_one_field(values):
    numbers = exact_numbers(values, "it")
    assert len({number.field for number in numbers}) == 1
    for number, value in zip(numbers, values, strict=True):
        assert agrees(nearby_rational(number, 200), value)
    assert agrees(nearby_rational(numbers[0], 200), closed_form(numbers[0]))


def test_identities_hold_exactly():
    two, three, six, nested, _ = exact_numbers(ALGEBRAIC[0], "it")
    assert two * three == six and two + three == nested and two.field.degree == 4
    cos, sin, *_ = exact_numbers(ALGEBRAIC[1], "it")
    assert cos**2 + sin**2 == 1 and cos.field.degree == 6


def test_the_modulus_of_a_complex_algebraic_number():
    """A Gauss sum: ω + ω² + ω⁴ = (−1 + i√7)/2 for a seventh root of unity."""
    w = sp.exp(2 * sp.pi * sp.I / 7)
    modulus, root = exact_numbers([abs(w + w**2 + w**4), sp.sqrt(2)], "it")
    assert modulus == root
    modulus, cosine = exact_numbers([abs(1 + 2 * w), sp.cos(2 * sp.pi / 7)], "it")
    assert modulus**2 == 5 + 4 * cosine and modulus > 0


def test_roots_beyond_the_largest_field_are_enclosed():
    roots = [sp.sqrt(p) for p in (2, 3, 5, 7, 11, 13)] + [sp.cos(sp.pi / 10**9)]
    kinds = list(map(type, exact_numbers(roots, "it")))
    assert kinds.count(Algebraic) == 5 and kinds.count(Formula) == 2


def test_every_function_is_the_one_that_sympy_means():
    numbers = exact_numbers(TRANSCENDENTAL, "it")
    for number, value in zip(numbers, TRANSCENDENTAL, strict=True):
        assert agrees(middle(number.enclosure(200)), value), value
    text = " ".join(map(str, numbers))
    assert {name for name in FUNCTIONS if f"*{name}" not in text} <= {"tan"}


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (sp.sqrt(-2), "not real"),
        (sp.log(-2), "not real"),
        (sp.oo, "not a finite"),
        (x, "not a finite"),
        (sp.Function("cos")(1), "not a finite|neither"),
        (sp.elliptic_k(third), "neither"),
        (1 / (sp.sqrt(2) + sp.sqrt(3) - sp.sqrt(5 + 2 * sp.sqrt(6))), "zero"),
        (arb(0, np.inf), "not a finite"),
        (mpmath.iv.mpf([0, "inf"]), "not a finite"),
    ],
    ids=range(9),
)
def test_what_is_no_real_number_is_refused_at_its_place(value, cause):
    with pytest.raises(InputError, match=rf"b\[1\].*({cause})"):
        Problem([[1]], [[[1]], [[1]]], [1, value])


def test_intervals_keep_their_ends():
    b = Problem([[1]], [[[1]]] * 3, [mpmath.iv.mpf([1, 2]), arb(3, 0.5), mpmath.iv.mpf(4)]).b
    assert b[0] == Interval(fmpq(3, 2), fmpq(1, 2)) and b[2] == 4
    assert fmpq(249, 100) < least(b[1]) <= fmpq(5, 2) and fmpq(7, 2) <= most(b[1]) < fmpq(351, 100)
    with pytest.raises(InputError, match="not symmetric"):
        Problem([[1, arb(0, 1)], [arb(0, 2), 1]], [], [])


def test_a_hermitian_problem_gives_the_least_eigenvalue():
    result = solve(Problem([[2, 3 + 4j], [3 - 4j, 2]], [np.eye(2)], [1]), 20)
    assert result.lower <= -3 <= result.upper and result.status == "optimal"
    (X,), (S,) = result.variables["X"], result.variables["S"]
    assert abs(X[0, 1] + (3 + 4j) / 10) < 1e-9 and abs(S[0, 1] - (3 + 4j)) < 1e-15
    with pytest.raises(InputError, match="not Hermitian"):
        Problem([[2, 1j], [1j, 2]], [], [])


def test_any_problem_survives_its_text(tmp_path):
    C = [[sp.sqrt(2) * sp.pi + 1, sp.I * sp.sqrt(3)], [-sp.I * sp.sqrt(3), arb(1, 0.25)]]
    problem = Problem([C, TRANSCENDENTAL], [[np.eye(2), None]], [sp.sqrt(6)])
    problem.write(tmp_path / "p.txt")
    again = read_problem(tmp_path / "p.txt")
    assert again == problem == pickle.loads(pickle.dumps(problem))
    assert again.digest == problem.digest


HEAD = "convention 1 0 0\nblocks 2 -2\nb 1\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("convention 1 0 0\nblocks 2\n", "ends before"),
        ("convention 2 0 0\n", "line 1: expected the lines"),
        ("field 1 -1 0 1\n" + HEAD, "line 1: .* irreducible"),
        (HEAD + "2 0 0 0 1", "line 4: there is no matrix 2"),
        (HEAD + "0 0 1 0 1", "upper triangle"),
        (HEAD + "0 1 0 1 1", "upper triangle"),
        (HEAD + "0 2 0 0 1", "no block"),
        (HEAD + "0 0 0 0 1\n0 0 0 0 1", "line 5: .* twice"),
        (HEAD + "0 0 0 0 [1,2]", "no field line"),
        (HEAD + "0 0 0 0 1~-1", "negative"),
        (HEAD + "0 0 0 0 0+1*log(-1)", "not real"),
        (HEAD + "0 0 0 0 0+1*exit(1)", "not a known"),
        (HEAD + "0 0 0 0 0+1*cos(1,2)", "argument"),
        (HEAD + "0 0 0 0 0+1*pi)", "expected the end"),
        (HEAD + "0 0 0 0 " + "0+1*exp(" * 100 + "1" + ")" * 100, "depth"),
        (HEAD + "0 0 0 0 " + "0+1*exp(" * 6 + "1" + ")" * 6, "exponent|too large"),
        (HEAD + "0 1 0 0 1\n0 1 1 1 1\nfree 1 0 1", "not opposite"),
        (HEAD + "free 0 0 1", "diagonal block"),
        (HEAD + "size 0 0 0 0 1", "sizes are missing"),
    ],
    ids=range(19),
)
def test_a_bad_text_is_refused(tmp_path, text, cause):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_problem(tmp_path / "p")
