"""Intervals, fields and formulas, against their corners and against mpmath at 400 digits."""

import contextlib
import operator
import pickle
import random
from itertools import product

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq
from planted_fields import random_field

from certntipm import InputError, limits
from certntipm.checker.uncertainty import largest_inner, lower_envelope, root_above
from certntipm.model import formula
from certntipm.model.field import (
    Algebraic,
    NumberField,
    coordinates,
    exact_value,
    field_echelon,
    nearby_rational,
)
from certntipm.model.formula import FUNCTIONS, call
from certntipm.model.interval import (
    Interval,
    around,
    least,
    magnitude,
    middle,
    most,
    radius,
    rational_enclosure,
)
from certntipm.model.matrix import block_of

mp = mpmath.mp.clone()
mp.dps = 400
TINY = mp.mpf(10) ** -380
ROOT_TWO = NumberField((-2, 0, 1), 2)
R2 = ROOT_TWO.generator


def real(value):
    if not isinstance(value, Algebraic):
        return mp.mpf(int(fmpq(value).p)) / int(fmpq(value).q)
    f = value.field.polynomial[::-1]
    start = sorted(z.real for z in np.roots(f) if not z.imag)[value.field.root - 1]
    root = mp.findroot(lambda x: mp.polyval(f, x), mp.mpf(start), solver="newton")
    return sum(real(c) * root**k for k, c in enumerate(coordinates(value)))


def fraction(rng):
    return fmpq(rng.choice([-1, 1]) * rng.randint(1, 99), rng.randint(1, 9))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul])
def test_an_interval_holds_every_corner(operation):
    rng = random.Random(0)
    for _ in range(30):
        a, b = (around(fraction(rng), abs(fraction(rng)) * rng.randint(0, 2)) for _ in "ab")
        values = [operation(x, y) for x, y in product(*((least(v), most(v)) for v in (a, b)))]
        result = operation(a, b)
        assert least(result) <= min(values) <= max(values) <= most(result)
        assert least(result) == min(values) or most(result) == max(values)


def test_the_parts_of_an_interval():
    value = Interval(fmpq(-3), fmpq(1, 2))
    assert (least(value), most(value), magnitude(value)) == (fmpq(-7, 2), fmpq(-5, 2), fmpq(7, 2))
    assert value / fmpq(-2) == Interval(fmpq(3, 2), fmpq(1, 4)) and value * 0 == 0
    assert value - value == Interval(fmpq(0), fmpq(1)) and radius(fmpq(1)) == 0
    assert rational_enclosure(value, 1) == value
    for operation in (operator.add, operator.mul):
        with pytest.raises(TypeError):
            operation(value, 0.5)
    with pytest.raises(ValueError, match="negative"):
        around(fmpq(0), fmpq(-1, 10**300))


@pytest.mark.parametrize("seed", range(6))
def test_arithmetic_and_order_in_a_field(seed):
    rng = random.Random(seed)
    field = random_field(rng, 2 + seed % 3)
    a, b = (field.element([fraction(rng) for _ in range(field.degree)]) for _ in "ab")
    x, y = real(a), real(b)
    for value, expected in [
        *((a + b, x + y), (a - b, x - y), (a * b, x * y), (a / b, x / y), (2 - a, 2 - x)),
        *((3 / a, 3 / x), (a**3, x**3), (a**-2, x**-2), (a**-1, 1 / x), (a**0, 1)),
        *((abs(a), abs(x)), (abs(-a / 1000), abs(x) / 1000)),
    ]:
        assert abs(real(value) - expected) < TINY
    assert (a.floor(), a.ceil()) == (int(mp.floor(x)), int(mp.ceil(x)))
    assert float(a) == pytest.approx(float(x), rel=1e-15) and type(a - a + 1) is fmpq
    below = fmpq(int(mp.floor(x * 10**300)), 10**300)
    assert below < a < below + fmpq(1, 10**300) and not a < a <= a
    assert a == pickle.loads(pickle.dumps(a)) != a + fmpq(1, 10**300)


def test_a_magnitude_allows_for_the_error_of_its_rational():
    """Each power cancels more bits, so that some leave just the accuracy that is asked for."""
    for power in range(20, 80):
        size = (mp.sqrt(2) - 1) ** power
        assert size <= real(magnitude((1 - R2) ** power)) <= size * (1 + mp.ldexp(1, -62))


