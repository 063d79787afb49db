"""SeDuMi's structure K: which cone each component of x is in, and which components are complex."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np

from certntipm.conic.program import Cones, Kind
from certntipm.formats.matfile import MatArray
from certntipm.model.dimensions import require_dimensions
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

_SCALAR_KINDS = {"f": Kind.FREE, "l": Kind.NONNEGATIVE, "q": Kind.LORENTZ, "r": Kind.ROTATED}
_BOUNDS = {Kind.FREE: 0, Kind.LORENTZ: 1, Kind.ROTATED: 2}  # leading components that stay real
_KNOWN_FIELDS = {*_SCALAR_KINDS, "s", "z", "xcomplex", "scomplex", "ycomplex"}


def listed(K: dict[str, Any], field: str, name: str) -> list[int]:
    """The nonzero numbers of a field. A field that is missing, empty or zero has none."""
    array = K.get(field, MatArray((0, 0), (np.zeros(0),)))
    if not isinstance(array, MatArray) or min(array.shape) > 1 or len(array.parts) > 1:
        raise InputError(f"{name}: K.{field} must be a list of whole numbers")
    require_within("dimension", array.size, f"{name}: the length of K.{field}")
    values = array.parts[0][array.parts[0] != 0]
    wrong = values[~(np.isfinite(values) & (values > 0) & (np.floor(values) == values))]
    if len(wrong):
        raise InputError(f"{name}: K.{field} holds {wrong[0]}, not a positive integer")
    return list(map(int, values.tolist()))


def listed_indices(K: dict[str, Any], field: str, count: int, name: str) -> list[int]:
    """A field that lists some of 1 to `count`, sorted and counted from 0."""
    indices = sorted(set(listed(K, field, name)))
    if indices and indices[-1] > count:
        raise InputError(f"{name}: K.{field} holds {excerpt(indices[-1])}, but must end at {count}")
    return [index - 1 for index in indices]


def unknown_fields(K: dict[str, Any]) -> list[str]:
    """The fields that hold something, and are not SeDuMi's."""
    return [
        f"K.{field}"
        for field, value in K.items()
        if field not in _KNOWN_FIELDS
        and not (isinstance(value, MatArray) and not any(part.any() for part in value.parts))
    ]


@dataclass(frozen=True)
class Components:
    """Places the components of x in real cones. Imaginary parts follow a cone's real parts."""

    cones: Cones
    starts: list[int]  # the first component of each cone, and at last their number
    complex_scalars: list[int]

    def indices(self, component: int) -> tuple[int, int | None, int]:
        """The indices of the real and the imaginary part, and the sign of the latter."""
        number = bisect_right(self.starts, component) - 1
        cone, start = self.cones[number], self.starts[number]
        if cone.is_matrix:
            column, row = divmod(component - start, cone.size)
            if cone.kind is Kind.SYMMETRIC or row == column:
                return cone.real(row, column), None, 0
            return cone.real(row, column), cone.imaginary(row, column), 1 if row < column else -1
        real = cone.start + component - start
        rank = bisect_left(self.complex_scalars, component)
        if self.complex_scalars[rank : rank + 1] != [component]:
            return real, None, 0
        earlier = rank - bisect_left(self.complex_scalars, start)
        return real, cone.start + self.starts[number + 1] - start + earlier, 1

    def label(self, index: int) -> str:
        """The component of x that an index of the real cones belongs to."""
        cone = self.cones.holding(index)
        start, end = self.starts[(number := self.cones.index(cone))], self.starts[number + 1]
        offset = index - cone.start
        if cone.is_matrix:
            row, column = divmod(offset, cone.size)
            component, imaginary = (
                start + max(row, column) * cone.size + min(row, column),
                row > column,
            )
        elif imaginary := start + offset >= end:
            first = bisect_left(self.complex_scalars, start)
            component = self.complex_scalars[first + start + offset - end]
        else:
            component = start + offset
        return f"{'Im ' if imaginary else ''}x({component + 1})"


def read_sizes(K: dict[str, Any], name: str) -> tuple[dict[str, list[int]], int]:
    """The sizes of the cones by field, and the number of components of x."""
    sizes = {field: listed(K, field, name) for field in (*_SCALAR_KINDS, "s", "z")}
    scalars, blocks = _scalar_count(sizes), sizes["s"] + sizes["z"]
    require_dimensions([-scalars, *blocks], 0, f"{name}, K")
    return sizes, scalars + sum(size * size for size in blocks)


def _scalar_count(sizes: dict[str, list[int]]) -> int:
    return sum(sum(sizes[field]) for field in _SCALAR_KINDS)


def read_components(K: dict[str, Any], sizes: dict[str, list[int]], name: str) -> Components:
    scalars = _scalar_count(sizes)
    if 1 in sizes["r"]:
        raise InputError(f"{name}: K.r holds 1, but a rotated cone has two components or more")
    components = Components(Cones(), [0], listed_indices(K, "xcomplex", scalars, name))
    for field, kind in _SCALAR_KINDS.items():
        for size in sizes[field]:
            _add_scalars(components, kind, size, name)
    hermitian = set(listed_indices(K, "scomplex", len(sizes["s"]), name))
    hermitian.update(range(len(sizes["s"]), len(sizes["s"] + sizes["z"])))
    for number, size in enumerate(sizes["s"] + sizes["z"]):
        components.cones.add(Kind.HERMITIAN if number in hermitian else Kind.SYMMETRIC, size)
        components.starts.append(components.starts[-1] + size**2)
    return components


def _add_scalars(components: Components, kind: Kind, size: int, name: str) -> None:
    start, chosen = components.starts[-1], components.complex_scalars
    inside = chosen[bisect_left(chosen, start) : bisect_left(chosen, start + size)]
    if inside and inside[0] < start + _BOUNDS.get(kind, size):
        raise InputError(
            f"{name}: K.xcomplex holds {inside[0] + 1}, but only a free component "
            "or one inside a norm can be complex"
        )
    components.cones.add(kind, size + len(inside))
    components.starts.append(start + size)
