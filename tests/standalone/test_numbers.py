"""The standalone checker's fields and functions, against FLINT and mpmath."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import fmpz_poly
from second_checker import standalone

from certntipm.model.formula import FUNCTIONS

TOOLS = standalone()


def is_field(coefficients, root=1):
    try:
        return bool(TOOLS["Field"]([int(c) for c in coefficients], root))
    except ValueError:
        return False


def test_irreducibility_and_the_count_of_roots_agree_with_flint():
    rng, outcomes = random.Random(1), set()

    def polynomial(degree, size):
        return fmpz_poly([*(rng.randint(-size, size) for _ in range(degree)), rng.randint(1, size)])

    for _ in range(150):
        size = rng.choice([2, 9, 10**12])
        f = polynomial(rng.randint(2, 5), size) * polynomial(rng.choice([0, 0, 1, 2, 4]), size)
        f //= f.content()
        real = sum(root.imag == 0 for root, _ in f.complex_roots())
        expected = [power for _, power in f.factor()[1]] == [1] and real > 0
        assert is_field(f.coeffs(), max(real, 1)) == expected, f
        assert not is_field(f.coeffs(), real + 1)
        outcomes.add(expected)
    assert outcomes == {True, False}


def test_polynomials_that_split_modulo_every_prime():
    f, g = fmpz_poly.swinnerton_dyer(3), fmpz_poly([1, 0, -10, 0, 1])
    assert is_field(f.coeffs(), 8) and is_field(fmpz_poly.swinnerton_dyer(4).coeffs(), 16)
    assert not is_field((f * g).coeffs()) and not is_field((g * g(fmpz_poly([1, 2]))).coeffs())


def test_each_root_is_the_one_of_its_number():
    f = fmpz_poly.chebyshev_t(8)  # its roots are the cosines of the odd multiples of π/16
    for k in range(1, 9):
        root = TOOLS["Field"](list(map(int, f.coeffs())), k).element([0, 1])
        cosine = Fraction(float(-mpmath.cospi(mpmath.mpf(2 * k - 1) / 16)))
        assert cosine - Fraction(1, 10**14) < root < cosine + Fraction(1, 10**14)
        assert (root + 3) * (1 / (root + 3)) == 1


def test_roots_that_nearly_meet_are_told_apart():
    f = [-2, 4 * 10**9, -2 * 10**18, 0, 0, 0, 0, 1]  # x⁷ − 2(10⁹x − 1)²: two roots 1e-40 apart
    below, above = (TOOLS["Field"](f, k).element([0, 1]) for k in (1, 2))
    assert below < Fraction(1, 10**9) < above


def enclosed(text, bits=100):
    return TOOLS["enclosed"](TOOLS["canonical_number"](text, None), bits)


SMALL, WIDE, POSITIVE = ["-9/10", "1/7"], ["-41/3", "1/1000", "25"], ["1/1000", "7/5", "100/3"]
BESSEL = ["0,5/2", "-1/3,9", "1,1/100", "-3,20", "4,1"]
ARGUMENTS = {
    **dict.fromkeys(["pi", "euler", "catalan"], ("",)),
    **dict.fromkeys(["exp", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "asinh"], WIDE),
    **dict.fromkeys(["gamma", "ei", "si"], WIDE),
    **dict.fromkeys(["erf", "erfc", "erfi", "atanh"], SMALL),
    **dict.fromkeys(["asin", "acos"], (*SMALL, "-1")),
    **dict.fromkeys(["log", "ci", "li"], POSITIVE),
    **dict.fromkeys(["besselj", "besseli", "bessely", "besselk"], BESSEL),
    **dict.fromkeys(["airy_ai", "airy_bi", "digamma"], WIDE),
    "lambertw": ["-3678/10000", "0", "1", "100000"],
    "polylog": ["2,1/3", "-7/2,-3/4"],
    "acosh": ["1", "7/5"],
    "zeta": ["3", "1/2", "-5/2"],
    "pow": ["2,1/3", "-3/2,-5", "1/9,-7/2"],
    "mul": ["2/3,-5"],
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_enclosure_holds_the_value_and_is_narrow(name):
    assert TOOLS["functions"](64).keys() == FUNCTIONS.keys()
    names = {"pow": "power", "mul": "fmul", "airy_ai": "airyai", "airy_bi": "airybi"}
    with mpmath.workprec(600):
        function = getattr(mpmath, names.get(name, name))
        for text in ARGUMENTS[name]:
            value = function(*map(mpmath.mpf, text.split(","))) if text else +function
            box = enclosed(f"0+1*{name}({text})" if text else f"0+1*{name}", 20)
            middle, radius = (mpmath.mpf(str(part)) for part in (box.middle, box.radius))
            assert abs(middle - value) <= radius < 2.0**-84, text


def test_formulas_nest():
    box = enclosed("1+-1/2*cos(0+1/3*pi)+1*log(0+1*exp(0+1*gamma(5)))")
    assert abs(box.middle - Fraction(99, 4)) <= box.radius < Fraction(1, 2**100)


@pytest.mark.parametrize(
    "call",
    [
        "log(0)",
        "log(-1)",
        "asin(2)",
        "atanh(1)",
        "gamma(-2)",
        "pow(-8,1/3)",
        "pow(0,-1)",
        "ci(-1)",
        "exp(1000000000000)",
        "pow(2,1000000000000)",
        "zeta(0)",
        "digamma(-2)",
        "lambertw(-3679/10000)",
        "besselk(0,0)",
        "bessely(1,-1)",
        "polylog(2,-3)",
    ],
)
def test_what_cannot_be_enclosed_is_refused_by_name(call):
    with pytest.raises(TOOLS["UnsupportedError"], match=call.partition("(")[0] + "|LIMITS"):
        enclosed(f"0+1*{call}")