@pytest.mark.parametrize("power", [1, 2, 40, 101])
def test_rationals_near_an_irrational_that_nearly_cancels(power):
    for value in ((1 - R2) ** power, (1 + R2) ** power):
        x = real(value)
        assert abs(x) <= real(magnitude(value)) <= abs(x) * (1 + mp.ldexp(1, -62))
        for bits in (8, 60, 200):
            assert abs(real(nearby_rational(value, bits)) - x) <= mp.ldexp(abs(x), -bits)
            wider = rational_enclosure(Interval(value, fmpq(3)), bits)
            assert real(least(wider)) <= x - 3 and x + 3 <= real(most(wider))
            assert radius(wider) <= 3 + fmpq(1, 2**bits) and type(middle(wider)) is fmpq


@pytest.mark.parametrize(
    ("polynomial", "root"),
    [
        *(((), 1), ((1,), 1), ((-1, 1), 1), ((2, 0, -1), 1), ((-2, 0, 1, 0), 1), ((1, 0, 1), 1)),
        *(((-1, 0, 1), 1), ((1, 2, 1), 1), ((-4, 0, 2), 1), ((6, 0, -5, 0, 1), 1)),
        *(((-2, 0, 1), 0), ((-2, 0, 1), 3), ((-2, 0, 0, 1), 2)),
    ],
)
def test_what_is_no_field(polynomial, root):
    with pytest.raises(InputError):
        NumberField(polynomial, root)


def test_the_limits_of_a_field():
    with limits(field_degree=3, field_digits=100):
        assert NumberField((-2 * 10**99, 0, 0, 1), 1).degree == 3
        for polynomial in ((-2, 0, 0, 0, 1), (-2 * 10**102, 0, 1)):
            with pytest.raises(InputError, match="limit"):
                NumberField(polynomial, 1)


