#!/usr/bin/env python3
"""Checks a certntipm certificate with nothing but Python's integers and fractions.

    python check_certificate.py PROBLEM CERTIFICATE
    python check_certificate.py CERTIFICATE            (of a theorem, which holds its statement)

PROBLEM is an SDPA sparse file, or a problem's canonical text. Either file may be gzipped. The exit
status is 0 if the claim is proved, 1 if it is rejected, and 2 if a file cannot be read or needs
something that this program lacks.

    (P) minimise C.X subject to A_i.X = b_i, X >= 0
    (D) maximise b'y subject to S = C - sum y_i A_i >= 0

A number is an int, a Fraction, an Algebraic or an Interval, and never a float. A symmetric matrix
is a dict {(block, row, column): nonzero number}, from 0, with row <= column. A negative block size
marks a diagonal block. docs/certificates.md and docs/format-2.md of certntipm prove each rule.
For a rational problem without a data error, skip the parts on polynomials, fields and functions.
MIT licence.
"""

import gzip
import hashlib
import json
import re
import sys
import zlib
from collections import Counter, defaultdict, namedtuple
from fractions import Fraction
from functools import cache, cached_property, reduce, total_ordering
from heapq import heappop, heappush
from itertools import combinations, count, islice, pairwise, takewhile, zip_longest
from math import ceil, factorial, gcd, isqrt, lcm, prod
from operator import floordiv, mul, truediv
from random import randrange

Problem = namedtuple(
    "Problem",
    "blocks C A b sign swapped offset field free sizes notes names",
    defaults=(None, (), None, (), "Xy"),
)
NUMBER = re.compile(r"[+-]?([0-9]+/0*[1-9][0-9]*|([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?)")
INTEGERS = re.compile(r"(-?[0-9]+( -?[0-9]+)*)?")
LIMITS = {"exponent": 10**5, "dimension": 10**7, "degree": 64, "bits": 10**5, "terms": 10**6}
LIMITS |= {"modular factors": 24, "digits": 10**6, "field digits": 2000, "products": 10**7}
HALF = Fraction(1, 2)
OTHER_INPUTS = """This program reads plain SDPA sparse files and canonical texts.
For any other problem, save its text: certntipm.read_problem(path).write("problem.txt")"""


class UnsupportedError(Exception):
    """The certificate is neither accepted nor rejected."""


def require(condition, reason):
    if not condition:
        raise ValueError(reason)


def limit(name, value):
    if value > LIMITS[name]:
        raise UnsupportedError(f'the input is past LIMITS["{name}"], which is {LIMITS[name]}')


def dot(u, v):
    return sum(map(mul, u, v))


# Intervals


class Arithmetic:
    """The operations that follow from +, * and an inverse."""

    def __radd__(self, other):
        return self + other

    def __rmul__(self, other):
        return self * other

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other):
        return self.inverse * other


class Interval(Arithmetic):
    """Every number within `radius` of `middle`. It is true, has no order, and equals nothing."""

    def __init__(self, middle, radius):
        self.middle, self.radius = middle, radius

    def __add__(self, other):
        return around(self.middle + middle(other), self.radius + radius(other))

    def __mul__(self, other):
        spread = abs(self.middle) * radius(other) + self.radius * abs(other)
        return around(self.middle * middle(other), spread)

    @property
    def inverse(self):
        size = abs(self.middle)
        require(size > self.radius, "a divisor may be zero")
        return around(Fraction(1) / self.middle, self.radius / (size * (size - self.radius)))

    def __abs__(self):
        return abs(self.middle) + self.radius

    def __eq__(self, other):
        return False

    def __str__(self):
        return f"{self.middle}~{self.radius}"


def around(value, error):
    error = radius(value) + error
    return Interval(middle(value), error) if error else value


def middle(value):
    return value.middle if type(value) is Interval else value


def radius(value):
    return value.radius if type(value) is Interval else 0


def least(value):
    return middle(value) - radius(value)


def most(value):
    return middle(value) + radius(value)


def rounded(value, bits):
    """A rational interval, widened to multiples of 2^-bits."""
    unit = 1 << bits
    error = ceil(radius(value) * unit) + 1
    return Interval(Fraction(round(middle(value) * unit), unit), Fraction(error, unit))


def centred(value, bits=320):
    """An interval with a rational middle, at most 2^-bits wider, that holds the number."""
    if type(middle(value)) is not Algebraic:
        return value
    return around(middle(value).enclosure(bits), radius(value))


def root_above(value):
    """At least the square root of a rational, and within a relative 2^-128 of it."""
    square = value.numerator * value.denominator << 256
    return Fraction(isqrt(square - 1) + 1, value.denominator << 128) if value else 0


def log2(value):
    return value.numerator.bit_length() - value.denominator.bit_length()


# Polynomials: lists of coefficients from the constant on, over the rationals or modulo some m


def trimmed(f, m=None):
    f = [c % m for c in f] if m else list(f)
    while f and not f[-1]:
        f.pop()
    return f


def plus(f, g, weight=1):
    return trimmed(a + weight * b for a, b in zip_longest(f, g, fillvalue=0))


def times(f, g):
    h = [0] * (len(f) + len(g) - 1)
    for i, a in enumerate(f):
        for j, b in enumerate(g if a else (), i):
            h[j] += a * b
    return h


def divided(f, g, m=None):
    """The quotient and the remainder."""
    f, quotient, inverse = list(f), [], pow(g[-1], -1, m) if m else Fraction(1) / g[-1]
    while len(f) >= len(g):
        quotient.insert(0, c := f.pop() * inverse % m if m else f.pop() * inverse)
        for j, b in enumerate(g[:-1], len(f) - len(g) + 1):
            f[j] -= c * b
    return quotient, trimmed(f, m)


def derivative(f):
    return [i * c for i, c in enumerate(f)][1:]


def at(f, x):
    return reduce(lambda value, c: value * x + c, reversed(f), 0)


def power_mod(h, exponent, g, p):
    result = [1]
    for bit in f"{exponent:b}":
        result = divided(times(times(result, result), h if bit == "1" else [1]), g, p)[1]
    return result


def monic_gcd(f, g, p):
    while g := trimmed(g, p):
        f, g = g, divided(f, g, p)[1]
    return divided(f, f[-1:], p)[0]


