"""The literal form, and the conversion of irrational and uncertain numbers."""

import pickle

import pytest
from flint import fmpq

import certntipm
from certntipm.conic.conversion import convert
from certntipm.conic.numbers import size_of
from certntipm.conic.origin import Source
from certntipm.conic.program import CONSTANT, OBJECTIVE, ConicProgram, Kind
from certntipm.model.field import NumberField
from certntipm.model.formula import Formula, call
from certntipm.model.interval import Interval
from certntipm.support.clock import TimeUp, time_limited

PI = call("pi")
ROOT_2 = NumberField((-2, 0, 1), 2).generator


def named(x, multipliers):
    return {"x": x, "multipliers": multipliers}


def distance_program(slope=None, level=None):
    """Minimise t + 7 with t ≥ ‖(u, v)‖ and 3u + slope·v = level: |level|/√(9 + slope²) + 7."""
    program = ConicProgram()
    program.variables.add(Kind.LORENTZ, 3)
    program.constraints.add(Kind.ZERO, 1)
    program.add(OBJECTIVE, 0, fmpq(1))
    program.add(OBJECTIVE, CONSTANT, fmpq(7))
    program.add(0, 1, fmpq(3))
    program.add(0, 2, slope or fmpq(4))
    program.add(0, CONSTANT, -(level or fmpq(10)))
    return program


# The cone is [[t + u, v], [v, t − u]] ⪰ 0, and its ones are no numbers of the input.
AS_STATED = """convention -1 1 7
blocks 2 -2
b -1 0 0
0 1 0 0 -10
0 1 1 1 10
1 0 0 0 -1
1 0 1 1 -1
2 0 0 0 -1
2 0 1 1 1
2 1 0 0 -3
2 1 1 1 3
3 0 0 1 -1
3 1 0 0 -4
3 1 1 1 4
free 1 0 1
size offset 7
size b 1 0 0
size 0 1 0 0 10
size 0 1 1 1 10
size 2 1 0 0 3
size 2 1 1 1 3
size 3 1 0 0 4
size 3 1 1 1 4
"""
# The dual maximises 10λ + 7 with (1, −3λ, −4λ) in the cone. It needs no pair, so it is chosen.
AS_DUAL = """convention 1 0 7
blocks 2
b 10
0 0 0 0 1
0 0 1 1 1
1 0 0 0 3
1 0 0 1 4
1 0 1 1 -3
size offset 7
size b 10
size 0 0 0 0 1
size 0 0 1 1 1
size 1 0 0 0 3
size 1 0 0 1 4
size 1 0 1 1 3
"""


def test_the_literal_form_is_fixed():
    program = distance_program()
    assert convert(program, named, "p", literal=True, dualised=False).canonical_text == AS_STATED
    assert convert(program, named, "p", literal=True).canonical_text == AS_DUAL


def test_the_usual_form_makes_the_literal_one_later_and_elsewhere():
    program = distance_program()
    problem = convert(program, named, "p", remarks=["a remark"])
    program.add(0, 1, fmpq(1))
    copy = pickle.loads(pickle.dumps(problem))
    assert problem.sizes is None
    assert copy.literal.canonical_text == AS_DUAL
    assert copy.literal.remarks == ("a remark",)


@pytest.mark.parametrize("dualised", [False, True])
def test_points_and_names_come_back(dualised):
    problem = convert(distance_program(), named, "p", literal=True, dualised=dualised)
    result = certntipm.solve(problem, 12)
    assert result.lower <= 9 <= result.upper
    x = result.variables["x"]
    assert [float(x[j]) for j in range(3)] == pytest.approx([2, 1.2, 1.6], abs=1e-4)
    origin = problem.origin
    assert origin.source_of_constraint(0) == Source(not dualised, 0)
    assert origin.source_of_row(0, 0) == Source(True, 0)
    assert dualised or origin.source_of_row(1, 1) == Source(False, 0)


def test_numbers_that_cancel_keep_their_sizes():
    program = ConicProgram()
    program.variables.add(Kind.FREE, 2)
    program.constraints.add(Kind.NONNEGATIVE, 2)
    program.add(0, 0, fmpq(1), size=fmpq(0))
    program.add(0, 1, fmpq(2))
    program.add(0, 1, fmpq(-2))
    program.add(1, CONSTANT, fmpq(3))
    program.add(1, CONSTANT, fmpq(-2))  # 1 ≥ 0 is true, but an error could make it false
    problem = convert(program, named, "p", literal=True)
    assert (problem.C, problem.A) == (((0, 1, 1, 1),), (((0, 0, 0, -1),), ()))
    assert (problem.sizes.C, problem.sizes.A) == (((0, 1, 1, 5),), ((), ((0, 0, 0, 4),)))


def test_algebraic_equalities_are_eliminated():
    problem = convert(distance_program(ROOT_2), named, "p", dualised=False)
    assert (problem.m, problem.free) == (2, ())
    x, _ = problem.origin.points(None, (fmpq(5), fmpq(1)))
    assert 3 * x[1] + ROOT_2 * x[2] == 10


def test_only_exact_coefficients_are_pivots():
    assert convert(distance_program(PI), named, "p", dualised=False).free == ((1, 0, 1),)
    problem = convert(distance_program(level=PI), named, "p", dualised=False)
    assert (problem.free, Formula in problem.kinds) == ((), True)
    x, _ = problem.origin.points(None, (fmpq(5), fmpq(1)))
    assert float(3 * x[1] + 4 * x[2]) == pytest.approx(3.141592653589793)


def test_intervals_are_never_mixed():
    level = Interval(fmpq(10), fmpq(1))
    problem = convert(distance_program(level=level), named, "p", dualised=False)
    assert problem.literal is problem
    assert ((1, 0, 0, -level), (1, 1, 1, level)) == problem.C


@pytest.mark.parametrize(("value", "square"), [(-ROOT_2, 2), (call("cos", fmpq(0)) * 3, 9)])
def test_the_size_of_an_irrational_is_just_above_it(value, square):
    assert square < size_of(value) ** 2 < square + fmpq(1, 2**50)


def test_conversion_sees_the_clock():
    with time_limited(-1), pytest.raises(TimeUp):
        convert(distance_program(), named, "p")
