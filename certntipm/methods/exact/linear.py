"""Exact linear algebra on sparse rows, over ℚ or a number field.

Ranks are taken modulo a prime, where they are right all but certainly. An unlucky prime costs a
proof, as the checker refuses what comes of it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, TypeVar

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat, nmod_poly

from certntipm.checker.definiteness import pivot_columns
from certntipm.model.field import Algebraic, Exact, NumberField, coordinates
from certntipm.support.clock import check_clock

Name = TypeVar("Name", bound=Hashable)
Rows = Sequence[Mapping[Any, Exact]]  # each by the names of its columns

_PRIMES_BELOW = 3**39


def field_of(rows: Rows) -> NumberField | None:
    values = (value for row in rows for value in row.values())
    return next((value.field for value in values if isinstance(value, Algebraic)), None)


def degree_of(field: NumberField | None) -> int:
    return 1 if field is None else field.degree


def spanning_columns(rows: Rows, columns: Sequence[Name]) -> list[Name]:
    """The columns that are no combination of earlier ones."""
    return [columns[k] for k in pivot_columns(*_residues(rows, columns).rref())]


def spanning_rows(rows: Rows, columns: Sequence[Hashable]) -> list[int]:
    """The rows that are no combination of earlier ones, in these columns."""
    return pivot_columns(*_residues(rows, columns).transpose().rref())


def reduced_echelon(
    rows: Rows, columns: Sequence[Name]
) -> tuple[list[Name], dict[Name, dict[Name, Exact]]]:
    """The spanning columns, and the nonzero weights with which they make each other column."""
    pivots = spanning_columns(rows, columns)
    spanning = set(pivots)
    others = [column for column in columns if column not in spanning]
    weights: dict[Name, dict[Name, Exact]] = {column: {} for column in others}
    if pivots and others:
        rows = [rows[k] for k in spanning_rows(rows, pivots)]
        field = field_of(rows)
        solution = expanded(rows, pivots, field).solve(stacked(rows, others, field))
        for column, numbers in zip(others, solution.transpose().tolist(), strict=True):
            pairs = zip(pivots, elements(numbers, field), strict=True)
            weights[column] = {pivot: weight for pivot, weight in pairs if weight}
    return pivots, weights


def column_dependencies(matrix: fmpz_mat) -> dict[int, dict[int, fmpq]]:
    """The same weights for an integer matrix, whose columns go by their numbers."""
    residues = nmod_mat(matrix, _prime_with_root(None)[0])
    pivots = pivot_columns(*residues.rref()) if matrix.nrows() else []
    if len(pivots) == matrix.ncols():
        return {}
    table = matrix.tolist()
    others = sorted(set(range(matrix.ncols())) - set(pivots))
    rows = [table[k] for k in pivot_columns(*residues.transpose().rref())] if pivots else []
    square, right = (
        fmpz_mat(len(rows), len(chosen), [row[k] for row in rows for k in chosen])
        for chosen in (pivots, others)
    )
    weights = square.solve(right).transpose().tolist() if pivots else [[]] * len(others)
    return {
        other: {pivot: weight for pivot, weight in zip(pivots, column, strict=True) if weight}
        for other, column in zip(others, weights, strict=True)
    }


def independent_columns(rows: Sequence[Sequence[fmpq | int]]) -> list[int]:
    """`spanning_columns` for dense rational rows."""
    if not rows or not rows[0]:
        return []
    return pivot_columns(*nmod_mat(list(map(list, rows)), _prime_with_root(None)[0]).rref())


def residues(values: Sequence[fmpq]) -> list[int]:
    """Short stand-ins for rationals, which serve as well for `independent_columns`."""
    return list(map(int, nmod_mat([list(values)], _prime_with_root(None)[0]).entries()))


def solve(rows: Rows, columns: Sequence[Hashable], right: Sequence[Exact]) -> list[Exact]:
    """The only solution of a square system."""
    constants = [{0: value} for value in right]
    field = field_of([*rows, *constants])
    solution = expanded(rows, columns, field).solve(stacked(constants, [0], field))
    return elements(solution.entries(), field)


def transposed(rows: Iterable[Iterable[tuple[Name, Exact]]]) -> dict[Name, dict[int, Exact]]:
    columns: dict[Name, dict[int, Exact]] = defaultdict(dict)
    for number, row in enumerate(rows):
        for name, value in row:
            columns[name][number] = value
    return columns


def expanded(rows: Rows, columns: Sequence[Hashable], field: NumberField | None) -> fmpq_mat:
    """The same linear map, on the rational coordinates of the field's numbers."""
    powers = [1] if field is None else [field.generator**k for k in range(field.degree)]
    return _in_coordinates(rows, columns, degree_of(field), powers)


def stacked(rows: Rows, columns: Sequence[Hashable], field: NumberField | None) -> fmpq_mat:
    """The coordinates of each column, as one rational column."""
    return _in_coordinates(rows, columns, degree_of(field), [1])


def elements(numbers: Sequence[fmpq], field: NumberField | None) -> list[Exact]:
    """The inverse of `stacked`, for one column."""
    if field is None:
        return list(numbers)
    starts = range(0, len(numbers), field.degree)
    return [field.element(numbers[start : start + field.degree]) for start in starts]


def _in_coordinates(
    rows: Rows, columns: Sequence[Hashable], degree: int, factors: Sequence[Any]
) -> fmpq_mat:
    places = {name: k * len(factors) for k, name in enumerate(columns)}
    matrix = fmpq_mat(len(rows) * degree, len(columns) * len(factors))
    for number, row in enumerate(rows):
        check_clock()
        for name in row.keys() & places.keys():
            for k, factor in enumerate(factors, start=places[name]):
                for i, part in enumerate(coordinates(row[name] * factor), start=number * degree):
                    matrix[i, k] = part
    return matrix


def _residues(rows: Rows, columns: Sequence[Hashable]) -> nmod_mat:
    prime, root = _prime_with_root(field_of(rows))
    places = {name: k for k, name in enumerate(columns)}
    matrix = nmod_mat(len(rows), len(columns), prime)
    for number, row in enumerate(rows):
        check_clock()
        for name, value in row.items():
            if name in places:
                rational = value.polynomial(root) if isinstance(value, Algebraic) else value
                matrix[number, places[name]] = rational
    return matrix


@lru_cache(maxsize=64)
def _prime_with_root(field: NumberField | None) -> tuple[int, int]:
    """Sending the generator to a root of its polynomial modulo the prime keeps all equations."""
    polynomial = [0, 1] if field is None else list(field.polynomial)
    primes = (p for p in count(_PRIMES_BELOW, -2) if fmpz(p).is_prime())
    return next((p, int(root)) for p in primes for root, _ in nmod_poly(polynomial, p).roots())