def factors_mod(f, p):
    """The monic irreducible factors of a square-free f modulo an odd prime (Cantor, Zassenhaus)."""

    def split(g, degree):
        while len(g) - 1 > degree:
            trial = power_mod([randrange(p) for _ in g], p**degree // 2, g, p)
            if 1 < len(h := monic_gcd(g, plus(trial, [-1]), p)) < len(g):
                return split(h, degree) + split(divided(g, h, p)[0], degree)
        return [g] if len(g) > 1 else []

    found, frobenius, degree = [], [0, 1], 0
    while len(f) > 1:
        frobenius, degree = power_mod(frobenius, p, f, p), degree + 1
        g = monic_gcd(f, plus(frobenius, [0, -1]), p)  # all the factors of this degree
        found, f = found + split(g, degree), divided(f, g, p)[0]
    return found


def lifted(f, g, p, modulus):
    """The factor of f modulo p^(2^k) that is g modulo p (Hensel)."""
    m, inverse = p, power_mod(divided(f, g, p)[0], p ** (len(g) - 1) - 2, g, p)
    while m < modulus:
        m *= m
        g = plus(g, divided(times(divided(f, g, m)[1], inverse), g, m)[1])
        defect = plus([2], times(divided(f, g, m)[0], inverse), -1)
        inverse = divided(times(inverse, defect), g, m)[1]
    return g


def is_irreducible(f):
    """For a square-free f. Any factor, scaled to f's leading coefficient, has integers of at most
    `bound` (Mignotte), and so shows as a product of the factors modulo a larger number.
    """
    primes = (p for p in count(3, 2) if all(p % q for q in range(3, isqrt(p) + 1)))
    good = (p for p in primes if f[-1] % p and monic_gcd(f, derivative(f), p) == [1])
    p, factors = min(((p, factors_mod(f, p)) for p in islice(good, 5)), key=lambda c: len(c[1]))
    limit("modular factors", len(factors))
    bound, m = sum(map(abs, f)) << len(f), p
    while m <= bound << 32:
        m *= m
    factors = [lifted(f, g, p, m) for g in factors]
    for size in range(1, len(factors) // 2 + 1):
        for some in combinations(factors, size):
            if (f[-1] * prod(g[0] for g in some) + bound) % m <= 2 * bound:
                g = [(c + bound) % m - bound for c in reduce(times, some, f[-1:])]
                if not divided(f, g)[1]:
                    return False
    return True


# Real number fields


class Field:
    """The rationals with the k-th real root of f, which alone lies between `low` and `high`."""

    def __init__(self, f, k):
        require(len(f) > 2 and f[-1] > 0 and gcd(*f) == 1, "the polynomial is not in normal form")
        limit("degree", len(f) - 1)
        limit("field digits", max(map(abs, f)).bit_length() * 3 // 10)
        self.f, self.k, self.degree, self.known = f, k, len(f) - 1, {}
        chain = [f, derivative(f)]
        while rest := divided(*chain[-2:])[1]:
            chain.append([-c / abs(Fraction(rest[-1])) for c in rest])
        require(len(chain[-1]) == 1 and is_irreducible(f), "the polynomial is not irreducible")

        @cache
        def changes(x):  # it falls by one at each root (Sturm)
            signs = [value > 0 for g in chain if (value := at(g, x))]
            return sum(a != b for a, b in pairwise(signs))

        far = Fraction(2 << max(map(abs, f)).bit_length())
        self.low, self.high, before = -far, far, changes(-far)
        require(type(k) is int and 1 <= k <= before - changes(far), "there is no such real root")
        while changes(self.low) - changes(self.high) > 1:
            x = (self.low + self.high) / 2
            self.cut(x, before - changes(x) < k)

    def cut(self, x, is_below_root):
        self.low, self.high = (x, self.high) if is_below_root else (self.low, x)

    def narrow(self):
        """Only signs of f move the ends. Newton's step merely says where to look at them."""
        x, left = (self.low + self.high) / 2, at(self.f, self.low) > 0
        unit = Fraction(2) ** (3 * log2(self.high - self.low) // 2)
        guess = round((x - at(self.f, x) / (at(derivative(self.f), x) or 1)) / unit) * unit
        for point in (guess - unit, guess + unit, x):
            if self.low < point < self.high:
                self.cut(point, (at(self.f, point) > 0) == left)

    def powers(self, bits):
        """Intervals around 1, the root, its square, and so on."""
        if bits not in self.known:
            while (self.high - self.low) * (1 << bits) > 1:
                self.narrow()
            root, self.known[bits] = rounded(around(self.low, self.high - self.low), bits), [1]
            for _ in range(self.degree - 1):
                self.known[bits].append(rounded(self.known[bits][-1] * root, bits))
        return self.known[bits]

    def element(self, coefficients):
        q = divided(coefficients, self.f)[1]
        return Algebraic(self, q) if len(q) > 1 else Fraction(sum(q))


@total_ordering
class Algebraic(Arithmetic):
    """sum q_i root^i, of a degree from 1 to below the field's. So it is irrational, and not 0."""

    def __init__(self, field, q):
        self.field, self.q = field, q

    def __add__(self, other):
        if type(other) is Interval:
            return other + self
        return self.field.element(plus(self.q, coefficients(other)))

    def __mul__(self, other):
        if type(other) is Interval:
            return other * self
        return self.field.element(times(self.q, coefficients(other)))

    @cached_property
    def inverse(self):
        f, g, s, t = self.field.f, self.q, [], [1]  # f = s * self and g = t * self (Euclid)
        while len(g) > 1:
            quotient, rest = divided(f, g)
            f, g, s, t = g, rest, t, plus(s, times(quotient, t), -1)
        return self.field.element([c / Fraction(g[0]) for c in t])

    def enclosure(self, bits):
        for working in (1 << k for k in count((bits + 32).bit_length())):
            value = dot(self.q, self.field.powers(working))
            if radius(value) * (4 << bits) <= 1:
                return rounded(value, bits + 2)

    @cached_property
    def is_negative(self):
        values = (self.enclosure(32 << k) for k in count())
        return next(v.middle < 0 for v in values if abs(v.middle) > v.radius)

    def __lt__(self, other):
        difference = self - other
        return difference.is_negative if type(difference) is Algebraic else difference < 0

    def __eq__(self, other):
        return self.q == coefficients(other)

    def __hash__(self):
        return hash((self.field, *self.q))

    def __abs__(self):
        return -self if self.is_negative else self

    def __str__(self):
        return f"[{','.join(map(str, self.q))}]"


def coefficients(value):
    return value.q if type(value) is Algebraic else [value]


# Functions


class Call(namedtuple("Call", "name arguments")):
    def __str__(self):
        return self.name + (f"({','.join(map(str, self.arguments))})" if self.arguments else "")


class Formula(namedtuple("Formula", "constant terms")):
    """constant + the sum of weight * call, over the pairs (call, weight) of `terms`."""

    def __neg__(self):
        return Formula(-self.constant, tuple((call, -weight) for call, weight in self.terms))

    def __str__(self):
        return str(self.constant) + "".join(f"+{weight}*{call}" for call, weight in self.terms)


@cache
def functions(bits):
    """{name: function}. Each encloses its values on rational intervals, or raises ValueError."""
    tiny, small = Fraction(1, 1 << bits), Fraction(1, 1 << bits // 2)

    def is_whole(x):
        return type(x) is not Interval and x.denominator == 1

    def series(tops, bottoms, x):
        """sum x^k prod (a)_k / prod (b)_k, over a in tops and no fewer b in bottoms."""
        total, term, x = 0, Fraction(1), rounded(x, bits)
        limit("terms", abs(x))
        for k in count():
            # Past every |b|, above / below falls with k and bounds the ratio of two terms.
            if abs(term) <= 64 * tiny and all(k > abs(b) for b in bottoms):
                above, below = prod(k + abs(a) for a in tops), prod(k - abs(b) for b in bottoms)
                if 2 * abs(x) * above <= below:
                    return around(total, 2 * abs(term))
            limit("terms", k)
            ratio = Fraction(1) * prod(a + k for a in tops) / prod(b + k for b in bottoms)
            total, term = total + term, rounded(term * (x * ratio), bits)

    def exp(x):
        return series([], [1], x) if middle(x) >= 0 else rounded(1 / series([], [1], -x), bits)

    def log(x):
        require(least(x) > 0, "an argument may be outside the domain")
        twos = log2(middle(x))
        z = 1 - 2 / (x / Fraction(2) ** twos + 1)
        require(abs(z) < HALF, "an argument is too wide")
        return 2 * z * series([HALF], [3 * HALF], z * z) + twos * log_2()

    def power(x, y):
        if not is_whole(y):
            return exp(y * log(x))
        limit("exponent", abs(y))
        result = Fraction(1)
        for bit in f"{int(abs(y)):b}":
            result = rounded(result * result * (x if bit == "1" else 1), bits)
            limit("exponent", log2(abs(result)) // 4)
        return result if y >= 0 else 1 / result

    def sqrt(x):
        return power(x, HALF) if x else 0

    def atan(x):
        for _ in range(2):  # halve the angle
            x = rounded(x / (1 + sqrt(1 + x * x)), bits)
        require(abs(x) < HALF, "an argument is too wide")
        return 4 * x * series([HALF], [3 * HALF], -x * x)

    def cos(x):
        x -= 2 * pi() * round(middle(x) / middle(2 * pi()))
        return series([], [1, HALF], -x * x / 4)

    def gamma(s):
        """The integral up to n is a series, and the rest is at most 2 n^(s-1) / e^n."""
        if is_whole(s) and 0 < s < bits:
            return Fraction(factorial(int(s) - 1))
        n = Fraction(bits + 2 * ceil(abs(s)))
        return around(series([], [s + 1], n) / s, 2 / n) * power(n, s) / exp(n)

    def zeta(s):
        """By the alternating series, as Cohen, Rodriguez Villegas and Zagier accelerate it."""
        if most(s) < 0:  # the functional equation
            return power(2 * pi(), s) / pi() * cos(pi() * (1 - s) / 2) * gamma(1 - s) * zeta(1 - s)
        require(least(s) > 0, "an argument may be 0")
        n, d, following = bits * 2 // 5, 1, 3
        for _ in range(n):
            d, following = following, 6 * following - d
        b, c, total = Fraction(-1), -d, 0
        for k in range(n):
            c = b - c
            total += c * rounded(power(Fraction(k + 1), -s), bits)
            b *= (k + n) * (k - n) / ((k + HALF) * (k + 1))
        return around(total, 1) / d / (1 - power(Fraction(2), 1 - s))

    @cache
    def euler():
        """It is Ein(n) - log n - E1(n), where 0 < E1(n) < 2^-n."""
        n = Fraction(bits // 3)
        return around(n * series([1], [2, 2], -n) - log(n), HALF**n)

    def ei(x):
        return log(x if middle(x) > 0 else -x) + euler() + x * series([1], [2, 2], x)

    def erf(x, sign):
        return 2 * x / sqrt(pi()) * series([HALF], [1, 3 * HALF], sign * x * x)

    def bessel(order, x, sign):
        """J for the sign -1, and I for 1."""
        if is_whole(order) and order < 0:
            return sign ** int(-order) * bessel(-order, x, sign)
        return power(x / 2, order) / gamma(order + 1) * series([], [1, order + 1], sign * x * x / 4)

    def second_bessel(order, x, sign):
        """Y for the sign -1, and K for 1 (DLMF 10.2.3, 10.27.4; if whole, 10.8.1, 10.31.1)."""
        require(least(x) > 0, "an argument may be outside the domain")
        first, factor = bessel(order, x, sign), 1 if sign > 0 else -2 / pi()
        if not is_whole(order):
            first *= 1 if sign > 0 else cos(pi() * order)
            return (
                factor * pi() / 2 * (bessel(-order, x, sign) - first) / cos(pi() * (order - HALF))
            )
        n, y = abs(int(order)), rounded(sign * x * x / 4, bits)
        head = sum(Fraction(factorial(n - k - 1), factorial(k)) * power(-y, k) for k in range(n))
        tail, term, weight = 0, Fraction(1), sum(Fraction(1, j + 1) for j in range(n))
        for k in count(1):  # weight is H(k - 1) + H(n + k - 1), and at most doubles once k > 1
            if k > 1 and 6 * abs(y) <= k * (n + k) and abs(term) <= 64 * tiny:
                break
            tail, term = tail + weight * term, rounded(term * y / (k * (n + k)), bits)
            weight += Fraction(1, k) + Fraction(1, n + k)
        tail = around(tail, 2 * weight * abs(term)) * power(x / 2, n) / (2 * factorial(n))
        rest = (-sign) ** n * (tail - (log(x / 2) + euler()) * bessel(Fraction(n), x, sign))
        return factor * (sign**n if order < 0 else 1) * (head / power(x / 2, n) / 2 + rest)

    def airy(x, sign):
        """Ai for the sign -1, and Bi / sqrt 3 for 1 (DLMF 9.4.1, 9.4.3)."""
        even, odd = (
            series([], [1, b], x * x * x / 9) / power(Fraction(3), a) / gamma(a)
            for a, b in [(Fraction(2, 3), Fraction(2, 3)), (Fraction(1, 3), Fraction(4, 3))]
        )
        return even + sign * x * odd

    def digamma(s):
        """log gamma is convex beyond 0, so its slope lies between those of two chords."""
        limit("terms", abs(s))
        steps = range(max(ceil(1 - least(s)), 0))
        t, poles = s + len(steps), sum(rounded(Fraction(1) / (s + k), bits) for k in steps)
        below, above = (log(gamma(t + h) / gamma(t)) / h for h in (-small, small))
        return around(below, most(above) - least(below)) - poles

    def lambertw(x):
        """w e^w grows beyond -1. Newton's method only says where to compare it with x."""
        require(least(x * exp(Fraction(1))) > -1, "an argument may be outside the domain")
        w = middle(log(1 + x))
        for _ in range(bits):
            step = middle(rounded((w - x * exp(-w)) / (1 + w), bits))
            if abs(step) < small / 4 or (w := w - step) <= -1:
                break
        low, high = (v * exp(v) - x for v in (w - small, w + small))
        require(w - small > -1 and most(low) < 0 < least(high), "an argument is too wide")
        return around(w, small)

    def polylog(s, x):
        """The sum of x^k / k^s, in which the ratio of two terms is at most |x| k / (k - |s|)."""
        require(abs(x) < 1, "it is enclosed only between -1 and 1")
        total, x_k, ratio = 0, 1, (1 + abs(x)) / 2
        limit("terms", (bits + abs(s)) / (1 - ratio))
        for k in count(1):
            x_k = rounded(x_k * x, 2 * bits)
            term = x_k * power(Fraction(k), -s)
            if abs(x_k) <= tiny and abs(x) * k < ratio * (k - abs(s)):
                return around(total, abs(term) / (1 - ratio))
            total += rounded(term, bits)

    def catalan():  # Ramanujan's series
        return (
            pi() * log(2 + sqrt(Fraction(3))) + 3 * series([HALF, 1], [3 * HALF] * 2, HALF**2)
        ) / 8

    log_2 = cache(lambda: series([HALF], [3 * HALF], Fraction(1, 9)) * 2 / 3)
    pi = cache(lambda: 4 * atan(Fraction(1)))
    named = (exp, log, atan, cos, gamma, zeta, euler, ei, catalan, digamma, lambertw, polylog)
    return {function.__name__: function for function in named} | {
        "pi": pi,
        "mul": mul,
        "pow": power,
        "sin": lambda x: cos(x - pi() / 2),
        "tan": lambda x: cos(x - pi() / 2) / cos(x),
        "asin": lambda x: 2 * atan(x / (1 + sqrt(1 - x * x))),
        "acos": lambda x: pi() / 2 - 2 * atan(x / (1 + sqrt(1 - x * x))),
        "sinh": lambda x: (exp(x) - exp(-x)) / 2,
        "cosh": lambda x: (exp(x) + exp(-x)) / 2,
        "tanh": lambda x: 1 - 2 / (exp(2 * x) + 1),
        "asinh": lambda x: log(x + sqrt(x * x + 1)),
        "acosh": lambda x: log(x + sqrt(x * x - 1)),
        "atanh": lambda x: log((1 + x) / (1 - x)) / 2,
        "erf": lambda x: erf(x, -1),
        "erfc": lambda x: 1 - erf(x, -1),
        "erfi": lambda x: erf(x, 1),
        "li": lambda x: ei(log(x)),
        "si": lambda x: x * series([HALF], [1, 3 * HALF, 3 * HALF], -x * x / 4),
        "ci": lambda x: log(x) + euler() - x * x / 4 * series([1], [2, 2, 3 * HALF], -x * x / 4),
        "besselj": lambda order, x: bessel(order, x, -1),
        "besseli": lambda order, x: bessel(order, x, 1),
        "bessely": lambda order, x: second_bessel(order, x, -1),
        "besselk": lambda order, x: second_bessel(order, x, 1),
        "airy_ai": lambda x: airy(x, -1),
        "airy_bi": lambda x: airy(x, 1) * sqrt(Fraction(3)),
    }


@cache
def evaluated(value, bits):
    if type(value) is Formula:
        terms = (evaluated(call, bits) * centred(weight, bits) for call, weight in value.terms)
        return rounded(centred(value.constant, bits) + sum(terms), bits)
    if type(value) is not Call:
        return centred(value, bits)
    if value.name not in functions(bits):
        raise UnsupportedError(f"this checker cannot enclose the function {value.name}")
    return functions(bits)[value.name](*(evaluated(x, bits) for x in value.arguments))


def enclosed(formula, bits):
    """An interval that is 2^64 times as narrow as the certificate asks."""
    limit("bits", bits)
    for working in takewhile(lambda w: w < 8 * bits + 8192, (bits + 128 << k for k in count())):
        try:
            if radius(value := evaluated(formula, working)) * (1 << bits + 64) <= 1:
                return value
            reason = "it needs too many digits"
        except (ValueError, ZeroDivisionError) as error:
            reason = error
    raise UnsupportedError(f"this checker cannot enclose {str(formula)[:200]}: {reason}")


# Exact linear algebra


def combine(weights, matrices):
    total = {}
    for weight, matrix in zip(weights, matrices, strict=True):
        for place, value in matrix.items() if weight else ():
            term = value if weight == 1 else weight * value
            total[place] = total[place] + term if place in total else term
    return {place: value for place, value in total.items() if value}


def inner(M, N):
    return sum(v * N[k, i, j] * (1 + (i != j)) for (k, i, j), v in M.items() if (k, i, j) in N)


def entrywise(function, M):
    return {place: image for place, value in M.items() if (image := function(value))}


def total_size(M):
    return sum(abs(value) * (1 + (i != j)) for (_, i, j), value in M.items())


def identity(blocks):
    return {(k, i, i): 1 for k, size in enumerate(blocks) for i in range(abs(size))}


def rows_by_block(M):
    """{block: {row: {column: value}}}, with both triangles and no zero row."""
    blocks = defaultdict(lambda: defaultdict(dict))
    for (k, i, j), value in M.items():
        blocks[k][i][j] = blocks[k][j][i] = value
    return blocks


def integral(M):
    """A rational matrix as integers, and their denominator."""
    scale = lcm(*{value.denominator for value in M.values()})
    return {place: v.numerator * (scale // v.denominator) for place, v in M.items()}, scale


def envelope(M, balance=None):
    """An exact matrix below every symmetric one that lies in the intervals of M."""
    excess = defaultdict(int)
    for (k, i, j), error in entrywise(radius, M).items():
        for a, b in {(i, j), (j, i)}:
            excess[k, a, a] += error * balance[k, b, b] / balance[k, a, a] if balance else error
    return combine([1, -1], [entrywise(middle, M), excess])


def require_semidefinite(M, name, balance=None):
    for rows in rows_by_block(envelope(M, balance)).values():
        require(is_dominant(rows) or is_semidefinite(rows), f"{name} is not semidefinite")


def is_dominant(rows):
    return all(2 * row.get(i, 0) >= sum(map(abs, row.values())) for i, row in rows.items())


def is_semidefinite(rows):
    if is_sparse(rows) and any(nearly_a_sparse_square(rows, bits) for bits in (64, 192, 576)):
        return True
    N = [[rows[i].get(j, 0) for j in rows] for i in rows]
    entries = [value for row in rows.values() for value in row.values()]
    parts = [q for value in entries for q in coefficients(value)]
    height, bits = max(q.numerator.bit_length() + q.denominator.bit_length() for q in parts), 192
    lift = max(abs(middle(centred(value))) for value in entries) / Fraction(2**64)
    while not nearly_a_square(N, bits):
        raised = [[*row[:i], row[i] + lift, *row[i + 1 :]] for i, row in enumerate(N)]
        if bits == 192 and lift > HALF**200 and not nearly_a_square(raised, bits):
            return False  # it is clearly indefinite, which elimination would take long to show
        if bits > 2 * height and len(parts) > len(entries):
            return eliminates([[value + Fraction(0) for value in row] for row in N], truediv)
        if bits > 2 * height:
            scale = lcm(*{value.denominator for value in entries})
            return eliminates([[int(value * scale) for value in row] for row in N])
        bits *= 3
    return True


def nearly_a_square(N, bits):
    """True shows 2^s N = L L' + E, with L of integers and E diagonally dominant; so N >= 0.

    Rounding moves an entry of 2^s N by less than 2. Besides that, E holds off its diagonal the
    remainders of divisions by some L_jj, and each L_jj + 2 is below `top`.
    """
    largest = max(abs(row[i]) for i, row in enumerate(N))
    s = max(0, 2 * bits - log2(middle(centred(largest))))
    top, L = isqrt(abs(fixed(largest, s)) + 4) + 3, []
    for i, row in enumerate(N):
        new = []
        for j, old in enumerate(L):
            new.append((fixed(row[j], s) - dot(new, old)) // old[j])
        square = fixed(row[i], s) - dot(new, new) - len(N) * top
        if square <= 0:
            return False
        L.append([*new, isqrt(square)])
    return True


def is_sparse(rows):
    return 8 * sum(map(len, rows.values())) < len(rows) ** 2


def nearly_a_sparse_square(rows, bits):
    """The same proof, column by column, in the order of the fewest neighbours."""
    largest = max(abs(value) for row in rows.values() for value in row.values())
    s = max(0, 2 * bits - log2(middle(centred(largest))))
    top = isqrt(abs(fixed(largest, s)) + 4) + 3
    N = {i: {j: fixed(value, s) for j, value in row.items()} for i, row in rows.items()}
    queue = sorted((len(row), i) for i, row in N.items())
    while queue:
        length, i = heappop(queue)
        if i not in N or len(N[i]) != length:
            continue
        row = N.pop(i)
        if (square := row.pop(i, 0) - len(rows) * top) <= 0:
            return False
        root = isqrt(square)
        column = [(j, value // root) for j, value in row.items()]
        for j, left in column:
            other = N[j]
            del other[i]
            for k, right in column:
                other[k] = other.get(k, 0) - left * right
            heappush(queue, (len(other), j))
    return True


def fixed(value, s):
    """Within 2 of 2^s times the value."""
    value = middle(centred(value, s))
    return (value.numerator << s) // value.denominator


def eliminates(N, divide=floordiv):
    """Exactly whether N >= 0, by Schur complements. Bareiss's divisions leave no remainder."""
    N, previous = [row[i:] for i, row in enumerate(N)], 1
    while N:
        (pivot, *first), *N = N
        if pivot < 0 or (pivot == 0 and any(first)):
            return False
        if pivot:
            N = [
                [divide(pivot * v - first[i] * first[j], previous) for j, v in enumerate(row, i)]
                for i, row in enumerate(N)
            ]
            previous = pivot
    return True


def exposed_face(W, blocks):
    """Proves W >= 0. Returns the rows of its kernel basis V, by block, and the new block sizes."""
    require_semidefinite(W := envelope(W), "an exposing matrix")
    V, sizes, by_block = [], [], rows_by_block(W)
    for k, size in enumerate(blocks):
        echelon = {}  # pivot column: its row of the reduced row echelon form
        for row in by_block[k].values():
            hit = [j for j in row if j in echelon]
            if row := combine([1, *(-row[j] for j in hit)], [row, *(echelon[j] for j in hit)]):
                pivot = min(row)
                row = combine([Fraction(1) / row[pivot]], [row])
                for j, other in echelon.items():
                    if pivot in other:
                        echelon[j] = combine([1, -other[pivot]], [other, row])
                echelon[pivot] = row
        free = {j: c for c, j in enumerate(j for j in range(abs(size)) if j not in echelon)}
        basis = {j: {c: 1} for j, c in free.items()}
        for i, row in echelon.items():
            basis[i] = {free[j]: -value for j, value in row.items() if j != i}
        V.append(basis)
        sizes.append(len(free) if size > 0 else -len(free))
    return V, sizes


def restrict(M, V):
    """V' M V."""
    result = {}
    for k, rows in rows_by_block(M).items():
        total = defaultdict(int)
        for i, row in rows.items():
            for d, value in combine(row.values(), [V[k][j] for j in row]).items():
                for c, weight in V[k][i].items():
                    total[k, c, d] += weight * value
        result.update({(k, c, d): v for (k, c, d), v in total.items() if v and c <= d})
    return result


def gram_matrix(A, W):
    """Tr(A_i W A_j W) for the rational matrices of a dict {i: A_i}, as one block."""
    (W, unit), gram, scales = integral(W), {}, {}
    W, users = rows_by_block(W), defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for i, A_i in A.items():
        (A_i, scales[i]), sums = integral(A_i), defaultdict(int)
        for (k, a, b), value in A_i.items():
            users[k][a][b].append((i, value * (1 + (a != b))))
        for k, rows in rows_by_block(A_i).items():
            left = defaultdict(dict)  # W A_i
            for c, row in rows.items():
                for a, value in combine(row.values(), [W[k][d] for d in row]).items():
                    left[a][c] = value
            for a, row in left.items():
                for b, others in users[k][a].items():
                    entry = sum(value * W[k][b].get(c, 0) for c, value in row.items())
                    for j, weight in others if entry else ():
                        sums[j] += weight * entry
        gram |= {(0, j, i): Fraction(v, scales[i] * scales[j] * unit**2) for j, v in sums.items()}
    return gram


def require_gram_above(A, W, floors, name):
    """For a diagonal W each place adds a semidefinite term, so crowded ones may be left out."""
    users = Counter(at for A_i in A.values() for at in A_i)
    crowded = {at for at, n in users.items() if n * n > 16 * len(A)}
    floors = {(0, i, i): floors[i] for i in A}
    if crowded and len(A) >= 500 and all(i == j for _, i, j in W):
        thin = {i: {at: v for at, v in A_i.items() if at not in crowded} for i, A_i in A.items()}
        rows = rows_by_block(combine([1, -1], [gram_matrix(thin, W), floors]))[0]
        if rows and any(nearly_a_sparse_square(rows, bits) for bits in (64, 192, 576)):
            return
    require_semidefinite(combine([1, -1], [gram_matrix(A, W), floors]), name)


# Reading the certificate


def number(text):
    require(isinstance(text, str) and NUMBER.fullmatch(text), "a number is malformed")
    limit("digits", len(text := text.lower().replace("d", "e")))
    limit("exponent", abs(int(text.partition("e")[2] or 0)))
    return Fraction(text)


def element(data, field):
    if not (field and isinstance(data, list)):
        return number(data)
    require(len(data) <= field.degree, "an element has too many coefficients")
    return field.element(map(number, data))


def integers(text, length=None):
    require(isinstance(text, str) and INTEGERS.fullmatch(text), "integers are malformed")
    limit("digits", max(map(len, words := text.split()), default=0))
    return [int(word) for word in items(words, length)]


def items(data, length=None):
    require(isinstance(data, list) and length in (None, len(data)), "a list is malformed")
    return data


def fields(data, names, optional=""):
    """The values of an object's keys, with None for an optional one that is absent."""
    require(isinstance(data, dict), "an object is malformed")
    given = {name for name in optional.split() if data.get(name) is not None}
    require(set(data) == given | set(names.split()), f"expected the keys {names or optional}")
    return [data.get(name) for name in f"{names} {optional}".split()]


def keys_within(data):
    if isinstance(data, list):
        return set().union(*map(keys_within, data))
    return set(data) | keys_within(list(data.values())) if isinstance(data, dict) else set()


def unique(pairs):
    pairs = list(pairs)
    require(len(dict(pairs)) == len(pairs), "a key or an entry is repeated")
    return dict(pairs)


def index(data, count):
    require(type(data) is int and 1 <= data <= count, "an index is out of range")
    return data - 1


def place(blocks, block, row, column):
    k = index(block, len(blocks))
    i, j = index(row, abs(blocks[k])), index(column, abs(blocks[k]))
    require(i <= j if blocks[k] > 0 else i == j, "an entry is outside the upper triangle")
    return k, i, j


def vector(data, P, rational=False):
    return [element(text, None if rational else P.field) for text in items(data, len(P.b))]


def sparse(data, blocks, field=None):
    entries = (items(item, 4) for item in items(data))
    return combine([1], [unique((place(blocks, *at), element(v, field)) for *at, v in entries)])


def dense_block(data, k, size, field):
    """A block, and what is left of it without its part R R'."""
    require(isinstance(data, dict), "a block is malformed")
    if field and "powers" in data:
        powers = items(*fields(data, "powers"))
        require(1 <= len(powers) <= field.degree, "a block has too many powers, or none")
        require("factor" not in keys_within(powers), "a power has a factor")
        weights = [field.element([0] * i + [1]) for i in range(len(powers))]
        return [combine(weights, [dense_block(B, k, size, None)[0] for B in powers])] * 2
    factored = size > 0 and "factor" in data
    form = "diagonal factor" if factored else "upper" if size > 0 else "diagonal"
    below, above, *factor = fields(data, f"denominator {form}")
    require((denominator := integers(below, 1)[0]) > 0, "a denominator is not positive")

    def matrix(rows):
        entries = (((k, i, j), v) for i, row in enumerate(rows) for j, v in enumerate(row, i))
        return {at: Fraction(v, denominator) for at, v in entries if v}

    if form == "upper":
        return [matrix(integers(row, size - i) for i, row in enumerate(items(above, size)))] * 2
    diagonal = matrix([value] for value in integers(above, abs(size)))
    R = [integers(row) for row in items(*factor, size)] if factored else []
    require(len(set(map(len, R))) <= 1, "the rows of a factor differ in length")
    square = matrix([dot(row, other) for other in R[i:]] for i, row in enumerate(R))
    return combine([1, 1], [square, diagonal]), diagonal


def dense(data, blocks, field=None, above=None, name=None):
    """A matrix. If it has a `name`, this proves that it is at least the matrix `above`."""
    M, floors = {}, defaultdict(dict)
    for at, value in (above or {}).items():
        floors[at[0]][at] = value
    for k, size in enumerate(blocks):
        block, rest = dense_block(items(data, len(blocks))[k], k, size, field)
        if name and not (
            rest is not block and is_dominant(rows_by_block(combine([1, -1], [rest, floors[k]]))[k])
        ):
            require_semidefinite(combine([1, -1], [block, floors[k]]), name)
        M |= block
    return M


def dependencies(data, P):
    def by_constraint(data, read):
        pairs = (items(pair, 2) for pair in items(data))
        return unique((index(i, len(P.b)), read(rest)) for i, rest in pairs)

    return by_constraint(data, lambda row: by_constraint(row, lambda v: element(v, P.field)))


# What each piece of the witness proves


def primal_face(P, steps):
    """(P) on a face that holds all its feasible points."""
    for w in (vector(step, P) for step in items(steps)):
        require(dot(P.b, w) == 0, "a primal step has b'w != 0")
        V, blocks = exposed_face(combine(w, P.A), P.blocks)
        P = P._replace(blocks=blocks, C=restrict(P.C, V), A=[restrict(A_i, V) for A_i in P.A])
    return P


def on_dual_face(P, steps, M):
    """M, restricted to a face that holds every feasible S."""
    pending, blocks = [sparse(step, P.blocks, P.field) for step in items(steps)], P.blocks
    require(not any(inner(D, W) for W in pending for D in [P.C, *P.A]), "a dual step is oblique")
    while pending:
        V, blocks = exposed_face(pending[0], blocks)
        M, *pending = [restrict(N, V) for N in [M, *pending[1:]]]
    return M


def residual(P, X):
    return [b_i - inner(A_i, X) for A_i, b_i in zip(P.A, P.b, strict=True)]


def slack(P, y):
    return combine([1, *(-y_i for y_i in y)], [P.C, *P.A])


def centre(M):
    """The rational middles of a matrix, and its radii."""
    M = entrywise(centred, M)
    return entrywise(middle, M), entrywise(radius, M)


def independent(P, dependent):
    """The constraints that are not listed, once it is proved that they imply the others."""
    for i, weights in dependent.items():
        require(not weights.keys() & dependent.keys(), "a dependency rests on another")
        w, rows = [-1, *weights.values()], [i, *weights]
        same = not combine(w, [P.A[j] for j in rows]) and not dot(w, [P.b[j] for j in rows])
        require(same, "a dependent constraint is not its stated combination")
    return [i for i in range(len(P.b)) if i not in dependent]


def primal_point(P, data):
    steps, X, rho, sigma, dependent = fields(data, "steps X radius conditioning dependent")
    rho, sigma, dependent = number(rho), number(sigma), dependencies(dependent, P)
    require(rho >= 0, "the radius is negative")
    P = primal_face(P, steps)
    X = dense(X, P.blocks, P.field, combine([rho], [identity(P.blocks)]), "X - radius I")
    if any(r := residual(P, X)):
        require(sigma > 0, "the conditioning is not positive")
        centres = {i: centre(P.A[i]) for i in independent(P, dependent)}
        A = {i: A_i for i, (A_i, _) in centres.items()}
        floors = {i: sigma * inner(A_i, A_i) for i, A_i in A.items()}
        for i, (_, R_i) in centres.items():
            require(floors[i] > 0, "a constraint is empty")
            e = abs(r[i]) + rho * total_size(R_i)
            require(len(centres) * e * e <= rho**2 * floors[i], "the radius is too small")
        name = "the Gram matrix less its stated conditioning"
        require_gram_above(A, identity(P.blocks), floors, name)
    return most(inner(P.C, X)) + rho * total_size(P.C), {}


def reach(R, u):
    return sum(value * u[k, i] * u[k, j] * (1 + (i != j)) for (k, i, j), value in R.items())


def require_correction(P, X, W, floors, dependent):
    """Proves that each problem's equations have a solution between X - W and X + W."""
    u = defaultdict(int, {(k, i): root_above(v) for (k, i, j), v in W.items() if i == j})
    A, t = [centre(A_i) for A_i in P.A], vector(floors, P, rational=True)
    e = [abs(r_i) + reach(R_i, u) for r_i, (_, R_i) in zip(residual(P, X), A, strict=True)]
    kept = independent(P, dependencies(dependent, P))
    require(all(t[i] > 0 for i in kept), "a floor is not positive")
    require(sum(e[i] * e[i] / t[i] for i in kept) <= 1, "the metric is too small")
    require_gram_above({i: A[i][0] for i in kept}, W, t, "M - diag(floors)")
    return u, e, [A_i for A_i, _ in A]


def scaled_primal_point(P, data):
    steps, X, correction, y = fields(data, "steps X correction y")
    W, floors, dependent = fields(correction, "metric floors dependent")
    P, y = primal_face(P, steps), vector(y, P, rational=True)
    W = dense(W, P.blocks, name="the metric")
    X = dense(X, P.blocks, P.field, W, "X less its metric")
    (u, e, A), (C, R_C) = require_correction(P, X, W, floors, dependent), centre(P.C)
    square = gram_matrix({0: slack(P._replace(C=C, A=A), y)}, W).get((0, 0, 0), 0)
    return most(inner(P.C, X)) + root_above(square) + dot(map(abs, y), e) + reach(R_C, u), {}


def near_primal_point(P, data):
    X, bound = fields(data, "X y_bound")
    X, bound = dense(X, P.blocks, P.field, name="X"), number(bound)
    require(bound >= 0, "the assumed bound is negative")
    return most(inner(P.C, X)) + bound * sum(map(abs, residual(P, X))), {"y_bound": str(bound)}


def without_free_pairs(P, y, correction, vanishing):
    """Intervals that hold, for each problem, a y whose S vanishes on those rows; and the rest."""
    W, floors, dependent = fields(correction, "metric floors dependent")
    firsts = [(k, j, j) for k, j, _ in P.free]
    cleared = {(k, j, j) for k, *pair in P.free for j in pair}
    if vanishing is not None:
        firsts = [place(P.blocks, k, j, j) for k, j in (items(row, 2) for row in items(vanishing))]
        cleared = set(firsts)
        require(all(P.blocks[k] < 2 for k, _, _ in firsts), "a vanishing row is no scalar")
    require(P.b and firsts, "a correction of y needs constraints and free pairs")
    W, columns = dense(W, [-len(y)], name="the metric"), {at: {} for at in firsts}
    for i, A_i in enumerate(P.A):
        for at in filter(columns.__contains__, A_i):
            columns[at][0, i, i] = A_i[at]
    equations = P._replace(A=[columns[at] for at in firsts], b=[P.C.get(at, 0) for at in firsts])
    require_correction(equations, {(0, i, i): v for i, v in enumerate(y)}, W, floors, dependent)
    C, *A = ({at: v for at, v in M.items() if at not in cleared} for M in [P.C, *P.A])
    return P._replace(C=C, A=A), [around(v, W.get((0, i, i), 0)) for i, v in enumerate(y)]


def require_slack(P, y, balance):
    if balance is not None:
        rows = identity(P.blocks)
        balance = dict(zip(rows, map(number, items(balance, len(rows))), strict=True))
        require(all(u > 0 for u in balance.values()), "the balance is not positive")
    require_semidefinite(slack(P, y), "the slack", balance)


def dual_point(P, data):
    steps, y, balance, correction, rows = fields(data, "steps y", "balance correction vanishing")
    require(rows is None or correction is not None, "vanishing rows need a correction")
    on_dual_face(P, steps, {})
    y = vector(y, P)
    if correction is not None:
        P, y = without_free_pairs(P, y, correction, rows)
    require_slack(P, y, balance)
    return least(dot(P.b, y)), {}


def near_dual_point(P, data):
    y, shift, bound = fields(data, "y shift trace_bound")
    y, shift, bound = vector(y, P), number(shift), number(bound)
    require(shift >= 0 and bound >= 0, "the shift or the assumed bound is negative")
    require_semidefinite(combine([1, shift], [slack(P, y), identity(P.blocks)]), "S + shift I")
    return least(dot(P.b, y)) - shift * bound, {"trace_bound": str(bound)}


def require_inside(P, M, margin):
    """A strictly feasible point, so that both sides have one value."""
    require(not any(map(radius, numbers_of(P))), "a limit needs exact data")
    require((margin := number(margin)) > 0, "the margin is not positive")
    require_semidefinite(combine([1, -margin], [M, identity(P.blocks)]), "the inside point")


def limit_primal_point(P, data):
    steps, X, inside, margin = fields(data, "steps X inside margin")
    X, inside = dense(X, P.blocks, P.field), dense(inside, P.blocks, P.field)
    require_inside(P, inside, margin)
    require(not any(residual(P, X) + residual(P, inside)), "a point is off its equations")
    require_semidefinite(on_dual_face(P, steps, X), "X on the face")
    return inner(P.C, X), {}


def limit_dual_point(P, data):
    steps, y, inside, margin = fields(data, "steps y inside margin")
    require_inside(P, slack(P, vector(inside, P)), margin)
    require_semidefinite(slack(primal_face(P, steps), y := vector(y, P)), "S on the face")
    return dot(P.b, y), {}


def dual_ray(P, data):
    steps, y, balance, correction, rows = fields(data, "steps y", "balance correction vanishing")
    require(rows is None or correction is not None, "vanishing rows need a correction")
    P, y = P._replace(C={}), vector(y, P)
    if correction is not None:
        require(steps == [], "a ray with a correction has steps")
        P, y = without_free_pairs(P, y, correction, rows)
    require(least(dot(P.b, y)) > 0, "the ray has b'y <= 0")
    require_slack(primal_face(P, steps), y, balance)
    return "dual_infeasible" if P.swapped else "primal_infeasible", {}


def primal_ray(P, data, point=primal_point):
    require(point(P._replace(b=[0] * len(P.b)), data)[0] < 0, "the ray does not descend")
    return "primal_infeasible" if P.swapped else "dual_infeasible", {}


def scaled_primal_ray(P, data):
    return primal_ray(P, data, scaled_primal_point)


def facial_primal_ray(P, data):
    steps, X = fields(data, "steps X")
    require(most(inner(P.C, X := sparse(X, P.blocks, P.field))) < 0, "the ray does not descend")
    require(not any(inner(A_i, X) for A_i in P.A), "the ray has some A_i.X != 0")
    require_semidefinite(on_dual_face(P, steps, X), "the ray on its face")
    return "primal_infeasible" if P.swapped else "dual_infeasible", {}


ROLES = {
    "lower": [dual_point, limit_dual_point, near_dual_point],
    "upper": [primal_point, scaled_primal_point, limit_primal_point, near_primal_point],
    "ray": [dual_ray, primal_ray, scaled_primal_ray, facial_primal_ray],
}
KINDS = {rule.__name__: (role, rule) for role, rules in ROLES.items() for rule in rules}


# The problems that a claim covers, and the claim


def numbers_of(P):
    return [P.offset, *P.b, *(value for M in [P.C, *P.A] for value in M.values())]


def mapped(P, function):
    C, *A = (entrywise(function, M) for M in [P.C, *P.A])
    return P._replace(C=C, A=A, b=list(map(function, P.b)), offset=function(P.offset))


def added(P, Q):
    C, *A = (combine([1, 1], pair) for pair in zip([P.C, *P.A], [Q.C, *Q.A], strict=True))
    b = [u + v for u, v in zip(P.b, Q.b, strict=True)]
    return P._replace(C=C, A=A, b=b, offset=P.offset + Q.offset)


def is_rational(P):
    return all(type(value) in (int, Fraction) for value in numbers_of(P))


def covered(P, scope, error, distance):
    """One problem, in the witness's field, whose intervals hold all that the claim is about."""
    field, generator, bits, changes = fields(scope, "", "field generator bits changes")
    require(bits is None or (type(bits) is int and bits >= 0), "the bits are malformed")
    require((generator is not None) == bool(P.field and field), "the generator is out of place")
    require((changes is None) == (distance is None), "changes and a distance go together")
    if changes is not None:
        require(is_rational(P) and error is None, "changes need rational data without an error")
        C, A, b = fields(changes, "C A b")
        C, *A = (sparse(M, P.blocks) for M in [C, *items(A, len(P.b))])
        changes = P._replace(C=C, A=A, b=vector(b, P, rational=True), offset=0)
        require(max(map(abs, numbers_of(changes))) <= number(distance), "the distance is too small")
        P = added(P, changes)._replace(free=())
    if field is not None:
        polynomial, root = fields(field, "polynomial root")
        field = Field(integers(polynomial), root)
    if generator is not None:
        generator = element(generator, field)
        same = at(P.field.f, generator) == 0 and P.field.low < generator < P.field.high
        require(same, "the generator is not the root of the problem's field")

    def converted(value):
        if type(value) is Formula:
            require(bits is not None, "the problem has a formula, and the scope no bits")
            return enclosed(value, bits)
        if generator is None:
            return value
        return around(at(coefficients(middle(value)), generator), radius(value))

    P = mapped(P, converted)._replace(field=field or P.field)
    if error is not None:
        require((error := number(error)) >= 0, "the data error is negative")
        P = added(P, mapped(P.sizes or P, lambda size: around(0, error * abs(size))))
    return P


def check(P, certificate):
    """Returns the claim if the witness proves it, and raises ValueError if not."""
    version, digest, claim, witness, scope = fields(
        certificate, "format problem claim witness", "scope"
    )
    known = (1,) if scope is None else (2, 3)
    require(type(version) is int and version in known, "the format is unknown")
    require(version == 3 or "vanishing" not in keys_within(witness), "the witness needs format 3")
    require(digest == digest_of(P), "the certificate is for another problem")
    require(isinstance(witness, dict) and witness.keys() <= KINDS.keys(), "an unknown witness")
    names = "status lower upper digits exact assumptions"
    if version == 1:
        newer = keys_within(witness) & {"factor", "balance", "correction", "inside"}
        require(is_rational(P) and not newer, "the problem or the witness needs format 2")
        (status, lower, upper, digits, exact, assumptions), closed = fields(claim, names), None
    else:
        *values, closed, error, distance = fields(claim, names + " closed_form data_error distance")
        status, lower, upper, digits, exact, assumptions = values
        P = covered(P, scope, error, distance)

    proved, assumed = {}, {}
    for kind, data in witness.items():
        role, rule = KINDS[kind]
        require(role not in proved, f"the witness has two pieces for the {role}")
        proved[role], assumption = rule(P, data)
        assumed.update(assumption)
    require(not (assumed and "ray" in proved), "the ray refutes the assumption of an optimal pair")
    L, U = proved.get("lower"), proved.get("upper")
    require(L is None or U is None or L <= U, "the bounds cross, so an assumption is false")
    low, high = [None if v is None else P.sign * v + P.offset for v in (L, U)][:: P.sign]
    low, high = None if low is None else least(low), None if high is None else most(high)

    lower = None if lower == "-inf" else number(lower)
    upper = None if upper == "inf" else number(upper)
    require(lower is None or (low is not None and lower <= low), "the lower bound is not proved")
    require(upper is None or (high is not None and upper >= high), "the upper bound is not proved")
    require(assumptions == assumed, "the assumptions are not those of the witness")
    require(exact is None or low == number(exact) == high, "the exact value is not proved")
    require(closed is None or low == element(closed, P.field) == high, "the closed form is wrong")
    if digits is not None:
        require(type(digits) is int and digits >= 0 and None not in (lower, upper), "bad digits")
        width = (upper - lower) / max(1, abs(lower), abs(upper))
        power = 10 ** min(digits, width.denominator.bit_length())  # more could not pass either
        require(width * power <= 1, "the bounds do not agree to the claimed digits")
    allowed = {"unknown": True, "optimal": digits, "bounded": (lower, upper) != (None, None)}
    allowed[proved.get("ray", "unknown")] = True
    require(isinstance(status, str) and allowed.get(status), "the status is not proved")
    return claim


def sentences(P, certificate):
    """All that a checked certificate says, in the input's names."""
    claim, (X, y) = defaultdict(lambda: None, certificate["claim"]), P.names
    bounded = (claim["lower"], claim["upper"]) != ("-inf", "inf")
    side, value = claim["status"].partition("_infeasible"), claim["exact"] or claim["closed_form"]
    yield from (f"warning: {note}" for note in P.notes)
    if not (bounded or side[1] or value is not None):
        yield "The certificate is valid, but it proves nothing about the problem."
        return
    if claim["distance"]:
        yield "This is NOT about the input, but about a nearby problem."
        yield f"Each of its numbers is within {claim['distance']} of the input's."
    if claim["data_error"]:
        error = f"{claim['data_error']} times its {'stated size' if P.sizes else 'absolute value'}"
        yield f"This holds for every problem in which each number is off by at most {error}."
    if intervals := any(type(number) is Interval for number in numbers_of(P)):
        yield "This holds for every choice of numbers in the problem's intervals."
    if P.free and (intervals or claim["data_error"]):
        yield "The two entries of each free pair are taken to stay opposite."
    if claim["assumptions"]:
        names = {"trace_bound": f"Tr {X}", "y_bound": f"every |{y}_i|"}
        bounds = " and ".join(f"{names[key]} <= {v}" for key, v in claim["assumptions"].items())
        yield f"This ASSUMES, without proof, an optimal pair with zero gap and {bounds}."
        sides = ("dual", "primal") if P.swapped else ("primal", "dual")
        yield f"Here {X} is the matrix of the {sides[0]}, and {y} the vector of the {sides[1]}."
    if side[1]:
        yield f"The {side[0]} problem has no feasible point."
    if bounded:
        yield f"The primal and dual optimal values lie in [{claim['lower']}, {claim['upper']}]."
    if isinstance(value, list):
        own = certificate["scope"].get("field")
        f, k = (integers(own["polynomial"]), own["root"]) if own else (P.field.f, P.field.k)
        yield f"Let a be real root number {k}, from the left, of {written(f)}."
        value = written(list(map(number, value)))
    if value:
        yield f"Both optimal values are exactly {value}."


def written(f):
    return " + ".join(f"({c})" + f"*a^{i}" * (i > 0) for i, c in enumerate(f) if c) or "0"


# Reading the problem


def canonical_text(P):
    def entries(Q):
        return [[n, *at, M[at]] for n, M in enumerate([Q.C, *Q.A]) for at in sorted(M)]

    lines = [["field", P.field.k, *P.field.f]] if P.field else []
    lines += [["convention", P.sign, int(P.swapped), P.offset], ["blocks", *P.blocks], ["b", *P.b]]
    lines += entries(P) + [["free", *pair] for pair in P.free]
    if P.sizes:
        sizes = [["offset", P.sizes.offset], ["b", *P.sizes.b], *entries(P.sizes)]
        lines += [["size", *line] for line in sizes]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def digest_of(P):
    return "sha256:" + hashlib.sha256(canonical_text(P).encode()).hexdigest()


ARITIES = dict.fromkeys(["pi", "euler", "catalan"], 0) | dict.fromkeys(["mul", "pow", "polylog"], 2)
ARITIES |= {f"bessel{kind}": 2 for kind in "jyik"}


def canonical_number(word, field):
    """Parses a rational, an element, an interval or a formula. `tokens` holds them last first."""
    tokens = ["", *reversed(re.findall(r"-?[0-9/]+|[a-z_]+|.", word))]

    def skip(token):
        return tokens[-1] == token and tokens.pop()

    def listed(read, end):
        found = [read()]
        while skip(","):
            found.append(read())
        require(skip(end), "a bracket is not closed")
        return found

    def exact():
        return element(listed(tokens.pop, "]") if skip("[") else tokens.pop(), field)

    def formula():
        constant, terms = exact(), {}
        while skip("+"):
            weight, star, name = exact(), skip("*"), tokens.pop()
            require(star and re.fullmatch("[a-z_]+", name), "a formula is malformed")
            arguments = tuple(listed(formula, ")")) if skip("(") else ()
            wanted = ARITIES.get(name, 1) if name in functions(64) else len(arguments)
            require(len(arguments) == wanted, f"{name} has the wrong number of arguments")
            terms[Call(name, arguments)] = weight
        terms = sorted(entrywise(lambda w: w, terms).items(), key=lambda term: str(term[0]))
        return Formula(constant, tuple(terms)) if terms else constant

    value = formula()
    if type(value) is not Formula and skip("~"):
        value = around(value, abs(number(tokens.pop())))
    return value


def matrices(entries, blocks, m):
    """C and the A_i, from (matrix, block, row, column, value) counted from 0."""
    require(all(blocks), "a block has no rows")
    limit("dimension", sum(map(abs, blocks)))
    found = [[] for _ in range(m + 1)]
    for n, *at, value in entries:
        found[index(int(n) + 1, m + 1)].append((place(blocks, *(int(i) + 1 for i in at)), value))
    C, *A = (entrywise(lambda value: value, unique(pairs)) for pairs in found)
    return C, A


def read_canonical(text):
    """Whatever the parsing lets through, the text must be exactly that of the problem read."""
    lines = defaultdict(list)
    for words in (line.split(" ") for line in text.splitlines()):
        named = (
            0
            if words[0].isdigit()
            else 2
            if words[:2] in (["size", "offset"], ["size", "b"])
            else 1
        )
        lines[" ".join(words[:named])].append(words[named:])
    field = None
    for k, *f in lines["field"][:1]:
        require("[" in text, "no number needs the field")
        field = Field(list(map(int, f)), int(k))
    read = cache(lambda word: canonical_number(word, field))
    [(sign, swapped, offset)], [blocks], [b] = lines["convention"], lines["blocks"], lines["b"]
    require(sign in ("1", "-1") and swapped in ("0", "1"), "a bad convention")
    blocks, b = list(map(int, blocks)), list(map(read, b))
    C, A = matrices(((n, k, i, j, read(v)) for n, k, i, j, v in lines[""]), blocks, len(b))
    P = Problem(blocks, C, A, b, int(sign), swapped == "1", read(offset), field)
    if lines["size offset"]:
        [[offset]], [b] = lines["size offset"], lines["size b"]
        C, A = matrices(
            ((n, k, i, j, number(v)) for n, k, i, j, v in lines["size"]), blocks, len(b)
        )
        P = P._replace(
            sizes=mapped(P._replace(C=C, A=A, b=vector(b, P), offset=number(offset)), abs)
        )
    P = P._replace(free=[(int(k), int(i), int(j)) for k, i, j in lines["free"]])
    for k, *pair in P.free:
        first, second = (place(blocks, k + 1, j + 1, j + 1) for j in pair)
        opposite = all(str(-M.get(first, 0)) == str(M.get(second, 0)) for M in [P.C, *P.A])
        require(blocks[k] < 0 and first != second and opposite, "a free pair is not one")
    require(canonical_text(P) == text, "the text is not canonical; Problem.write saves one that is")
    return P


def without_comment(line):
    stars = re.search(r"(?<!\S)\*{3,}(?!\S)", line) and not re.search("(?i)[a-cf-z]", line)
    require(not (stars and re.search("[0-9]", line)), "stars may stand for a lost number")
    return re.sub(r'(^|[ \t])["*#].*', "", line)


def read_sdpa(text):
    """The plain part of the sparse format, which leaves no room for a second reading."""
    lines, split = map(without_comment, text.split("\n")), re.compile("[^ \t,(){}=]+").findall

    def header(count, is_objective=False):
        """The next so many numbers. Text that starts with a letter may follow them."""
        found = []
        while len(found) < count:
            words = next(filter(None, map(split, lines)), [])
            entry = re.fullmatch(r"[0-9]+( 0*[1-9][0-9]*){3} \S+", " ".join(words))
            require(not (found and is_objective and entry), "the objective may be cut short")
            require(numbers := list(takewhile(NUMBER.fullmatch, words)), "the header is malformed")
            found, rest = found + numbers, "".join(words[len(numbers) :])
            require(not rest or (len(found) == count and rest[0].isalpha()), "a bad header")
        return items(found, count)

    def entries():
        for line in lines:
            require("{" not in line, "braces among the entries may mark the dense format")
            if words := split(line):
                plain = re.fullmatch(r"([0-9]{1,9} ){4}\S+", " ".join(words))
                require(plain, f"{line[:60]!a} is not an entry of the sparse format")
                n, k, i, j = map(int, words[:4])
                yield n, k - 1, min(i, j) - 1, max(i, j) - 1, number(words[4])

    m, count = int(*header(1)), int(*header(1))
    require(m >= 0 and count > 0, "a count in the header is too small")
    blocks, b = list(map(int, header(count))), list(map(number, header(m, is_objective=True)))
    C, A = matrices(listed := list(entries()), blocks, m)
    notes = [
        f"the file asks for {demand}. That is ignored: the claim is about the relaxation only"
        for section, demand in [("INTEGER", "integer variables"), ("RANK1", "blocks of rank one")]
        if re.search(rf"(?m)^[ \t]*\*{section}|\*{section}[ \t]*$", text)
    ]
    dense_rows = (m + 1) * sum(max(size, 1) for size in blocks)
    if set(map(abs, blocks)) == {5} and len(listed) == dense_rows:
        notes.append("the file has the shape of the dense format too, but is read as sparse")
    return Problem(blocks, combine([-1], [C]), A, b, -1, True, 0, notes=notes, names="Yx")


def read_problem(text):
    text = text.replace("\r\n", "\n")
    require(not re.search("[\r\0]", text), "there is a zero byte, or a carriage return alone")
    head = re.match(r"((?:#.*\n)*)(?=field |convention )", text)
    if not head:
        return read_sdpa(text)
    notes = [ascii(line.lstrip("# "))[1:-1] for line in head[1].split("\n")[:-1]]
    return read_canonical(text[head.end() :])._replace(notes=notes)


# Theorems. docs/theorem-format.md states the rules. A polynomial is a dict from sorted tuples of
# variables to nonzero numbers. A fact is (relation, polynomial), or ("or", lists of facts).

ONE = {(): 1}
SIGNS = {">=": (0, 1), ">": (1,), "=": (0,)}
OPPOSITES = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "=": "!=", "!=": "="}


def product_of(polynomials):
    result = ONE
    for q in polynomials:
        limit("products", len(result) * len(q))
        terms = defaultdict(int)
        for m, c in result.items():
            for n, d in q.items():
                terms[tuple(sorted(m + n))] += c * d
        result = combine([1], [terms])
    return result


def sum_of(polynomials):
    polynomials = list(polynomials)
    return combine([1] * len(polynomials), polynomials)


def minus(p, q):
    return combine([1, -1], [p, q])


def put_in(p, images):
    """The polynomial with some of its variables replaced by polynomials."""
    return sum_of(
        product_of([{(): c}, *(images.get(k, {(k,): 1}) for k in m)]) for m, c in p.items()
    )


def value_at(p, values):
    return sum(prod((values[k] for k in m), start=c) for m, c in p.items())


def fact_of(relation, p):
    if relation == "!=":
        return "or", [[(">", p)], [(">", minus({}, p))]]
    return (relation.replace("<", ">"), minus({}, p)) if "<" in relation else (relation, p)


class Statement:
    """Turns terms into polynomials and formulas into facts, and collects the definitions."""

    def __init__(self, names):
        plain = all(isinstance(name, str) and name and name.isprintable() for name in items(names))
        require(plain, "the name of a variable is malformed")
        self.variables = unique((("var", name), k) for k, name in enumerate(names))
        self.definitions, self.guards = [], []

    def tree(self, data):
        """A term as tuples, so that equal ones are identical however their numbers are written."""
        if isinstance(data, str):
            return number(data)
        head, *rest = items(data)
        if head == "var":
            require(all(isinstance(name, str) for name in rest), "a variable is malformed")
            require((head, *rest) in self.variables, "a variable is unknown")
            return head, *rest
        if head in ("^", "root"):
            base, n = items(rest, 2)
            require(type(n) is int and n >= 2, "an exponent is malformed")
            limit("exponent", n)
            return head, self.tree(base), n
        if head == "algebraic":
            f, low, high = items(rest, 3)
            return head, tuple(integers(f)), number(low), number(high)
        known = head in ("+", "*", "/", "max", "min", "abs")
        wanted = max(len(rest), 2) if head in ("+", "*") else 1 if head == "abs" else 2
        require(known and len(rest) == wanted, "a term is malformed")
        return head, *map(self.tree, rest)

    def polynomial(self, term):
        if type(term) is Fraction:
            return combine([term], [ONE])
        head, *rest = term
        if head in ("+", "*"):
            return (sum_of if head == "+" else product_of)(map(self.polynomial, rest))
        if head == "^":
            base = self.polynomial(rest[0])
            limit("exponent", rest[1] * max(map(len, base), default=0))
            limit("digits", rest[1] * max((len(str(c)) - 1 for c in base.values()), default=0))
            return product_of([base] * rest[1])
        if head == "/" and rest[0] != 1:
            return product_of(
                [self.polynomial(rest[0]), self.polynomial(("/", Fraction(1), rest[1]))]
            )
        if term not in self.variables:
            self.define(term)
        return {(self.variables[term],): 1}

    def define(self, term):
        head, *rest = term
        operands = [self.polynomial(t) for t in rest if head != "algebraic" and type(t) is not int]
        self.variables[term] = len(self.variables)
        v = self.polynomial(term)
        if head == "algebraic":
            f, low, high = rest
            require(roots_between(list(f), low, high) == 1, "a root is not isolated")
            least = combine(f, [product_of([v] * k) for k in range(len(f))])
            ends = minus(v, {(): low}), minus({(): high}, v)
            self.definitions += [("=", least), *((">", end) for end in ends)]
        elif head == "/":
            t = operands[1]
            self.guards.append(("!=", rest[1], 0))
            inverse = minus(product_of([v, t]), ONE)
            self.definitions.append(("or", [[("=", t)], [("=", inverse)]]))
        elif head == "root":
            (t,) = operands
            self.guards.append((">=", rest[0], 0))
            power = minus(product_of([v] * rest[1]), t)
            self.definitions.append(("or", [[fact_of("<", t)], [(">=", v), ("=", power)]]))
        else:
            sides = [*operands, minus({}, operands[0])][:2]
            gaps = [minus(side, v) if head == "min" else minus(v, side) for side in sides]
            self.definitions += [*((">=", g) for g in gaps), ("or", [[("=", g)] for g in gaps])]

    def facts(self, formula, holds=True):
        head, *rest = items(formula)
        if head == "not":
            return self.facts(*items(rest, 1), not holds)
        if head in ("and", "or"):
            lists = [self.facts(part, holds) for part in rest]
            return (
                [f for each in lists for f in each] if (head == "and") == holds else [("or", lists)]
            )
        require(isinstance(head, str) and head in OPPOSITES, "a formula is malformed")
        left, right = (self.polynomial(self.tree(side)) for side in items(rest, 2))
        return [fact_of(head if holds else OPPOSITES[head], minus(left, right))]


def roots_between(f, low, high):
    Field(f, 1)
    found = 0
    for k in range(1, len(f)):
        try:
            found += low < Field(f, k).element([0, 1]) < high
        except ValueError:  # there are no more real roots
            break
    return found


def stored_polynomial(data, variables, field):
    terms = (items(term) for term in items(data))
    pairs = (
        (tuple(sorted(index(k, variables) for k in t[1:])), element(t[0], field)) for t in terms
    )
    return combine([1], [unique(pairs)])


def refute(facts, proof, polynomial, field):
    """Returns only if the facts contradict each other. `polynomial` reads a stored one."""

    def atoms(numbers, *relations):
        chosen = [facts[index(k, len(facts))] for k in items(numbers)]
        require(all(fact[0] in relations for fact in chosen), "a fact has the wrong relation")
        return [fact[1] for fact in chosen]

    is_split = isinstance(proof, dict) and "cases" in proof
    names = "cases branches" if is_split else "weight strict squares multiples"
    lemmas, *end = fields(proof, "lemmas " + names)
    for lemma in items(lemmas):
        p, relation, inner = fields(lemma, "polynomial relation proof")
        require(relation in (">=", ">", "="), "the relation of a lemma is unknown")
        refute([*facts, fact_of(OPPOSITES[relation], p := polynomial(p))], inner, polynomial, field)
        facts = [*facts, (relation, p)]
    if is_split:
        (cases,) = atoms(end[:1], "or")
        for case, branch in zip(cases, items(end[1], len(cases)), strict=True):
            refute(facts + case, branch, polynomial, field)
        return
    weight, strict, squares, multiples = end
    require(number(weight) > 0, "the weight of an identity is not positive")
    terms = [product_of([{(): number(weight)}, *atoms(strict, ">")])]
    for numbers, basis, gram in (fields(part, "facts basis gram") for part in items(squares)):
        z, keys = list(map(polynomial, items(basis))), keys_within(gram)
        require("factor" not in keys, "a Gram matrix has a factor")
        G = dense_block(gram, 0, -len(z) if "diagonal" in keys else len(z), field)[0]
        require_semidefinite(G, "a Gram matrix")
        weights = [c * (1 if i == j else 2) for (_, i, j), c in G.items()]
        sigma = combine(weights, [product_of([z[i], z[j]]) for _, i, j in G])
        terms.append(product_of([sigma, *atoms(numbers, ">=", ">")]))
    for k, multiplier in (items(pair, 2) for pair in items(multiples)):
        terms.append(product_of([polynomial(multiplier), *atoms([k], "=")]))
    require(not sum_of(terms), "the terms of an identity do not add up to zero")


def satisfied(facts, sign):
    return all(
        any(satisfied(case, sign) for case in p) if relation == "or" else sign(p) in SIGNS[relation]
        for relation, p in facts
    )


def sign_of(value):
    """None for an interval that holds zero."""
    return 1 if least(value) > 0 else -1 if most(value) < 0 else None if radius(value) else 0


def rough_inverse(M, bits):
    """By Gauss and Jordan, in fixed point. Nothing depends on its being right."""
    rows = [[*row, *(int(i == j) for j in range(len(M)))] for i, row in enumerate(M)]
    for k in range(len(M)):
        best = max(range(k, len(M)), key=lambda i: abs(rows[i][k]))
        require(rows[best][k], "the equations of a box are singular")
        pivot = [
            Fraction(round(Fraction(c) * 2**bits / rows[best][k]), 2**bits) for c in rows[best]
        ]
        rows[best], rows[k] = rows[k], pivot
        for i, row in enumerate(rows):
            if i != k and row[k]:
                changed = (c - row[k] * d for c, d in zip(row, pivot, strict=True))
                rows[i] = [Fraction(round(c * 2**bits), 2**bits) for c in changed]
    return [row[len(M) :] for row in rows]


def signs_at(point, variables, field):
    """The sign of a polynomial at a point. In a box, x - R F(x) maps the box into itself and
    contracts (Krawczyk), so R is invertible and the fixed point is a zero of F."""
    values, solved, equations, reach = fields(point, "values", "solved equations radius")
    values = [element(value, field) for value in items(values, variables)]
    if solved is equations is reach is None:
        return lambda p: sign_of(value_at(p, values))
    solved = list(unique((index(k, variables), 0) for k in items(solved)))
    F = [stored_polynomial(p, variables, field) for p in items(equations, len(solved))]
    numbers = [*values, *(c for p in F for c in p.values())]
    require(solved and Algebraic not in map(type, numbers), "a box is not rational")
    require((reach := number(reach)) > 0, "the radius of a box is not positive")
    fixed = {k: {(): value} for k, value in enumerate(values) if k not in solved}
    F, box = [put_in(p, fixed) for p in F], {k: around(values[k], reach) for k in solved}

    def slope(p, k):
        terms = ((m[:i] + m[i + 1 :], c) for m, c in p.items() for i in range(len(m)) if m[i] == k)
        return sum(value_at({m: c}, box) for m, c in terms)

    J, residual = [[slope(p, k) for k in solved] for p in F], [value_at(p, values) for p in F]
    bits = 128 + 2 * max((abs(log2(middle(c))) for row in J for c in row if middle(c)), default=0)
    for i, row in enumerate(rough_inverse([list(map(middle, row)) for row in J], bits)):
        spread = sum(
            abs(dot(row, column) - (i == j)) for j, column in enumerate(zip(*J, strict=True))
        )
        require(abs(dot(row, residual)) + spread * reach < reach, "a box may hold no zero")

    def sign(p):
        p = put_in(p, fixed)
        if not p or any(not combine([q[min(q)], -p[min(p)]], [p, q]) for q in F):
            return 0
        return None if Algebraic in map(type, p.values()) else sign_of(value_at(p, box))

    return sign


def leading(p, curve):
    """The highest power of t on the curve, and its coefficient."""
    terms = put_in(p, curve).items()
    powers = sum_of({m.count(0) - m.count(1): c} for m, c in terms)
    return max(powers.items(), key=lambda term: term[0], default=(0, 0))


def check_theorem(certificate):
    """Returns the status if the evidence gives it, and raises ValueError if not."""
    optional = "prove minimize maximize field proof points bound reached curve digits"
    name, version, names, hypotheses, assuming, stated, *rest = fields(
        certificate, "format version variables hypotheses assuming status", optional
    )
    goal, least_of, most_of, field, proof, points, bound, reached, curve, digits = rest
    require(name == "certntipm-theorem" and type(version) is int and version == 1, "unknown format")
    require([goal, least_of, most_of].count(None) == 2, "there is not exactly one question")
    require(digits is None or (type(digits) is int and digits >= 0), "the digits are malformed")
    limit("digits", digits := max(digits or 1, 1))
    if field is not None:
        f, root = fields(field, "polynomial root")
        field = Field(integers(f), root)
    bound, reached = (None if v is None else element(v, field) for v in (bound, reached))
    points, sign = items([] if points is None else points), 1 if most_of is None else -1
    S = Statement(names)
    given = S.facts(["and", *items(hypotheses)])
    if goal is not None:
        require(bound is reached is curve is None, "only an optimum has bounds or a curve")
        denial = attained = S.facts(goal, False)
    else:
        require(bound is None or proof is not None, "a bound has no proof")
        require((reached is None) == (not points), "points and their value come together")
        f = combine([sign], [S.polynomial(S.tree(most_of if least_of is None else least_of))])
        denial = [] if bound is None else [(">", minus({(): bound * sign}, f))]
        attained = [] if reached is None else [(">=", minus({(): reached * sign}, f))]
    for relation, *sides in map(items, items(assuming)):
        require((relation, *map(S.tree, sides)) in S.guards, "an assumption is not a guard")
    variables = len(S.variables)
    if proof is not None:
        premises = given + S.facts(["and", *assuming]) + S.definitions + denial
        refute(premises, proof, lambda p: stored_polynomial(p, variables, field), field)
    given += S.definitions + [fact_of(relation, S.polynomial(t)) for relation, t, _ in S.guards]
    for point in points:
        require(satisfied(given + attained, signs_at(point, variables, field)), "a point fails")
    if goal is not None:
        status = "proved" if proof is not None else "refuted" if points else "unknown"
    elif curve is not None:
        curve = dict(enumerate(stored_polynomial(p, 2, field) for p in items(curve, variables)))
        require(
            satisfied(given, lambda p: sign_of(leading(p, curve)[1])), "the curve leaves the set"
        )
        power, coefficient = leading(f, curve)
        require(power > 0 and coefficient < 0, "the objective stays bounded on the curve")
        status = "unbounded"
    elif bound is None or reached is None:
        status = "bounded" if bound is not reached else "unknown"
        status = "infeasible" if proof is not None and bound is None else status
    else:
        is_close = abs(reached - bound) * 10**digits <= max(1, abs(bound), abs(reached))
        status = "optimal" if is_close else "bounded"
    require(stated == status, f"the evidence gives the status {status}")
    return status


def infix(tree):
    """A term or a formula, with every bracket."""
    if not isinstance(tree, list):
        return str(tree) if re.fullmatch("[0-9]+", str(tree)) else f"({tree})"
    head, *rest = tree
    if head == "var":
        return rest[0] if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", rest[0]) else ascii(rest[0])
    if len(rest) < 2 or head in ("root", "max", "min", "algebraic"):
        return f"{head}({', '.join(map(infix, rest))})"
    return "(" + f" {head} ".join(map(infix, rest)) + ")"


def theorem_sentences(certificate):
    if assumed := " and ".join(map(infix, certificate["assuming"])):
        yield f"warning: that holds only where the terms are defined, assuming {assumed}"
    names = ", ".join(infix(["var", name]) for name in certificate["variables"])
    yield f"the variables are real, at points where every term is defined: {names}"
    for key in ("hypotheses", "assuming"):
        yield from (f"where {infix(formula)}" for formula in certificate[key])
    for key in ("prove", "minimize", "maximize"):
        if key in certificate:
            yield f"{'the goal is' if key == 'prove' else key} {infix(certificate[key])}"
    words = {"bound": "no point is better than", "reached": "some point is as good as"}
    words["field"] = "a list holds the coefficients of the powers of the root"
    yield from (
        f"{words[key]} {json.dumps(certificate[key])}" for key in words if key in certificate
    )


# The program


def read_file(path):
    with open(path, "rb") as stream:
        return stream.read()


def unzipped(content):
    return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content


def decoded(content):
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if wide else "utf-8-sig", "replace")


def main(arguments):
    damaged = (ValueError, OSError, EOFError, IndexError, zlib.error, RecursionError)
    try:
        require(
            len(arguments) in (1, 2), "usage: python check_certificate.py [PROBLEM] CERTIFICATE"
        )
        P = read_problem(decoded(unzipped(read_file(arguments[0])))) if arguments[1:] else None
        content = read_file(arguments[-1])
        is_alone = P is None and b"certntipm-theorem" not in unzipped(content)
        require(not is_alone, "usage: python check_certificate.py PROBLEM CERTIFICATE")
    except (*damaged, UnsupportedError) as error:
        print(f"cannot read the input: {error}", OTHER_INPUTS, sep="\n", file=sys.stderr)
        return 2
    try:
        certificate = json.loads(unzipped(content), object_pairs_hook=unique)
        claim = check_theorem(certificate) if P is None else check(P, certificate)
    except UnsupportedError as error:
        print(f"cannot check: {error}", file=sys.stderr)
        return 2
    except damaged as error:
        print(f"rejected: {error}")
        return 1
    lines = theorem_sentences(certificate) if P is None else sentences(P, certificate)
    print(f"valid: {json.dumps(claim)}", *lines, sep="\n")
    return 0


if __name__ == "__main__":
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    sys.exit(main(sys.argv[1:]))
