import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from planted_conic import margin, pieces, planted

from certntipm import InputError, solve, verify
from certntipm.conic import elimination
from certntipm.formats.reading import parse_problem


def parse(text, repeated="error"):
    """`|` stands for a line break."""
    return parse_problem(text.replace("|", "\n").encode(), "f", repeated)


def flat(column, matrices):
    return np.array([float(entry) for part in (column, *matrices) for entry in part])


def check_planted(case, maximise):
    problem = pickle.loads(pickle.dumps(parse(case.cbf(maximise))))
    result = solve(problem, digits=15)
    assert result.status == "optimal"
    assert result.lower <= (-case.optimum if maximise else case.optimum) <= result.upper
    named = result.variables
    x, y = flat(named["x"], named["X"]), flat(named["y"], named["Y"])
    A, b, c = (part.astype(float) for part in (case.A, case.b, case.c))
    for cones, vector, dual in [
        (case.variables, x, False),
        (case.constraints, A @ x + b, False),
        (case.constraints, y, True),
        (case.variables, c - A.T @ y, True),
    ]:
        assert min(margin(name, part, dual) for name, part in pieces(cones, vector)) > -1e-6
    assert c @ x + 7 == pytest.approx(float(case.optimum), abs=1e-6)
    assert 7 - b @ y == pytest.approx(float(case.optimum), abs=1e-6)
    return problem


def test_planted_optima_are_enclosed_and_come_back_in_the_files_variables():
    problems = [check_planted(planted(seed), maximise=seed % 3 == 0) for seed in range(12)]
    forms = {(problem.convention.swapped, problem.convention.sign) for problem in problems}
    assert len(forms) == 4


def test_a_long_cone_is_cut_into_small_blocks():
    # The point nearest to 0 with Σ x = 1 in 49 dimensions is at the distance 1/7.
    ones = "|".join(f"0 {j} 1" for j in range(1, 50))
    problem = parse(
        f"VER|3|OBJSENSE|MIN|VAR|50 1|Q 50|CON|1 1|L= 1|OBJACOORD|1|0 1|ACOORD|49|{ones}|"
        "BCOORD|1|0 -1"
    )
    result = solve(problem, digits=20)
    assert max(problem.blocks) < 20
    assert result.status == "optimal" and result.lower <= Fraction(1, 7) <= result.upper
    assert [float(x) for x in result.variables["x"]] == pytest.approx([1 / 7] + [1 / 49] * 49)


# min x + 2y with x + y = 1, x − y = 0 and x, y ≥ 0.
LINEAR = (
    "# remark|VER|3||OBJSENSE|MIN||VAR|2 1|L+ 2|CON|2 1|L= 2|OBJACOORD|2|0 1|1 2|"
    "ACOORD|4|0 0 1|0 1 1|1 0 1|1 1 -1|BCOORD|1|0 -1|"
)


def test_equalities_too_costly_to_eliminate_become_pairs(monkeypatch):
    free = LINEAR.replace("L+", "F")
    assert parse(free).convention.offset == fmpq(3, 2)
    monkeypatch.setattr(elimination, "_FREE_WORK", -(10**6))
    problem = parse(free)
    assert problem.blocks == (-4,) and "became pairs" in problem.notes[0]
    result = solve(problem)
    assert result.status == "optimal" and result.lower <= 1.5 <= result.upper
    assert flat(result.variables["x"], [result.variables["y"]]) == pytest.approx(
        [0.5, 0.5, 1.5, -0.5]
    )


def scalar_program(sense, variables, rows, objective, entries, constants):
    lines = ["VER|3|OBJSENSE", sense]
    for keyword, cones in (("VAR", variables), ("CON", rows)):
        lines += [keyword, f"{len(cones)} {len(cones)}", *(f"{cone} 1" for cone in cones)]
    for keyword, items in (("OBJACOORD", objective), ("ACOORD", entries), ("BCOORD", constants)):
        lines += [keyword, str(len(items)), *items]
    return parse("|".join(lines))


@pytest.mark.parametrize("sense", ["MIN", "MAX"])
@pytest.mark.parametrize("padding", ["variables", "rows"])
def test_infeasibility_is_named_on_the_files_side_in_either_form(sense, padding):
    # Further variables or rows, which change nothing, decide the form.
    if padding == "variables":
        variables, rows, entries = ["L+"] * 4, ["L+"], [f"0 {j} -1" for j in range(4)]
    else:
        variables, rows, entries = ["L+"], ["L+"] * 4, [f"{i} 0 -1" for i in range(4)]
    empty = scalar_program(sense, variables, rows, [], entries, ["0 -1"])
    rising = [entry.replace("-1", "1") for entry in entries]
    objective = ["0 -1" if sense == "MIN" else "0 1"]
    unbounded = scalar_program(sense, variables, rows, objective, rising, [])
    assert empty.convention.swapped == unbounded.convention.swapped == (padding == "rows")
    for problem, status in ((empty, "primal_infeasible"), (unbounded, "dual_infeasible")):
        result = solve(problem)
        assert result.status == status and verify(problem, result.certificate).valid


