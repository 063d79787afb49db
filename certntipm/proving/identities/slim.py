"""A bound that misses the minimum by a hair, from two solves in floats.

Let the goal n be −ε at the minimisers. On the face that they show, n + ε + squares = 0 has a
definite solution, which iterative refinement makes accurate far beyond ε. A second solve gives
n − δ + squares = 0 for some large δ, with definite matrices on the whole bases. The first plus
ε/2δ times the second is definite by about ε, and so it can be rounded.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.checker.theorem.polynomial import total
from certntipm.model.numbers import dyadic, log2_size
from certntipm.proving.algebra import from_float, rounded
from certntipm.proving.identities.floats import Path
from certntipm.proving.identities.program import Program
from certntipm.proving.identities.rounding import Gram, exact_grams
from certntipm.proving.identities.search import Solution, in_floats
from certntipm.proving.identities.setting import MINUS_ONE, Part, Setting
from certntipm.support.clock import check_clock

_SPARE_BITS = 50  # by which the first solution is more accurate than ε
_ROW_FLOOR = 1e-6  # a smaller row of the first program holds only the error of the minimisers


def slim_solution(
    setting: Setting, parts: Sequence[Part], minimisers: Sequence[Sequence[fmpq]]
) -> Solution | None:
    (goal,) = setting.goals
    points = [setting.frame.coordinates(point) for point in minimisers]
    gap = -max(setting.weight((goal,)).at(point) for point in points)
    if gap <= 0:
        return None
    bits, own = _SPARE_BITS - log2_size(gap), Part((goal,), strict=goal.relation == ">")
    others = [part for part in parts if goal not in part.atoms and not part.strict]
    if (loose := in_floats(setting, [own, *others, Part((MINUS_ONE,))], 2).solution) is None:
        return None
    *kept, last = loose[0]
    if kept[:1] != [own] or last.atoms != (MINUS_ONE,):
        return None
    faces = [_face(setting, part, points, bits) for part in kept[1:]]
    smaller = [
        replace(
            part,
            basis=tuple(
                total(b.scaled(c) for b, c in zip(part.basis, v, strict=True) if c) for v in V
            ),
        )
        for part, V in zip(kept[1:], faces, strict=True)
        if V
    ]
    if (tight := _refined(Program(setting, [own, *smaller], _ROW_FLOOR), gap, bits)) is None:
        return None
    constant, lifted = gap * tight[0][0, 0] / 2, iter(tight[1:])
    share = constant / (loose[1][-1][0, 0] * setting.weight((MINUS_ONE,))[()] * -1)
    X = [tight[0] + loose[1][0] * share]
    for V, G in zip(faces, loose[1][1:], strict=False):
        X.append(G * share + (_lifted(V, next(lifted)) if V else 0))
    X.append(np.array([[constant / setting.weight(())[()]]], dtype=object))
    program = Program(setting, [*kept, Part((), strict=True)])
    grams = exact_grams(program, X, bits - _SPARE_BITS + 16)
    return None if grams is None else (program.parts, grams)


def _face(setting: Setting, part: Part, points: Sequence[Any], bits: int) -> list[list[fmpq]]:
    """The combinations of the basis that nearly vanish wherever the weight does not."""
    tiny, weight, n = dyadic(1, -bits), setting.weight(part.atoms), len(part.basis)
    vectors = [[fmpq(int(i == j)) for j in range(n)] for i in range(n)]
    for point in (point for point in points if abs(weight.at(point)) > tiny):
        check_clock()
        basis = [b.at(point) for b in part.basis]
        values = [sum(c * b for c, b in zip(v, basis, strict=True) if c) for v in vectors]
        if (largest := max(map(abs, values), default=0)) > tiny:
            k = next(k for k, value in enumerate(values) if 8 * abs(value) >= largest)
            pivot, unit = vectors.pop(k), 1 / values.pop(k)
            vectors = [
                [
                    rounded(c - value * unit * d, 2 * bits) if d else c
                    for c, d in zip(v, pivot, strict=True)
                ]
                for v, value in zip(vectors, values, strict=True)
            ]
    return [[rounded(c, bits + 24) for c in v] for v in vectors]


def _lifted(vectors: list[list[fmpq]], G: Gram) -> Gram:
    V = fmpq_mat(vectors)
    return np.array((V.transpose() * fmpq_mat(G.tolist()) * V).tolist(), dtype=object)


def _refined(program: Program, gap: fmpq, bits: int) -> list[Gram] | None:
    """Definite matrices whose terms add up to −gap times the first, to within 2^−bits."""
    path = Path(program)
    if (X := next(path.definite_points(), None)) is None:
        return None
    X = X / X[0]
    project = path.projection(X)
    exact = np.frompyfunc(from_float, 1, 1)
    scales = np.concatenate([np.outer(scale, scale).ravel() for scale in program.scales])
    flat: Any = exact(X * scales)
    before = 0
    while True:
        check_clock()
        residual = program.sum_of(flat).terms
        residual[()] = residual.get((), 0) + gap * flat[0]
        size = max((log2_size(value) for value in residual.values() if value), default=-bits)
        if size <= 16 - bits:
            return program.matrices(flat)
        if size > before - 4:
            return None
        right, unit, before = np.zeros(len(program.monomials)), dyadic(1, -size), size
        for monomial in residual.keys() & program.monomials.keys():
            right[program.monomials[monomial]] = float(residual[monomial] * unit)
        if not np.isfinite(change := project(right * program.row_scale) * scales).all():
            return None
        flat = flat + exact(change) * dyadic(1, size)
