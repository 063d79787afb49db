"""Exact linear dependencies among constraints."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from certntipm.checker.floats import is_definite_in_floats
from certntipm.checker.witness import (
    Dependencies,
)
from certntipm.methods.exact.linear import column_dependencies, reduced_echelon, transposed
from certntipm.methods.exact.sparse_rows import sparse_dependencies
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import SparseMatrix, Vector, integers_to_flint
from certntipm.model.operators import combination
from certntipm.model.problem import Problem
from certntipm.model.table import Table
from certntipm.support.memory import require_memory

_MANY = 100


def dependencies_of(problem: Problem) -> Dependencies:
    return _dependencies(problem.table, range(problem.m))


def without(problem: Problem, dependent: Dependencies) -> Problem:
    if not dependent:
        return problem
    kept = [i for i in range(problem.m) if i not in dependent]
    A, b = [problem.A[i] for i in kept], [problem.b[i] for i in kept]
    return Problem.from_entries(problem.blocks, problem.C, A, b, problem.convention)


def folded(y: Sequence[fmpq], dependent: Dependencies) -> Vector:
    """Multipliers that give the same S, and are zero for the dependent constraints."""
    values = [fmpq(0) if i in dependent else y_i for i, y_i in enumerate(y)]
    for i, weights in dependent.items():
        for j, weight in weights.items():
            values[j] += weight * y[i]
    return tuple(values)


def find_dependencies(matrices: Sequence[SparseMatrix]) -> Dependencies:
    """Each matrix that is a combination of the others that are kept, and its weights."""
    return _dependencies(Table(matrices), range(len(matrices)))


def _dependencies(table: Table, chosen: Sequence[int]) -> Dependencies:
    matrices, (_, suspects) = table.matrices, table.peeled(chosen)
    if not suspects:
        return {}
    if any(type(entry[3]) is not fmpq for i in suspects for entry in matrices[i]):
        entries = (((entry[:3], entry[3]) for entry in matrices[i]) for i in chosen)
        return reduced_echelon(list(transposed(entries).values()), suspects)[1]
    if len(suspects) < _MANY:
        return _by_echelon({i: matrices[i] for i in suspects})
    # If the suspects are most of them, the factor of all serves the proof too.
    most = 2 * len(suspects) > len(chosen) and table.is_short
    if not table.is_short:  # the others may be irrational
        wanted = set(suspects)
        table = Table([matrix if i in wanted else () for i, matrix in enumerate(matrices)])
    if (sparse := sparse_dependencies(table, chosen if most else suspects)) is not None:
        return sparse
    # It pays to keep the sparse ones and drop the dense. A single entry cancels any at its place.
    singles = {matrices[i][0][:3]: i for i in reversed(suspects) if len(matrices[i]) == 1}
    others = sorted(set(suspects) - set(singles.values()), key=lambda i: (len(matrices[i]), i))
    found = _by_echelon({i: tuple(e for e in matrices[i] if e[:3] not in singles) for i in others})
    at_singles = {i: tuple(e for e in matrices[i] if e[:3] in singles) for i in others}
    for i, weights in found.items():
        factors = [fmpq(1), *(-weight for weight in weights.values())]
        remainder = combination(factors, [at_singles[j] for j in (i, *weights)])
        for block, row, column, value in remainder:
            single = singles[block, row, column]
            weights[single] = value / matrices[single][0][3]
    return found


def _by_echelon(matrices: Mapping[int, SparseMatrix]) -> dict[int, dict[int, fmpq]]:
    """The columns of a Gram matrix have the same dependencies as the matrices themselves."""
    names = list(matrices)
    what = f"the search for dependencies among {len(names)} constraints"
    require_memory(32 * len(names) ** 2, what, "State the dual problem if it has fewer")
    integers, scales = integer_gram(list(matrices.values()))
    if len(names) >= _MANY and is_definite_in_floats(integers):  # far quicker than a rank
        return {}
    return {
        names[k]: {names[j]: weight * scales[j] / scales[k] for j, weight in weights.items()}
        for k, weights in column_dependencies(integers_to_flint(integers)).items()
    }
