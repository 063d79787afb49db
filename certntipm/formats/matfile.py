"""Numeric arrays and structures from level 5 MAT-files.

SciPy's reader is not used: it trusts the sizes that a file declares, and a damaged file can crash
it. This one checks each size against the bytes that are there, and copies nothing until asked.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certntipm.support.errors import DamagedFileError, InputError
from certntipm.support.limits import require_expansion, require_within

_HEADER_BYTES = 128
_NAME_BYTES = 1024  # a variable's name lies within this many bytes of its start
_BYTE, _MATRIX, _COMPRESSED = 2, 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_STRUCT_CLASS, _SPARSE_CLASS, _DENSE_CLASSES, _OPAQUE_CLASS = 2, 5, range(6, 16), 17
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800

Element = tuple[int, memoryview]  # its type, and its data


@dataclass(frozen=True)
class MatArray:
    """A matrix with its numbers as stored: column by column, in any type and byte order."""

    shape: tuple[int, int]
    parts: tuple[NDArray[Any], ...]  # the real part, then the imaginary one if there is any
    rows: NDArray[Any] | None = None  # if sparse: the row of each number,
    starts: NDArray[Any] | None = None  # and where each column starts

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def entries(self) -> Iterator[tuple[int, int, float, float]]:
        """The row, column, real and imaginary part of each nonzero entry. Integers stay so."""
        kept = np.flatnonzero(np.logical_or.reduce([part != 0 for part in self.parts]))
        if self.rows is None or self.starts is None:
            columns, rows = np.divmod(kept, max(self.shape[0], 1))
        else:
            rows, columns = self.rows[kept], np.searchsorted(self.starts, kept, "right") - 1
        real, *rest = (part[kept].tolist() for part in self.parts)
        imaginary = rest[0] if rest else [0] * len(real)
        return zip(rows.tolist(), columns.tolist(), real, imaginary, strict=True)


# None stands for text, cells, objects, deeper structures, and whatever was not asked for.
MatValue = MatArray | dict[str, Any] | None


def read_variables(content: bytes, name: str, wanted: Collection[str]) -> dict[str, MatValue]:
    """Every variable by name, with its value if the name in lower case is `wanted`."""
    mark = content[124:_HEADER_BYTES]
    if mark in (b"\0\2IM", b"\2\0MI"):
        raise InputError(f"{name} is a version 7.3 MAT-file (HDF5); save it again with save -v7")
    reader = _Reader(name, "<" if mark.endswith(b"IM") else ">")
    reader.require(mark in (b"\0\1IM", b"\1\0MI"), "its header is not that of level 5")
    variables: dict[str, MatValue] = {}
    for kind, data in reader.elements(memoryview(content)[_HEADER_BYTES:]):
        reader.require(kind in (_MATRIX, _COMPRESSED), "an element is not a variable")
        start = reader.inflate(data, _NAME_BYTES)[8:] if kind == _COMPRESSED else data
        variable = reader.heading(reader.elements(start))[2]
        if variable.lower() in wanted:
            reader.require(variable not in variables, f"it holds {variable} twice")
            body = reader.whole(data, variable) if kind == _COMPRESSED else data
            variables[variable] = reader.value(body, nested=False)
        else:
            variables[variable] = None
    return variables


@dataclass(frozen=True)
class _Reader:
    name: str
    order: str

    def require(self, condition: object, fault: str) -> None:
        if not condition:
            raise DamagedFileError(f"{self.name}: the MAT-file is damaged or cut short: {fault}")

    def _tag(self, data: memoryview, offset: int) -> tuple[int, int]:
        self.require(offset + 8 <= len(data), "an element has no room for its tag")
        return struct.unpack_from(f"{self.order}II", data, offset)

    def elements(self, data: memoryview) -> Iterator[Element]:
        offset = 0
        while offset < len(data):
            kind, size = self._tag(data, offset)
            if kind >> 16:  # up to four bytes of data lie in the tag itself
                kind, size, start, offset = kind & 0xFFFF, kind >> 16, offset + 4, offset + 8
            else:
                start = offset + 8
                offset = start + size + (0 if kind == _COMPRESSED else -size % 8)
            self.require(start + size <= min(offset, len(data)), "an element ends too late")
            yield kind, data[start : start + size]

    def inflate(self, data: memoryview, most: int, *, complete: bool = False) -> memoryview:
        stream = zlib.decompressobj()
        try:
            inflated = stream.decompress(data, most)
        except zlib.error as error:
            self.require(False, f"its compressed data is corrupt ({error})")
        self.require(stream.eof or not complete, "its compressed data has the wrong length")
        return memoryview(inflated)

    def whole(self, data: memoryview, variable: str) -> memoryview:
        """The content of a compressed variable, if its declared size is within the limits."""
        size = self._tag(self.inflate(data, 8), 0)[1]
        require_within("file_bytes", size, f"{self.name}: the size of {variable}")
        require_expansion(size, len(data), f"{self.name}: the compression ratio of {variable}")
        return self._next(self.elements(self.inflate(data, size + 16, complete=True)))[1]

    def _next(self, elements: Iterator[Element]) -> Element:
        element = next(elements, (0, memoryview(b"")))
        self.require(element[0], "a part of a variable is missing")
        return element

    def _numbers(self, elements: Iterator[Element], kinds: str = "iuf") -> NDArray[Any]:
        kind, data = self._next(elements)
        self.require(_NUMBER_TYPES.get(kind, "?")[0] in kinds, "numbers have a wrong type")
        dtype = np.dtype(self.order + _NUMBER_TYPES[kind])
        self.require(len(data) % dtype.itemsize == 0, "a number is cut short")
        return np.frombuffer(data, dtype)

    def heading(self, elements: Iterator[Element]) -> tuple[int, list[int], str]:
        """The flags, the shape and the name."""
        flags = self._numbers(elements, "iu")
        self.require(len(flags) == 2, "a variable has no flags")
        opaque = int(flags[0]) & 0xFF == _OPAQUE_CLASS  # such as a string or a table: no shape
        shape = np.zeros(2, int) if opaque else self._numbers(elements, "iu")
        self.require(2 <= len(shape) <= 64 and shape.min() >= 0, "a variable has no shape")
        name = bytes(self._next(elements)[1][:_NAME_BYTES]).decode("latin-1")
        return int(flags[0]), shape.tolist(), name

    def value(self, data: memoryview, nested: bool) -> MatValue:
        if not data:
            return MatArray((0, 0), (np.zeros(0),))
        elements = self.elements(data)
        flags, shape, _ = self.heading(elements)
        array_class, count = flags & 0xFF, 2 if flags & _COMPLEX_FLAG else 1
        if array_class == _STRUCT_CLASS and math.prod(shape) == 1 and not nested:
            return self._fields(elements)
        logical = bool(flags & _LOGICAL_FLAG)
        # Octave gives a sparse logical matrix a dense class; its rows and columns betray it.
        indexed = logical and len(list(islice(self.elements(data), 7))) == 6
        if len(shape) == 2 and (array_class == _SPARSE_CLASS or indexed):
            return self._sparse(elements, (shape[0], shape[1]), count, logical)
        if len(shape) == 2 and array_class in _DENSE_CLASSES:
            parts = tuple(self._numbers(elements) for _ in range(count))
            self.require({len(part) for part in parts} == {math.prod(shape)}, "a size is wrong")
            return MatArray((shape[0], shape[1]), parts)
        return None

    def _fields(self, elements: Iterator[Element]) -> dict[str, MatValue]:
        widths = self._numbers(elements, "iu")
        self.require(len(widths) == 1 and widths[0] > 0, "a structure has no field names")
        width, names = int(widths[0]), self._next(elements)[1]
        fields = {}
        for start in range(0, len(names), width):
            name = bytes(names[start : start + width]).partition(b"\0")[0].decode("latin-1")
            self.require(name not in fields, "a structure has a field twice")
            fields[name] = self.value(self._next(elements)[1], nested=True)
        return fields

    def _sparse(
        self, elements: Iterator[Element], shape: tuple[int, int], count: int, logical: bool
    ) -> MatArray:
        rows, starts = self._numbers(elements, "iu"), self._numbers(elements, "iu")
        ordered = len(starts) == shape[1] + 1 and (starts[:-1] <= starts[1:]).all()
        self.require(ordered and starts[0] == 0, "the columns of a sparse matrix are out of order")
        stored = int(starts[-1])
        if logical:  # MATLAB stores a byte for each entry, but may call them doubles
            kind, data = self._next(elements)
            elements = iter([(_BYTE if len(data) in (stored, len(rows)) else kind, data)])
        rows, parts = rows[:stored], tuple(self._numbers(elements)[:stored] for _ in range(count))
        self.require({len(part) for part in (rows, *parts)} == {stored}, "a size is wrong")
        inside = stored == 0 or 0 <= int(rows.min()) <= int(rows.max()) < shape[0]
        self.require(inside, "a row of a sparse matrix is out of range")
        return MatArray(shape, parts, rows, starts)
