"""The data that CVXPY hands to a conic solver: minimise c·x + d subject to b − Ax in cones."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.conic.conversion import convert
from certntipm.conic.origin import Source
from certntipm.conic.program import CONSTANT, OBJECTIVE, ConicProgram, Kind, Row
from certntipm.model.matrix import Vector
from certntipm.model.numbers import to_rational
from certntipm.model.problem import Problem

ACCOUNT = "certntipm_account"  # its key in the data
_NAME = "the CVXPY model"
_ZERO = fmpq(0)


@dataclass(frozen=True)
class Account:
    """What CVXPY's data does not tell about the model that it was made from."""

    maximises: bool
    # For each variable's id, where its entries are in x, counted from 1. A negative place holds the
    # negative of the entry, and an imaginary one its imaginary part.
    places: Mapping[int, Any]
    variables: Sequence[str]  # for each entry of x, the name of its variable
    constraints: Sequence[str]  # for each of CVXPY's rows, the name of its constraint
    groups: Sequence[int]  # for each of CVXPY's rows, the first that was computed along with it
    notes: tuple[str, ...]  # where CVXPY has changed the model
    is_exact: bool  # the only long number is a point that a bisection chose


@dataclass(frozen=True)
class CvxpyNames:
    """CVXPY's own vectors: x stacks the variables, and y the duals of the constraints."""

    length: int
    rows: list[int]  # the index of each of CVXPY's rows
    off_diagonal: frozenset[int]  # a multiplier there is twice the dual matrix's entry
    account: Account
    subject = "the conic program that CVXPY made"  # whose numbers a claim is about

    @property
    def has_exact_numbers(self) -> bool:
        return self.account.is_exact

    def label(self, source: Source) -> str:
        if source.is_variable:
            return self.account.variables[source.number]
        return self.account.constraints[bisect_left(self.rows, source.number)]

    def group(self, row: int) -> int:
        return row if row == OBJECTIVE else self.account.groups[bisect_left(self.rows, row)]

    def primal(self, x: Row) -> Vector:
        return tuple(x.get(j, _ZERO) for j in range(self.length))

    def dual(self, y: Row) -> Vector:
        return tuple(y.get(i, _ZERO) / (2 if i in self.off_diagonal else 1) for i in self.rows)

    def __call__(self, x: Row | None, y: Row | None) -> dict[str, Any]:
        from certntipm.model.to_mpmath import mp_vector

        return {
            "x": None if x is None else mp_vector(self.primal(x)),
            "y": None if y is None else mp_vector(self.dual(y)),
        }


def read_cvxpy(data: Mapping[str, Any], *, objective: bool = True) -> Problem:
    """Without `objective`, only its constraints are kept."""
    program, account = ConicProgram(), data[ACCOUNT]
    names = _add_cones(program, data["dims"], len(data["c"]), account)
    A = data["A"].tocoo()
    for i, j, value in zip(A.row.tolist(), A.col.tolist(), A.data.tolist(), strict=True):
        program.add(names.rows[i], j, -fmpq(*value.as_integer_ratio()))
    for i, value in zip(names.rows, data["b"].reshape(-1).tolist(), strict=True):
        if math.isinf(value) and program.constraints.holding(i).kind is Kind.NONNEGATIVE:
            program.rows[i] = {CONSTANT: fmpq(1 if value > 0 else -1)}  # always or never true
        elif value:
            program.add(i, CONSTANT, to_rational(value, f"{_NAME}: a constant"))
    if objective:
        for j, value in [*enumerate(data["c"].tolist()), (CONSTANT, data["offset"])]:
            program.add(OBJECTIVE, j, to_rational(value, f"{_NAME}: the objective"))
    return convert(program, names, _NAME, negated=account.maximises, notes=account.notes)


def _add_cones(program: ConicProgram, dims: Any, length: int, account: Account) -> CvxpyNames:
    program.variables.add(Kind.FREE, length)
    cones = program.constraints
    cones.add(Kind.ZERO, int(dims.zero))
    cones.add(Kind.NONNEGATIVE, int(dims.nonneg))
    for size in dims.soc:
        cones.add(Kind.LORENTZ, int(size))
    rows, off_diagonal = list(range(cones.end)), set()
    for size in dims.psd:
        # CVXPY's lower triangle by columns is our upper triangle by rows.
        cone = cones.add(Kind.SYMMETRIC, int(size))
        rows += cone.indices()
        off_diagonal |= set(cone.indices()) - {cone.real(i, i) for i in range(size)}
    return CvxpyNames(length, rows, frozenset(off_diagonal), account)
