"""Bounds for a whole box of data, against optima that are known throughout the box."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb, fmpq
from planted import planted
from planted_conic import planted as planted_program
from second_checker import verdicts

import certntipm
from certntipm import Problem, read_problem, solve
from certntipm.conic.conversion import convert
from certntipm.conic.program import CONSTANT, OBJECTIVE, ConicProgram, Kind
from certntipm.formats.reading import parse_problem
from certntipm.methods.goals.boxes import centre_path
from certntipm.methods.goals.boxes.box import identity
from certntipm.model.interval import Interval
from certntipm.model.matrix import to_sparse
from certntipm.model.numbers import to_fraction
from certntipm.model.operators import combination, inner, slack
from certntipm.model.problem import Data
from certntipm.support.clock import TimeUp

# Minimise 3x + 5y + 2 with 2x + 4y = 8, x − 2y ≥ −1 and free x, y. The optimum is at (1.5, 1.25).
LINEAR = """VER\n1\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nCON\n2 2\nL= 1\nL+ 1\nOBJACOORD\n2\n0 {}\n1 {}
OBJBCOORD\n{}\nACOORD\n4\n0 0 {}\n0 1 {}\n1 0 {}\n1 1 {}\nBCOORD\n2\n0 {}\n1 {}\n"""
LINEAR_DATA = (3, 5, 2, 2, 4, 1, -2, -8, 1)


def linear_value(c, d, offset, p, q, r, s, t, u):
    """At the point where both constraints are active."""
    x, y = (q * u - s * t) / (p * s - q * r), (r * t - p * u) / (p * s - q * r)
    return c * x + d * y + offset


def corners(numbers, error):
    for signs in range(2 ** len(numbers)):
        yield [v * (1 + error * (1 if signs >> k & 1 else -1)) for k, v in enumerate(numbers)]


def drawn(problem, error, factor):
    """A problem of the box. `factor(matrix, position, value)` is in [−1, 1]; b is matrix None."""

    def moved(i, position, value):
        return value + abs(value) * error * factor(i, position, value)

    C, *A = (
        tuple((*entry[:3], moved(i, entry[:3], entry[3])) for entry in matrix)
        for i, matrix in enumerate((problem.C, *problem.A), start=-1)
    )
    b = tuple(moved(None, i, b_i) for i, b_i in enumerate(problem.b))
    return problem.with_data(Data(C, tuple(A), b))


def with_interiors(case):
    """The same optimal pair, with a constraint on Tr X, and with a multiple of I feasible."""
    problem, one = case.problem, fmpq(1)
    X, S, unit = case.X, to_sparse(slack(problem, case.y)), identity(problem.blocks)
    level = inner(unit, X) / problem.n
    way = [block.scaled(-one).shifted(level) for block in X]
    A = [combination([one, -inner(A_i, way) / inner(S, way)], [A_i, S]) for A_i in problem.A]
    A, y = [*A, unit], (*case.y, one)
    C, b = combination([one, *y], [S, *A]), [inner(A_i, X) for A_i in A]
    changed = Problem.from_entries(problem.blocks, C, A, b)
    return replace(case, problem=changed, y=y, value=to_fraction(inner(C, X)))


def worst_corner(case, direction):
    """To first order, the value moves by ΔC•X + Σ y_i (Δb_i − ΔA_i•X)."""

    def factor(i, position, _):
        if i is None:
            slope = case.y[position]
        else:
            slope = case.X[position[0]].at(*position[1:]) * (1 if i < 0 else -case.y[i])
        return direction if slope > 0 else -direction

    return factor


@pytest.mark.parametrize("seed", range(12))
def test_problems_from_the_box_have_their_optimum_inside(seed):
    rng = random.Random(seed)
    case = with_interiors(planted(seed, blocks=[4, -3], m=3, degenerate=seed % 4 == 0))
    error = fmpq(1, 10 ** (6, 9, 14)[seed % 3])
    result = solve(case.problem, data_error=error)
    assert result.status == "optimal"
    assert verdicts(case.problem, result.certificate) == (True, True)
    factors = [worst_corner(case, 1), worst_corner(case, -1)]
    factors += [lambda *_: rng.choice([-1, 1]), lambda *_: fmpq(rng.randint(-99, 99), 99)]
    values = [solve(drawn(case.problem, error, factor), 25) for factor in factors]
    assert all(result.lower <= one.lower and one.upper <= result.upper for one in values)
    assert result.upper - result.lower <= 20 * (values[0].upper - values[1].lower)


@pytest.mark.parametrize("error", ["1e-15", "1e-8", "1e-3"])
def test_a_converted_problem_is_enclosed_in_its_own_numbers(tmp_path, error):
    path = tmp_path / "linear.cbf"
    path.write_text(LINEAR.format(*LINEAR_DATA))
    result = solve(path, data_error=error)
    values = [linear_value(*numbers) for numbers in corners(LINEAR_DATA, Fraction(error))]
    assert result.lower <= min(values) < max(values) <= result.upper
    assert result.upper - result.lower <= 4 * (max(values) - min(values))
    assert (result.status, result.data_error) == ("optimal", Fraction(error))
    assert [float(x) for x in result.variables["x"]] == pytest.approx([1.5, 1.25], abs=0.05)
    assert verdicts(path, result.certificate) == (True, True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dualised", [False, True])
def test_corners_of_a_program_with_every_cone_are_inside(seed, dualised):
    rng, error = random.Random(seed), fmpq(1, 10**9)
    program = parse_problem(planted_program(seed).cbf().encode(), "f").make_literal.program()
    result = solve(convert(program, lambda x, y: {}, "f", dualised=dualised), data_error=error)
    assert result.status == "optimal"
    for _ in range(2):
        rows = {
            i: {j: value * (1 + rng.choice([-1, 1]) * error) for j, value in row.items()}
            for i, row in program.rows.items()
        }
        corner = solve(convert(replace(program, rows=rows), lambda x, y: {}, "f"), 15)
        assert result.lower <= corner.lower <= corner.upper <= result.upper


def test_an_equality_in_the_free_variables_is_corrected():
    """Minimise t with t ≥ ‖(u, v)‖ and p·u + q·v = r. That is r/√(p² + q²)."""
    program = ConicProgram()
    program.variables.add(Kind.LORENTZ, 3)
    program.constraints.add(Kind.ZERO, 1)
    program.add(OBJECTIVE, 0, fmpq(1), size=fmpq(0))
    for column, value in ((1, 3), (2, 4), (CONSTANT, -10)):
        program.add(0, column, fmpq(value))
    problem = convert(program, lambda x, y: {}, "distance", dualised=False)
    result, error = solve(problem, data_error="1e-7"), Fraction(1, 10**7)
    assert 2 - 20 * error < result.lower <= 2 * (1 - error) / (1 + error)
    assert 2 * (1 + error) / (1 - error) <= result.upper < 2 + 20 * error
    assert '"correction"' in json.dumps(result.certificate)
    assert verdicts(problem, result.certificate) == (True, True)


def test_single_entries_may_be_intervals():
    """The least eigenvalue of [[1, c], [c, 1]] is 1 − c."""
    c = arb(0.5, 2**-20)
    result = solve(Problem([[1, c], [c, 1]], [[[1, 0], [0, 1]]], [1]))
    radius = Fraction(1, 2**20)
    assert Fraction(1, 2) - 2 * radius < result.lower <= Fraction(1, 2) - radius
    assert Fraction(1, 2) + radius <= result.upper < Fraction(1, 2) + 2 * radius
    assert (result.status, result.digits) == ("optimal", 5)
    assert "no one exact optimum" in solve(result.problem, exact=True).reason


def test_an_uncertain_entry_that_the_centre_does_not_use():
    """The least eigenvalue is 1 − |c|, but at c = 0 the central optimum is diagonal."""
    c = arb(0, 2**-10)
    result = solve(Problem([[1, c], [c, 1]], [[[1, 0], [0, 1]]], [1]))
    assert result.proved
    assert 1 - Fraction(1, 2**9) < result.lower <= 1 - Fraction(1, 2**10) < 1 <= result.upper


def test_digits_that_the_box_does_not_allow():
    problem = Problem([[2, 1], [1, 2]], [[[1, 0], [0, 1]]], [1])
    result = solve(problem, 12, data_error="1e-6")
    assert (result.status, result.proved) == ("bounded", False)
    assert "allows about 4 digits" in result.reason
    assert solve(problem, 3, data_error="1e-6").proved
    assert solve(problem, data_error="1e-60").digits >= 30
    assert solve(problem, data_error=0).digits >= 30


@pytest.mark.parametrize("side", ["primal", "dual"])
@pytest.mark.parametrize("error", ["1e-20", "1e-8"])
def test_infeasibility_of_the_whole_box(side, error):
    problem = planted(2, infeasible=side).problem
    result = solve(problem, data_error=error)
    assert result.status == f"{side}_infeasible"
    assert verdicts(problem, result.certificate) == (True, True)


def test_a_box_that_holds_a_feasible_problem_is_not_refuted():
    """x + u = 1 and x − v = 1.001 contradict each other only until the errors reach 0.025%."""
    problem = Problem([[1, 0, 0]], [[[1, 1, 0]], [[1, 0, -1]]], [1, "1.001"], blocks=[-3])
    assert solve(problem, data_error="2e-4").status == "primal_infeasible"
    result = solve(problem, data_error="3e-4")
    assert result.status == "bounded"
    assert result.lower <= Fraction("1.001") * Fraction("0.9997") ** 2 / Fraction("1.0003")
    assert "infeasible at the middles" in result.reason


def test_a_face_that_survives_the_box():
    """a·X₀₀ = 0 clears the first row for any a, which leaves 3·X₁₁ with 2·X₁₁ = 4."""
    problem = Problem([[1, 7], [7, 3]], [[[5, 0], [0, 0]], [[1, 1], [1, 2]]], [0, 4])
    result = solve(problem, data_error="1e-6")
    error = Fraction(1, 10**6)
    assert result.lower <= 6 * (1 - error) ** 2 / (1 + error)
    assert result.upper >= 6 * (1 + error) ** 2 / (1 - error)
    assert (result.status, result.digits) == ("optimal", 5)
    assert verdicts(problem, result.certificate) == (True, True)


@pytest.mark.parametrize(
    ("C", "A", "b", "missing", "words"),
    [
        ([[1, 0], [0, 2]], [[[1, 1], [1, 1]], [[1, 0], [0, 0]]], [0, 1], "upper", "A[0] leave"),
        (
            [[1, 0], [0, 2]],
            [[[1, 0], [0, 1]], [[2, 0], [0, 2]]],
            [3, 6],
            "upper",
            "A[0] and A[1] are dependent",
        ),
        ([[1, -1, 2]], [[[1, -1, 1]]], [3], "lower", "X[0][0] and X[0][1] are opposite"),
    ],
)
def test_a_side_that_the_box_breaks_is_infinite(C, A, b, missing, words):
    """Each has the value 3."""
    result = solve(Problem(C, A, b, blocks=[2] if len(C) == 2 else [-3]), data_error="1e-9")
    other = result.lower if missing == "upper" else result.upper
    assert abs(getattr(result, missing)) == float("inf")
    assert abs(other - 3) < 1e-3
    assert result.reason.startswith(f"no {missing} bound")
    assert words in result.reason


def test_dependencies_among_exact_entries_are_kept():
    c = Interval(fmpq(1), fmpq(1, 10**9))
    result = solve(Problem([[c, 0], [0, 2]], [[[1, 0], [0, 1]], [[2, 0], [0, 2]]], [3, 6]))
    assert result.lower <= 3 - Fraction(3, 10**9) < 3 + Fraction(3, 10**9) <= result.upper
    assert result.digits == 8


def test_certify_takes_a_data_error():
    problem = Problem([[2, 1], [1, 2]], [[[1, 0], [0, 1]]], [1])
    result = certntipm.certify(problem, ([[0.5, -0.5], [-0.5, 0.5]], [1.0]), data_error="1e-4")
    assert result.lower <= Fraction(9996, 10**4) < Fraction(10004, 10**4) <= result.upper
    assert (result.status, result.digits) == ("optimal", 2)


@pytest.mark.parametrize(
    ("stop", "reason"),
    [(TimeUp, "the time limit was reached"), (KeyboardInterrupt, "interrupted")],
)
def test_a_stopped_search_keeps_what_it_has(monkeypatch, stop, reason):
    step = centre_path.CentrePath.step

    def step_once(self, digits):
        step(self, digits)
        raise stop

    monkeypatch.setattr(centre_path.CentrePath, "step", step_once)
    case = with_interiors(planted(1, blocks=[4, -3], m=3))
    result = solve(case.problem, data_error="1e-12")
    assert result.reason == reason
    assert -float("inf") < result.lower < case.value < result.upper < float("inf")


def test_control2_is_near_its_first_order_limit(shared):
    """The limit is 543 times the error, and the optimum 8.3 (SDPLIB)."""
    result = solve(read_problem(shared / "sdplib" / "control2.dat-s"), data_error="1e-8")
    radius = (result.upper - result.lower) / 2 / Fraction("8.3")
    assert 540 < radius * 10**8 < 3 * 543
    assert result.lower < Fraction("8.3") < result.upper
