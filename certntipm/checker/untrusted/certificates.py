"""Writes certificates. docs/certificates.md is the specification."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from certntipm.checker.certificate import (
    ADDED_CLAIM_KEYS,
)
from certntipm.checker.encoding import (
    write_exact,
)
from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.scope import Scope
from certntipm.checker.untrusted.encoding import (
    write_integers,
    write_matrix,
    write_sparse,
    write_vector,
)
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
    ScaledPrimalPoint,
)
from certntipm.checker.witness_format import fits_format_1, fits_format_2


def write_certificate(ledger: Ledger, claim: Claim) -> dict[str, Any]:
    """In the oldest format that suffices."""
    pieces, stated = ledger.pieces(), asdict(claim)
    parts = {"problem": ledger.input.digest, "claim": stated, "witness": write_witness(pieces)}
    if ledger.scope != Scope() or not ledger.input.is_rational or not fits_format_1(pieces):
        return {
            "format": 2 if fits_format_2(pieces) else 3,
            **parts,
            "scope": write_scope(ledger.scope),
        }
    for key in ADDED_CLAIM_KEYS:
        del stated[key]
    return {"format": 1, **parts}


def write_scope(scope: Scope) -> dict[str, Any]:
    """All but the data error, which is part of the claim."""
    parts: dict[str, Any] = {}
    if (changes := scope.changes) is not None:
        A = list(map(write_sparse, changes.A))
        parts["changes"] = {"C": write_sparse(changes.C), "A": A, "b": write_vector(changes.b)}
    if scope.bits is not None:
        parts["bits"] = scope.bits
    if (field := scope.field) is not None:
        parts["field"] = {"polynomial": write_integers(field.polynomial), "root": field.root}
    if scope.generator is not None:
        parts["generator"] = write_exact(scope.generator)
    return parts


def write_witness(pieces: Iterable[Piece]) -> dict[str, Any]:
    return dict(map(_write_piece, pieces))


def _write_piece(piece: Piece) -> tuple[str, dict[str, Any]]:
    match piece:
        case PrimalPoint():
            return "primal_point", write_primal_point(piece)
        case ScaledPrimalPoint(X, correction, y, weights):
            fields = {"steps": list(map(write_vector, weights)), "X": write_matrix(X)}
            rest = {"correction": _write_correction(correction), "y": write_vector(y)}
            return "scaled_primal_point", {**fields, **rest}
        case PrimalRay(point):
            kind, fields = _write_piece(point)
            return kind.replace("point", "ray"), fields
        case DualPoint(_, steps):
            return "dual_point", {"steps": list(map(write_sparse, steps)), **_write_dual(piece)}
        case DualRay(_, weights):
            return "dual_ray", {"steps": list(map(write_vector, weights)), **_write_dual(piece)}
        case FacialPrimalRay(ray, steps):
            fields = {"steps": list(map(write_sparse, steps)), "X": write_sparse(ray)}
            return "facial_primal_ray", fields
        case PrimalLimit(X, steps, inside, margin):
            fields = {"steps": list(map(write_sparse, steps)), "X": write_matrix(X)}
            rest = {"inside": write_matrix(inside), "margin": str(margin)}
            return "limit_primal_point", {**fields, **rest}
        case DualLimit(y, weights, strict, margin):
            fields = {"steps": list(map(write_vector, weights)), "y": write_vector(y)}
            rest = {"inside": write_vector(strict), "margin": str(margin)}
            return "limit_dual_point", {**fields, **rest}
        case NearPrimalPoint(X, y_bound):
            return "near_primal_point", {"X": write_matrix(X), "y_bound": str(y_bound)}
        case NearDualPoint(y, shift, trace_bound):
            numbers = {"shift": str(shift), "trace_bound": str(trace_bound)}
            return "near_dual_point", {"y": write_vector(y), **numbers}


def _write_dual(piece: DualPoint | DualRay) -> dict[str, Any]:
    fields: dict[str, Any] = {"y": write_vector(piece.y)}
    if piece.balance is not None:
        fields["balance"] = write_vector(piece.balance)
    if piece.correction is not None:
        fields["correction"] = _write_correction(piece.correction)
    if piece.vanishing:
        fields["vanishing"] = [[block + 1, row + 1] for block, row in piece.vanishing]
    return fields


def write_primal_point(point: PrimalPoint) -> dict[str, Any]:
    return {
        "steps": list(map(write_vector, point.steps)),
        "X": write_matrix(point.X),
        "radius": str(point.radius),
        "conditioning": str(point.conditioning),
        "dependent": write_dependencies(point.dependent),
    }


def _write_correction(correction: Correction) -> dict[str, Any]:
    return {
        "metric": write_matrix(correction.metric),
        "floors": write_vector(correction.floors),
        "dependent": write_dependencies(correction.dependent),
    }


def write_dependencies(dependent: Dependencies) -> list[Any]:
    return [
        [i + 1, [[j + 1, write_exact(weight)] for j, weight in weights.items()]]
        for i, weights in dependent.items()
    ]
