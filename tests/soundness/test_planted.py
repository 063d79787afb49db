"""The short form of `python -m soundness.long_run`, and tests that its judge can object."""

from fractions import Fraction

import pytest
from planted import planted
from second_checker import verdicts

from certntipm import run, solve
from certntipm.checker import equations
from soundness.cases import HAIR, KINDS, SIDES, case
from soundness.trials import trial
from soundness.truth import falsehoods, run_falsehoods

SEEDS = range(19)


def test_the_seeds_reach_every_kind():
    assert {case(seed)[0] for seed in SEEDS} == set(KINDS)


@pytest.mark.parametrize("command", ["solve", "certify", "run"])
def test_nothing_false_is_claimed_or_accepted(command):
    records = [trial(seed, 4 if command == "run" else 12, command) for seed in SEEDS]
    assert [fault for record in records for fault in record.faults] == []
    statuses = {record.status for record in records}
    assert statuses >= ({"converged", "zeta_insufficient"} if command == "run" else {"optimal"})
    assert sum(record.forgeries["rejected"] for record in records) > 2 * len(SEEDS)


@pytest.mark.parametrize(
    ("command", "seed", "status"),
    [
        ("solve", 7, "optimal"),
        ("solve", 13, "optimal"),
        ("solve", 16, "infeasible"),
        ("run", 29, "converged"),
        ("run", 7, "zeta_insufficient"),
    ],
)
def test_each_field_is_altered_in_turn(command, seed, status):
    record = trial(seed, None, command)
    assert record.status.endswith(status) and record.faults == []
    assert record.forgeries["rejected"] > 3 * record.forgeries["accepted"]


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("seed", [1, 2])
def test_a_margin_of_1e_minus_40_decides(side, seed):
    """The two problems differ by 2e-40 in one entry before a change of basis."""
    empty, thin = (planted(seed, margin=HAIR, **{key: side}) for key in ("infeasible", "thin"))
    for known, other in ((empty, thin), (thin, empty)):
        result = solve(known.problem, 10)
        assert result.status == known.status and not list(falsehoods(known, result.to_json()))
        moved = {**result.certificate, "problem": other.problem.digest}
        assert verdicts(other.problem, moved) == (False, False)


def test_a_broken_checker_is_caught(monkeypatch):
    monkeypatch.setattr(equations, "is_semidefinite", lambda block: True)
    faults = " ".join(fault for seed in range(4) for fault in trial(seed, 40, "solve").faults)
    assert "miss the optimum" in faults


def test_the_judge_objects_to_each_false_claim():
    known, unbounded = planted(0), planted(0, infeasible="dual")
    value, nothing = known.value, {"lower": "-inf", "upper": "inf", "digits": None}
    true = {"status": "optimal", "lower": str(value - HAIR), "upper": str(value), "digits": 30}
    assert not list(falsehoods(known, true))
    for problem, change in [
        (known, {"lower": str(value + HAIR)}),
        (known, {"upper": str(value - HAIR)}),
        (known, {"exact": str(value - HAIR)}),
        (known, {"digits": 60}),
        (known, {"digits": None}),
        (known, {"upper": "inf"}),
        (known, {"status": "dual_infeasible"}),
        (unbounded, {**nothing, "status": "primal_infeasible"}),
        (unbounded, {**nothing, "status": "bounded", "lower": "-1e99"}),
        (planted(0, infeasible="primal"), {**nothing, "status": "bounded", "upper": "1e99"}),
    ]:
        assert list(falsehoods(problem, true | change)), change
    report = run(known.problem, zeta=Fraction(1, 100)).to_json()
    assert not list(run_falsehoods(known, report, None))
    for bound in ("1e-3", "1e9"):
        assert list(run_falsehoods(known, report | {"zeta_lower_bound": bound}, None))
