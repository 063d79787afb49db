"""Problems in the Conic Benchmark Format.

A file optimises an affine function of scalars x and semidefinite matrices X_j, with x and the rows
Σ F_ij•X_j + Σ a_ij x_j + b_i in cones, and each Σ x_j H_ij + D_i semidefinite.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.conic.conversion import convert
from certntipm.conic.origin import Source
from certntipm.conic.program import (
    CONSTANT,
    OBJECTIVE,
    Cone,
    Cones,
    ConicProgram,
    Kind,
    Row,
)
from certntipm.formats.fields import Fields, Line, relaxation_note
from certntipm.formats.text import numbered_lines
from certntipm.model.dimensions import require_dimensions
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

_LAST_VERSION = 4
_CONES = {
    "F": Kind.FREE,
    "L=": Kind.ZERO,
    "L+": Kind.NONNEGATIVE,
    "L-": Kind.NONPOSITIVE,
    "Q": Kind.LORENTZ,
    "QR": Kind.ROTATED,
}
_OTHER_CONES = {
    "EXP": "the exponential cone",
    "POW": "a power cone",
    "GMEAN": "a geometric mean cone",
    "SVECPSD": "a semidefinite cone scaled by the irrational √2",
}
_DEMANDS = {
    "INT": "integer variables",
    "PSDVARRANK1": "matrix variables of rank one",
    "PSDCONRANK1": "matrix constraints of rank one",
}
# What the indices of each kind of entry count. A matrix's row and column follow them.
_ENTRIES = {
    "OBJACOORD": ("VAR",),
    "OBJFCOORD": ("PSDVAR",),
    "ACOORD": ("CON", "VAR"),
    "BCOORD": ("CON",),
    "FCOORD": ("CON", "PSDVAR"),
    "HCOORD": ("PSDCON", "VAR"),
    "DCOORD": ("PSDCON",),
}


@dataclass(frozen=True)
class _Names:
    """x and X are the variables; y and Y are the multipliers of CON and PSDCON."""

    indices: dict[str, range]
    matrices: dict[str, list[Cone]]

    def __call__(self, x: Row | None, y: Row | None) -> dict[str, Any]:
        from certntipm.conic.values import mp_column, mp_square

        named: dict[str, Any] = dict.fromkeys("xXyY")
        if x is not None:
            named["x"] = mp_column(x, self.indices["VAR"])
            named["X"] = [mp_square(x, cone) for cone in self.matrices["PSDVAR"]]
        if y is not None:
            named["y"] = mp_column(y, self.indices["CON"])
            named["Y"] = [mp_square(y, cone.dual()) for cone in self.matrices["PSDCON"]]
        return named

    def label(self, source: Source) -> str:
        scalars, matrices = ("VAR", "PSDVAR") if source.is_variable else ("CON", "PSDCON")
        if source.number in self.indices[scalars]:
            return f"{scalars} {self.indices[scalars].index(source.number)}"
        cones = self.matrices[matrices]
        k = next(k for k, cone in enumerate(cones) if source.number < cone.end)
        return f"entry {divmod(source.number - cones[k].start, cones[k].size)} of {matrices} {k}"


def read_cbf(text: str, fields: Fields) -> Problem:
    return _Reader(text, fields).problem()


def _data_lines(text: str) -> Iterator[Line]:
    for number, line in numbered_lines(text):
        if words := line.partition("#")[0].replace("\N{MINUS SIGN}", "-").split():
            yield number, words


class _Reader:
    def __init__(self, text: str, fields: Fields) -> None:
        self.text, self.fields = text, fields
        self.lines = _data_lines(text)
        self.line = 0  # the last one read
        self.sections: dict[str, int] = {}  # the line of each keyword so far
        self.program = ConicProgram()
        self.names = _Names({"VAR": range(0), "CON": range(0)}, {"PSDVAR": [], "PSDCON": []})
        self.maximise = False
        self.notes = fields.notes

    def problem(self) -> Problem:
        name = self.fields.name
        for line, words in self.lines:
            self.line, keyword = line, " ".join(words).upper()
            if keyword == "CHANGE":
                self.notes.append(f"{name} holds a sequence of problems; only the first is read")
                break
            if keyword in self.sections:
                raise self._error(f"{keyword} was already given on line {self.sections[keyword]}")
            self.sections[keyword] = self.line
            self._section(keyword)
        if "OBJSENSE" not in self.sections:
            raise InputError(f"{name}: the file has no OBJSENSE")
        if not self.sections.keys() & {"VAR", "PSDVAR"}:
            raise InputError(f"{name}: the file has neither VAR nor PSDVAR")
        if self.maximise:
            self.program.negate_objective()
        return convert(self.program, self.names, name, negated=self.maximise, notes=self.notes)

    def _section(self, keyword: str) -> None:
        if keyword == "VER":
            self.fields.index(self._next(keyword, 1)[0], self.line, "version", 1, _LAST_VERSION)
        elif keyword == "OBJSENSE":
            sense = self._next(keyword, 1)[0].upper()
            if sense not in ("MIN", "MAX"):
                raise self._error(f"OBJSENSE must be MIN or MAX, not {excerpt(sense)}")
            self.maximise = sense == "MAX"
        elif keyword in self.names.indices:
            self._scalar_cones(keyword)
        elif keyword in self.names.matrices:
            self._matrix_cones(keyword)
        elif keyword == "OBJBCOORD":
            value = self.fields.value(self._next(keyword, 1)[0], self.line)
            self.program.add(OBJECTIVE, CONSTANT, value)
        elif keyword in _ENTRIES:
            self._coefficients(keyword)
        elif keyword in _DEMANDS:
            if [self._count(keyword) for _ in range(self._count(keyword))]:
                self.notes.append(relaxation_note(self.fields.name, _DEMANDS[keyword]))
        elif keyword in ("POWCONES", "POW*CONES"):
            raise self._error(f"{keyword} declares power cones, which are not supported")
        else:
            raise self._error(
                f"expected a CBF keyword, not {excerpt(keyword)}; is the count above it right?"
            )

    def _error(self, cause: str) -> InputError:
        return self.fields.error(self.line, cause)

    def _next(self, keyword: str, length: int) -> list[str]:
        self.line, words = next(self.lines, (self.line, []))
        if not words:
            raise self._error(f"the file ends in the middle of {keyword}")
        if len(words) != length:
            raise self._error(f"{keyword} needs {length} field(s), not {excerpt(' '.join(words))}")
        return words

    def _count(self, keyword: str, least: int = 0) -> int:
        word = self._next(keyword, 1)[0]
        return self.fields.count(word, self.line, f"this number of {keyword}", least)

    def _side(self, keyword: str) -> Cones:
        return self.program.variables if keyword.endswith("VAR") else self.program.constraints

    def _scalar_cones(self, keyword: str) -> None:
        words, header = self._next(keyword, 2), self.line
        total, count = (self.fields.count(word, header, f"a count of {keyword}") for word in words)
        require_within("dimension", total, f"{self.fields.place(header)}: the size of {keyword}")
        cones = self._side(keyword)
        start = cones.end
        for _ in range(count):
            name, word = self._next(keyword, 2)
            kind = self._kind(name.upper())
            least = 2 if kind is Kind.ROTATED else 0
            cones.add(kind, self.fields.count(word, self.line, f"the size of {name}", least))
        if cones.end - start != total:
            cause = f"{keyword} declares {total} scalars, but has {excerpt(cones.end - start)}"
            raise self.fields.error(header, cause)
        self.names.indices[keyword] = range(start, cones.end)

    def _kind(self, name: str) -> Kind:
        if name not in _CONES:
            known = (text for part, text in _OTHER_CONES.items() if part in name)
            raise self._error(
                f"the cone {excerpt(name)} is {next(known, 'unknown')}; "
                f"only {', '.join(_CONES)}, PSDVAR and PSDCON are supported"
            )
        return _CONES[name]

    def _matrix_cones(self, keyword: str) -> None:
        count, place = self._count(keyword), self.fields.place(self.line)
        require_within("dimension", count, f"{place}: the number of matrices")
        sizes = [self._count(keyword, 1) for _ in range(count)]
        require_dimensions(sizes, 0, place)
        cones = self._side(keyword)
        self.names.matrices[keyword] = [cones.add(Kind.SYMMETRIC, size) for size in sizes]

    def _coefficients(self, keyword: str) -> None:
        for row, column, value in self._entries(keyword):
            entries = self.program.rows.setdefault(row, {})
            merged = self.fields.merged(entries[column], value) if column in entries else value
            if merged is None:
                raise self.fields.repeat_error(self.line, self._first_line(keyword, row, column))
            if self.fields.repeated == "sum":  # a data error applies to each of the terms
                self.program.add(row, column, value)
            else:
                entries[column] = merged

    def _first_line(self, keyword: str, row: int, column: int) -> int:
        """Finds an entry again, which spares a record of every entry's line."""
        again = _Reader(self.text, self.fields)
        again.names = self.names
        again.lines = (line for line in again.lines if line[0] > self.sections[keyword])
        return next(again.line for entry in again._entries(keyword) if entry[:2] == (row, column))

    def _entries(self, keyword: str) -> Iterator[tuple[int, int, fmpq]]:
        """The row, the column and the value that each entry has in the conic program."""
        scalars, matrices, read_index = self.names.indices, self.names.matrices, self.fields.index
        labelled = [(part, f"the {part} index") for part in _ENTRIES[keyword]]
        length = len(labelled) + (3 if matrices.keys() & _ENTRIES[keyword] else 1)
        for _ in range(self._count(keyword)):
            words, line = self._next(keyword, length), self.line
            row, column, value = OBJECTIVE, CONSTANT, self.fields.value(words[-1], line)
            for (part, what), word in zip(labelled, words, strict=False):
                if part in scalars:
                    index = scalars[part][read_index(word, line, what, 0, len(scalars[part]) - 1)]
                else:
                    cone = matrices[part][read_index(word, line, what, 0, len(matrices[part]) - 1)]
                    i = read_index(words[-3], line, "the row", 0, cone.size - 1)
                    j = read_index(words[-2], line, "the column", 0, cone.size - 1)
                    index = cone.real(i, j)
                    if part == "PSDVAR" and i != j:  # the inner product counts it twice
                        value *= 2
                row, column = (row, index) if part.endswith("VAR") else (index, column)
            yield row, column, value
