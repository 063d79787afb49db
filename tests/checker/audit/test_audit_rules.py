"""The audit's trusted rules, each on both sides of its edge."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from audit_problems import by_hand, pair, two_variables
from exact_values import HAIR, q
from flint import arb, arb_mat, fmpz_mat
from paper_problems import encloses, point

from certntipm import InputError, Problem
from certntipm.checker.audit import ties
from certntipm.checker.audit.assumptions import assumptions_met
from certntipm.checker.audit.counterexample import proved_step, read_counterexample
from certntipm.checker.audit.inequalities import Inequality, inequalities, margin
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.audit.quantities import Quantities, SingleStepQuantities
from certntipm.checker.audit.sufficiency import require_sufficient
from certntipm.checker.errors import Rejected
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.support.precision import ball_precision


@pytest.fixture(autouse=True)
def precision():
    with ball_precision(128):
        yield


@pytest.mark.parametrize(
    ("left", "weak", "strict"),
    [
        (arb(0), (True, False), (True, False)),
        (arb(1), (True, False), (False, True)),
        (arb(2), (False, True), (False, True)),
        (arb(1, 1e-30), (False, False), (False, False)),
        (arb.nan(), (False, False), (False, False)),
    ],
)
def test_inequalities(left, weak, strict):
    found = inequalities([(left, 1), (left, "<=", 1), (left, "<", 1)])
    assert [(each.proved, each.disproved) for each in found] == [weak, weak, strict]
    assert found[0].defined == Inequality(arb(1), left).defined == left.is_finite()


@pytest.mark.parametrize("item", [(1,), (1, "!=", 2), (1, "<", 2, 3), "12", "1<2"])
def test_what_is_no_inequality(item):
    with pytest.raises(InputError, match="write an inequality"):
        inequalities(item)


def test_the_margin():
    assert margin(inequalities([(1, 9), (2, 5)])) == 3


def test_ball_matrices():
    A = BallMatrix([arb_mat([[1, 4], [0, 1]]), [arb(2)]])  # its symmetric part has −1, 3 and 2
    B = BallMatrix([arb_mat([[1, 0], [0, 2]]), [arb(3)]])
    assert encloses(A.lambda_min, -1) and encloses(A.lambda_max, 3)
    assert [M.trace for M in (A + B, A - B, A @ B, 3 * A, -A)] == [10, -2, 9, 12, -4]
    assert encloses(A.inverse().trace, "5/2") and encloses(A.norm**2, 22)
    assert A.widened(arb(1, 1)).blocks[0][1, 0].contains(2)
    assert not BallMatrix([arb_mat([[1, arb.nan()], [0, 1]])]).lambda_min.is_finite()


def test_each_assumption_can_fail_alone():
    start = point([[1]], [[1]])
    everything, setting = assumptions_met(start), start.setting
    assert everything == {"eq-1.8", "direction", "parameters"}
    for name, change in [
        ("direction", {"direction": "earlier"}),
        ("parameters", {"adaptive": True}),
        *(("parameters", {"theta": setting.theta + hair}) for hair in (HAIR, -HAIR)),
        *(("parameters", {"tau": setting.tau + hair}) for hair in (HAIR, -HAIR)),
    ]:
        changed = Point(replace(setting, **change), start.iterate, q(1))
        assert assumptions_met(changed) == everything - {name}
    for hair in (HAIR, -HAIR):
        assert assumptions_met(point([[1 + hair]], [[1]])) == everything - {"eq-1.8"}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 0}, "format"),
        ({"statement": 1}, "string"),
        *(({"blocks": bad}, "block size") for bad in ([], [2, 0], [2, "2"])),
    ],
)
def test_a_malformed_counterexample(change, reason):
    stored = by_hand()
    (stored["problem"] if "blocks" in change else stored).update(change)
    with pytest.raises(Rejected, match=reason):
        read_counterexample(stored)


def test_the_limits_hold_for_a_counterexample():
    stored = by_hand()
    stored["problem"]["blocks"] = [10**9]
    with pytest.raises(InputError, match="MAX_BLOCK_SIZE"):
        read_counterexample(stored)


def test_zeta_is_met_only_once_proved():
    assert "zeta" not in proved_step(read_counterexample(by_hand()))[1]
    assert "zeta" in proved_step(read_counterexample(by_hand(pairs=[pair(1, 0, 1)])))[1]


def test_inner_points_at_the_edge():
    """X = I and S = I have the values 2 and 0, so a = b = 2/ζ; with the optimum, 1/ζ."""
    problem, inner, optimum = two_variables(), pair(1, 1, 0), pair(1, 0, 1)
    for pairs, zeta in [
        ([inner], 2),
        ([inner, optimum], 1),
        ([pair(1, 4, 0), optimum], 4),
        ([pair(1, 1, -3), optimum], 4),
    ]:
        require_sufficient(problem, q(zeta), pairs)
        with pytest.raises(Rejected, match="inner point"):
            require_sufficient(problem, zeta - HAIR, pairs)
    for pairs, zeta in [([], 9), ([inner], 0), ([inner], -1), ([pair(1, 0, 0), optimum], 9)]:
        with pytest.raises(Rejected, match=r"nothing shows|strictly feasible"):
            require_sufficient(problem, q(zeta), pairs)


def step(X, S, X_f, S_f, nu="3/4", **options):
    start, end = point([X], [S], **options), point([X_f], [S_f], nu, **options)
    return Iteration(1, q("1/4"), start, end)


def test_the_quantities_of_an_exact_step():
    """V = (2, 1) and D_X = −D_S = (−1, 1/2), so with ν⁺ = 3/4, (V^f)² = (4, 1)."""
    iteration = step([2, 1], [2, 1], [1, "3/2"], [3, "1/2"])
    found = Quantities(iteration.extended(iteration.feasible), 5)
    expected = {"step_radius": 1, "lambda_min_f": 1, "lambda_max_f": 2, "delta_f": "3/4"}
    expected |= {"room": "1/2", "inner_iterations": 7, "centering_steps": 1, "theta": "1/4"}
    for name, value in expected.items():
        assert encloses(getattr(found, name), value), name
    assert encloses(found.V2.trace, 5) and encloses(found.D2.trace, "5/4")
    assert encloses(found.Q.trace, "15/4") and encloses(found.delta**3, "27/64")
    assert encloses(found.delta**0, 1) and encloses(found.delta**-1, "4/3")
    mirrored = Quantities(step([2, 1], [2, 1], [3, "1/2"], [1, "3/2"]))
    assert encloses(mirrored.step_radius, 1) and encloses(mirrored.room, "1/2")


@pytest.mark.parametrize(("direction", "S_f"), [("earlier", "1/2"), ("candidate", "3/8")])
def test_the_third_equation_of_each_direction(direction, S_f):
    """V = 2 and D_X = 0, so V + D_S is V⁻¹ or (1 − θ)V⁻¹."""
    assert encloses(Quantities(step([2], [2], [2], [S_f], direction=direction)).room, S_f)


def test_a_stored_step_is_widened_by_its_residual():
    """Here r = 1/8 and c = 1/2."""
    found = Quantities(step([1], [1], ["1/2"], ["13/8"], nu="13/16"))
    assert found.room.contains(q("3/8")) and found.lambda_min_f.contains(q("5/4"))
    assert found.D_X.trace.contains(q("-5/8")) and found.D_S.trace.contains(q("1/2"))
    assert not Quantities(step([1], [1], ["1/2"], ["17/8"])).lambda_min_f.is_finite()
    outside = step([1], [1], [-1], [3])
    assert not Quantities(outside.extended(outside.feasible)).centerings[0][0].is_finite()


@pytest.mark.parametrize(
    ("nu", "steps"), [("0.9", [0]), ("1/2", [1, 2, 3]), ("1/4", None)], ids=["near", "mid", "far"]
)
def test_what_one_step_says_of_the_centering(nu, steps):
    """With no move, (V^f)² = 1/ν: δ is 0.05, 0.35 and 0.75."""
    found = SingleStepQuantities(step([1], [1], [1], [1], nu))
    assert found.centering_steps.is_finite() == found.inner_iterations.is_finite() == bool(steps)
    for count in steps or ():
        assert found.centering_steps.contains(count) and found.inner_iterations.contains(count + 1)
    assert encloses(found.gap_end, 1) if steps == [0] else not found.gap_end.is_finite()


@pytest.mark.parametrize(("X", "nu"), [("1.01", 1), ("0.99", 1), (1, "0.99")])
def test_only_the_first_step_has_a_count(X, nu):
    iteration = Iteration(1, q("1/4"), point([[X]], [[1]], nu), point([[X]], [[1]], "0.9"))
    assert not SingleStepQuantities(iteration).inner_iterations.is_finite()


def test_the_gap_after_a_step():
    found = SingleStepQuantities(step(["1.05"], [1], ["1.05"], [1], "0.99"))
    assert encloses(found.gap_end, "1.05")


def test_roots_that_are_not_real_prove_nothing():
    assert not ties.least_eigenvalue_at_least(fmpz_mat([[5, 1], [-1, 5]]), fmpz_mat([[1]]))
    assert not ties.least_eigenvalue_at_least(fmpz_mat([[0, 0], [0, 5]]), fmpz_mat([[1]]))
    assert not ties.least_eigenvalue_at_least(fmpz_mat([[-1, 0], [0, 5]]), fmpz_mat([[5]]))


def test_the_start_of_a_counterexample_is_within_tau():
    stored = by_hand(start=pair(1, "16/25", 0), tau=q("9/40"))  # V = (1, 4/5), δ = 9/40
    proved_step(read_counterexample(stored))
    with pytest.raises(Rejected, match="above τ"):
        proved_step(read_counterexample({**stored, "tau": str(q("9/40") - HAIR)}))


def test_an_optimal_S_counts_toward_zeta():
    problem = Problem([[1, 0], [0, 5]], [[[1, 0], [0, 0]]], [1], blocks=[2])
    require_sufficient(problem, q(5), [pair(1, 0, 1)])
    with pytest.raises(Rejected, match="ζI"):
        require_sufficient(problem, 5 - HAIR, [pair(1, 0, 1)])


def test_the_largest_residual_in_the_ball_counts():
    iteration = step([1], [1], ["1/2"], ["3/2"])
    vars(iteration)["D_S"] = [[arb(0.5, 0.125)]]  # so r reaches 1/8, and c is 1/2
    found = Quantities(iteration)
    assert found.room.contains(q("3/8")) and found.lambda_min_f.contains(q("5/4"))


def test_delta_in_formulas():
    iteration = step([4], [1], [4], [1], nu=1)
    found = Quantities(iteration.extended(iteration.feasible))
    assert encloses(found.centerings[0][1], "3/4") and encloses((found.delta**0.5) ** 2, "3/4")
    assert (Quantities(step(["1/3"], [3], ["1/3"], [3])).delta ** 2).contains(0)


def test_delta_at_tau_needs_centering():
    class AtTau(SingleStepQuantities):
        def _enclose_the_step(self):
            super()._enclose_the_step()
            self.delta_f = self.tau

    assert AtTau(step([1], [1], [1], [1])).centering_steps >= 0.99


@pytest.mark.parametrize("change", [{"start": pair(1, 1, "1/100")}, {"eps": q(3)}])
def test_figure_1_takes_no_such_first_step(change):
    def count(**changes):
        stored = by_hand(**{"start": pair(1, 1, 0), **changes})
        return SingleStepQuantities(proved_step(read_counterexample(stored))[0]).inner_iterations

    assert count() == 1 and not count(**change).is_finite()


def test_the_ties_are_put_to_the_exact_tests_as_the_lemmas_state_them(monkeypatch):
    V, D = fmpz_mat([[6, 2], [2, 4]]), fmpz_mat([[2, 4], [4, -10]])
    found = SimpleNamespace(
        V=BallMatrix([arb_mat(V) / 2**33] * 2), D_X=BallMatrix([arb_mat(D) / 2**33] * 2)
    )
    asked = []
    for name in ("least_eigenvalue_at_least", "_superadditive"):
        monkeypatch.setattr(ties, name, lambda *pair: asked.append(pair) or len(asked) == 1)
    assert not ties.skew_part_narrows(found)
    product, Q = (V + D) * (V - D), V * V - D * D
    assert asked == [(product, Q), (-product, -Q)]
    asked.clear()
    assert not ties.least_eigenvalues_add(found) and asked == [(V * V, -D * D)] * 2


def test_least_eigenvalues_that_add_up_exactly(monkeypatch):
    """The first unit vector belongs to the least eigenvalue of both, and they do not commute."""
    A, B = fmpz_mat([[1, 0, 0], [0, 5, 1], [0, 1, 7]]), fmpz_mat([[-3, 0, 0], [0, 2, 2], [0, 2, 1]])
    assert ties._superadditive(A, B)
    monkeypatch.setattr(ties, "least_eigenvalue_at_least", lambda total, sums: (total, sums))
    total, sums = ties._superadditive(A, B)
    assert total == A + B and sums[0, 0] == -2 and sums[8, 8] == 8
    monkeypatch.setattr(ties, "_LARGEST_KRONECKER", 2)
    assert not ties._superadditive(A, B)
    assert ties._superadditive(A, -B) and ties._superadditive(A, A * A)
