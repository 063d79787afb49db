"""From a scene in floats to an exact problem and iterate, for the checker to judge."""

from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.auditing.evidence import step_from
from certntipm.auditing.worst_case.floats import inner
from certntipm.auditing.worst_case.scene import Scene
from certntipm.checker.audit.counterexample import Counterexample
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.hints.frame_hints import Floats
from certntipm.model.matrix import Block, BlockMatrix, to_sparse
from certntipm.model.operators import inner as trace_product
from certntipm.model.problem import Problem

Rationals = Any  # an array of `fmpq`, in the shape of a scene's matrices


def _rational(values: Any) -> Rationals:
    return np.frompyfunc(lambda value: fmpq(*float(value).as_integer_ratio()), 1, 1)(values)


def _symmetric(blocks: Floats) -> Rationals:
    return _rational((blocks + blocks.mT) / 2)


def exact_example(name: str, scene: Scene) -> Counterexample:
    """Raises `ZeroDivisionError` if the scene is too near a degenerate one."""
    copies, nu = scene.copies.astype(int).astype(object), _rational(scene.nu)
    unit = np.identity(scene.shape.size, dtype=object)
    limits = (0, 1) if scene.shape.sufficient else (-np.inf, np.inf)
    X_star, S_star = (_rational(np.clip(d, *limits))[..., None] * unit for d in scene.solution)
    X_bar, S_bar = (matrix * (1 - nu) + unit * nu for matrix in (X_star, S_star))
    X = X_bar if scene.inside is None else _symmetric(scene.primal(scene.V))
    S = S_bar if scene.across is None else _symmetric(scene.dual(scene.V))

    # (1.4) and (1.5) need (X − X̄)•(S − S̄) = 0, and (1.8) needs X•S = nν.
    gap = scene.setting.problem.n * nu
    equations, moves = [], []
    if scene.inside is not None and scene.across is not None:
        equations.append((X - X_bar, inner(X - X_bar, S_bar, copies)))
        moves.append(_symmetric(scene.dual(scene.inside)))
    if scene.shape.with_trace and scene.across is None:
        X = X * (gap / inner(X, S, copies))
    elif scene.shape.with_trace:
        equations.append((X, gap))
        moves.append(S)
    S = _corrected(S, equations, moves, copies)

    normals = [] if scene.across is None else [S - S_bar]
    y = [fmpq(-1)] * len(normals)
    if scene.normal is not None:
        normal = _symmetric(scene.dual(scene.normal))
        if scene.inside is not None:
            move = _symmetric(scene.dual(scene.inside))
            normal = _corrected(normal, [(X - X_bar, fmpq(0))], [move], copies)
        normals, y = [*normals, normal], [*y, fmpq(0)]

    X, X_star, S_star, *normals = (_blocks(M, scene.copies) for M in (X, X_star, S_star, *normals))
    A = list(map(to_sparse, normals))
    sizes = [-block.size if block.is_diagonal else block.size for block in X]
    problem = Problem.from_entries(
        sizes, to_sparse(S_star), A, [trace_product(M, X_star) for M in A]
    )
    optimum = [FeasiblePair(X_star, (fmpq(0),) * len(A))] if scene.shape.sufficient else []
    setting = replace(scene.setting, problem=problem, adaptive=False)
    return step_from(name, setting, nu, FeasiblePair(X, tuple(y)), optimum)


def _corrected(
    matrix: Rationals, equations: list[tuple[Rationals, fmpq]], moves: list[Rationals], copies: Any
) -> Rationals:
    """The matrix plus a combination of the moves, with M•matrix = value for each equation."""
    if not equations:
        return matrix
    system = fmpq_mat([[inner(M, move, copies) for move in moves] for M, _ in equations])
    misses = fmpq_mat([[value - inner(M, matrix, copies)] for M, value in equations])
    weights = system.solve(misses).entries()
    return sum((move * weight for move, weight in zip(moves, weights, strict=True)), matrix)


def _blocks(kinds: Rationals, copies: Floats) -> BlockMatrix:
    """Blocks of size 1 become one diagonal block."""
    blocks = np.repeat(kinds, copies.astype(int), axis=0)
    return tuple(map(Block.from_rationals, [blocks.ravel()] if kinds.shape[1] == 1 else blocks))
