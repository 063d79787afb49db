"""The structured search, on problems whose answers mathematics gives."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_poly
from planted import planted
from polynomial_programs import as_json, chebyshev
from second_checker import verdicts
from traces import traced

import certntipm
from certntipm import Problem
from certntipm.formats.reading import parse_problem
from certntipm.methods.control import tuning
from certntipm.methods.control.checkpoint import Checkpoint
from certntipm.methods.control.events import Method
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.schur.complement import Complement
from certntipm.methods.structured import newton, survey
from certntipm.methods.structured.clusters import Clusters
from certntipm.model.operators import combination
from certntipm.support.clock import TimeUp


def read(text):
    """Without its tables, which would take it to the route of polynomial matrix programs."""
    return parse_problem(text.encode(), "p.json").replaced()


def searched(problem, digits=30, **options):
    """The ledger and the trace of a search that the structured system must carry to its end."""
    ledger, trace = traced(problem, digits, **options)
    assert Method.ORTHONORMAL_BASIS in trace.chosen - trace.left
    assert Method.SCHUR_COMPLEMENT not in trace.chosen
    return ledger, trace


def assert_encloses(ledger, value, digits=30):
    lower, upper = ledger.enclosure()
    assert ledger.claim(digits).status == "optimal"
    assert lower <= fmpq(*Fraction(value).as_integer_ratio()) <= upper


@pytest.fixture
def always(monkeypatch):
    """Even the smallest problem gets the structured system, from its first iteration."""
    monkeypatch.setattr(survey.Survey, "pays", True)
    monkeypatch.setattr(survey.Survey, "is_sparse", False)


@pytest.mark.parametrize(("degree", "digits", "copies"), [(12, 120, 1), (13, 30, 3), (30, 30, 1)])
def test_free_variables_stay_free_in_a_bad_basis(degree, digits, copies):
    ledger, trace = searched(read(chebyshev(degree, copies=copies)), digits)
    assert_encloses(ledger, -(Fraction(2) ** (1 - degree)), digits)
    assert Method.FREE_VARIABLES not in trace.left


def test_both_checkers_accept_its_certificate():
    problem = read(chebyshev(12))
    assert verdicts(problem, certntipm.solve(problem).certificate) == (True, True)


@pytest.mark.parametrize("sign", [1, -1])
def test_feasibility_is_decided_close_to_the_boundary(sign):
    bound = Fraction(2) ** -13 * (1 + Fraction(sign, 10**12))
    ledger, trace = searched(read(chebyshev(14, bound)))
    assert ledger.claim(30).status == ("optimal" if sign > 0 else "primal_infeasible")
    assert Method.FREE_VARIABLES not in trace.left


@pytest.mark.parametrize("bound", [None, Fraction(1, 2**12)])
def test_a_correction_stands_in_for_multipliers_that_would_be_long(monkeypatch, bound):
    monkeypatch.setattr(tuning, "LONGEST_PIVOT_BITS", 0)
    problem = read(chebyshev(12, bound))
    result = certntipm.solve(problem)
    assert "correction" in str(result.certificate)
    assert verdicts(problem, result.certificate) == (True, True)
    if bound:
        assert result.status == "primal_infeasible"
    else:
        assert result.digits >= 30
        assert result.lower <= -(2**-11) <= result.upper


def test_constraints_that_differ_only_in_their_free_variables():
    problem = read(chebyshev(12))
    *A, normalization = problem.A
    mixed = combination([fmpq(1), fmpq(2), fmpq(-3)], [normalization, A[0], A[20]])
    ledger, trace = searched(problem.replaced(A=(*A, mixed)))
    assert_encloses(ledger, -(2**-11))
    assert Method.FREE_VARIABLES not in trace.left


def test_an_unbounded_program_gets_its_ray():
    ledger, trace = searched(read(chebyshev(12).replace('"-1"\n ],\n "Pos', '"1"\n ],\n "Pos')))
    assert ledger.claim(30).status == "dual_infeasible"
    assert Method.FREE_VARIABLES not in trace.left


def lowest_eigenvalue(seed, size, degree, vanishing=0):
    """The largest z with M − z·I ⪰ 0 for x ≥ 0 is 1, where M = I + (x − 2)²·(I + P·Pᵀ)."""
    rng, x = random.Random(seed), fmpq_poly([0, 1])
    P = [
        [
            fmpq_poly([rng.randint(-3, 3) for _ in range(degree + r)] + [int(r == s)])
            for s in range(size)
        ]
        for r in range(size)
    ]

    def entry(r, s):
        square = sum(p * q for p, q in zip(P[r], P[s], strict=True)) + (r == s)
        both = (x - 2) ** 2 * square + (r == s), fmpq_poly([-int(r == s)])
        return [(p * x**vanishing).coeffs() for p in both]

    return [[entry(r, s) for s in range(size)] for r in range(size)]


def test_matrices_of_unequal_sizes_and_degrees_some_of_which_vanish_at_zero():
    shapes = [(1, 6, 0), (2, 2, 0), (3, 1, 0), (1, 4, 3), (1, 6, 0)]
    matrices = [lowest_eigenvalue(seed, *shape) for seed, shape in enumerate(shapes)]
    ledger, trace = searched(read(as_json(matrices, [0, 1])))
    assert_encloses(ledger, 1)
    assert Method.FREE_VARIABLES not in trace.left


def linked(count, sizes):
    """Unit diagonals but for the corners, which sum to `count`; each block pays −2·X_01.

    The value is −2·Σ√corner, which is least when all corners are 1.
    """
    blocks = [sizes[k % len(sizes)] for k in range(count)]
    A = [((k, i, i, fmpq(1)),) for k, n in enumerate(blocks) for i in range(1, n)]
    corners = tuple((k, 0, 0, fmpq(1)) for k in range(count))
    C = tuple((k, 0, 1, fmpq(-1)) for k in range(count))
    return Problem.from_entries(blocks, C, [*A, corners], [fmpq(1)] * len(A) + [fmpq(count)])


def test_the_schur_complement_is_block_diagonal_with_a_border():
    problem = linked(400, [3, 4])
    clusters = Clusters(Layout(problem))
    assert (clusters.count, clusters.links.tolist()) == (400, [problem.m - 1])
    assert_encloses(searched(problem)[0], -800)


def test_a_sum_of_squares_by_sample_points():
    """Each constraint has rank one. The least value of (x − 1/3)²·(1 + x^26) + 7 is 7."""
    points = [fmpq(k, 14) for k in range(-14, 15)]
    A = [tuple((0, i, j, x ** (i + j)) for i in range(15) for j in range(i, 15)) for x in points]
    A = [(*(e for e in A_i if e[3]), (1, 0, 0, fmpq(1)), (1, 1, 1, fmpq(-1))) for A_i in A]
    b = [(x - fmpq(1, 3)) ** 2 * (1 + x**26) + 7 for x in points]
    problem = Problem.from_entries([15, -2], ((1, 0, 0, fmpq(-1)), (1, 1, 1, fmpq(1))), A, b)
    assert_encloses(searched(problem)[0], -7)


@pytest.mark.usefixtures("always")
@pytest.mark.parametrize(
    "options",
    [
        {"spread": 30},
        {"degenerate": True},
        {"primal_layers": 1},
        {"thin": "dual", "margin": Fraction(1, 10**25)},
        {"infeasible": "primal"},
        {"infeasible": "dual"},
        {"zero_C": True},
    ],
    ids=str,
)
def test_planted_problems(options):
    case = planted(6, blocks=[4, 3, -3], m=9, **options)
    ledger, _ = searched(case.problem)
    if case.status == "optimal":
        assert_encloses(ledger, case.value)
    else:
        assert ledger.claim(30).status == case.status


@pytest.mark.parametrize("free", [True, False])
def test_the_general_search_takes_over_when_the_frame_fails(monkeypatch, free):
    def fail(self, *_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(newton.StructuredNewton, "_measure", fail)
    problem, value = (read(chebyshev(12)), -(2**-11)) if free else (linked(120, [3]), -240)
    monkeypatch.setattr(survey.Survey, "pays", True)
    ledger, trace = traced(problem, 12)
    assert_encloses(ledger, value, 12)
    assert (Method.FREE_VARIABLES if free else Method.ORTHONORMAL_BASIS) in trace.left


def test_a_stopped_search_keeps_its_points_and_can_be_resumed(tmp_path):
    problem, path = read(chebyshev(16)), tmp_path / "saved.json"

    def stop(digits):
        if digits > 8:
            raise TimeUp

    ledger, first = searched(problem, on_digits=stop, checkpoint=Checkpoint(path, problem))
    assert_encloses(ledger, -(2**-15), 8)
    ledger, second = searched(problem, checkpoint=Checkpoint(path, problem))
    assert_encloses(ledger, -(2**-15))
    assert second.iterations < first.iterations / 2


def test_ordinary_problems_are_left_to_the_general_method(shared):
    for name in ("control3", "truss5", "theta1", "mcp100", "arch0"):
        problem = certntipm.read_problem(next((shared / "sdplib").glob(f"{name}.dat-s*")))
        assert not survey.Survey(Complement(Layout(problem))).pays


def test_the_bootstrap_agrees_with_sdpb(shared):
    ledger, trace = searched(certntipm.read_problem(shared / "pmp/bootstrap_cT/pmp.nsv").replaced())
    assert ledger.claim(30).lower.startswith("-0.28388466632834991310779120004")
    assert ledger.settled(30)
    assert Method.FREE_VARIABLES not in trace.left
