import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import sympy
from flint import arb, fmpq
from sympy import Rational

from certntipm.checker.run.theorems import BEST_CANDIDATE, BEST_PAPER, THEOREMS
from proofs_checks import (
    centering,
    counterexamples,
    empty_statements,
    iteration_bound,
    lower_bound,
    orders,
    proximity,
    search,
    step_size,
    tools,
)
from proofs_checks.__main__ import SECTIONS, main
from proofs_checks.tools import NotProved

FALSE_CONSTANTS = [
    (counterexamples.scaling_matrix, {"power": Rational(1, 2)}),
    (counterexamples.trace_equation, {"theta": 0}),
    (counterexamples.trace_equation, {"theta": Rational(1, 2)}),
    (counterexamples.lemma_1_2, {"V": 1}),
    (counterexamples.centering_count, {"tau": "1/4"}),
    (counterexamples.lemma_2_3, {"entry": 5}),
    (counterexamples.lemma_2_4, {"b": 2}),
    (counterexamples.lemma_2_7, {"spread": 0}),
    (counterexamples.lemma_2_7, {"spread": Rational(1, 2)}),
    (counterexamples.eigenvalue_condition, {"n": 2}),
    (counterexamples.rounded_constant, {"printed": "2.587"}),
    (counterexamples.lemma_3_1, {"eps": "1"}),
    (empty_statements.lemmas_2_6_and_2_8, {"floor": Rational(99, 100)}),
    (empty_statements.condition_2_14, {"least_n": 1}),
    (centering.size_of_v, {"weight": 1}),
    (centering.centering_step, {"norm_in_deltas": Rational(201, 100)}),
    (centering.quadratic_decrease, {"reach": "17/20"}),
    (step_size.reference_pair, {"ceiling": Rational(99, 100)}),
    (step_size.trace_bound, {"extra": Rational(99, 100)}),
    (step_size.reference_size, {"least_square": Rational(1, 5)}),
    (proximity.proximity_formula, {"sign": 1}),
    (proximity.papers_own_route, {"ceiling": "53/100"}),
    (step_size.step_lemma, {"weight": 0}),
    (centering.aimed_step, {"divisor": 5}),
    (counterexamples.unsymmetric_square, {"second": 1}),
    (counterexamples.old_scaling, {"zeta": 1}),
    (empty_statements.small_v_squared, {"limit": "4/5"}),
    (lower_bound.hard_iterate, {"sizes_in_K": 1}),
    (lower_bound.longest_fixed_step, {"tau": "13/100"}),
    (lower_bound.gap, {"factor": 5}),
    (lower_bound.gap, {"least_root": 40}),
    (step_size.four_norms, {"parts": 5}),
    (step_size.long_step_lemma, {"least_cosine": Rational(-1, 100)}),
    (iteration_bound.main_iterations, {"rate": Rational(101, 100)}),
    (iteration_bound.lemma_3_1_stands, {"ratio": "101/100"}),
    (iteration_bound.lemma_3_1_stands, {"constant": 7}),
]