@pytest.mark.parametrize(
    ("program", "status"),
    [
        ((["F"], ["L=", "L="], [], ["0 0 1", "1 0 1"], ["0 1e-40"]), "primal_infeasible"),
        ((["F"], ["L-"], [], [], ["0 1"]), "primal_infeasible"),
        ((["F"], [], ["0 1"], [], []), "dual_infeasible"),
        ((["F", "F"], ["L="], ["0 1"], ["0 0 1", "0 1 1"], []), "dual_infeasible"),
        ((["F"], ["L=", "L="], ["0 1"], ["0 0 1", "1 0 2"], []), "optimal"),
        ((["L="], ["F"], ["0 1"], ["0 0 1"], ["0 1"]), "optimal"),
        ((["L+"], [], [], [], []), "optimal"),
    ],
)
def test_programs_that_elimination_empties(program, status):
    result = solve(scalar_program("MIN", *program))
    assert result.status == status
    assert status != "optimal" or result.lower <= 0 <= result.upper


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINEAR.replace("L= 2", "EXP 2"), "line 13: the cone 'EXP' is the exponential cone"),
        (LINEAR.replace("L= 2", "@0:POW* 2"), "line 13: .* is a power cone"),
        (LINEAR.replace("L= 2", "SVECPSD 2"), "irrational"),
        (LINEAR + "POWCONES|1 2", "power cones"),
        (LINEAR.replace("L+ 2", "L+ 3"), "line 9: VAR declares 2 scalars, but has 3"),
        (LINEAR.replace("L+ 2", "QR 1"), "line 10: the size of QR must be at least 2"),
        (LINEAR.replace("1 1 -1", "0 1 -1"), "line 23: this entry repeats the one on line 21"),
        (LINEAR.replace("1 1 -1", "1 2 -1"), r"line 23: the VAR index 2 is out of range \(0 to 1"),
        (LINEAR.replace("1 1 -1", "1 1 nan"), "line 23: 'nan' is not a finite"),
        (LINEAR.replace("1 1 -1", "1 1"), "line 23: ACOORD needs 3 field"),
        (LINEAR.replace("ACOORD|4", "ACOORD|3"), "line 23: expected a CBF keyword"),
        (LINEAR + "DCOORD|1|0 0 0 1", "none is declared"),
        (LINEAR + "BCOORD|0", "BCOORD was already given on line 24"),
        (LINEAR[:-5], "ends in the middle of BCOORD"),
        (LINEAR.replace("VER|3", "VER|9"), "version 9 is out of range"),
        (LINEAR.replace("MIN", "LOW"), "MIN or MAX"),
        ("VER|3|VAR|1 1|F 1", "no OBJSENSE"),
        ("VER|3|OBJSENSE|MIN", "neither VAR nor PSDVAR"),
        ("VER|3|PSDVAR|1|1000000000", "above the limit"),
        ("VER|3|PSDCON|1000000000000|1", "above the limit"),
        ("VER|3|VAR|1000000000 1|F 1000000000", "above the limit"),
        ("VER|3|VAR|1 1000000000000|F 1", "ends in the middle"),
        ("VER|3|OBJBCOORD|1e999999999", "above the limit"),
    ],
)
def test_a_damaged_or_unsupported_file_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_large_declared_sizes_cost_nothing():
    problem = parse("VER|3|OBJSENSE|MIN|PSDVAR|1|20000|VAR|9999999 1|Q 9999999|OBJFCOORD|1|0 0 0 1")
    assert (problem.blocks, problem.m) == ((20000,), 0)


def test_order_repeats_and_relaxed_demands():
    assert parse(LINEAR.replace("0 0 1|0 1 1", "0 1 1|0 0 1")) == parse(LINEAR)
    assert parse(LINEAR.replace("1|0 -1", "2|0 -3|0 2"), "sum") == parse(LINEAR)
    assert "continuous relaxation" in parse(LINEAR + "INT|1|0").notes[0]
    assert "only the first" in parse(LINEAR + "CHANGE|BCOORD|1|0 5").notes[0]


def test_a_ray_comes_back_in_the_files_variables():
    # min −x₀ with x₀ − 2x₁ = 5 and x ≥ 0 falls without end along (2, 1).
    problem = scalar_program("MIN", ["L+"] * 2, ["L="], ["0 -1"], ["0 0 1", "0 1 -2"], ["0 -5"])
    x = solve(problem).variables["x"]
    assert x[1] > 0 and float(x[0] / x[1]) == pytest.approx(2)
