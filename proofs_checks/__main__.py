"""Run every proof. The exit status is 1 if any fails."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from certntipm.checker.run.theorems import THEOREMS
from proofs_checks import (
    centering,
    counterexamples,
    empty_statements,
    iteration_bound,
    lower_bound,
    proximity,
    step_size,
)
from proofs_checks.tools import NotProved

Sections = Mapping[str, Sequence[Callable[[], str]]]

SECTIONS: Sections = {
    "False as printed": [
        counterexamples.scaling_matrix,
        counterexamples.trace_equation,
        counterexamples.lemma_1_2,
        counterexamples.centering_count,
        counterexamples.unsymmetric_square,
        counterexamples.lemma_2_3,
        counterexamples.lemma_2_4,
        counterexamples.lemma_2_7,
        counterexamples.old_scaling,
        counterexamples.eigenvalue_condition,
        counterexamples.rounded_constant,
        counterexamples.lemma_3_1,
    ],
    "Empty as printed": [
        empty_statements.lemmas_2_6_and_2_8,
        empty_statements.condition_2_14,
        empty_statements.small_v_squared,
    ],
    "The repaired chain": [
        centering.size_of_v,
        centering.aimed_step,
        centering.centering_step,
        centering.quadratic_decrease,
        step_size.reference_pair,
        step_size.reference_size,
        step_size.step_lemma,
        step_size.four_norms,
        step_size.long_step_lemma,
        proximity.proximity_formula,
    ],
    "The iteration bound": [
        iteration_bound.main_iterations,
        *(partial(iteration_bound.iteration_bound, each) for each in THEOREMS),
        iteration_bound.lemma_3_1_stands,
    ],
    "The lower bound": [lower_bound.hard_iterate, lower_bound.longest_fixed_step, lower_bound.gap],
    "The paper's own bounds": [step_size.trace_bound, proximity.papers_own_route],
}


def main(sections: Sections = SECTIONS) -> int:
    failures = 0
    for title, proofs in sections.items():
        print(title)
        for proof in proofs:
            try:
                print(f"  proved  {proof()}")
            except NotProved as failure:
                failures += 1
                print(f"  FAILED  {getattr(proof, '__name__', proof)}: {failure}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(main())