def test_one_command_proves_everything():
    done = subprocess.run(
        [sys.executable, "-m", "proofs_checks"],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("  proved  ") == sum(map(len, SECTIONS.values()))


@pytest.mark.parametrize(("proof", "constants"), FALSE_CONSTANTS)
def test_a_proof_fails_when_its_constant_is_made_false(proof, constants):
    with pytest.raises(NotProved):
        proof(**constants)


def spoil(monkeypatch, formula):
    """By 1%, and to the side that would let a later step prove more."""
    module, below = sys.modules[formula.__module__], formula.__name__.startswith("least")
    percent = 101 if below else 99
    monkeypatch.setattr(module, formula.__name__, lambda *args: formula(*args) * percent / 100)
    return module


@pytest.mark.parametrize("formula", tools.FORMULAS, ids=lambda each: each.__name__)
def test_a_spoiled_formula_fails_in_the_step_that_proves_it(monkeypatch, formula):
    name = spoil(monkeypatch, formula).__name__
    proofs = [proof for each in SECTIONS.values() for proof in each if proof.__module__ == name]
    with pytest.raises(NotProved):
        for proof in proofs:
            proof()


def test_step_5_takes_every_formula_from_the_steps_before_it():
    def values():
        bounds = map(proximity.proximity_bound, (BEST_PAPER, BEST_CANDIDATE))
        return [float(bound(arb(s), arb(1))) for bound in bounds for s in (0, 0.5)]

    later = {"after_centering", "papers_length", "least_slack", "largest_growth"}
    genuine = values()
    for formula in tools.FORMULAS:
        with pytest.MonkeyPatch.context() as patch:
            spoil(patch, formula)
            assert (values() == genuine) == (formula.__name__ in later), formula


def test_a_formula_in_n_has_its_value_and_its_limit():
    def value(n):
        return (3 * n + tools.sqrt(n + 5)) / (n - 1) - 2 / n

    assert value(orders.size(arb(0.5))).ball.contains(fmpq(9, 2))
    assert value(orders.size(arb(0))).ball == 3
    assert not (value(n := orders.size(arb(0))) * n.sqrt()).ball.is_finite()


def test_every_proof_has_a_false_constant():
    proofs = {getattr(proof, "func", proof) for each in SECTIONS.values() for proof in each}
    assert proofs == {proof for proof, _ in FALSE_CONSTANTS} | {iteration_bound.iteration_bound}


@pytest.mark.parametrize("theorem", THEOREMS, ids=str)
def test_an_iteration_bound_fails_with_any_constant_improved(theorem):
    fewer = {"centering": 0} if theorem.centering else {"tau": theorem.tau / 2}
    for change in (
        fewer,
        {"ceiling": theorem.ceiling * fmpq(9, 10)},
        {"slope": theorem.slope * fmpq(4, 5)},
        {"direction": "earlier"},
    ):
        with pytest.raises(NotProved):
            iteration_bound.iteration_bound(replace(theorem, **change))


def test_the_errata_list_the_table_of_theorems():
    page = (Path(__file__).parents[2] / "docs" / "errata.md").read_text(encoding="utf-8")
    rows = [line.replace(" ", "").replace("*", "").split("|")[1:-1] for line in page.splitlines()]
    listed = [row for row in rows if row and row[0] in ("`paper`", "`candidate`")]
    for (name, theta, tau, ceiling, steps, constant), theorem in zip(listed, THEOREMS, strict=True):
        assert f"{name.strip('`')}, θ = {theta}, τ = {tau}" == str(theorem)
        assert (float(ceiling), int(steps)) == (float(theorem.ceiling), theorem.centering)
        assert constant == theorem.constant


def test_a_failure_sets_the_exit_status(capsys):
    assert main({"title": [partial(proximity.papers_own_route, ceiling="1/2")]}) == 1
    assert "FAILED" in capsys.readouterr().out


def test_a_range_proof_finds_a_dip_that_samples_would_miss():
    def dip(x):
        return (x - fmpq(1, 3)) * (x - fmpq(1, 3)) - fmpq(1, 10**40)

    with pytest.raises(NotProved):
        tools.require_positive_on(dip, [(fmpq(0), fmpq(1))], "dip")
    with pytest.raises(NotProved):
        tools.require_positive_on(lambda x: arb("nan"), [(fmpq(0), fmpq(1))], "undefined")


def test_an_unevaluated_relation_is_not_a_proof():
    x = sympy.Symbol("x")
    with pytest.raises(NotProved):
        tools.require(x > 0, "unknown")
    with pytest.raises(NotProved):
        tools.require_nonnegative(x, "unsigned")


def test_a_dip_in_the_second_variable_is_found_too():
    unit = fmpq(0), fmpq(1)
    with pytest.raises(NotProved):
        tools.require_positive_on(lambda x, y: abs(y - fmpq(1, 3)) + x, [unit, unit], "dip")


@pytest.mark.parametrize("best", [BEST_PAPER, BEST_CANDIDATE], ids=str)
def test_the_search_reaches_the_stated_constants(best):
    constant = (1 + best.centering) * best.slope
    assert search.least_constant(best.direction, best.tau, best.centering) == constant
