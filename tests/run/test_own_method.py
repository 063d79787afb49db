"""A user's own direction and proximity in `run`, and logs of format 2."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from paper_problems import eigenvalue_problem, mixed_problem, read_records, write_records

from certntipm import InputError, run, verify

SAMPLES = Path(__file__).parent.parent / "samples"
PROBLEM, QUICK = eigenvalue_problem(), {"zeta": 3, "eps": 1}


def candidate(V, theta):
    return (1 - theta) * V.apply(lambda v: 1 / v) - V


def barrier(V):
    return ((V @ V - 1) / 2 - V.log()).trace


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_the_candidate_written_out_takes_the_candidates_steps(backend):
    options = {"zeta": 10, "eps": 100, "theta": "1/(2n+2)", "backend": backend}
    named, own = (run(mixed_problem(), direction=d, **options) for d in ("candidate", candidate))
    assert own.iterations == named.iterations and own.checks == named.checks
    assert max(mpmath.mnorm(a - b) for a, b in zip(own.X, named.X, strict=True)) < 1e-12
    assert (own.method, named.method, own.to_json()["direction"]) == ("own", "paper", "own")


def test_the_run_goes_on_past_the_papers_checks(tmp_path):
    """With θ = 7/10 even a step of zero has δ(V^f) = 0.90."""
    assert run(PROBLEM, theta="0.7", **QUICK).status == "unknown"
    result = run(PROBLEM, theta="0.7", direction=lambda V, t: 0, output=tmp_path / "log", **QUICK)
    assert result.status == "converged" and result.failure is None
    assert result.checks["feasibility_proximity"]["refuted"] and result.lower <= 1 <= result.upper
    again = verify(PROBLEM, tmp_path / "log")
    assert again.claim["method"] == "own" and again.claim["checks"] == result.checks
    assert "the user's own direction" in repr(again) and "the user's own direction" in repr(result)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


def test_a_step_out_of_the_cone_still_ends_it():
    result = run(PROBLEM, direction=lambda V, theta: -3 * V, **QUICK)
    assert result.status == "unknown" and result.zeta_lower_bound is None
    assert [check["check"] for check in result.failure["checks"]] == ["positive_definite"]


def test_an_own_proximity_decides_the_centering_and_voids_the_checks_on_tau():
    loose, tight = (run(PROBLEM, proximity=barrier, tau=tau, **QUICK) for tau in (1, "1e-4"))
    assert loose.status == tight.status == "converged"
    assert loose.iterations["centering"] < tight.iterations["main"] <= tight.iterations["centering"]
    for name in ("proximity", "centering_steps", "iteration_bound"):
        assert not any(tight.checks[name].values())


def test_a_method_that_cannot_end_is_stopped():
    never = run(PROBLEM, zeta=3, eps=1, proximity=lambda V: 0, theta="1/2")
    assert never.status == "unknown" and never.zeta_lower_bound is None
    calls = iter(range(1000))
    stuck = run(PROBLEM, proximity=lambda V: min(next(calls), 1), **QUICK)
    assert stuck.status == "unknown" and "32 centering steps" in stuck.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"direction": lambda V: V}, "the direction: .*argument"),
        ({"direction": lambda V, theta: V * V}, "with @"),
        ({"direction": lambda V, theta: V.apply(math.log)}, "a float encloses nothing"),
        ({"direction": lambda V, theta: (V - 2).sqrt()}, "not finite"),
        ({"direction": "own"}, "direction must be"),
        ({"proximity": lambda V: V}, "the proximity: .*is a matrix, not a number"),
        ({"proximity": lambda V: (V - 1).norm()}, "are attributes"),
        ({"proximity": lambda V: sum((v - 1) ** 2 for v in V.eigenvalues).sqrt()}, "M.norm"),
        ({"direction": lambda V, theta: (Fraction(1, 2) - theta) * V}, "flint.fmpq"),
        ({"proximity": lambda V: float((V - 1).norm)}, "a float encloses nothing"),
        ({"proximity": lambda V: V.trace}, "V = I"),
        ({"proximity": "delta"}, "proximity must be"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(InputError, match=message):
        run(PROBLEM, **options, **QUICK)


def change(line, **fields):
    def changed(records):
        records[line] = {k: v for k, v in (records[line] | fields).items() if v is not None}

    return changed


def repeat_centering(records):
    records[1]["centering"] += 1
    records[1]["iterates"].append(records[1]["iterates"][-1])


def center_outside_the_cone(records):
    records[1]["iterates"][0]["X"] = [{**records[1]["iterates"][0]["X"][0], "upper": ["-1 0", "1"]}]


@pytest.mark.parametrize(
    ("options", "forgery", "reason"),
    [
        ({}, change(0, format=1), "format"),
        ({}, change(0, direction="paper"), "format"),
        ({}, change(0, direction="paper", proximity=None, format=1), "step too many"),
        ({}, change(0, proximity=None), "proximity"),
        ({}, change(0, proximity="mine"), "proximity must be"),
        ({}, change(0, proximity="own"), "checks"),
        ({}, change(0, tau="1"), "tau must"),
        ({}, change(0, tau="1e-9"), "lacks a centering step"),
        ({}, repeat_centering, "too many"),
        ({}, change(1, centering=33), "too many centering"),
        ({}, lambda records: records[-1]["claim"].pop("method"), "method"),
        ({}, lambda records: records[-1]["claim"].update(method="paper"), "'method'"),
        ({"proximity": barrier}, center_outside_the_cone, "too many"),
    ],
)
def test_a_forged_log_is_refused(tmp_path, options, forgery, reason):
    path = tmp_path / "log"
    run(PROBLEM, theta="0.7", direction=lambda V, t: 0, output=path, **options, **QUICK)
    records = read_records(path)
    assert verify(PROBLEM, path) and records[0]["format"] == 2
    forgery(records)
    assert reason in verify(PROBLEM, write_records(path, records)).reason


def test_the_stored_sample():
    claim = verify(SAMPLES / "run-1.dat-s", SAMPLES / "log-2.jsonl.gz").claim
    assert (claim["status"], claim["method"]) == ("converged", "own")
    assert Fraction(claim["lower"]) <= 12 <= Fraction(claim["upper"])
