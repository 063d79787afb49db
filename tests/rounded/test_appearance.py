import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq

from certntipm.methods.goals.fragility.appearance import shown_rounding, simplest
from certntipm.model.numbers import to_rational


def errors(*values):
    numbers = [to_rational(value, "a number") for value in values]
    return [shown.error for shown in shown_rounding(numbers, [abs(float(v)) for v in numbers])]


@pytest.mark.parametrize(
    "values",
    [
        [10**30 + 1, "1/3", "123456789/1000000007", "0.1", "12.345", "1e-40"],
        [0.5, 0.015625, 2.0**-60, 1 + 2.0**-30, 2 - 2.0**-45],
        ["1.000000001", "0.299999999", "2.000000000003", "1.0000000000000001"],
        [1 + Fraction(1, 10**40), 1 - Fraction(1, 2**100)],
        ["1234.56", "2345.67", "99871.23", "-35.0023"],
        ["0.123456789", "0.123456788"],
        [Fraction(math.comb(2 * k, k), 4**k) for k in range(40)],
        [Fraction(math.comb(2 * k, k) * 3**k, 2 * k + 2 * k % 7 + 1) for k in range(60)],
        [Fraction(3**k, 10 ** (k // 2)) for k in range(40)],
        [Fraction(1234567891, 2**30), Fraction(1234567891, 2**30) ** 2],
        [Fraction(3**50, 2**70) ** k for k in range(3)],
    ],
)
def test_numbers_that_look_exact(values):
    assert not any(errors(*values))


@pytest.mark.parametrize(
    "form", ["{!r}", "{:.17g}", "{:.18e}", "{:.30g}", "{:.50f}", "{:.15g}", "{:.6g}", "{:.8f}"]
)
def test_a_print_shows_its_true_error_and_little_more(form):
    rng = np.random.default_rng(0)
    roots = [mpmath.sqrt(int(k)) / 40 for k in rng.integers(2, 1000, 30) * 4 + 2]
    texts = [form.format(float(root)) for root in roots]
    with mpmath.workdps(40):
        exact = [mpmath.sqrt(mpmath.nint((40 * root) ** 2)) / 40 for root in roots]
        true = [abs(mpmath.mpf(text) - root) for text, root in zip(texts, exact, strict=True)]
    shown = errors(*texts)
    assert sum(error >= actual for error, actual in zip(shown, true, strict=True)) >= 28
    assert max(shown) < 20 * max(true)


@pytest.mark.parametrize(
    "value", [0.1, 1 / 3, 1e-9, 0.1 + 0.2, 1 - 2.0**-53, "0.30000000000000004"]
)
def test_a_double_is_off_by_its_last_bit(value):
    assert errors(value) == [pytest.approx(2.0**-52 * float(value))]


def test_a_few_numbers_longer_than_doubles_may_be_rounded():
    with mpmath.workdps(40):
        assert all(errors(1 / mpmath.mpf(3)))
        assert all(errors(mpmath.cos(1) ** 2, mpmath.sin(1) ** 2, mpmath.sin(2) / 2))
    assert all(errors(0.3, Fraction(0.7**0.5) + Fraction(1e-9)))


def test_a_computed_double_that_happens_to_print_short_is_still_computed():
    numbers = [0.7**0.5, 3.714687690123e-18]
    shown = shown_rounding([to_rational(number, "a number") for number in numbers], numbers)
    assert [(each.computed, each.precision) for each in shown] == [(True, 2.0**-52)] * 2


def test_single_precision_and_lone_prints_are_recognised():
    singles = np.random.default_rng(0).uniform(0.5, 1, 20).astype(np.float32).tolist()
    assert 2.0**-25 < np.median(errors(*singles)) < 2.0**-22
    assert errors("0.333333", 1) == [pytest.approx(5e-7), 0]
    assert errors(0.70710678) == [pytest.approx(5e-9)]


@pytest.mark.parametrize("form", ["{:.6f}", "{:.14f}", "{:.15g}"])
def test_a_print_that_was_read_into_doubles_shows_its_error(form):
    roots = [math.sqrt(k) / 40 for k in range(202, 1000, 28)]
    read = [float(form.format(root)) for root in roots]
    true, shown = np.abs(np.subtract(read, roots)), np.array(errors(*read))
    assert (shown >= true).all() and shown.max() < 20 * true.max()


def test_a_fixed_format_covers_its_small_numbers():
    values = ["0.131799", "0.336422", "0.858731", "0.00947", "0.000092"]
    assert errors(*values) == pytest.approx([5e-7] * 5)


def test_single_precision_is_recognised_among_doubles():
    doubles = np.random.default_rng(0).uniform(0.5, 1, 20)
    shown = errors(*doubles[:10].astype(np.float32).tolist(), *doubles[10:].tolist(), 0.5)
    assert min(shown[:10]) > 2.0**-25 and max(shown[10:]) < 2.0**-51


def test_the_simplest_number_is_found_only_if_it_is_no_accident():
    def found(value):
        return simplest(to_rational(value, "a number"), 4e-15 * abs(value))

    assert (found(0.8 * 0.8), found(-1 / 7)) == (fmpq(16, 25), fmpq(-1, 7))
    assert found(1.234567e-9) == fmpq(1234567, 10**15)
    assert not any(map(found, np.random.default_rng(0).normal(size=200).tolist()))


def test_doubles_that_cancellation_has_shortened_are_still_rounded():
    lengths = [53, 53, 52, 50, 48, 47, 46, 45, 44, 43]
    tops = [(math.isqrt((k + 2) * 10**40) % 2**53) | 2**52 for k in range(len(lengths))]
    values = [(top >> 53 - bits | 1) / 2**bits for top, bits in zip(tops, lengths, strict=True)]
    assert all(errors(*values))
