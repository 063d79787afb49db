"""The search in long arithmetic: for margins too slim for floats, and faces that they blur."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from certntipm.model.numbers import dyadic, log2_size
from certntipm.proving.algebra import rounded
from certntipm.proving.identities.faces import on_face
from certntipm.proving.identities.program import Program
from certntipm.proving.identities.rounding import Gram, exact_grams
from certntipm.proving.identities.search import Solution, in_floats, is_strict, program_of
from certntipm.support.clock import check_clock

_MOST_SOLVES = 5
# An eigenvalue is zero if it is below this share of the bits. The first tells a slim margin from
# a face, and the others catch the eigenvalues that vanish slowly.
_SHARES = (0.75, 0.4, 0.2)


def in_long_arithmetic(program: Program, digits: int) -> Solution | None:
    """A strict solution, or else the first of any kind."""
    first = None
    for solution in _solutions(program, digits, iter(range(_MOST_SOLVES))):
        if is_strict(solution):
            return solution
        first = first or solution
    return first


def _solutions(program: Program, digits: int, solves: Iterator[int]) -> Iterator[Solution]:
    from certntipm.proving.identities.precise import deepest_point

    if next(solves, None) is None or (found := deepest_point(program, digits)) is None:
        return
    (X, margin), bits = found, digits * 10 // 3
    if margin > 0 and -log2_size(margin) < bits - 12:
        if (grams := exact_grams(program, X, 4 - log2_size(margin))) is not None:
            yield program.parts, grams
        return
    accuracies, tried = [bits * k // 16 for k in (1, 2, 3, 4, 6, 8, 12)], [program.parts]
    for share in _SHARES:
        face = [
            smaller
            for part, M in zip(program.parts, X, strict=True)
            for smaller in on_face(part, _kernel(M, bits, share), bits, accuracies)
        ]
        if face not in tried and (reduced := program_of(program.setting, face)) is not None:
            if (solution := in_floats(program.setting, reduced.parts, 0).solution) is not None:
                yield solution
            else:
                yield from _solutions(reduced, digits, solves)
        tried.append(face)


def _kernel(M: Gram, bits: int, share: float) -> Gram:
    """Columns of integers over 2^bits that M nearly annuls, by elimination with pivoting."""
    cut = np.frompyfunc(lambda value: rounded(value, 2 * bits), 1, 1)
    M, left = cut(M), list(range(len(M)))
    vectors = np.eye(len(M), dtype=object) * fmpq(1)
    while left and M[(k := max(left, key=lambda i: M[i, i])), k] > dyadic(1, -int(bits * share)):
        check_clock()
        left.remove(k)
        ratios = cut(M[k] / M[k, k])
        vectors, M = cut(vectors - np.outer(vectors[:, k], ratios)), cut(M - np.outer(M[k], ratios))
    integers: Gram = np.frompyfunc(lambda v: int((v * 2**bits).floor()), 1, 1)(vectors[:, left])
    return integers
