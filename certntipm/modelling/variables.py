"""A model's variables, as SymPy shows them and as columns of the conic program."""

import numbers
from dataclasses import dataclass, field
from typing import Any

import sympy
from flint import fmpz

from certntipm.conic.program import Cone, Cones, Kind
from certntipm.modelling.sizes import require_variables
from certntipm.modelling.symbols import Unknown
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within


@dataclass(frozen=True)
class Variable:
    shown: sympy.Basic  # a scalar expression or an immutable matrix
    cone: Cone


@dataclass
class Variables:
    by_name: dict[str, Variable] = field(default_factory=dict)
    columns: dict[Unknown, int] = field(default_factory=dict)
    cones: Cones = field(default_factory=Cones)
    names: set[str] = field(default_factory=set)  # of the variables and of their entries

    def copy(self) -> "Variables":
        return Variables(dict(self.by_name), dict(self.columns), Cones(self.cones), set(self.names))

    def add_array(self, name: str, shape: tuple[int, ...], kind: Kind, is_complex: bool) -> Any:
        """A scalar, a column or a general matrix, by the length of the shape."""
        rows, columns = (*shape, 1, 1)[:2]
        require_within("dimension", rows * columns, "the number of its entries")
        require_variables(rows * columns)
        places = [(i, j)[: len(shape)] for i in range(rows) for j in range(columns)]
        parts = [_parts(name, place, is_complex) for place in places]
        symbols = [symbol for entry in parts for symbol in entry]
        entries = list(map(_joined, parts))
        shown = sympy.ImmutableMatrix(rows, columns, entries) if shape else entries[0]
        return self._add(name, shown, Cone(kind, len(symbols), 0), dict(enumerate(symbols)))

    def add_square(self, name: str, size: int, psd: bool, hermitian: bool) -> Any:
        require_within("block_size", size, "its size")
        require_within("dimension", size**2, "the number of its entries")
        require_variables(size**2 // 2)
        layout = Cone(Kind.HERMITIAN if hermitian else Kind.SYMMETRIC, size, 0)
        symbols: dict[int, Unknown] = {}
        entries = {}
        for i in range(size):
            for j in range(i, size):
                parts = _parts(name, (i, j), hermitian and i < j)
                places = layout.real(i, j), layout.imaginary(i, j)
                symbols |= zip(places, parts, strict=False)
                entries[j, i], entries[i, j] = _joined(parts, -1), _joined(parts)
        shown = sympy.ImmutableMatrix(size, size, [entries[place] for place in sorted(entries)])
        return self._add(name, shown, layout if psd else Cone(Kind.FREE, size**2, 0), symbols)

    def _add(self, name: str, shown: Any, cone: Cone, symbols: dict[int, Unknown]) -> Any:
        names = {name, *(symbol.name for symbol in symbols.values())}
        for taken in sorted(names & self.names):
            raise InputError(f"the name {taken} is already in use")
        cone = self.cones.add(cone.kind, cone.size)
        self.names |= names
        self.by_name[name] = Variable(shown, cone)
        self.columns |= {symbol: cone.start + place for place, symbol in symbols.items()}
        return shown.as_mutable() if shown.is_Matrix else shown


def _parts(name: str, place: tuple[int, ...], is_complex: bool) -> list[Unknown]:
    entry = f"{name}[{','.join(map(str, place))}]" if place else name
    names = [f"re({entry})", f"im({entry})"] if is_complex else [entry]
    return [Unknown(part, real=True) for part in names]


def _joined(parts: list[Unknown], sign: int = 1) -> sympy.Expr:
    return parts[0] if len(parts) == 1 else parts[0] + sign * sympy.I * parts[1]


def checked_count(value: Any, what: str, least: int = 1) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral | fmpz)
        or int(value) < least
    ):
        raise InputError(f"{what} must be a whole number from {least} on, not {excerpt(value)}")
    return int(value)
