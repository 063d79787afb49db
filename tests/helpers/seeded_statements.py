"""Statements whose truth is known by construction, and the verdicts of both checkers on them."""

import json
import random
import sys

from second_checker import standalone
from sympy import Abs, Add, Eq, Max, Mul, Ne, Not, Or, Rational, expand, sqrt, symbols

from certntipm import InputError, verify

_MARGINS = (0, 0, Rational(1, 10**40), Rational(1, 10**40), Rational(1, 10**12), Rational(1, 100))


def planted(generator):
    """A polynomial, conditions, and a point that satisfies them, where it takes its minimum 0."""
    x = symbols("x y z")[: generator.randint(1, 3)]
    point = {v: Rational(generator.randint(-9, 9), generator.randint(1, 7)) for v in x}
    is_irrational = generator.random() < 0.2
    vanishing = [v - value for v, value in point.items()]
    if is_irrational:
        point[x[0]] = sqrt(k := generator.choice([2, 3, 5]))
        vanishing[0] = x[0] ** 2 - k

    def some(degree):
        monomials = (Mul(*generator.choices([1, *x], k=degree)) for _ in range(3))
        return Add(*(generator.choice([-3, -2, -1, 1, 2, 3]) * m for m in monomials))

    def zero(degree):
        return Add(*(some(degree) * v for v in vanishing))

    room = int(not is_irrational and generator.random() < 0.6)
    p = Add(*(zero(room) ** 2 for _ in range(generator.randint(1, 3))))
    where = []
    for _ in range(generator.randint(0, 2)):
        g, kind = expand(zero(0)), generator.choice(["active", "inactive", "strict", "equation"])
        if not g.free_symbols:
            continue
        if kind == "equation":
            where.append(Eq(g, 0))
            p += some(1) * g
        elif kind == "active":
            where.append(g >= 0)
            p += some(room) ** 2 * g
        else:
            where.append(g + 1 > 0 if kind == "strict" else g + 1 >= 0)
            p += 0 if is_irrational else zero(0) ** 2 * (g + 1)
    return expand(p), where, point


def statement(seed):
    """A goal, its conditions, and whether it follows from them."""
    generator = random.Random(seed)
    p, where, point = planted(generator)
    margin = generator.choice(_MARGINS) * generator.choice([1, -1])
    is_strict, x = generator.random() < 0.4, next(iter(point))
    q = p + margin
    left, right = generator.choice(
        [
            (q, 0),
            (q, 0),
            (q + x, x),
            (q / (1 + x**2), 0),
            (sqrt(p + 1), 1 - margin),
            (q + Abs(x - point[x]) if point[x].is_Rational else q, 0),
            (Max(q, -1 - x**2), 0),
        ]
    )
    goal = left > right if is_strict else left >= right
    goal = generator.choice([goal, goal, Or(goal, x**2 < -1), Not(~goal & Ne(x**2, -1))])
    return goal, where, bool(margin > 0 or (margin == 0 and not is_strict))


def verdicts(certificate):
    """Whether `verify` accepts, and whether the standalone checker does; None past a limit."""
    tools, limit = standalone(), sys.get_int_max_str_digits()
    try:
        first = verify(certificate).valid
    except InputError:
        first = None
    sys.set_int_max_str_digits(0)
    try:
        tools["check_theorem"](json.loads(json.dumps(certificate)))
        assert list(tools["theorem_sentences"](certificate))
    except (ValueError, IndexError):
        return first, False
    except tools["UnsupportedError"]:
        return first, None
    finally:
        sys.set_int_max_str_digits(limit)
    return first, True
