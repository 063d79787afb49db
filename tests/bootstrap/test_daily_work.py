"""Starts from a neighbour, bisection, and the spectrum."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from flint import fmpq
from polynomial_programs import as_json, in_pieces, minimum_of, written
from traces import traced

import certntipm
from certntipm import InputError, Problem
from certntipm.formats.reading import parse_problem
from certntipm.methods.control.checkpoint import Checkpoint
from certntipm.methods.control.events import Method

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def read(*program):
    return parse_problem(as_json(*program).encode(), "p.json")


def stretched(share):
    """p must lie below t/(1 + share), so the least t is 1 + share times what it was."""
    matrices, a, n = in_pieces(16, 3)
    for entry in (M[0][0] for M in matrices):
        entry[-1] = [c / (1 + share) for c in entry[-1]]
    return matrices, a, n


def test_a_start_from_a_neighbour_halves_the_iterations():
    first, second = read(*stretched(fmpq(0))), read(*stretched(fmpq(1, 10**5)))
    cold = traced(first, checkpoint=(saved := Checkpoint(None, first)))[1]
    ledger, warm = traced(second, neighbour=saved.trails)
    assert Method.NEIGHBOUR in warm.chosen
    assert 2 * warm.iterations <= cold.iterations
    assert ledger.settled(30)
    assert ledger.enclosure()[0] <= -fmpq(100001, 10**5 * 2**15) <= ledger.enclosure()[1]


def test_the_start_is_only_read_and_must_have_the_same_shape(tmp_path, command):
    saved, path = tmp_path / "saved.json", written(tmp_path, *stretched(fmpq(0)))
    certntipm.solve(path, 5, checkpoint=saved)
    content, far = saved.read_bytes(), written(tmp_path, *stretched(fmpq(10**6)), name="far.json")
    status, out, _ = command("solve", far, "--start", saved, "--json")
    assert (status, saved.read_bytes()) == (0, content)
    assert Fraction(out["lower"]) <= -Fraction(10**6 + 1, 2**15) <= Fraction(out["upper"])
    with pytest.raises(InputError, match="other block sizes"):
        certntipm.solve(read(*in_pieces(6, 2)), start=saved)
    with pytest.raises(InputError, match="cannot start from"):
        certntipm.solve(far, start=path)
    with pytest.raises(InputError):
        certntipm.solve(path, start=saved, checkpoint=saved)


def largest_eigenvalue(corner):
    C = [[-corner, -1, 0], [-1, 0, -1], [0, -1, 0]]
    return Problem(C, [[[1, 0, 0], [0, 1, 0], [0, 0, 1]]], [1])


def test_any_problem_can_start_from_a_neighbour(tmp_path, capsys):
    certntipm.solve(largest_eigenvalue(Fraction(1, 1000)), checkpoint=tmp_path / "saved.json")
    result = certntipm.solve(largest_eigenvalue(0), start=tmp_path / "saved.json", verbose=True)
    assert f"using {Method.NEIGHBOUR.value}" in capsys.readouterr().err
    assert result.proved
    assert result.upper**2 <= 2 <= result.lower**2


@pytest.mark.parametrize("name", ["checkpoint-1-polynomial.json", "checkpoint-2.json"])
def test_the_stored_checkpoints_of_a_program_resume(name, tmp_path):
    problem, path = read(*in_pieces(5, 2)), shutil.copy(SAMPLES / name, tmp_path)
    ledger, resumed = traced(problem, 20, checkpoint=Checkpoint(path, problem))
    assert ledger.settled(20)
    assert 2 * resumed.iterations < traced(problem, 20)[1].iterations


def bounded_by(bound):
    return read(*in_pieces(7, 2, bound))


def test_bisect_encloses_the_boundary_with_a_proof_at_each_end():
    edge = certntipm.bisect(bounded_by, "0.01", Fraction(1, 30), 1e-5)
    assert edge.proved
    assert edge.low < Fraction(1, 64) < edge.high <= edge.low + Fraction(1, 10**5)
    assert [result.status for result in edge.results] == ["primal_infeasible", "optimal"]
    for end, result in zip((edge.low, edge.high), edge.results, strict=True):
        assert certntipm.verify(bounded_by(end), result).valid
    assert "infeasible (proved)" in str(edge).splitlines()[0]


def test_bisect_goes_by_the_primal_of_the_input_and_may_hit_the_boundary(tmp_path):
    def file_at(t):  # In SDPA's primal, x ≥ t and x ≤ 1.
        (tmp_path / "p.dat-s").write_text(
            f"1\n1\n-2\n1\n0 1 1 1 {t}\n0 1 2 2 -1\n1 1 1 1 1\n1 1 2 2 -1\n"
        )
        return tmp_path / "p.dat-s"

    edge = certntipm.bisect(file_at, 0, 2, Fraction(1, 8))
    assert (edge.low, edge.high, edge.to_json()["feasible"]) == (1, Fraction(9, 8), [True, False])


def test_bisect_refuses_ends_that_enclose_nothing_and_keeps_the_time():
    with pytest.raises(InputError, match="is feasible at both ends"):
        certntipm.bisect(bounded_by, 1, 2, 0.1)
    for ends in ((2, 1, 1), (1, 2, 0)):
        with pytest.raises(InputError, match="low < high"):
            certntipm.bisect(bounded_by, *ends)
    edge = certntipm.bisect(bounded_by, 0, 1, 0.1, time_limit=0)
    assert (edge.stop, edge.proved, edge.results) == ("time", False, (None, None))


@pytest.mark.parametrize("paired", [False, True])
def test_the_zeros_are_the_extrema_of_chebyshevs_polynomial(paired):
    """They lie at cos(kπ/d) with the mass 1/d, or half of that at an end. u = 1 is x = ∞."""
    d, found = 8, []
    result = certntipm.solve(read(*in_pieces(d, 1, paired=paired)), 40)
    with mpmath.workdps(50):
        for zero in (zero for own in result.zeros for zero in own):
            x, weight = zero["x"], zero["weight"]
            mass = weight[0][0] + weight[1][1] if paired else weight
            assert not paired or mpmath.almosteq(abs(weight[0][1]), weight[0][0], 1e-15)
            assert mpmath.almosteq(mpmath.norm(zero["lambda"]) ** 2 * mpmath.exp(-x), mass, 1e-15)
            found.append(((x - 1) / (x + 1), mass * (1 + x) ** d))
        assert len(found) == d
        for k, (u, mass) in enumerate(sorted(found)):
            assert abs(u + mpmath.cospi(mpmath.mpf(k) / d)) < 1e-15
            assert abs(mass * d - (1 if k else 0.5)) < 1e-15


@pytest.mark.parametrize("flags", [(), ("--exact",)])
def test_zeros_of_constants_and_of_an_exact_optimum(flags, tmp_path, command):
    """z_1 ≤ (x − 2)² + 1, z_2 ≤ 3 and z_2 ≥ 0, with the objective z_1 + 5·z_2."""
    matrices = [[[[[5, -4, 1], [-1], []]]], [[[[3], [], [-1]]]], [[[[], [], [1]]]]]
    out = command("solve", written(tmp_path, matrices, [0, 1, 5]), "--json", *flags)[1]
    zeros = [[(float(z["x"]), float(z["weight"])) for z in own] for own in out["zeros"]]
    assert zeros == [[pytest.approx((2, 1))], [pytest.approx((0, 5))], []]


def test_only_an_optimum_of_a_program_has_zeros():
    assert certntipm.solve(read([minimum_of([1, 0, 1])])).to_json()["zeros"] is None
    assert certntipm.solve(largest_eigenvalue(0)).zeros is None


def test_the_spectrum_of_sdpbs_example(shared):
    """The figures are those of SDPB's own test of `spectrum`."""
    ((zero,),) = json.loads(json.dumps(certntipm.solve(shared / "pmp/1d.json").to_json()))["zeros"]
    assert float(zero["x"]) == pytest.approx(1.04249678571815812, rel=1e-12)
    assert float(zero["lambda"][0]) == pytest.approx(1.54694357833877357, rel=1e-12)
