"""The short form of `python -m soundness.long_run --format 2`, and tests that its judge objects."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from flint import fmpq

from certntipm import solve
from certntipm.checker import bounds, certificate, equations, scope, unattained
from certntipm.model import field, formula
from certntipm.model.interval import Interval, least
from soundness.planted_data import closed_form
from soundness.scoped_trials import FAMILIES, scoped_trial
from soundness.scoped_truth import printed_falsehoods, scoped_falsehoods


def faults(family, seeds, forgeries):
    return (fault for seed in seeds for fault in scoped_trial(seed, forgeries, family).faults)


@pytest.mark.parametrize("family", FAMILIES)
def test_nothing_false_is_claimed_or_accepted(family):
    record = scoped_trial(list(FAMILIES).index(family), 10)
    assert record.faults == [] and record.status != "unknown"
    assert record.forgeries["rejected"] >= 4


def _coarse(self, bits, enclosure=formula.Formula.enclosure):
    return Interval(enclosure(self, 3).middle, fmpq(1, 2**bits))


BREAKS = {  # the family that shows it, the judge's words, and the fault in the checker
    "no data error": ("data error", "miss", scope, "around", lambda centre, spread: centre),
    "no error in SDPB": ("SDPB", "miss", scope, "around", lambda centre, spread: centre),
    "no error in a model": ("matrix model", "miss", scope, "around", lambda centre, spread: centre),
    "the best corner": ("intervals", "miss", bounds, "most", least),
    "a coarse formula": ("formulas", "miss", formula.Formula, "enclosure", _coarse),
    "any distance": ("nearby", "too small", certificate, "_require_distance", lambda *_: None),
    "any field": ("closed form", "reducible", field.NumberField, "__post_init__", lambda _: None),
    "any conjugate": ("closed form", "miss", equations, "is_semidefinite", lambda block: True),
    "any limit": ("unattained", "miss", unattained, "require_semidefinite", lambda *_: None),
    "any factor": ("factored", "miss", equations, "is_semidefinite", lambda block: True),
}


@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_checker_is_caught_by_the_judge(monkeypatch, name):
    family, words, *target = BREAKS[name]
    monkeypatch.setattr(*target)
    forgeries = None if family in ("unattained", "factored") else 0
    assert any(words in fault for fault in faults(family, range(12), forgeries))


def test_the_judge_objects_to_a_wrong_closed_form():
    case = closed_form(random.Random(1))
    result = solve(case.problem, closed_form=True)
    assert not [*scoped_falsehoods(case, result.certificate)]
    assert not [*printed_falsehoods(case, result.closed_form)]
    other = replace(case, value=case.value + Fraction(1, 10**300))
    assert [*scoped_falsehoods(other, result.certificate)] == ["a wrong closed form"]
    assert [*printed_falsehoods(case, result.closed_form + sympy.Rational(1, 10**20))]


def test_the_judge_objects_to_a_witness_for_other_changes():
    case = FAMILIES["nearby"](random.Random(2))
    with pytest.warns(UserWarning, match="nearby"):
        true = solve(case.problem, 25, **case.options).certificate
    assert not [*scoped_falsehoods(case, true)]
    m = case.problem.m
    unchanged = {"changes": {"C": [], "A": [[]] * m, "b": ["0"] * m}}
    assert "not one for the nearby" in next(scoped_falsehoods(case, true | {"scope": unchanged}))
