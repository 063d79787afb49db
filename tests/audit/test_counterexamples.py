import json
import math
import subprocess
import sys
from copy import deepcopy
from fractions import Fraction
from pathlib import Path

import pytest
from audit_problems import by_hand, pair, two_variables
from flint import arb, fmpq, fmpz_mat

from certntipm import Problem, Statement, audit
from certntipm.auditing.family import planted
from certntipm.checker.audit import ties
from certntipm.checker.audit.counterexample import proved_step, read_counterexample
from certntipm.checker.audit.quantities import SingleStepQuantities
from certntipm.checker.audit.sufficiency import require_sufficient
from certntipm.checker.errors import Rejected
from certntipm.support.precision import ball_precision

SAMPLE = Path(__file__).parents[1] / "samples" / "audit-report-1.json"
OPTIMUM = pair(1, 0, 1)


def test_the_example_of_the_errata():
    sides = audit(recheck=by_hand(pairs=[OPTIMUM])).claim["claims"]["lemma-2.7"]["sides"]
    right = (math.hypot(9 / 8, 7 / 8) - math.sqrt(2) * 7 / 8) * 8 / 7
    assert Fraction(sides["left"][0]) <= Fraction(2, 7) <= Fraction(sides["left"][1])
    assert float(sides["right"][0]) < right < float(sides["right"][1]) < right + 1e-7


@pytest.mark.parametrize(
    ("stored", "reason"),
    [
        (by_hand(start=pair(1, fmpq(7, 8) + fmpq(1, 10**60), "-1/8")), "'eq-1.8' is not proved"),
        (by_hand(start=pair(1 + fmpq(1, 10**60), "7/8", "-1/8")), "satisfy (1.4)"),
        (by_hand(end=pair(1 + fmpq(1, 10**60), "7/8", "-1/8")), "satisfy (1.4)"),
        (by_hand(start=pair(1, "1/2", "-1/2")), "δ is above τ"),
        (by_hand(start=pair(1, -1, -2)), "not proved positive definite"),
        (by_hand(start=pair(1, 1, 0), end=pair(1, "3/2", 0)), "undecided"),  # not the step
        (by_hand(direction="earlier"), "'direction' is not proved"),
        (by_hand("lemma-2.7-corrected"), "it is held"),
        (by_hand("lemma-2.5"), "it is held"),
        (by_hand("lemma-2.8"), "it is vacuous"),
        (by_hand("lemma-3.1"), "'zeta' is not proved"),
        (by_hand("lemma-3.1", pairs=[OPTIMUM], theta=fmpq(1, 9)), "'parameters' is not proved"),
        (by_hand("lemma-3.1", pairs=[OPTIMUM], eps=fmpq(199, 100)), "undecided"),  # not the start
        (by_hand(pairs=[pair(1, 1, 0)]), "inner point"),
        (by_hand("unheard-of"), "not the paper's"),
        ({**by_hand(), "nu": "2"}, "ν is not in"),
        ({**by_hand(), "nu": "0"}, "ν is not in"),
        ({**by_hand(), "theta": "1"}, "theta must"),
        ({**by_hand(), "format": 2}, "reads format 1"),
        ({"claims": {"lemma-2.5": {"verdict": "refuted"}}}, "not an object"),
        (
            {"claims": {"lemma-2.5": {"verdict": "refuted", "counterexample": by_hand()}}},
            "another statement",
        ),
        ({"claims": {"lemma-2.5": {"verdict": "held"}}}, "refutes nothing"),
        ({"claims": []}, "not objects"),
    ],
)
def test_the_recheck_refuses(stored, reason):
    verification = audit(recheck=stored)
    assert not verification
    assert reason in verification.reason


def places(data, path=()):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield (*path, key)
            yield from places(data[key], (*path, key))


def test_junk_in_any_field_is_refused_without_a_crash():
    whole = by_hand(pairs=[OPTIMUM])
    for *path, last in places(whole):
        for junk in (None, "junk", -0.5, {"a": 1}, [[]], True):
            holder = altered = deepcopy(whole)
            for key in path:
                holder = holder[key]
            holder[last] = junk
            assert not audit(recheck=altered), (path, last, junk)


