"""Which way a search takes, what it reports on the way, and why it says that it stopped."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from small_problems import duality_gap
from traces import traced

from certntipm import InputWarning, Problem, certify, solve, verify
from certntipm.checker.witness import PrimalPoint
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Method
from certntipm.methods.exact.projection import Projector
from certntipm.methods.exact.splits import find_splits
from certntipm.methods.presolve.disjoint import Disjoint
from certntipm.methods.presolve.dual_face import DualReduction
from certntipm.methods.presolve.independent import Independent
from certntipm.methods.presolve.merged import Merged
from certntipm.methods.presolve.primal_face import PrimalReduction
from certntipm.model.operators import combination


def unit(n, i, j):
    matrix = np.zeros((n, n), dtype=int)
    matrix[i, j] = matrix[j, i] = 1
    return matrix


def even_cycle(n):
    """Each edge pays 2·X_ij ≥ −2, and alternating signs reach that."""
    C = sum(unit(n, i, (i + 1) % n) for i in range(n))
    return Problem(C, [unit(n, i, i) for i in range(n)], [1] * n), -2 * n


def recombined(problem, seed):
    """Each constraint is scaled, and gains a multiple of an earlier one."""
    rng, A, b = random.Random(seed), [], []
    for i in range(problem.m):
        j = rng.randrange(i or 1)
        weights = fmpq(rng.randint(1, 9), rng.randint(1, 9)), fmpq(rng.randint(-3, 3) * bool(i))
        A.append(combination(weights, [problem.A[i], problem.A[j]]))
        b.append(weights[0] * problem.b[i] + weights[1] * problem.b[j])
    return Problem.from_entries(problem.blocks, problem.C, A, b)


def encloses(ledger, value, digits=30):
    lower, upper = ledger.enclosure()
    return ledger.settled(digits) and lower <= value <= upper


def test_an_ordinary_problem_takes_one_route_with_no_refusal():
    problem, value = even_cycle(6)
    ledger, trace = traced(problem)
    assert encloses(ledger, value)
    assert trace.chosen == {Method.WHOLE_PROBLEM, Method.SCHUR_COMPLEMENT, Method.POLISHING}
    assert not (trace.refusals or trace.reductions)


@pytest.mark.parametrize("seed", range(2))
def test_recombined_constraints_take_the_route_of_the_plain_ones(monkeypatch, seed):
    monkeypatch.setattr(tuning, "LEAST_CHORDAL_SIZE", 10**6)
    problem, value = even_cycle(200)
    ledger, trace = traced(recombined(problem, seed), 12)
    assert encloses(ledger, value, 12)
    assert trace.reductions == [Disjoint] and Method.BURER_MONTEIRO in trace.chosen


@pytest.mark.parametrize(("last", "status"), [(1, "optimal"), (-1, "primal_infeasible")])
def test_disjoint_constraints_off_the_diagonal_and_their_rays(monkeypatch, last, status):
    """X is fixed but for X_12, and 1 − X_12² − 1/4 ≥ 0 at X_01 = 1/2, X_02 = 0."""
    monkeypatch.setattr(tuning, "DISJOINT_COST", 0)
    A = [*(unit(3, i, i) for i in range(3)), unit(3, 0, 1), unit(3, 0, 2)]
    ledger, trace = traced(recombined(Problem(unit(3, 1, 2), A, [1, 1, last, 1, 0]), 3))
    assert ledger.claim(30).status == status
    if last > 0:
        lower, upper = ledger.enclosure()
        assert trace.reductions == [Disjoint] and upper**2 <= 3 <= lower**2


def test_constraints_that_share_entries_in_earnest_are_left_alone():
    halves = np.random.default_rng(0).integers(-3, 4, (5, 4, 4))
    assert Disjoint.of(Problem(np.eye(4), list(halves + halves.mT), [1] * 5)) is None


def test_tiny_blocks_are_merged_and_the_point_has_the_blocks_as_given():
    """The least eigenvalue of [[2, 1], [1, 2]] is 1, and the diagonal block costs more."""
    problem = Problem([[[2, 1], [1, 2]], [3, 4]], [[np.eye(2), [1, 1]]], [1], blocks=[2, -2])
    ledger, trace = traced(problem)
    assert encloses(ledger, 1) and trace.reductions == [Merged]
    assert [block.numerators.shape for block in ledger.upper[1].X] == [(2, 2), (2,)]


def test_a_duality_gap_takes_the_faces_in_both_orders():
    _, trace = traced(duality_gap())
    assert Method.DUAL_FIRST in trace.chosen
    assert {PrimalReduction, DualReduction} <= set(trace.reductions)
    assert solve(duality_gap()).stop == "duality_gap"


def test_a_hidden_face_of_many_dimensions_takes_one_step():
    """The first two constraints add up to a matrix of rank 4, in a basis that hides it."""
    generator = np.random.default_rng(5)
    T = np.eye(6, dtype=int) + np.triu(generator.integers(-2, 3, (6, 6)), 1)
    noise = sum(unit(6, i, i + 1) for i in range(4))
    A = [np.diag([1, 30, 900, 7, 0, 0]) + noise, -noise, unit(6, 4, 4), unit(6, 5, 5)]
    problem = Problem(T.T @ unit(6, 4, 5) @ T, [T.T @ M @ T for M in A], [0, 0, 1, 1])
    ledger, trace = traced(problem)
    assert encloses(ledger, -2)
    assert [kind for kind in trace.reductions if kind is not Independent] == [PrimalReduction]


def test_a_thin_interior_is_found_while_a_face_is_sought():
    """X_00 = ε and X_11 = 1 leave |X_01| ≤ √ε."""
    A = [unit(2, 0, 0) + unit(2, 1, 1), unit(2, 1, 1)]
    ledger, trace = traced(Problem(unit(2, 0, 1), A, [1 + Fraction(1, 10**40), 1]))
    assert encloses(ledger, fmpq(-2, 10**20)) and not trace.reductions


def test_a_refused_point_is_reported_with_its_cause(monkeypatch, capsys):
    def far(self, X, radius):
        return PrimalPoint(tuple(block.scaled(fmpq(2)) for block in X))

    monkeypatch.setattr(Projector, "point", far)
    problem, _ = even_cycle(4)
    _, trace = traced(problem)
    assert {event.piece for event in trace.refusals} == {PrimalPoint}
    result = solve(problem, verbose=True)
    assert "refused a PrimalPoint: X does not satisfy the equations" in capsys.readouterr().err
    assert (result.status, result.to_json()["stop"]) == ("bounded", "no_interior")


def test_a_numerical_failure_is_reported(monkeypatch, capsys):
    def fail(*_):
        raise FloatingPointError("overflow in a test")

    monkeypatch.setattr("certntipm.methods.ipm.path.advance", fail)
    assert solve(even_cycle(4)[0], verbose=True).stop == "no_interior"
    assert "the arithmetic failed: overflow in a test" in capsys.readouterr().err


def test_each_shortfall_has_its_word():
    root = Problem([[1, 1], [1, 0]], [np.eye(2)], [1])  # the optimum is (1 − √5)/2
    assert solve(root).stop is None and solve(root).to_json()["stop"] is None
    assert solve(root, exact=True).stop == "not_exact"
    assert solve(root, 20, data_error="1e-5").stop == "uncertain_data"
    assert solve(root, time_limit=0).stop == "time"
    assert certify(root, {"y": [-1]}).stop == "solution"


def test_opposite_columns_are_a_free_variable_at_any_ratio():
    problem = Problem([2, -6, 1, 5], [[1, -3, 1, 0], [4, -12, 0, 1]], [1, 1], blocks=[-4])
    (split,) = find_splits(problem)
    assert (split.plus, split.minus, split.ratio) == ((0, 0), (0, 1), 3)
    assert not find_splits(Problem([2, -5], [[1, -3], [4, -12]], [1, 1], blocks=[-2]))


@pytest.mark.parametrize("zeros", [3, 25])
@pytest.mark.parametrize("path_aims_there", [True, False])
def test_a_small_optimum_gets_significant_digits(monkeypatch, zeros, path_aims_there):
    """The least eigenvalue of diag(ε, 1), in a basis in which no number is small."""
    if not path_aims_there:
        monkeypatch.setattr(tuning, "CLEAR_OF_ZERO", math.inf)
    tiny = Fraction(1, 10**zeros)
    C = [[(1 + tiny) / 2, (1 - tiny) / 2], [(1 - tiny) / 2, (1 + tiny) / 2]]
    result = solve(Problem(C, [np.eye(2)], [1]), 30)
    assert result.lower <= tiny <= result.upper <= result.lower + tiny / 10**29
    assert verify(result.problem, result)


def test_digits_that_are_not_significant_are_said_to_be_so():
    problem = Problem([Fraction(1, 10**20)], [[1]], [1], blocks=[-1])
    with pytest.warns(InputWarning, match="only [0-5] significant"):
        assert solve(problem, 20, data_error="1e-5").status == "optimal"
