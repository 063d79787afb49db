"""The route of polynomial matrix programs. The least |p| on [−1, 1] for a monic p is 2^(1 − d)."""

import json
import math
import subprocess
import sys
from fractions import Fraction

import pytest
from flint import fmpq
from polynomial_programs import as_json, in_pieces, written
from second_checker import verdicts
from traces import traced

import certntipm
from certntipm.checker.witness import DualPoint
from certntipm.formats.reading import parse_problem
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Method
from certntipm.methods.polynomial.system import PolynomialSystem
from certntipm.model.numbers import decimal_below


def read(*program):
    return parse_problem(as_json(*program).encode(), "p.json")


def on_tables(problem, digits=30):
    """The search must end on its own route, with no refusal and without the sparse form."""
    ledger, trace = traced(problem, digits)
    assert Method.POLYNOMIAL_MATRICES in trace.chosen - trace.left
    assert not trace.refusals
    assert "A" not in vars(problem)
    return ledger, trace


@pytest.mark.parametrize(("paired", "figures"), [(False, 0), (True, 0), (False, 700), (True, 900)])
def test_the_value_does_not_depend_on_the_length_of_the_numbers(paired, figures):
    ledger, _ = on_tables(read(*in_pieces(9, 2, paired=paired, figures=figures)))
    lower, upper = ledger.enclosure()
    assert ledger.settled(30)
    assert lower <= -fmpq(1, 2**8) <= upper
    assert (ledger.lower[1].correction is not None) == (figures > 0)


def test_the_general_structured_search_corrects_y_in_badly_scaled_rows(monkeypatch):
    monkeypatch.setattr(tuning, "LONGEST_PIVOT_BITS", 0)
    matrices, a, n = in_pieces(9, 2, figures=20)
    stretched = [
        [[[[c * 10 ** (9 * k) for k, c in enumerate(p)] for p in M[0][0]]]] for M in matrices
    ]
    ledger, trace = traced(read(stretched, a, n).replaced())
    assert ledger.settled(30)
    assert ledger.lower[1].correction is not None
    assert DualPoint not in [refusal.piece for refusal in trace.refusals]


def test_units_and_noise_cost_no_restart():
    matrices, a, n = in_pieces(10, 2)
    plain = on_tables(read(matrices, a, n))[1].iterations
    units = [fmpq(10) ** (37 * k - 200) for k in range(len(a))]

    def rescaled(entry, weight):
        terms = zip(entry, units, strict=True)
        noise = fmpq(1, 10**300)
        return [[(c or noise) * u * weight * 1000**j for j, c in enumerate(p)] for p, u in terms]

    matrices = [[[rescaled(M[0][0], 10 ** (50 * j))]] for j, M in enumerate(matrices)]
    a, n = ([v * u for v, u in zip(vector, units, strict=True)] for vector in (a, n))
    ledger, trace = on_tables(read(matrices, a, n))
    assert abs(ledger.enclosure()[0] + fmpq(1, 2**9)) < fmpq(1, 10**29)
    assert trace.iterations <= plain + 6


@pytest.mark.parametrize(("side", "word"), [(1, "(feasible"), (-1, "(infeasible")])
def test_a_program_with_no_objective_says_which_it_is(side, word, tmp_path, command):
    bound = Fraction(1, 2**7) * (1 + Fraction(side, 10**9))
    program = in_pieces(8, 2, bound, figures=500)
    assert not any("polish" in str(event) for event in on_tables(read(*program))[1].events)
    path, certificate = written(tmp_path, *program), tmp_path / "certificate.json"
    status, out, _ = command("solve", path, "-o", certificate)
    assert status == 0
    assert word in out.splitlines()[0]
    assert verdicts(path, json.loads(certificate.read_text())) == (True, True)


def test_an_unbounded_program_gets_its_direction():
    matrices, a, n = in_pieces(8, 2)
    assert on_tables(read(matrices, [-a_k for a_k in a], n))[0].claim(1).status == "dual_infeasible"


def nearly_unbounded():
    """With t − p(−1) + 10⁻⁸⁰·t = 1, the greatest t is 10⁸⁰."""
    matrices, a, _ = in_pieces(8, 2)
    value_at_end = [p[0] if p else 0 for p in matrices[0][0][0]]
    nearly = [v + fmpq(1, 10**80) * -a_k for v, a_k in zip(value_at_end, a, strict=True)]
    return read(matrices, [-a_k for a_k in a], nearly)


def test_an_objective_that_runs_away_ends_with_its_bound():
    result = certntipm.solve(nearly_unbounded())
    assert (result.status, result.stop, result.upper) == ("bounded", "runaway", math.inf)
    assert 10**10 < result.lower <= 10**80
    assert certntipm.verify(result.problem, result).valid


@pytest.mark.parametrize("fault", ["dependent", "zero at 0"])
def test_other_programs_are_left_to_the_general_routes(fault):
    matrices, a, n = in_pieces(6, 2)
    if fault == "dependent":
        matrices = [[[[*M[0][0], M[0][0][-1]]]] for M in matrices]
        a, n = [*a, a[-1]], [*n, 0]
    else:
        matrices[0] = [[[[0, *p] for p in matrices[0][0][0]]]]
    ledger, trace = traced(read(matrices, a, n))
    assert Method.POLYNOMIAL_MATRICES in trace.left
    assert ledger.settled(30)
    assert ledger.enclosure()[0] <= -fmpq(1, 32) <= ledger.enclosure()[1]


def rounded(item, figures):
    if isinstance(item, list):
        return [rounded(part, figures) for part in item]
    return decimal_below(fmpq(item), figures)


def test_rounding_is_warned_of_only_if_it_matters_and_by_the_names_of_the_file():
    """A variable that nearly repeats another makes z huge, and so magnifies the rounding."""
    matrices, a, n = in_pieces(8, 3, figures=70)
    assert certntipm.solve(read(*rounded([matrices, a, n], 60))).fragile is False
    small = fmpq(1, 10**54)
    for entry in (M[0][0] for M in matrices):
        entry[2] = [c + small * d for c, d in zip(entry[3], entry[2], strict=False)]
    for vector in (a, n):
        vector[2] = vector[3] + small * vector[2]
    with pytest.warns(certntipm.InputWarning, match=r"about 59 digits.*p\.json, matrix \d"):
        assert certntipm.solve(read(*rounded([matrices, a, n], 60))).fragile


@pytest.mark.parametrize(
    ("script", "arguments", "value"),
    [
        ("ising3d.py", "single cT 7 0.5181489 1.41 8 10", "-1.07290583638775366114361090471"),
        ("modular.py", "11", "-922.250468603419212692651412088"),
    ],
)
def test_bootstrap_programs_have_the_values_that_sdpb_finds(script, arguments, value, shared):
    command = [sys.executable, shared / "cases" / "bootstrap" / script, *arguments.split()]
    text = subprocess.run(command, capture_output=True, check=True).stdout
    lower = on_tables(parse_problem(text, "p.json"))[0].claim(30).lower
    assert abs(Fraction(lower) / Fraction(value) - 1) < Fraction(1, 10**28)


def test_a_second_stall_at_the_same_place_is_a_runaway(monkeypatch):
    """Even if the size of its objective told nothing."""
    monkeypatch.setattr(PolynomialSystem, "objective_size", lambda *_: 0)
    ledger, trace = traced(nearly_unbounded())
    assert trace.chosen == {Method.POLYNOMIAL_MATRICES}
    assert not trace.left
    assert ledger.claim(1).status == "bounded"
