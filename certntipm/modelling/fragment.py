"""The part of a conic program that one constraint, or the objective, makes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from certntipm.conic.program import Cone, Cones, Kind
from certntipm.modelling.affine import Affine, Layers
from certntipm.support.limits import require_within

LOCAL = 1 << 48  # a fragment's own variables are its columns from here on

Shares = dict[Any, tuple[int, fmpq]]  # by label: a row, and the share in its multiplier


@dataclass
class Fragment:
    """Its rows and its own variables are numbered from 0, until the model is put together."""

    variables: Cones = field(default_factory=Cones)
    constraints: Cones = field(default_factory=Cones)
    rows: dict[int, Layers] = field(default_factory=dict)
    structural: set[Cone] = field(default_factory=set)  # variables whose columns hold no data
    taken_as_exact: list[str] = field(default_factory=list)  # what a data error does not reach

    def new_variables(self, kind: Kind, size: int) -> Cone:
        if kind in (Kind.SYMMETRIC, Kind.HERMITIAN):
            require_within("block_size", size, "the size of a matrix")
        return self.variables.add(kind, size)

    def constrain(self, kind: Kind, entries: Sequence[Affine]) -> Cone:
        """Put real entries in a cone of vectors."""
        cone = self.constraints.add(kind, len(entries))
        for index, entry in enumerate(entries, cone.start):
            self.put(index, entry)
        return cone

    def semidefinite(self, matrix: Sequence[Sequence[Affine]]) -> Cone:
        """Only the upper triangle is read."""
        size = len(matrix)
        upper = [(i, j, matrix[i][j]) for i in range(size) for j in range(i, size)]
        imaginary = [(i, j, z.imaginary) for i, j, z in upper if i < j and z.imaginary]
        cone = self.constraints.add(Kind.HERMITIAN if imaginary else Kind.SYMMETRIC, size)
        for i, j, entry in upper:
            self.put(cone.real(i, j), entry.real)
        for i, j, entry in imaginary:
            self.put(cone.imaginary(i, j), entry)
        return cone

    def put(self, index: int, entry: Affine) -> None:
        for layers in entry.coefficients().values():
            self.rows[index] = layers

    def equate(self, functions: Mapping[Any, Layers], merges: bool) -> Shares:
        """Make each function zero, in the given order.

        If it `merges`, those that are equal or opposite, as symmetry makes them, get one row. They
        share its multiplier evenly, so that the multipliers are symmetric too.
        """
        start = self.constraints.end
        members: list[list[tuple[Any, int]]] = []
        alike: dict[Any, list[int]] = {}
        for label, layers in functions.items():
            rivals = alike.setdefault(_fingerprint(layers), []) if merges else []
            for number in rivals:
                if sign := _relative_sign(self.rows[start + number], layers):
                    members[number].append((label, sign))
                    break
            else:
                rivals.append(len(members))
                self.rows[start + len(members)] = layers
                members.append([(label, 1)])
        if members:
            self.constraints.add(Kind.ZERO, len(members))
        return {
            label: (index, fmpq(sign, len(group)))
            for index, group in enumerate(members, start)
            for label, sign in group
        }


def _fingerprint(layers: Layers) -> Any:
    """Equal for equal or opposite functions, and cheap: hashing every rational is not."""
    return frozenset(
        (atom, hash(frozenset(row)), abs(row[max(row)])) for atom, row in layers.items()
    )


def _relative_sign(first: Layers, second: Layers) -> int:
    if first == second:
        return 1
    opposite = all(
        first[atom].keys() == row.keys() and all(first[atom][j] == -row[j] for j in row)
        for atom, row in second.items()
    )
    return -1 if opposite else 0
