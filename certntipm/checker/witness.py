"""The pieces of evidence that a search hands to the checker, in the names of (P) and (D)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from flint import fmpq

from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector

Dependencies = Mapping[int, Mapping[int, fmpq]]  # constraint i is Σ weight_j · (constraint j)
Rows = tuple[tuple[int, int], ...]  # each is a block and a row in it


@dataclass(frozen=True)
class PrimalPoint:
    """Shows that (P) has a feasible point within `radius` of X, and so an upper bound."""

    X: BlockMatrix  # on the face that the steps leave
    radius: fmpq = field(default_factory=fmpq)  # 0 when X satisfies the equations exactly
    conditioning: fmpq = field(default_factory=fmpq)  # σ with Gram ⪰ σ · diag(Gram)
    dependent: Dependencies = field(default_factory=dict)
    steps: tuple[Vector, ...] = ()


@dataclass(frozen=True)
class Correction:
    """Shows that a change between −`metric` and `metric` takes a point onto its equations."""

    metric: BlockMatrix
    floors: Vector  # t with diag(t) below the Gram matrix in that metric; 0 if dependent
    dependent: Dependencies = field(default_factory=dict)


@dataclass(frozen=True)
class ScaledPrimalPoint:
    """Like a `PrimalPoint`, but in a metric of its own, which may follow the shape of X."""

    X: BlockMatrix
    correction: Correction
    y: Vector  # any vector; a nearly optimal one prices the correction best
    steps: tuple[Vector, ...] = ()


@dataclass(frozen=True)
class DualPoint:
    """A feasible point of (D), and so a lower bound."""

    y: Vector
    steps: tuple[SparseMatrix, ...] = ()
    balance: Vector | None = None  # a positive weight a row, for `uncertainty.lower_envelope`
    correction: Correction | None = None  # moves y onto the equations of the free variables
    vanishing: Rows = ()  # the scalars of S that it takes to 0, if not the declared free pairs


@dataclass(frozen=True)
class PrimalLimit:
    """An upper bound that (P) need not attain: X solves the equations, and is ⪰ 0 on (D)'s face."""

    X: BlockMatrix
    steps: tuple[SparseMatrix, ...]
    inside: BlockMatrix  # feasible, and ⪰ margin·I
    margin: fmpq


@dataclass(frozen=True)
class DualLimit:
    """A lower bound that (D) need not attain: the S of y is ⪰ 0 on the face of (P)."""

    y: Vector
    steps: tuple[Vector, ...]
    inside: Vector  # with S ⪰ margin·I
    margin: fmpq


@dataclass(frozen=True)
class NearPrimalPoint:
    """X ⪰ 0 off the equations: an upper bound if an optimal pair has every |y_i| ≤ `y_bound`."""

    X: BlockMatrix
    y_bound: fmpq


@dataclass(frozen=True)
class NearDualPoint:
    """y with S + shift·I ⪰ 0: a lower bound if an optimal pair has Tr X ≤ `trace_bound`."""

    y: Vector
    shift: fmpq
    trace_bound: fmpq


@dataclass(frozen=True)
class DualRay:
    """Shows that (P) is infeasible: bᵀy > 0, and −Σ y_i A_i ⪰ 0 on the face the steps leave."""

    y: Vector
    steps: tuple[Vector, ...] = ()
    balance: Vector | None = None  # as in `DualPoint`, and so are the next two
    correction: Correction | None = None
    vanishing: Rows = ()


@dataclass(frozen=True)
class PrimalRay:
    """Shows that (D) is infeasible: `point` is feasible for (P) with b = 0, with value below 0."""

    point: PrimalPoint | ScaledPrimalPoint


@dataclass(frozen=True)
class FacialPrimalRay:
    """Shows that (D) is infeasible: A_i•X = 0, C•X < 0, and X ⪰ 0 on the face the steps leave."""

    X: SparseMatrix
    steps: tuple[SparseMatrix, ...]


UpperPiece = PrimalPoint | ScaledPrimalPoint | PrimalLimit | NearPrimalPoint
LowerPiece = DualPoint | DualLimit | NearDualPoint
Ray = DualRay | PrimalRay | FacialPrimalRay
Piece = UpperPiece | LowerPiece | Ray
