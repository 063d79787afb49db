"""What a search reports on its way. `--verbose` prints each event as a line. None is a claim."""

from dataclasses import dataclass
from enum import Enum


class Method(Enum):
    """What a search can choose."""

    POLYNOMIAL_MATRICES = "the polynomial matrices"
    CLIQUES = "the cliques of the sparse blocks"
    FREE_VARIABLES = "free variables that stay free"
    WHOLE_PROBLEM = "the problem as it stands"
    DUAL_FIRST = "the faces of (D) before those of (P)"
    SCHUR_COMPLEMENT = "the Schur complement"
    SPARSE_COMPLEMENT = "a sparse factor of the Schur complement"
    ORTHONORMAL_BASIS = "an orthonormal basis of the constraints"
    BURER_MONTEIRO = "the method of Burer and Monteiro"
    LOW_RANK = "Newton's method on a factor of X"
    NEIGHBOUR = "an iterate of the start"
    POLISHING = "iterative refinement"
    RATIONAL_PART = "the rational part of an irrational face"


@dataclass(frozen=True)
class Chosen:
    method: Method
    detail: str = ""

    def __str__(self) -> str:
        return f"using {self.method.value}{self.detail and ': '}{self.detail}"


@dataclass(frozen=True)
class Left:
    """The search turns to something else, for now or for good."""

    method: Method
    cause: str

    def __str__(self) -> str:
        return f"leaving {self.method.value}: {self.cause}"


@dataclass(frozen=True)
class Reduced:
    """A reduction, by its class, has joined the chain."""

    kind: type
    detail: str

    def __str__(self) -> str:
        return self.detail


@dataclass(frozen=True)
class Refused:
    """The checker did not accept a piece of evidence."""

    piece: type
    cause: str

    def __str__(self) -> str:
        return f"the checker refused a {self.piece.__name__}: {self.cause}"


@dataclass(frozen=True)
class Iteration:
    number: int
    summary: str

    def __str__(self) -> str:
        return f"iteration {self.number}: {self.summary}"


@dataclass(frozen=True)
class Phase:
    """Any other progress."""

    what: str

    def __str__(self) -> str:
        return self.what


Event = Chosen | Left | Reduced | Refused | Iteration | Phase
