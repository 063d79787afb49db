"""Results from the literature, from a statement in SymPy to a closed form and its proof."""

import json
import re
from pathlib import Path

import pytest
import sympy
from known_models import (
    cohn_elkies,
    delsarte,
    gradient_descent,
    motzkin,
    three_point,
    trine_states,
    unambiguous_states,
)
from second_checker import verdicts
from sympy import Matrix, Rational, cos, pi, sqrt

from certntipm import InputError, solve, verify

x, y = sympy.symbols("x y")


def exactly(model):
    result = solve(model, closed_form=True)
    assert result.proved and verify(model, json.loads(json.dumps(result.certificate)))
    return result


def same(first, second):
    return sympy.minimal_polynomial(first - second, x) == x


def test_the_pentagon():
    assert exactly(Path(__file__).parents[2] / "examples/pentagon.dat-s").closed_form == sqrt(5)


@pytest.mark.parametrize(
    ("name", "value"), [("chsh_l1", sqrt(8)), ("scheiderer", 0), ("cubic_root_square", 0)]
)
def test_files_whose_solutions_are_irrational(shared, name, value):
    assert exactly(shared / "cases" / "algebraic" / f"{name}.dat-s").closed_form == value


def test_a_root_in_a_file_is_refused_with_the_way_to_enter_it(shared):
    with pytest.raises(InputError, match=r"Model in Python with sympy\.sqrt"):
        solve(shared / "cases" / "algebraic" / "refused_sqrt3_entry.dat-s")


@pytest.mark.parametrize(
    ("dimension", "cosine", "degree", "size"),
    [
        (8, Rational(1, 2), 6, 240),
        (24, Rational(1, 2), 10, 196560),
        (3, 1 / sqrt(5), 5, 12),
        (4, (1 + sqrt(5)) / 4, 17, 120),
    ],
    ids=["E8", "Leech", "icosahedron", "600-cell"],
)
def test_delsartes_bound_is_sharp(dimension, cosine, degree, size):
    result = exactly(delsarte(dimension, cosine, degree))
    a, squares = result.value("a"), result.squares("sign")
    assert result.closed_form == size == sympy.expand(1 + sum(a)) and min(a) >= 0
    assert all(a_k.is_Rational for a_k in a) or not cosine.is_Rational
    assert sympy.expand(squares.expression.subs(x, 1)) == -size


def test_the_three_point_bound_is_sharp_for_the_petersen_code():
    result = exactly(three_point(4, "1/6", 4, symmetric=True))
    entries = [entry for block in (*result.exact_X, result.exact_y) for entry in block]
    assert result.closed_form == 10 and max(len(str(entry)) for entry in entries) <= 660 // 5
    assert result.squares("triples").terms


def test_the_trine_states():
    model = trine_states()
    result = exactly(model)
    effects = list(result.variables.values())
    assert result.closed_form == Rational(2, 3)
    assert sum(effects, sympy.zeros(2)).expand() == sympy.eye(2)
    assert effects[0] == Matrix([[1, 1], [1, 1]]) / 3
    assert verdicts(model, result.certificate) == (True, True)


def test_two_states_unambiguously():
    result = exactly(unambiguous_states())
    assert same(result.closed_form, 1 - cos(pi / 7))
    assert same(result.value("E")[0, 0], 1 - cos(pi / 7))


def test_gradient_descent_has_the_rate_of_drori_and_teboulle():
    result = exactly(gradient_descent(steps=4, L=3, R=1))
    weights = result.multipliers
    assert result.closed_form == Rational(3, 4 * 4 + 2) == weights["start"]
    assert len(weights) == 31 and all(w.is_Rational and w >= 0 for w in weights.values())
    # The values f_k cancel, but for the last.
    for k in range(5):
        net = sum(w for name, w in weights.items() if name.endswith(f",{k}"))
        net -= sum(w for name, w in weights.items() if name.startswith(f"{k},"))
        assert net == (1 if k == 4 else 0)


def test_motzkins_polynomial_times_a_quadric_is_printed_as_squares():
    squares = exactly(motzkin()).squares("motzkin")
    left, right = str(squares).split("=")
    target = (1 + x**2 + y**2) * (x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1)
    assert sympy.sympify(left) == target
    assert sympy.expand(sympy.sympify(" ".join(right.split())) - target) == 0
    assert all(term.weight > 0 and term.multiplier == 1 for term in squares.terms)
    assert len(re.findall(r"\\right\)\^\{2\}", squares.latex())) == len(squares.terms)


def test_cohn_and_elkies_bound_is_just_above_the_density_of_e8():
    model = cohn_elkies(8, 23)
    result = solve(model, 12)
    assert result.status == "optimal" and verify(model, result)
    assert pi**4 / 384 < Rational(result.lower) < Rational(result.upper) < pi**4 / 384 * 1.0004
    with pytest.raises(InputError, match="rational or algebraic"):
        result.squares("f")
