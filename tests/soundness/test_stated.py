"""The short form of `python -m soundness.stated_run`, and tests that its judges object."""

import re

import pytest

from certntipm.formats.pmp_origin import PolynomialOrigin
from certntipm.model.hermitian import HermitianOrigin
from certntipm.model.problem import Problem
from certntipm.modelling.affine import Affine
from certntipm.modelling.fragment import Fragment
from certntipm.report import scope
from soundness.stated_trials import FAMILIES, stated_trial

# Where a family has several forms, these seeds give those that are easiest to get wrong.
SEEDS = {
    "box: quadratic_root": [2, 48],
    "box: repeated_equations": [50, 73],
    "box: conditions": [52],
    "box: own_multiplier": [30],
    "box: no_optimum": [8, 77],
    "words: directions": [85, 0, 5, 6],
    "words: original_question": [17, 1],
    "words: feasibility": [18, 0],
}
SENTENCES = [
    *("status +optimal", "status +bounded", "primal_infeasible", "dual_infeasible"),
    *("\nexact ", "closed form", "assuming", "in the given intervals", "its stated size"),
    *("each nonzero of the input", "each number of the model", "takes as exact: in constraint"),
    *("free pair", "no number of the input", "no number of the converted problem"),
    *("for the original question", "constraints can be met", "no real point meets"),
    *("model is unbounded", "program is unbounded", "may have a finite optimum"),
]


def test_each_sentence_is_true_of_the_input_as_it_was_written():
    records = [stated_trial(seed, family) for family in FAMILIES for seed in SEEDS.get(family, [0])]
    assert [(record.family, record.faults) for record in records if record.faults] == []
    printed = "\n".join(words for record in records for words in record.words)
    assert [sentence for sentence in SENTENCES if not re.search(sentence, printed)] == []


def _entries(self, changes):
    return max(map(abs, changes.numbers()))


def _merging(self, functions, merges, equate=Fragment.equate):
    return equate(self, functions, True)


def _without_radii(self, factor, scaled=Affine.scaled):
    return scaled(self.centre, factor)


BREAKS = {  # the family that shows it, and the fault
    "merged equations": ("box: repeated_equations", Fragment, "equate", _merging),
    "one side taken as exact": ("box: both_sides", Affine, "scaled", _without_radii),
    "halved entries": ("nearby: hermitian_arrays", HermitianOrigin, "distance", _entries),
    "a parted equality": ("nearby: fixed_variable", Problem, "input_distance", _entries),
    "changed squares": ("nearby: polynomial_program", PolynomialOrigin, "distance", _entries),
    "any ray a direction": ("words: directions", scope, "is_direction", lambda ledger: True),
    "any sizes": ("words: stated_sizes", scope, "_coverage", lambda ledger: scope._INPUT),
}


@pytest.mark.parametrize("name", BREAKS)
def test_false_words_are_caught_by_the_judge(monkeypatch, name):
    family, *target = BREAKS[name]
    monkeypatch.setattr(*target)
    assert any(stated_trial(seed, family).faults for seed in SEEDS.get(family, [0]))
