"""`run --native-cones`: counts that depend on the rank alone, true claims, and forged logs."""

import copy
import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpq
from paper_problems import FAST, read_records, write_records
from planted_cones import planted_cones

from certntipm import InputError, Model, Problem, read_problem, run, solve, verify
from certntipm.auditing import family, native_family
from certntipm.checker.run.cones import Hermitian, Spin
from certntipm.conic.conversion import convert
from certntipm.model.operators import combination
from soundness.forgery import altered, places

SAMPLES = Path(__file__).parent.parent / "samples"
KINDS = {
    "Lorentz": [("q", 7)],
    "rotated": [("r", 6)],
    "Hermitian": [("z", 3)],
    "long": [("q", 40)],
    "short": [("q", 2), ("q", 3), ("r", 3)],
    "mixed": [("l", 2), ("q", 4), ("r", 5), ("s", 2), ("z", 2)],
}


def native(problem, **options):
    return run(problem, native_cones=True, **options)


def test_the_count_depends_on_the_rank_alone_and_stays_within_the_theorem(tmp_path):
    counts = []
    for seed, cone in enumerate([("q", 3), ("r", 30), ("z", 2), ("l", 2), ("q", 500), ("r", 500)]):
        path = planted_cones(seed, [cone], 2 if cone[0] != "l" else 1).sedumi(tmp_path / "p.mat")
        result = native(path, zeta=100, eps=10, direction="candidate", theta="1/(2n+2)")
        assert (result.status, result.rank, result.to_json()["theta"]) == ("converged", 2, "1/6")
        counts.append((result.iterations["main"], result.iterations["centering"]))
    rho = 1 / 8 + math.hypot(1, 1 / 8)
    assert set(counts) == {(math.ceil(math.log(2 * 100**2 / 10) / -math.log(5 / 6)), 0)}
    assert counts[0][0] <= math.ceil(6 * math.log(rho**2 * 2 * 100**2 / 10))


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_planted_run_encloses_the_optimum_and_is_proved_again(tmp_path, kind, backend):
    planted = planted_cones(1, KINDS[kind], 3)
    path, log = planted.sedumi(tmp_path / "p.mat"), tmp_path / "log"
    result = native(path, zeta=8, eps="1e-6", backend=backend, output=log, **FAST)
    assert result.status == "converged" and result.rank == planted.rank
    assert result.lower <= planted.optimum <= result.upper < result.lower + Fraction(1, 10**4)
    again = verify(path, log).claim
    assert (again["checks"], again["rank"]) == (result.checks, planted.rank)
    assert again["native_cones"] and verify(path, result.certificate)
    x = np.array([complex(value) for value in result.variables["x"]])
    assert np.allclose((planted.A.conj() @ x).real, planted.b, atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_no_zeta_that_suffices_is_called_too_small(tmp_path, kind):
    planted, statuses = planted_cones(2, KINDS[kind], 3), []
    path, log = planted.sedumi(tmp_path / "p.mat"), tmp_path / "log"
    for share, theta in [("1/1000", None), ("1/8", "1/2"), ("1/2", "9/10"), (1, "9/10")]:
        zeta = planted.zeta * Fraction(share)
        result = native(path, zeta=zeta, theta=theta, eps=zeta**2 / 10, output=log)
        assert (result.zeta_lower_bound or 0) <= planted.zeta
        assert verify(path, log).claim["status"] == result.status
        statuses.append(result.status)
    assert statuses[0] == "zeta_insufficient" != statuses[-1]


@pytest.mark.parametrize(
    ("text", "least"),
    [  # With x₀ = 5, and then with c = (6, 0, 0) and no constraint that binds s.
        ("VAR\n3 1\nQ 3\nCON\n1 1\nL= 1\nACOORD\n1\n0 0 1\nBCOORD\n1\n0 -5\n", 5),
        ("VAR\n3 1\nQ 3\nCON\n1 1\nL= 1\nOBJACOORD\n1\n0 6\nACOORD\n1\n0 1 1\n", 3),
        ("VAR\n3 1\nQR 3\nCON\n1 1\nL= 1\nOBJACOORD\n2\n0 6\n1 6\nACOORD\n1\n0 2 1\n", 6),
        ("VAR\n2 1\nQ 2\nCON\n1 1\nL= 1\nOBJACOORD\n1\n0 6\nACOORD\n1\n0 1 1\n", 3),
    ],
)
def test_the_least_zeta_has_the_factor_two_on_the_dual_side(tmp_path, text, least):
    """Here the least sufficient ζ is the mean eigenvalue, which the trace test finds."""
    (path := tmp_path / "p.cbf").write_text("VER\n3\nOBJSENSE\nMIN\n" + text)
    bound = native(path, zeta="1e-4").zeta_lower_bound
    assert least * Fraction(6, 10) < bound <= least


def test_both_forms_of_the_conversion_take_the_same_steps(tmp_path):
    planted = planted_cones(3, [("q", 5), ("r", 3)], 3)
    program = read_problem(planted.cbf(tmp_path / "p.cbf")).make_literal.program()
    for dualised in (False, True):
        problem = convert(program, None, "p", dualised=dualised)
        native(problem, zeta=100, eps=30000, output=tmp_path / "log")
        [bound] = (c for c in read_records(tmp_path / "log")[1]["checks"] if "step_b" in c["check"])
        # From x = s = ζe the scaling is the identity, so the first step is a projection.
        e, weights = np.array([1, 0, 0, 0, 0, 1, 1, 0]), np.array([2] * 5 + [1] * 3)
        A, c, theta = planted.A.real, planted.c.real, 1 / 16
        free = theta * (100 * e - c / weights)
        miss = theta * (planted.b - 100 * A @ e) - A @ free
        d = (free + (A / weights).T @ np.linalg.solve(A / weights @ A.T, miss)) / 100
        lorentz = abs(d[0]) + np.linalg.norm(d[1:5])
        rotated = abs(d[5] + d[6]) / 2 + math.hypot((d[5] - d[6]) / 2, d[7] / math.sqrt(2))
        assert float(bound["left"][0]) == pytest.approx(max(lorentz, rotated), rel=1e-9)


@pytest.mark.parametrize("cones", [[Spin(9), Spin(3)], [Hermitian(4)], [Hermitian(2), Spin(4)]])
def test_the_hard_family_has_the_same_run_on_every_frame(cones):
    options = {"zeta": 1, "eps": "1e-3", "theta": "1/2"}
    linear = run(family.hard(4).problem, **options)
    laid = native(native_family.hard(*cones).problem, **options)
    assert (laid.iterations, laid.checks) == (linear.iterations, linear.checks)
    options["theta"] = "4/5"
    linear = run(family.hard(4).problem, **options)
    laid = native(native_family.hard(*cones).problem, **options)
    assert laid.status == "unknown" and laid.failure["iteration"] == linear.failure["iteration"]


def test_a_large_hermitian_block_takes_the_steps_of_the_real_one_that_it_turns():
    n, rng = 11, np.random.default_rng(0)
    C, phases = rng.integers(-3, 4, (n, n)), 1j ** np.arange(n)
    data = [C + C.T, np.identity(n), np.diag(np.arange(n))]
    turned = [np.round(phases[:, None] * M * phases.conj()) for M in data]
    options = {"zeta": 30, "eps": 1000, "theta": "1/4"}
    real = run(Problem(data[0], data[1:], [2, 9]), **options)
    hermitian = native(Problem(turned[0], turned[1:], [2, 9]), **options)
    assert (hermitian.rank, hermitian.checks) == (n, real.checks)
    assert mpmath.mnorm(hermitian.y - real.y) < 1e-12


def test_a_model_with_a_norm_and_a_hermitian_matrix():
    model = Model()
    t, H = model.variable("t"), model.matrix("H", 2, hermitian=True, psd=True)
    model.require(sympy.Eq(H.trace(), 1))
    model.require(sympy.Matrix([H[0, 0] - 2, H[1, 1], sympy.im(H[0, 1]) - 1, 1]).norm() <= t)
    model.minimize(t)
    result, solved = native(model, zeta=100, eps="1e-6", **FAST), solve(model, 10)
    assert result.rank < result.problem.n and result.digits >= 5
    assert result.lower <= solved.upper and solved.lower <= result.upper
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


def test_without_the_flag_the_output_shows_n_and_points_to_it(command, tmp_path):
    path = planted_cones(0, [("q", 9)], 2).cbf(tmp_path / "p.cbf")
    options = "run", path, "--zeta", 10, "--eps", 700
    assert "n = 8, with" in (text := command(*options)[1]) and "--native-cones gives n = 2" in text
    assert command(*options, "--json")[1]["rank"] == 8
    assert command(*options, "--json", "--native-cones")[1]["rank"] == 2
    real = native(Problem([[2, 1], [1, 2]], [np.identity(2)], [1]), zeta=3, eps=9)
    assert "native" not in repr(real) and "native_cones" not in real.to_json()
    with pytest.raises(InputError, match="native_cones must be True or False"):
        run(path, native_cones="no")


@pytest.mark.parametrize("cone", [("q", 30), ("z", 2)])
def test_blocks_that_no_longer_stand_for_a_cone_are_refused(tmp_path, cone):
    problem = read_problem(planted_cones(0, [cone], 2).sedumi(tmp_path / "p.mat"))
    for place in ((0, 1, 1), (0, 1, 3)):
        changed = combination([1, 1], [problem.C, ((*place, fmpq(1)),)])
        with pytest.raises(InputError, match="no longer has the form"):
            native(problem.replaced(C=changed))


def test_contradictory_equations_are_proved_so(tmp_path):
    planted = planted_cones(0, [("q", 30)], 2)
    planted.A[1], planted.b[1] = planted.A[0], planted.b[0] + 1
    assert native(planted.cbf(tmp_path / "p.cbf")).status == "primal_infeasible"


@pytest.fixture(scope="module", params=["Lorentz", "rotated", "Hermitian"])
def logs(request, tmp_path_factory):
    folder, planted = tmp_path_factory.mktemp("logs"), planted_cones(4, KINDS[request.param], 3)
    problem, found = read_problem(planted.sedumi(folder / "p.mat")), []
    for zeta, eps in ((8, 50), ("1/1000", "1e-9")):
        native(problem, zeta=zeta, eps=eps, theta="1/4", output=folder / "log")
        found.append(read_records(folder / "log"))
    assert [each[-1]["claim"]["status"] for each in found] == ["converged", "zeta_insufficient"]
    return planted, problem, *found


def refusal(tmp_path, problem, records):
    return verify(problem, write_records(tmp_path / "forged", records)).reason


def test_a_log_is_held_to_the_cones_of_the_input(tmp_path, logs):
    _, problem, (start, *rest), _ = logs
    size = len(rest[0]["iterates"][0]["X"][0]["diagonal"].split())
    for cones in ([["real", -size]], [["spin" if size == 9 else "hermitian", size]], [], "native"):
        assert "cones" in refusal(tmp_path, problem, [start | {"cones": cones}, *rest])
    assert "format" in refusal(tmp_path, problem, [start | {"cones": None}, *rest])
    problem.write(tmp_path / "real.txt")
    assert "does not state" in refusal(tmp_path, tmp_path / "real.txt", [start, *rest])


def test_a_solution_with_positive_coordinates_may_lie_outside_the_cone(tmp_path, logs):
    _, problem, (start, *_, end), _ = copy.deepcopy(logs)
    size = len(end["solution"]["X"][0]["diagonal"].split())
    end["solution"]["X"] = [{"denominator": "1000", "diagonal": "1 1" + " 2" * (size - 2)}]
    start.update(iterates=False, eps="1e9")
    assert "'status'" in refusal(tmp_path, problem, [start, end])


def test_no_forgery_makes_a_false_claim(tmp_path, logs):
    (planted, problem, *genuine), rng, refused = logs, random.Random(0), 0
    for records in genuine:
        for place in rng.sample(list(places(records)), 40):
            forged = altered(rng, records, place)
            if not all(isinstance(record, dict) for record in forged):
                continue
            claim = verify(problem, write_records(tmp_path / "forged", forged)).claim
            refused += not claim
            if claim:
                assert float(claim["lower"]) <= planted.optimum <= float(claim["upper"])
                assert Fraction(claim["zeta_lower_bound"] or 0) <= planted.zeta
                assert claim["checks"] == records[-1]["claim"]["checks"]
    assert refused > 50


def test_the_stored_sample():
    """Minimise x₀ + y₀ + y₁ with x = (x₀, 3, 4) in a Lorentz and (y₀, y₁, 2) in a rotated cone."""
    claim = verify(SAMPLES / "run-3.cbf", SAMPLES / "log-3.jsonl.gz").claim
    assert (claim["status"], claim["rank"], claim["native_cones"]) == ("converged", 4, True)
    assert float(claim["lower"]) <= 5 + math.sqrt(8) <= float(claim["upper"])
