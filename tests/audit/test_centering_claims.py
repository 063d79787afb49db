"""Claims about centering steps, and counterexamples of format 3."""

import copy
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq

from certntipm import Statement, audit
from certntipm.auditing import family, native_family
from certntipm.auditing.evidence import judged, onto_equations, step_from
from certntipm.auditing.worst_case import search as searching
from certntipm.checker.audit.counterexample import proved_step
from certntipm.checker.audit.quantities import SingleStepQuantities
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.errors import Rejected
from certntipm.checker.run.cones import Hermitian, Spin
from certntipm.checker.run.setting import perturbed
from certntipm.conic.native import native_form
from certntipm.interfaces.run_options import checked_setting
from certntipm.model.matrix import Block
from certntipm.support.precision import ball_precision

SAMPLE = Path(__file__).parents[1] / "samples" / "audit-report-3.json"
SMALL = family.planted(2).problem
SIXTH = Statement("sixth", lambda q: [(after, before**6) for before, after in q.centerings])
SQUARE = Statement("square", lambda q: [(s.delta_f, s.delta**2) for s in q.centering])
DARVAY = {"centering": lambda V: 2 * (1 - V), "proximity": lambda V: (1 - V).norm}


def first_iteration(problem, **options):
    setting = checked_setting(problem, zeta=4, **{"theta": "1/3", "tau": "1/1000", **options})
    return step_from("mine", setting, fmpq(1), FeasiblePair(setting.first.X, setting.first.y), ())


def disturbed(example, size):
    """The same start, with stored points that miss every exact step."""
    rng, setting = np.random.default_rng(0), example.setting
    nu_f = example.nu_after * (1 + size * setting.varies)
    problem = perturbed(setting.problem, setting.zeta, nu_f)

    def moved(pair):
        noise = (rng.integers(-9, 10, block.numerators.shape).astype(object) for block in pair.X)
        X = tuple(b + Block(M + M.T).scaled(size) for b, M in zip(pair.X, noise, strict=True))
        return FeasiblePair(onto_equations(problem, X), tuple(y + size for y in pair.y))

    centered = tuple(map(moved, example.centered))
    return replace(example, end=moved(example.end), centered=centered, nu_f=nu_f)


def measures(example):
    with ball_precision(128):
        q = SingleStepQuantities(proved_step(example)[0])
        return [
            value
            for step in (q, *islice(iter(q.centering), 2))
            for value in (
                *(step.delta, step.proximity_f, step.room, step.gap_f, step.step_radius),
                *(step.D_S.norm, (step.V @ step.D_X @ step.D_S).trace, step.eigenvalues_f[0]),
            )
        ]


@pytest.mark.parametrize(
    "method", [{}, DARVAY, {"damping": "9/10", "theta": lambda V: V.lambda_max / 3}]
)
@pytest.mark.parametrize(
    "problem",
    [
        family.planted(2, -2).problem,
        native_form(native_family.planted(Spin(7)).problem),
        native_form(native_family.planted(Hermitian(2)).problem),
    ],
)
def test_the_enclosures_hold_the_exact_steps_whatever_is_stored(problem, method):
    example = first_iteration(problem, **method)
    tight, wide = measures(example), measures(disturbed(example, fmpq(1, 10**10)))
    assert len(tight) == 24 and all(value.rad() < 1e-6 for value in tight)
    assert all(value.is_finite() for value in wide[:16])
    assert all(a.overlaps(b) for a, b in zip(tight, wide, strict=True))
    for size in (fmpq(1, 10**5), fmpq(1, 100)):
        pairs = zip(tight, measures(disturbed(example, size)), strict=False)
        assert all(a.overlaps(b) or not b.is_finite() for a, b in pairs)


def test_a_false_claim_about_centering_is_refuted_and_a_true_one_is_not():
    result = audit(SMALL, zeta=4, eps=10, theta="1/4", statements=[SIXTH, SQUARE])
    assert [result.claims[name]["verdict"] for name in ("sixth", "square")] == ["refuted", "held"]
    report = result.to_json()
    assert (
        report["format"] == 3
        and "sixth" in audit(recheck=report, statements=[SIXTH]).claim["claims"]
    )
    stored = result.claims["sixth"]["counterexample"] | {"statement": "square"}
    lazy = stored | {"centered": [stored["end"]]}  # a step of zero would break δ⁺ ≤ δ²
    for forged in (stored, lazy, stored | {"centered": []}):
        assert not audit(recheck=forged, statements=[SQUARE])


def test_a_stored_step_that_is_not_due_is_no_centering_step():
    stored = audit(SMALL, zeta=4, eps=25, theta="1/4", statements=[SIXTH]).claims["sixth"]
    forged, none = copy.deepcopy(stored["counterexample"]), {"centering": "none"}
    assert "vacuous" in audit(recheck=forged | {"tau": "7/10"}, statements=[SIXTH]).reason
    assert "1 − θ" in audit(recheck=forged | {"nu_f": "1/2"}, statements=[SIXTH]).reason
    assert "too many" in audit(recheck=forged | none, statements=[SIXTH], **none).reason
    assert "one given" in audit(recheck=forged, statements=[SIXTH], centering="none").reason
    forged["centered"][0]["X"] = forged["start"]["X"]
    assert "(1.4)" in audit(recheck=forged, statements=[SIXTH]).reason


def test_steps_that_are_not_stored_are_not_taken_to_be_absent():
    example = first_iteration(SMALL)
    assert len(example.centered) > 1
    short = replace(example, centered=example.centered[:1])
    for claim in (lambda q: (2, q.centering_steps), lambda q: (q.centering[-1].delta_f, q.tau)):
        assert judged(short, Statement("mine", claim))[0].verdict == "undecided"
        assert judged(example, Statement("mine", claim))[0].verdict == "held"
    for claim in (lambda q: (3, len(q.centerings)), lambda q: (q.centering[-2].delta, "1/10")):
        with pytest.raises(Rejected, match="not known"):
            judged(short, Statement("mine", claim))


def test_a_recheck_needs_every_function():
    method = {**DARVAY, "damping": "9/10", "theta": lambda V: V.lambda_min / 4}
    report = audit(SMALL, zeta=4, eps=25, statements=[SIXTH], **method).to_json()
    assert "sixth" in audit(recheck=report, statements=[SIXTH], **method).claim["claims"]
    for name in method:
        others = {key: value for key, value in method.items() if key != name}
        assert f"as {name}=" in audit(recheck=report, statements=[SIXTH], **others).reason


def test_without_centering_a_far_start_is_no_instance():
    within = Statement("within", lambda q: (q.delta, q.tau))
    counts = audit(SMALL, zeta=4, eps=10, centering="none", statements=[within]).claims["within"]
    assert counts["verdict"] == "held" and counts["iterations"]["vacuous"]


def test_the_search_tries_centering_steps(monkeypatch):
    """Darvay's step gives σ⁺ up to σ²/2 and more, and classical steps less than that of δ."""
    monkeypatch.setattr(searching, "_ROUNDS", ((2, 30),))
    claim = Statement("mine", lambda q: [(s.proximity_f, s.proximity**2 / 4) for s in q.centering])
    found = searching.search(claim, partial(checked_setting, zeta=1, **DARVAY)).to_json()
    assert found["verdict"] == "refuted" and found["counterexample"]["centered"]
    assert audit(recheck=found["counterexample"], statements=[claim], **DARVAY)


def test_the_stored_sample():
    again = audit(recheck=SAMPLE, statements=[SIXTH], **DARVAY)
    assert list(again.claim["claims"]) == ["sixth"] and "on native cones" in repr(again)
