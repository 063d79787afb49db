"""The built-in families, laid on Jordan frames of second-order and Hermitian cones."""

import random
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from certntipm.auditing import family
from certntipm.auditing.family import HARD, LEAST_ZETA, Subject
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.run.cones import Cone, Hermitian, JordanProblem, Spin
from certntipm.conic.conversion import convert
from certntipm.conic.native import native_form
from certntipm.conic.program import CONSTANT, OBJECTIVE, ConicProgram, Kind
from certntipm.model.matrix import Block, BlockMatrix, to_dense, to_sparse
from certntipm.model.operators import combination, inner, slack


def on_a_frame(cones: Sequence[Cone], eigenvalues: Sequence[fmpq]) -> BlockMatrix:
    """The element with these eigenvalues on one fixed frame, which uses every coordinate."""
    rest = iter(eigenvalues)
    return tuple(_reflected(cone, [next(rest) for _ in range(cone.rank)]) for cone in cones)


def _reflected(cone: Cone, values: list[fmpq]) -> Block:
    """The diagonal element, after a reflection that is an automorphism of the algebra."""
    if isinstance(cone, Spin):
        normal = np.array([1, -1, *(2 + i % 2 for i in range(cone.size - 2))], dtype=object)
        x = np.array(values + [fmpq(0)] * (cone.size - 2), dtype=object)
        return Block.from_rationals(x - normal * (2 * (normal @ x) / (normal @ normal)))
    real, imaginary = [1] * cone.size, list(range(cone.size))
    normals = np.array([real + imaginary, [-j for j in imaginary] + real], dtype=object)
    Q = np.identity(2 * cone.size, dtype=object)
    Q = Q - normals.T @ normals * fmpq(2, normals[0] @ normals[0])
    return cone.coordinates(Block.from_rationals(Q * np.array(values * 2, dtype=object) @ Q))


def _subject(
    name: str,
    cones: Sequence[Cone],
    data: Sequence[BlockMatrix],
    optimum: FeasiblePair,
    least_zeta: int,
) -> Subject:
    """The input whose native form has the `data` C, A_1, …, A_m, and is solved by the optimum."""
    program = ConicProgram()
    program.variables.add(Kind.FREE, len(optimum.y))
    for i, A_i in enumerate(data[1:]):
        program.add(OBJECTIVE, i, -inner(to_sparse(A_i), optimum.X))
    for k, cone in enumerate(cones):
        kind = Kind.ROTATED if isinstance(cone, Spin) else Kind.HERMITIAN
        start = program.constraints.add(kind, cone.size).start
        for column, matrix in enumerate(data, CONSTANT):
            for row, value in enumerate(_as_stated(cone, matrix[k]), start):
                program.add(row, column, value if column == CONSTANT else -value)
    problem = convert(program, _unnamed, name, negated=True, dualised=False)
    native = native_form(problem)
    assert isinstance(native, JordanProblem)
    y, _ = native.embedding.dual(optimum.y, slack(native, optimum.y))
    return Subject(name, problem, FeasiblePair(native.embedding.primal(optimum.X), y), least_zeta)


def _unnamed(x: object, multipliers: object) -> dict[str, object]:
    return {}


def _as_stated(cone: Cone, block: Block) -> list[fmpq]:
    """As a `ConicProgram` has it."""
    if isinstance(cone, Spin):
        return list(block.values())
    M, k = cone.matrix(block), cone.size
    return [M.at(i, j) if i <= j else M.at(k + j, i) for i in range(k) for j in range(k)]


def _named(kind: str, cones: Sequence[Cone]) -> str:
    return f"{kind}({', '.join(f'{cone.name} {cone.size}' for cone in cones)})"


def planted(*cones: Cone) -> Subject:
    """As `family.planted`, on these cones."""
    n, stream = sum(cone.rank for cone in cones), random.Random(_named("planted", cones))

    def draw(choices: Sequence[int]) -> fmpq:
        return fmpq(choices[int(stream.random() * len(choices))])

    spectrum = [fmpq(LEAST_ZETA), *(draw(range(1, LEAST_ZETA + 1)) for _ in range(n - 1))]
    X, S = (
        on_a_frame(cones, [value * int(i % 2 == parity) for i, value in enumerate(spectrum)])
        for parity in (0, 1)
    )
    sizes, entries = [cone.stored_size for cone in cones], (-5, -3, -2, -1, 1, 2, 4, 7)
    A = [
        tuple(Block.from_rationals([draw(entries) for _ in range(-size)]) for size in sizes)
        for _ in range(n)
    ]
    y = tuple(draw(range(-2, 3)) for _ in A)
    C = to_dense(combination([fmpq(1), *y], map(to_sparse, [S, *A])), sizes)
    return _subject(_named("planted", cones), cones, [C, *A], FeasiblePair(X, y), LEAST_ZETA)


def hard(*cones: Cone, K: fmpq | None = None) -> Subject:
    """The linear program of `family.hard`. Its run stays on the frame, so it is the same run."""
    linear = family.hard(sum(cone.rank for cone in cones), K)
    problem, optimum = linear.problem, linear.optimum
    assert optimum is not None
    blocks = [to_dense(matrix, problem.blocks)[0] for matrix in (problem.C, *problem.A)]
    X, *data = (on_a_frame(cones, list(block.values())) for block in (optimum.X[0], *blocks))
    return _subject(_named(HARD, cones), cones, data, FeasiblePair(X, optimum.y), 1)


def _cones_of_rank(n: int) -> list[Cone]:
    """A long second-order cone, then Hermitian matrices and second-order cones in turn."""
    return [Hermitian(2) if k % 2 else Spin(4 if k else 20) for k in range(n // 2)]


def audited_family() -> list[Subject]:
    mixed = planted(Spin(3), Hermitian(2), Spin(8))
    return [planted(Spin(50)), planted(Hermitian(3)), mixed, hard(*_cones_of_rank(8))]


def swept_family(sizes: Sequence[int]) -> dict[str, list[Subject]]:
    members = list(map(_cones_of_rank, sizes))
    return {
        "planted": [planted(*cones) for cones in members],
        HARD: [hard(*cones) for cones in members if len(cones) > 1],
    }