@pytest.mark.parametrize("direction", ["paper", "earlier", "candidate"])
def test_a_wrong_stored_step_still_encloses_the_exact_one(direction):
    """From V = I and zero residuals the exact step scales x₂ and s₁ by 1, 1 and 1 − θ."""
    stored = by_hand(start=pair(1, 1, 0), end=pair(1, "101/100", "1/50"))
    iteration, _ = proved_step(read_counterexample({**stored, "direction": direction}))
    shrink = fmpq(7, 8) if direction == "candidate" else fmpq(1)
    with ball_precision(128):
        q = SingleStepQuantities(iteration)
        exact = arb(shrink * fmpq(8, 7)).sqrt()
        assert all(value.contains(exact) for value in q.eigenvalues_f)
        assert q.D_X.trace.contains(arb(shrink - 1))
        assert q.room.contains(arb(shrink))
        assert q.lambda_min_f.rad() < (0.2 if direction == "candidate" else 0.03)


def test_ones_own_counterexample_needs_ones_own_statement():
    false = Statement("mine", lambda q: (q.delta_f, q.theta / 10))
    true = Statement("mine", lambda q: (q.delta_f, 1))
    report = audit(two_variables(), zeta=2, eps=1, statements=[false]).to_json()
    assert "mine" in audit(recheck=report, statements=[false]).claim["claims"]
    assert not audit(recheck=report, statements=[true])
    assert not audit(recheck=report)


def test_a_stored_counterexample_meets_the_trace_equation_exactly():
    stored = audit(planted(2).problem, zeta=4, eps="1/2").claims["lemma-2.7"]["counterexample"]
    start = proved_step(read_counterexample(stored))[0].start
    [X], [S] = start.X, start.S
    product = X.to_flint() * S.to_flint()
    assert product[0, 0] + product[1, 1] == 2 * fmpq(stored["nu"]) * 4**2


def test_the_command_stores_and_rechecks(command, tmp_path):
    report = tmp_path / "report.json.gz"
    assert command("audit", "--eps", "30", "--tau", "1/8", "--sweep", "none", "-o", report)[0] == 0
    status, answer, _ = command("audit", "--recheck", report, "--json")
    assert (status, answer["valid"]) == (0, True)
    report.write_bytes(report.read_bytes()[:-20])
    status, text, _ = command("audit", "--recheck", report)
    assert (status, text.split()[0]) == (1, "rejected")
    assert command("audit", "--recheck", tmp_path / "absent.json")[0] == 2


def test_the_stored_sample_still_opens():
    claims = audit(recheck=SAMPLE).claim["claims"]
    assert set(claims) == {"eq-1.8", "lemma-1.2", "lemma-2.3", "lemma-2.7"}
    assert audit(recheck=json.loads(SAMPLE.read_text())["claims"]["eq-1.8"]["counterexample"])


def test_the_recheck_imports_no_solver():
    modules = "certntipm.interfaces.recheck, certntipm.auditing.catalogue"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "certntipm.checker.audit" in loaded
    assert "certntipm.methods" not in loaded


def test_an_optimal_pair_proves_exactly_the_zetas_that_suffice():
    subject = planted(3, -2)
    require_sufficient(subject.problem, fmpq(4), [subject.optimum])
    with pytest.raises(Rejected):
        require_sufficient(subject.problem, 4 - fmpq(1, 10**300), [subject.optimum])


def test_inner_points_prove_no_zeta_that_is_too_small():
    """With C = diag(1, c) and b, the optimum has X* = diag(b, 0) and S* = diag(0, c)."""
    for b, c in ((1, 5), (5, 1)):
        problem = Problem([[1, 0], [0, c]], [[[1, 0], [0, 0]]], [b], blocks=[2])
        pairs = [pair(b, "1/100", "99/100"), pair(b, 0, 1)]
        require_sufficient(problem, fmpq(5), pairs)
        with pytest.raises(Rejected):
            require_sufficient(problem, 5 - fmpq(1, 10**40), pairs)


@pytest.mark.parametrize(
    "pairs", [[], [pair(2, 0, 2)], [pair(1, -1, 0)], [pair(1, 1, 0), pair(1, 0, 2)]]
)
def test_infeasible_pairs_prove_nothing(pairs):
    with pytest.raises(Rejected):
        require_sufficient(two_variables(), fmpq(100), pairs)


def test_least_eigenvalues_are_compared_exactly():
    big = 10**20
    base = fmpz_mat([[big, 1], [1, 0]])  # λ_min is just below 0
    assert ties.least_eigenvalue_at_least(base, base)
    assert ties.least_eigenvalue_at_least(fmpz_mat([[big + 1, 1], [1, 0]]), base)
    assert not ties.least_eigenvalue_at_least(fmpz_mat([[big - 1, 1], [1, 0]]), base)
    assert not ties.least_eigenvalue_at_least(fmpz_mat([[5, 1], [-1, 5]]), base)  # not real
