"""Pieces of evidence as JSON. docs/certificates.md is the specification."""

from collections.abc import Iterable
from typing import Any

from certntipm.checker.encoding import (
    read_exact,
    read_index,
    read_list,
    read_matrix,
    read_number,
    read_object,
    read_sparse,
    read_vector,
)
from certntipm.checker.errors import require
from certntipm.checker.witness import (
    Correction,
    Dependencies,
    DualLimit,
    DualPoint,
    DualRay,
    FacialPrimalRay,
    NearDualPoint,
    NearPrimalPoint,
    Piece,
    PrimalLimit,
    PrimalPoint,
    PrimalRay,
    Rows,
    ScaledPrimalPoint,
)
from certntipm.model.field import NumberField
from certntipm.model.matrix import Block, SparseMatrix, Vector
from certntipm.model.problem import Problem

_POINT_FIELDS = ("steps", "X", "radius", "conditioning", "dependent")
_SCALED_FIELDS = ("steps", "X", "correction", "y")
_FIELDS = {
    "primal_point": _POINT_FIELDS,
    "scaled_primal_point": _SCALED_FIELDS,
    "dual_point": ("steps", "y"),
    "limit_primal_point": ("steps", "X", "inside", "margin"),
    "limit_dual_point": ("steps", "y", "inside", "margin"),
    "near_primal_point": ("X", "y_bound"),
    "near_dual_point": ("y", "shift", "trace_bound"),
    "dual_ray": ("steps", "y"),
    "primal_ray": _POINT_FIELDS,
    "scaled_primal_ray": _SCALED_FIELDS,
    "facial_primal_ray": ("steps", "X"),
}
_OPTIONAL = dict.fromkeys(("dual_point", "dual_ray"), ("balance", "correction", "vanishing"))

Field = NumberField | None


def fits_format_1(pieces: Iterable[Piece]) -> bool:
    """For pieces whose numbers are rational."""
    for piece in pieces:
        piece = piece.point if isinstance(piece, PrimalRay) else piece
        if any(
            getattr(piece, name, None) is not None for name in ("balance", "correction", "inside")
        ):
            return False
        if isinstance(piece, PrimalPoint | NearPrimalPoint) and set(map(type, piece.X)) - {Block}:
            return False
    return True


def fits_format_2(pieces: Iterable[Piece]) -> bool:
    return not any(getattr(piece, "vanishing", ()) for piece in pieces)


def read_witness(data: Any, problem: Problem, field: Field = None) -> tuple[Piece, ...]:
    pieces = read_object(data, "the witness", (), _FIELDS)
    for role in ("primal_point", "dual_point", "ray"):
        rivals = [kind for kind in pieces if kind.endswith(role)]
        require(len(rivals) <= 1, f"the witness holds both {' and '.join(rivals)}")
    return tuple(_read_piece(kind, fields, problem, field) for kind, fields in pieces.items())


def _read_piece(kind: str, data: Any, problem: Problem, field: Field) -> Piece:
    fields = read_object(data, kind, _FIELDS[kind], _OPTIONAL.get(kind, ()))
    if _FIELDS[kind] in (_POINT_FIELDS, _SCALED_FIELDS):
        read = _read_scaled_point if kind.startswith("scaled") else read_primal_point
        point = read(fields, kind, problem, field)
        return point if kind.endswith("point") else PrimalRay(point)
    if kind.startswith("limit"):
        return _read_limit(fields, kind, problem, field)
    if kind == "facial_primal_ray":
        ray = read_sparse(fields["X"], f"{kind}.X", problem.blocks, field)
        return FacialPrimalRay(ray, _read_dual_steps(fields, kind, problem, field))
    if kind == "near_primal_point":
        y_bound = read_number(fields["y_bound"], f"{kind}.y_bound")
        return NearPrimalPoint(read_matrix(fields["X"], f"{kind}.X", field), y_bound)
    y = read_vector(fields["y"], f"{kind}.y", problem.m, field)
    if kind == "near_dual_point":
        numbers = (read_number(fields[key], f"{kind}.{key}") for key in ("shift", "trace_bound"))
        return NearDualPoint(y, *numbers)
    balance = correction = None
    if "balance" in fields:
        balance = read_vector(fields["balance"], f"{kind}.balance", None)
    rows = _read_rows(fields["vanishing"], kind, problem) if "vanishing" in fields else ()
    if "correction" in fields:
        correction = _read_correction(fields["correction"], kind, len(rows or problem.free), field)
    require(correction or not rows, f"{kind} has vanishing rows, but no correction")
    rest = balance, correction, rows
    if kind == "dual_point":
        return DualPoint(y, _read_dual_steps(fields, kind, problem, field), *rest)
    return DualRay(y, _read_primal_steps(fields, kind, problem, field), *rest)


