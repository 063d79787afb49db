"""The problem, in the form of Mansouri and Zangiabadi:

(P) minimise C•X subject to A_i•X = b_i, X ⪰ 0;
(D) maximise bᵀy subject to S = C − Σ y_i A_i ⪰ 0.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any, ClassVar, NamedTuple, Protocol

from flint import fmpq

from certntipm.model.arrays import entries_from_arrays
from certntipm.model.coverage import CONVERTED, Coverage
from certntipm.model.field import Algebraic, NumberField
from certntipm.model.formula import Formula
from certntipm.model.hermitian import HermitianOrigin
from certntipm.model.interval import middle
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, mapped
from certntipm.model.table import Table
from certntipm.support.cached import cached_property, uncached_state
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, atomic_writer


@dataclass(frozen=True)
class Convention:
    """How the input names things. Its objective value is `sign` · (value of (P)) + `offset`."""

    sign: int = 1
    swapped: bool = False  # the input's primal is (D)
    offset: fmpq = field(default_factory=fmpq)

    def value(self, standard_value: Any) -> Any:
        return self.sign * standard_value + self.offset


STANDARD = Convention()
SDPA = Convention(sign=-1, swapped=True)


class Data(NamedTuple):
    """A number for each number of a problem."""

    C: SparseMatrix
    A: tuple[SparseMatrix, ...]
    b: Vector
    offset: Any = fmpq(0)

    def mapped(self, function: Callable[[Any], Any]) -> "Data":
        """With the function, which must keep 0, applied to each number."""
        A = tuple(mapped(function, A_i) for A_i in self.A)
        b = tuple(map(function, self.b))
        return Data(mapped(function, self.C), A, b, function(self.offset))

    def numbers(self) -> Iterator[Any]:
        entries = (entry[3] for matrix in (self.C, *self.A) for entry in matrix)
        return chain(entries, self.b, [self.offset])

    def lines(self, prefix: str = "") -> list[str]:
        lines = [" ".join([f"{prefix}b", *map(str, self.b)])]
        # Readers share one object among equal numbers, and printing is the slow part.
        distinct = {id(number): number for number in self.numbers()}
        texts = {key: str(number) for key, number in distinct.items()}
        for i, matrix in enumerate((self.C, *self.A)):
            lines += [f"{prefix}{i} {k} {row} {col} {texts[id(v)]}" for k, row, col, v in matrix]
        return lines


# A free variable x⁺ − x⁻: a diagonal block and two rows in it, whose data are opposite.
Pair = tuple[int, int, int]


class Origin(Protocol):
    """The way back from the standard form to the variables of the input."""

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        """The input's variables by name, as mpmath matrices or lists of them.

        With `ray`, the points are directions, and constant terms are left out.
        """


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """An exact, sparse, block-diagonal semidefinite program.

    `Problem(C, A, b)` means: minimise C•X subject to A[i]•X = b[i] and X ⪰ 0. Each matrix is one
    block or a list of blocks. In `blocks`, a negative size marks a diagonal block.
    """

    blocks: tuple[int, ...]
    C: SparseMatrix
    A: tuple[SparseMatrix, ...]
    b: Vector
    convention: Convention
    free: tuple[Pair, ...] = ()  # these stay opposite wherever the data is uncertain
    sizes: Data | None = None  # what a relative error is relative to, if not each |number|
    origin: Origin | None = field(compare=False, default=None)
    notes: tuple[str, ...] = field(compare=False, default=())  # warnings from the reading
    remarks: tuple[str, ...] = field(compare=False, default=())  # how to read a claim about it
    # For a conversion that mixes the input's numbers: makes the form that keeps them apart.
    make_literal: Callable[[], "Problem"] | None = field(compare=False, default=None)
    # For an input whose numbers even that form recombines: makes the form for a given data error.
    make_box: Callable[[fmpq], "Problem"] | None = field(compare=False, default=None)
    coverage: Coverage | None = field(compare=False, default=None)  # of a form that was so made
    # For a conversion that once was another: makes the form that older files name.
    make_former: Callable[[], "Problem"] | None = field(compare=False, default=None)
    has_opposite_pairs: ClassVar[bool] = False  # by construction, so that nobody need look

    def __init__(self, C: Any, A: Any, b: Any, *, blocks: Sequence[int] | None = None) -> None:
        sizes, C, A, b, hermitian = entries_from_arrays(C, A, b, blocks)
        origin = HermitianOrigin({k: sizes[k] // 2 for k in hermitian}) if hermitian else None
        self.__dict__.update(vars(Problem.from_entries(sizes, C, A, b, origin=origin)))

    @classmethod
    def from_entries(
        cls,
        blocks: Iterable[int],
        C: SparseMatrix,
        A: Iterable[SparseMatrix],
        b: Iterable[fmpq],
        convention: Convention = STANDARD,
        origin: Origin | None = None,
        notes: Iterable[str] = (),
        **others: Any,
    ) -> "Problem":
        """For use inside the package: the matrices must come from `model.matrix.sparse`."""
        problem = object.__new__(cls)
        problem.__dict__.update(blocks=tuple(blocks), C=C, A=tuple(A), b=tuple(b))
        problem.__dict__.update(convention=convention, origin=origin, notes=tuple(notes), **others)
        return problem

    def replaced(self, **changed: Any) -> "Problem":
        kept = {part.name: getattr(self, part.name) for part in fields(self)}
        return Problem.from_entries(**(kept | changed))

    @property
    def data(self) -> Data:
        return Data(self.C, self.A, self.b, self.convention.offset)

    def with_data(self, data: Data) -> "Problem":
        convention = replace(self.convention, offset=data.offset)
        other = self.replaced(make_literal=None, make_box=None, make_former=None)
        return other.replaced(C=data.C, A=data.A, b=data.b, convention=convention)

    __getstate__ = uncached_state

    @cached_property
    def table(self) -> Table:
        """The A_i, and last C."""
        return Table((*self.A, self.C))

    @cached_property
    def latest_step(self) -> dict[int, tuple["Problem", Any, Vector]]:
        """Written only by `checker.faces.primal_step`."""
        return {}

    @cached_property
    def literal(self) -> "Problem":
        """The form in which an error in the input's numbers is an error in single entries."""
        return self if self.make_literal is None else self.make_literal()

    def boxed(self, error: fmpq) -> "Problem":
        """The form whose sizes cover this relative error in each of the input's numbers."""
        if self.make_box is None:
            return self.literal
        if error not in self._boxes:
            self._boxes[error] = self.make_box(error)
        return self._boxes[error]

    @cached_property
    def _boxes(self) -> dict[fmpq, "Problem"]:
        return {}

    def named_box(self, digest: object, error: fmpq) -> "Problem":
        """A stored certificate may name the literal form, whose box is not that of the input."""
        if self.make_box is None or digest != self.literal.digest:
            return self
        with suppress(InputError):
            if self.boxed(error).digest == digest:
                return self
        return self.literal.replaced(make_literal=None, make_box=None, coverage=CONVERTED)

    def input_distance(self, changes: Data) -> fmpq | None:
        """How far the input's own numbers must move, to add the changes to this literal form.

        None if no change of them would, as when only one row of an equality changes.
        """
        if (distance := getattr(self.origin, "distance", None)) is not None:
            return distance(changes)
        return max(map(abs, changes.numbers()))

    def diagonal_units(self, places: Iterable[tuple[int, int]]) -> Iterator[SparseMatrix]:
        """For each block and row, how one number of the input moves that entry of the diagonal.

        It is empty if the entry belongs to the conversion.
        """
        if (units := getattr(self.origin, "diagonal_units", None)) is not None:
            return units(places)
        return (((block, row, row, fmpq(1)),) for block, row in places)

    def named(self, digest: object) -> "Problem":
        """The form of the input that has this hash, if any may have."""
        return self if self.make_former is None or digest == self.digest else self.make_former()

    @cached_property
    def kinds(self) -> frozenset[type]:
        """Which of `fmpq`, `Algebraic`, `Formula` and `Interval` the numbers are."""
        return frozenset(map(type, self.data.numbers()))

    @property
    def is_rational(self) -> bool:
        return self.kinds <= {fmpq}

    @cached_property
    def number_field(self) -> NumberField | None:
        """The field of the algebraic numbers in the data. There is only one."""
        for number in () if self.is_rational else self.data.numbers():
            for part in number.exact_parts() if isinstance(number, Formula) else [middle(number)]:
                if isinstance(part, Algebraic):
                    return part.field
        return None

    @property
    def m(self) -> int:
        """The number of constraints."""
        return len(self.b)

    @property
    def n(self) -> int:
        """The sum of the block sizes."""
        return sum(map(abs, self.blocks))

    @cached_property
    def digest(self) -> str:
        """The hash by which certificates name this problem."""
        return "sha256:" + hashlib.sha256(self.canonical_text.encode()).hexdigest()

    @property
    def canonical_text(self) -> str:
        """The exact data and the convention, as docs/certificates.md defines them."""
        convention = self.convention
        lines = [
            f"convention {convention.sign} {int(convention.swapped)} {convention.offset}",
            " ".join(["blocks", *map(str, self.blocks)]),
        ]
        if (numbers := self.number_field) is not None:
            lines.insert(0, " ".join(map(str, ["field", numbers.root, *numbers.polynomial])))
        lines += self.data.lines()
        lines += [f"free {block} {first} {second}" for block, first, second in self.free]
        if self.sizes is not None:
            lines += [f"size offset {self.sizes.offset}", *self.sizes.lines("size ")]
        return "\n".join([*lines, ""])

    def write(self, path: FilePath) -> None:
        """Save the notes and the canonical text. Every command reads it, whatever the numbers."""
        with atomic_writer(path) as stream:
            stream.writelines(f"# {' '.join(note.split())}\n" for note in self.notes)
            stream.write(self.canonical_text)

    def __repr__(self) -> str:
        return f"<Problem: m = {self.m}, n = {self.n}, blocks = {excerpt(self.blocks)}>"
