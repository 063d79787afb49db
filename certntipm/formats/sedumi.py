"""SeDuMi problems in MAT-files: minimise Re c'x subject to Ax = b and x in the cone K.

As in MATLAB, ' conjugates, and `At` is A'. Only the real part of an equality counts, unless
K.ycomplex lists it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from flint import fmpq

from certntipm.conic.conversion import convert
from certntipm.conic.origin import Source
from certntipm.conic.program import CONSTANT, OBJECTIVE, ConicProgram, Kind, Row
from certntipm.formats.matfile import MatArray, MatValue, read_variables
from certntipm.formats.sedumi_cones import (
    Components,
    listed_indices,
    read_components,
    read_sizes,
    unknown_fields,
)
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

_ZERO = fmpq(0)
_ENTRIES_A_CHECK = 4096  # of the clock


@dataclass(frozen=True)
class _Names:
    """The columns x and y, as SeDuMi returns them."""

    components: Components
    m: int
    imaginary_rows: dict[int, int]

    def __call__(self, x: Row | None, y: Row | None) -> dict[str, Any]:
        x_parts = map(self.components.indices, range(self.components.starts[-1]))
        y_parts = ((i, self.imaginary_rows.get(i), 1) for i in range(self.m))
        return {"x": _column(x, x_parts), "y": _column(y, y_parts)}

    def label(self, source: Source) -> str:
        if source.is_variable:
            return self.components.label(source.number)
        if source.number < self.m:
            return f"equality {source.number + 1}"
        row = list(self.imaginary_rows)[source.number - self.m]
        return f"the imaginary part of equality {row + 1}"


def _column(values: Row | None, parts: Iterator[tuple[int, int | None, int]]) -> Any:
    from certntipm.conic.values import mp_complex_column

    if values is None:
        return None
    return mp_complex_column(
        [
            (values.get(real, _ZERO), _ZERO if other is None else sign * values.get(other, _ZERO))
            for real, other, sign in parts
        ]
    )


def read_sedumi(content: bytes, name: str) -> Problem:
    variables = read_variables(content, name, ("a", "at", "b", "c", "k"))
    K = variables[_find(variables, ["K"], name)]
    if not isinstance(K, dict):
        raise InputError(f"{name}: K must be a structure")
    label = _find(variables, ["At", "A"], name)
    A, b, c = (_matrix(variables, key, name) for key in (label, "b", "c"))
    (sizes, length), notes = read_sizes(K, name), []
    if sizes["z"] == [1]:  # any other K.z of SCS has the wrong number of components
        notes.append(f"{name}: K.z is read as SeDuMi's Hermitian block, not as SCS's zero cone")
    rival = variables.get("A" if "A" in variables else "a")
    if label.lower() == "at" and isinstance(rival, MatArray) and not _same(A, rival):
        notes.append(f"{name} holds both {label} and a different A; only {label} is read")
    if unknown := ", ".join(unknown_fields(K)):
        if length not in A.shape or c.size > length:
            raise InputError(
                f"{name}: the cone {unknown} is not supported; only f, l, q, r, s, z are"
            )
        notes.append(f"{name}: {unknown} takes no components of x, and is ignored")
    if length not in A.shape and not (A.shape == (0, 0) and length == c.size):
        shape = f"{A.shape[0]} by {A.shape[1]}"
        raise InputError(f"{name}: {label} is {shape}, but K describes {length} components")
    # Files call either orientation by either name, so the name only decides for a square matrix.
    square = A.shape[0] == A.shape[1]
    transposed = label.lower() == "at" if square else A.shape[0] == length
    if square and not transposed and length > 1:
        notes.append(f"{name}: A is square and is read as Ax = b; SeDuMi would take it for At")
    m = A.shape[1 if transposed else 0]
    require_within("dimension", m, f"{name}: the number of equalities")
    complex_rows = listed_indices(K, "ycomplex", m, name)
    components = read_components(K, sizes, name)
    names = _Names(components, m, {i: m + k for k, i in enumerate(complex_rows)})
    program = ConicProgram(components.cones)
    program.constraints.add(Kind.ZERO, m + len(complex_rows))
    builder = _Builder(program, names, name)
    builder.add_vectors(b, c)
    builder.add_matrix(A, label, transposed)
    if builder.dropped:
        notes.append(
            f"{name}: the imaginary parts of {len(builder.dropped)} number(s), the first in "
            f"{builder.dropped[0]}, are dropped because they multiply real components of x; "
            "K.xcomplex and K.scomplex make components complex, and K.ycomplex equalities"
        )
    return convert(program, names, name, notes=notes)


def _same(At: MatArray, A: MatArray) -> bool:
    """Whether they are one matrix, in either orientation."""
    entries = set(At.entries())
    if A.shape == At.shape[::-1] and entries == {(j, i, re, -im) for i, j, re, im in A.entries()}:
        return True
    return A.shape == At.shape and A.shape[0] != A.shape[1] and entries == set(A.entries())


def _find(variables: dict[str, MatValue], names: list[str], name: str) -> str:
    """The first of `names` that the file has, in that spelling or else in another case."""
    spellings = {key.lower(): key for key in variables}
    found = [key for key in names if key in variables]
    found += [spellings[key.lower()] for key in names if key.lower() in spellings]
    if not found:
        raise InputError(
            f"{name} has no variable {' or '.join(names)}: a SeDuMi problem has A or At, b, c "
            f"and K, but this file has {excerpt(list(variables), 100)}"
        )
    return found[0]


def _matrix(variables: dict[str, MatValue], key: str, name: str) -> MatArray:
    value = variables[_find(variables, [key], name)]
    if not isinstance(value, MatArray):
        raise InputError(f"{name}: {key} must be a numeric matrix")
    return value


@lru_cache(maxsize=16384)
def _exact(value: float) -> fmpq:
    return fmpq(*value.as_integer_ratio())


@dataclass(frozen=True)
class _Builder:
    program: ConicProgram
    names: _Names
    name: str
    dropped: list[str] = field(default_factory=list)  # the places of imaginary parts that are lost

    def _entries(self, array: MatArray, label: str) -> Iterator[tuple[int, int, fmpq, fmpq]]:
        for count, (row, column, real, imaginary) in enumerate(array.entries(), start=1):
            if not count % _ENTRIES_A_CHECK:
                check_clock()
            if not (math.isfinite(real) and math.isfinite(imaginary)):
                raise InputError(f"{self.name}: {label}({row + 1}, {column + 1}) is not finite")
            yield row, column, _exact(real), _exact(imaginary)

    def _vector(self, array: MatArray, label: str, length: int) -> Iterator[tuple[int, fmpq, fmpq]]:
        shorthand = array.size <= 1 and not any(array.entries())  # 0 or [] for a zero vector
        if not shorthand and (array.size != length or min(array.shape) > 1):
            shape = f"{array.shape[0]} by {array.shape[1]}"
            raise InputError(f"{self.name}: {label} is {shape}, not a vector of length {length}")
        for row, column, real, imaginary in self._entries(array, label):
            yield row + column, real, imaginary

    def _add(self, row: int, component: int, real: fmpq, imaginary: fmpq) -> None:
        """Add the real part of conj(real + i·imaginary) · x[component] to a row."""
        real_index, imaginary_index, sign = self.names.components.indices(component)
        if real:
            self.program.add(row, real_index, real)
        if imaginary and imaginary_index is not None:
            self.program.add(row, imaginary_index, sign * imaginary)

    def _is_real(self, component: int) -> bool:
        return self.names.components.indices(component)[1] is None

    def add_vectors(self, b: MatArray, c: MatArray) -> None:
        for i, real, imaginary in self._vector(b, "b", self.names.m):
            self.program.add(i, CONSTANT, -real)
            if i in self.names.imaginary_rows:
                self.program.add(self.names.imaginary_rows[i], CONSTANT, -imaginary)
            elif imaginary:  # SeDuMi's manual enforces that imaginary part, and its code does not
                raise InputError(f"{self.name}: b({i + 1}) is complex, but is not in K.ycomplex")
        for j, real, imaginary in self._vector(c, "c", self.names.components.starts[-1]):
            self._add(OBJECTIVE, j, real, imaginary)
            if imaginary and self._is_real(j):
                self.dropped.append(f"c({j + 1})")

    def add_matrix(self, A: MatArray, label: str, transposed: bool) -> None:
        for row, column, real, stored in self._entries(A, label):
            i, j, imaginary = (column, row, stored) if transposed else (row, column, -stored)
            self._add(i, j, real, imaginary)
            if i in self.names.imaginary_rows:  # Im a'x = Re (ia)'x
                self._add(self.names.imaginary_rows[i], j, -imaginary, real)
            elif imaginary and self._is_real(j):
                self.dropped.append(f"{label}({row + 1}, {column + 1})")