def _read_rows(data: Any, kind: str, problem: Problem) -> Rows:
    where, rows = f"{kind}.vanishing", []
    for item in read_list(data, where):
        block, row = read_list(item, f"a row of {where}", 2)
        block = read_index(block, f"a block number in {where}", len(problem.blocks))
        rows.append((block, read_index(row, f"an index in {where}", abs(problem.blocks[block]))))
    require(rows, f"{where} is empty")
    return tuple(rows)


def _read_limit(fields: Any, kind: str, problem: Problem, field: Field) -> Piece:
    margin = read_number(fields["margin"], f"{kind}.margin")
    if kind == "limit_primal_point":
        X, inside = (read_matrix(fields[key], f"{kind}.{key}", field) for key in ("X", "inside"))
        return PrimalLimit(X, _read_dual_steps(fields, kind, problem, field), inside, margin)
    y, strict = (read_vector(fields[k], f"{kind}.{k}", problem.m, field) for k in ("y", "inside"))
    return DualLimit(y, _read_primal_steps(fields, kind, problem, field), strict, margin)


def read_primal_point(data: Any, where: str, problem: Problem, field: Field = None) -> PrimalPoint:
    fields = read_object(data, where, _POINT_FIELDS)
    return PrimalPoint(
        read_matrix(fields["X"], f"{where}.X", field),
        read_number(fields["radius"], f"{where}.radius"),
        read_number(fields["conditioning"], f"{where}.conditioning"),
        read_dependencies(fields["dependent"], f"{where}.dependent", problem.m, field),
        _read_primal_steps(fields, where, problem, field),
    )


def _read_scaled_point(
    fields: Any, where: str, problem: Problem, field: Field
) -> ScaledPrimalPoint:
    return ScaledPrimalPoint(
        read_matrix(fields["X"], f"{where}.X", field),
        _read_correction(fields["correction"], where, problem.m, field),
        read_vector(fields["y"], f"{where}.y", problem.m),
        _read_primal_steps(fields, where, problem, field),
    )


def _read_correction(data: Any, kind: str, equations: int, field: Field) -> Correction:
    where = f"{kind}.correction"
    fields = read_object(data, where, ("metric", "floors", "dependent"))
    return Correction(
        read_matrix(fields["metric"], f"{where}.metric"),
        read_vector(fields["floors"], f"{where}.floors", equations),
        read_dependencies(fields["dependent"], f"{where}.dependent", equations, field),
    )


def read_dependencies(data: Any, where: str, m: int, field: Field = None) -> Dependencies:
    def by_constraint(items: Any) -> dict[int, Any]:
        pairs = [read_list(item, f"a pair in {where}", 2) for item in read_list(items, where)]
        found = {read_index(i, f"a constraint number in {where}", m): rest for i, rest in pairs}
        require(len(found) == len(pairs), f"{where} repeats a constraint")
        return found

    return {
        i: {j: read_exact(weight, where, field) for j, weight in by_constraint(weights).items()}
        for i, weights in by_constraint(data).items()
    }


def _read_primal_steps(
    fields: Any, kind: str, problem: Problem, field: Field
) -> tuple[Vector, ...]:
    where = f"{kind}.steps"
    return tuple(read_vector(w, where, problem.m, field) for w in read_list(fields["steps"], where))


def _read_dual_steps(
    fields: Any, kind: str, problem: Problem, field: Field
) -> tuple[SparseMatrix, ...]:
    where = f"{kind}.steps"
    steps = read_list(fields["steps"], where)
    return tuple(read_sparse(W, where, problem.blocks, field) for W in steps)
