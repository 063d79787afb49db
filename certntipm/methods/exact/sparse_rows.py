"""Many sparse rational constraints, through a factor in floats of their Gram matrix."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np
from flint import fmpq

from certntipm.checker.sparse_gram import (
    MOST_SEPARATIONS,
    Weights,
    near_dependencies,
    row_scales,
    scaled_rows,
    separated,
)
from certntipm.checker.witness import Dependencies
from certntipm.hints.sparse_factors import uncrowded
from certntipm.hints.sparse_gram import Gram
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import combination, dot
from certntipm.model.table import Table
from certntipm.support.clock import check_clock

_GAIN = 2**24  # at least, by which a solve in floats lessens an error
_MOST_SEPARATED = 100  # Each is likely to become a dense row.


class SparseRows:
    """Raises `LinAlgError` if floats cannot factor the matrices `kept`, even once separated.

    A matrix that is nearly a combination of others is *separated*: that combination is taken from
    it. `weights` has these combinations, and `dependent` those that leave nothing.
    """

    def __init__(self, table: Table, kept: Sequence[int]) -> None:
        self.weights: Weights = {}
        self.dependent: Weights = {}
        self._given, self.kept, loss = table.matrices, list(kept), fmpq(1)
        for _ in range(MOST_SEPARATIONS):
            check_clock()
            F, weighted, squares = scaled_rows(table, self.kept)
            self._gram = Gram(F, weighted)
            if least := self._gram.factor():
                # The estimate may be too high by 2, and the checker asks for twice its floors.
                exponent = math.floor(math.log2(least / squares.max())) - 3 - log2_size(loss)
                self.conditioning, self.separated = dyadic(1, exponent), table.matrices
                self._scales = row_scales(table, self.kept)
                return
            steps = near_dependencies(table, self.kept)
            inexact = {i: step for i, step in steps.items() if not self._is_dependent(i, step)}
            if not steps or len(inexact) > _MOST_SEPARATED:
                break
            self.kept = [i for i in self.kept if i not in self.dependent]
            if inexact:
                table, more = separated(table, inexact)
                loss *= more
        raise np.linalg.LinAlgError("the constraints are too nearly dependent for floats")

    def _is_dependent(self, i: int, step: dict[int, fmpq]) -> bool:
        """Adds the step to its weights, and looks for fractions in these."""
        weights = self.weights.setdefault(i, {})
        for j, weight in step.items():
            for k, factor in ((j, fmpq(-1)), *self.weights.get(j, {}).items()):
                weights[k] = weights.get(k, 0) - weight * factor
        error = max(map(abs, step.values()), default=fmpq(1)) / _GAIN
        simple = _fractions(list(weights.values()), error)
        if simple is None or combination(
            [fmpq(-1), *simple], [self._given[j] for j in (i, *weights)]
        ):
            return False
        self.dependent[i] = {j: w for j, w in zip(self.weights.pop(i), simple, strict=True) if w}
        return True

    def multipliers(self, values: Sequence[fmpq]) -> list[fmpq]:
        """Roughly the w with A_i•(Σ w_j A_j) = values_i, for those kept. Not all values are 0."""
        right = dict(zip(self.kept, values, strict=True))
        right |= {i: right[i] - dot(w.values(), map(right.get, w)) for i, w in self.weights.items()}
        scaled = [value * scale for value, scale in zip(right.values(), self._scales, strict=True)]
        unit = dyadic(1, -log2_size(max(map(abs, scaled))))
        solution = self._gram.solve(np.array([float(value * unit) for value in scaled]))
        shift = 60 - math.frexp(np.abs(solution).max())[1]
        mantissas, unit = np.ldexp(solution, shift).astype(np.int64), dyadic(1, -shift) / unit
        parts = zip(self.kept, mantissas.tolist(), self._scales, strict=True)
        return list(
            unseparated({i: k * unit * scale for i, k, scale in parts}, self.weights).values()
        )


def unseparated(y: dict[int, fmpq], weights: Weights) -> dict[int, fmpq]:
    """Multipliers that give the same sum of the given matrices as y does of the separated."""
    whole = dict(y)
    for i, own in weights.items():
        for j, weight in own.items():
            whole[j] -= weight * y[i]
    return whole


def _fractions(values: list[fmpq], error: fmpq) -> list[fmpq] | None:
    """Within `error` of the values, if they have a common denominator that this tells."""
    denominator, most = 1, math.isqrt(int((1 / error).floor())) // 4
    for value in values:
        if abs((whole := value * denominator) - whole.round()) > error * denominator:
            if denominator >= most:
                return None
            near = Fraction(int(whole.p), int(whole.q)).limit_denominator(most // denominator)
            if abs(whole - fmpq(near.numerator, near.denominator)) > error * denominator:
                return None
            denominator *= near.denominator
    return [fmpq((value * denominator).round(), denominator) for value in values]


_latest: "WeakKeyDictionary[Table, tuple[list[int], SparseRows | None]]" = WeakKeyDictionary()


def sparse_rows(table: Table, kept: Sequence[int]) -> SparseRows | None:
    """None if the dense way is quicker, or the only one. The presolve and the proof share it."""
    if _latest.get(table, [None])[0] != list(kept):
        _latest[table] = list(kept), None
        if uncrowded(table.position[np.isin(table.matrix, kept)], len(kept)) is not None:
            with suppress(np.linalg.LinAlgError):
                _latest[table] = list(kept), SparseRows(table, kept)
    return _latest[table][1]


def sparse_dependencies(table: Table, chosen: Sequence[int]) -> Dependencies | None:
    """None if this way does not find them all."""
    rows = sparse_rows(table, chosen)
    if rows is None or any(rows.dependent.keys() & own.keys() for own in rows.dependent.values()):
        return None
    return rows.dependent
