"""From a plan to an exact relation: solve, round, and where that fails, move to a face."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.model.numbers import log2_size
from certntipm.proving.algebra import from_float, rounded
from certntipm.proving.identities.faces import face_of_path, on_face
from certntipm.proving.identities.floats import Path
from certntipm.proving.identities.program import Floats, Program
from certntipm.proving.identities.rounding import Gram, exact_grams
from certntipm.proving.identities.setting import Part, Setting
from certntipm.support.clock import check_clock

MOST_FACES = 8
_MOST_ROUNDINGS = 3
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
    if (program := program_of(setting, parts)) is None:
        return Outcome()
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


def in_long_arithmetic(program: Program, digits: int) -> Solution | None:
    from certntipm.proving.identities.precise import deepest_point

    bits = digits * 10 // 3
    for _ in range(MOST_FACES):
        if (found := deepest_point(program, digits)) is None:
            return None
        X, margin = found
        if margin > 0 and -log2_size(margin) < bits - 12:
            grams = exact_grams(program, X, 4 - log2_size(margin))
            return None if grams is None else (program.parts, grams)
        accuracies = [bits * k // 16 for k in (1, 2, 3, 4, 6, 8, 12)]
        face = [
            smaller
            for part, M in zip(program.parts, X, strict=True)
            for smaller in on_face(part, _kernel(M, bits), bits, accuracies)
        ]
        if face == program.parts or (reduced := program_of(program.setting, face)) is None:
            return None
        program = reduced
        if (solution := in_floats(program.setting, program.parts, 0).solution) is not None:
            return solution
    return None


def _kernel(M: Gram, bits: int) -> Gram:
    """Columns of integers over 2^bits that M nearly annuls, by elimination with pivoting."""
    cut = np.frompyfunc(lambda value: rounded(value, bits + 32), 1, 1)
    M, left = cut(M), list(range(len(M)))
    vectors = np.eye(len(M), dtype=object) * fmpq(1)
    while left and M[(k := max(left, key=lambda i: M[i, i])), k] > fmpq(1, 2 ** (bits // 5)):
        check_clock()
        left.remove(k)
        ratios = cut(M[k] / M[k, k])
        vectors, M = cut(vectors - np.outer(vectors[:, k], ratios)), cut(M - np.outer(M[k], ratios))
    integers: Gram = np.frompyfunc(lambda v: int((v * 2**bits).floor()), 1, 1)(vectors[:, left])
    return integers


def shortened(setting: Setting, solution: Solution) -> Solution:
    """Drops parts of a small identity, and then single squares, while it can still be solved."""
    if not 2 < sum(len(part.basis) for part in solution[0]) <= _SHORTENED:
        return solution
    strict, tries = is_strict(solution), 0

    def shorter(parts: list[Part]) -> Solution | None:
        found = in_floats(setting, parts, 2).solution
        return found if found and is_strict(found) == strict else None

    def burden(part: Part) -> tuple[int, int]:
        return len(part.atoms), len(part.basis)

    for unwanted in sorted(solution[0], key=burden, reverse=True):
        rest = [part for part in solution[0] if part != unwanted]
        if len(rest) < len(solution[0]) and (tries := tries + 1) <= _MOST_DROPS:
            solution = shorter(rest) or solution
    return solution
