"""From a plan to an exact relation: solve, round, and where that fails, move to a face."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.proving.algebra import from_float
from certntipm.proving.identities.faces import face_of_path
from certntipm.proving.identities.floats import Path
from certntipm.proving.identities.program import Floats, Program
from certntipm.proving.identities.rounding import Gram, exact_grams
from certntipm.proving.identities.setting import Part, Setting

MOST_FACES = 8
_MOST_ROUNDINGS = 2
_RATES = (0.2, 0.7)  # all that vanishes, or only what vanishes as fast as μ
_SHORTENED = 40  # the largest total order of an identity from which parts are dropped
_MOST_DROPS = 25

Solution = tuple[list[Part], list[Gram]]


@dataclass
class Outcome:
    solution: Solution | None = None
    doubtful: Program | None = None  # set if longer arithmetic might still find a solution
    moments: tuple[dict[int, float], dict[tuple[int, ...], float]] | None = None


def program_of(setting: Setting, parts: Sequence[Part]) -> Program | None:
    """The pruned program, or None if it can tell nothing."""
    if not parts:
        return None
    program = Program(setting, parts)
    if (pruned := program.pruned()) == program.parts:
        return program
    return Program(setting, pruned) if pruned else None


def in_floats(setting: Setting, parts: Sequence[Part], faces: int = MOST_FACES) -> Outcome:
    program = program_of(setting, parts)
    return Outcome() if program is None else solved(program, faces)


def solved(program: Program, faces: int = MOST_FACES) -> Outcome:
    setting = program.setting
    path = Path(program)
    for _, X in zip(range(_MOST_ROUNDINGS), path.definite_points(), strict=False):
        if (grams := _from_floats(program, X)) is not None:
            return Outcome((program.parts, grams))
    outcome = Outcome(moments=_moments(program, path))
    if path.is_trivial or not path.history:
        return outcome
    tried = []
    for rate in _RATES if faces else ():
        face = face_of_path(program, path.history, rate)
        if face and face not in tried:
            tried.append(face)
            # The second choice gets few faces of its own, or the tree of them would be large.
            depth = faces - 1 if rate == _RATES[0] else faces // 2
            if (solution := in_floats(setting, face, depth).solution) is not None:
                outcome.solution = solution
                if is_strict(solution):
                    return outcome
                break
    outcome.doubtful = program
    return outcome


def is_strict(solution: Solution) -> bool:
    return any(part.strict for part in solution[0])


def _from_floats(program: Program, flat: Floats) -> list[Gram] | None:
    X, least = program.matrices(flat), 1.0
    for M in X:
        root = np.sqrt(M.diagonal())
        least = min(least, np.linalg.eigvalsh(M / np.outer(root, root))[0])
    if not least > 0:
        return None
    exact = np.frompyfunc(from_float, 1, 1)
    grams: list[Any] = [exact(M * np.outer(s, s)) for M, s in zip(X, program.scales, strict=True)]
    return exact_grams(program, grams, round(-math.log2(least)))


def _moments(
    program: Program, path: Path
) -> tuple[dict[int, float], dict[tuple[int, ...], float]] | None:
    """The first and second moments of the dual point, in the frame of the setting."""
    if not path.history:
        return None
    values, rows = -path.history[-1].y * program.row_scale, program.monomials
    mass = values[rows[()]] if () in rows else 1.0
    if not mass > 0:
        return None

    def moment(*variables: int) -> float:
        terms = program.setting.ideal.normal(Polynomial.monomial(*variables)).terms
        return sum(float(c) * values[rows[m]] for m, c in terms.items() if m in rows) / mass

    present = sorted(program.setting.all_variables)
    pairs = {(k, k) for k in present} | {m for m in rows if len(m) == 2}
    return {k: moment(k) for k in present}, {pair: moment(*pair) for pair in pairs}


def shortened(setting: Setting, solution: Solution) -> Solution:
    """Drops the parts of a small identity, and then their last squares, while it can be solved."""
    if not 2 < sum(len(part.basis) for part in solution[0]) <= _SHORTENED:
        return solution
    strict, tries = is_strict(solution), iter(range(_MOST_DROPS))

    def shorter(parts: list[Part]) -> Solution:
        if parts == solution[0] or next(tries, None) is None:
            return solution
        found = in_floats(setting, parts, 2).solution
        return found if found and is_strict(found) == strict else solution

    for unwanted in sorted(solution[0], key=lambda p: (len(p.atoms), len(p.basis)), reverse=True):
        solution = shorter([part for part in solution[0] if part != unwanted])
    for long in sorted(solution[0], key=lambda part: len(part.basis), reverse=True):
        top = max(b.degree for b in long.basis)
        lower = replace(long, basis=tuple(b for b in long.basis if b.degree < top))
        if lower.basis:
            solution = shorter([lower if part == long else part for part in solution[0]])
    return solution