def test_a_conjugate_is_told_apart_however_near():
    """The roots of the polynomial are 1 ± √2/10¹⁰⁰."""
    polynomial, step = (10**200 // 2 - 1, -(10**200), 10**200 // 2), R2 / 10**100
    for root, own, other in ((1, 1 - step, 1 + step), (2, 1 + step, 1 - step)):
        field = NumberField(polynomial, root)
        assert field.has_generator(own) and not field.has_generator(other)
        assert not field.has_generator(own + fmpq(1, 10**300)) and not field.has_generator(fmpq(1))


def test_numbers_of_two_fields_never_mix():
    with pytest.raises(ValueError, match="different fields"):
        R2 + NumberField((-2, 0, 1), 1).generator
    assert R2 - NumberField((-2, 0, 1), 2).generator == 0
    for operation in (operator.add, operator.mul, operator.lt):
        with pytest.raises(TypeError):
            operation(R2, 0.5)


@pytest.mark.parametrize("a", [fmpq(3), R2, NumberField((-2, 0, 0, 1), 1).generator])
def test_the_echelon_form_in_a_field(a):
    echelon = np.array([[0, 1, a, 0, 2], [0, 0, 0, 1, a * a - a]], object) + fmpq(0)
    found, pivots = field_echelon(np.array([[a, 1], [1, a], [a + 1, 0]], object) @ echelon)
    assert pivots == [1, 3] and found.tolist() == echelon.tolist()


def test_the_exact_value_of_a_point():
    assert [exact_value(arb(v)) for v in (-0.375, 0, 96)] == [fmpq(-3, 8), 0, 96]


_IN_MPMATH = {
    **{"pi": lambda: +mp.pi, "euler": lambda: +mp.euler, "catalan": lambda: +mp.catalan},
    **{"mul": operator.mul, "pow": mp.power, "airy_ai": mp.airyai, "airy_bi": mp.airybi},
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_is_enclosed_where_it_is_real_and_refused_elsewhere(name):
    points = [fmpq(-7, 3), fmpq(-1), fmpq(-1, 4), fmpq(0), fmpq(1), fmpq(7, 3)]
    enclosed = 0
    for arguments in product(points, repeat=FUNCTIONS[name][0]):
        try:
            interval = call(name, *arguments).enclosure(40)
        except InputError:
            continue
        with mp.workdps(25):
            value = (_IN_MPMATH.get(name) or getattr(mp, name))(*map(real, arguments))
            assert abs(value - real(interval.middle)) <= real(interval.radius), arguments
        enclosed += 1
    assert enclosed


@pytest.mark.parametrize("bits", [0, 1, 7, 64, 125, 300])
def test_a_formula_is_enclosed_through_cancellation(bits):
    pi, e, big = call("pi"), call("exp", fmpq(1)), fmpq(10**60)
    for number, value in [
        (pi * R2 - e / 3 + 1, mp.pi * mp.sqrt(2) - mp.e / 3 + 1),
        (2 - pi * e + 3 / pi, 2 - mp.pi * mp.e + 3 / mp.pi),
        ((pi + 1) * 2 + (pi - 5), 3 * mp.pi - 3),
        (call("sin", pi * big + R2), mp.sin(mp.sqrt(2))),
        (call("log", call("exp", fmpq(7))) * big - 7 * big, 0),
        *(
            (sign * pi * fmpq(k, 2**bits * 16), sign * mp.pi * k / 2**bits / 16)
            for sign, k in product((1, -1), range(1, 13))
        ),
    ]:
        interval = number.enclosure(bits)
        assert interval.radius == fmpq(1, 2**bits)
        assert abs(real(interval.middle) - value) <= real(interval.radius) / 2
    assert pi + e - pi - e == 0 and pi * 0 == 0 and str(pi + e) == str(e + pi)


def test_a_formula_holds_all_of_any_ball_that_it_takes(monkeypatch):
    taken = 0
    for centre, spread in product((-0.49, 0.24, 0.49, 0.74, 7.49), (0.2, 0.45, 0.95)):
        monkeypatch.setattr(formula, "_ball", lambda *_, c=centre, r=spread: arb(c, r))
        with contextlib.suppress(InputError):
            interval = call("pi").enclosure(0)
            assert (
                float(least(interval)) <= centre - spread < centre + spread <= float(most(interval))
            )
            taken += 1
    assert taken
    monkeypatch.setattr(formula, "_ball", lambda *_: arb.pos_inf())
    with pytest.raises(InputError):
        call("pi").enclosure(0)


def test_the_limits_of_a_formula():
    big, one = fmpq(10**33), fmpq(1)
    with limits(exponent=30):
        for small in (call("exp", fmpq(69)), call("besselj", fmpq(30), fmpq(99))):
            assert small.enclosure(0).radius == 1
        for large in (call("exp", fmpq(76)), call("sin", big), call("besselj", fmpq(31), one)):
            with pytest.raises(InputError, match="limit"):
                large.enclosure(0)
    with pytest.raises(InputError, match="argument"):
        call("pow", one)


def test_what_is_not_finite_inside_a_formula_stays_so():
    for inner in (call("log", fmpq(0)), call("log", fmpq(-1)), call("tan", call("pi") / 2)):
        for name in ("atan", "sin", "exp", "erf"):
            with pytest.raises(InputError):
                call(name, inner).enclosure(0)


def test_the_field_of_a_formula_is_found_at_any_depth():
    pi = call("pi")
    assert all(R2 in f.exact_parts() for f in (pi + R2, pi * R2, call("cos", call("sin", R2))))


@pytest.mark.parametrize("square", [fmpq(0), fmpq(4, 9), fmpq(2), fmpq(1, 3), fmpq(10**90 + 1, 7)])
def test_a_root_is_bounded_above(square):
    assert square <= root_above(square) ** 2 <= square * (1 + fmpq(1, 2**64)) ** 2


def test_the_largest_inner_product_counts_both_triangles():
    sizes = ((0, 0, 0, fmpq(2)), (1, 0, 1, fmpq(3)))
    assert largest_inner(sizes) == 2 + 2 * 3
    assert largest_inner(sizes, [(5,), (7, 11)]) == 2 * 25 + 2 * 3 * 77


def test_the_envelope_lies_below_each_corner():
    def interval(centre, spread):
        return Interval(fmpq(centre), fmpq(spread))

    block = block_of(np.array([[interval(9, 1), interval(5, 2)], [interval(5, 2), 7]], object))
    assert lower_envelope(block).values().tolist() == [[6, 5], [5, 5]]
    assert lower_envelope(block, (fmpq(4), fmpq(8))).values().tolist() == [[4, 5], [5, 6]]
    assert lower_envelope(block_of(block.numerators[0])).values().tolist() == [8, 3]
