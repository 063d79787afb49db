"""Seeded problems whose optimum is an algebraic number that is known by construction."""

import random
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_poly
from planted import planted

from certntipm.model.field import Exact, NumberField, real_roots
from certntipm.model.matrix import block_of, mapped, sparse, to_dense, to_sparse
from certntipm.model.minimal import own_field
from certntipm.model.operators import combination
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class PlantedInField:
    problem: Problem
    status: str  # as in `planted`
    value: Exact | None  # in the data's field if it has one, and else the generator of its own


def random_field(rng, degree):
    """By a short polynomial, and any one of its real roots."""
    while True:
        polynomial = (*(rng.randint(-3, 3) for _ in range(degree)), 1)
        if _is_irreducible(polynomial) and (roots := real_roots(polynomial, 64)):
            return NumberField(polynomial, rng.randint(1, len(roots)))


def _is_irreducible(polynomial):
    return [power for _, power in fmpz_poly(list(polynomial)).factor()[1]] == [1]


def planted_in_field(seed, degree, **kind):
    """`planted(seed, **kind)` after a change of basis and a mixing of constraints over a field.

    So the data, the faces, the dependencies and the value are all irrational.
    """
    rng, case = random.Random(f"{seed} {degree}"), planted(seed, **kind)
    field, problem = random_field(rng, degree), case.problem

    def number():
        return field.element(
            [rng.randint(-1, 1), *rng.sample([1, *[0] * (degree - 2)], degree - 1)]
        )

    changes = [_shear(rng, size, number) for size in problem.blocks]
    C, *A = (_congruent(M, problem.blocks, changes) for M in (problem.C, *problem.A))
    b, cost = list(problem.b), abs(number())
    for _ in range(len(A) if len(A) > 1 else 0):
        (i, j), factor = rng.sample(range(len(A)), 2), number()
        A[i], b[i] = combination([1, factor], [A[i], A[j]]), b[i] + factor * b[j]
    C = mapped(lambda entry: entry * cost, C)
    value = None if case.value is None else fmpq(*case.value.as_integer_ratio()) * cost
    return PlantedInField(Problem.from_entries(problem.blocks, C, A, b), case.status, value)


def _shear(rng, size, number):
    """An invertible matrix, or for a diagonal block a positive vector."""
    if size < 0:
        return np.array([abs(number()) for _ in range(-size)], dtype=object)
    T = np.eye(size, dtype=object) * fmpq(1)
    for _ in range(size if size > 1 else 0):
        i, j = rng.sample(range(size), 2)
        T[i] += T[j] * number()
    return T


def _congruent(matrix, blocks, changes):
    pairs = zip((block.values() for block in to_dense(matrix, blocks)), changes, strict=True)
    return to_sparse(block_of(M * T if T.ndim == 1 else T.T @ M @ T) for M, T in pairs)


def least_eigenvalue(seed, degree, copies=1):
    """Rational data: minimise C•X subject to Tr X = 1, where C has an irreducible polynomial.

    With several `copies` of C on the diagonal, the optimal face has a positive dimension.
    """
    rng, polynomial = random.Random(seed), ()
    while not (polynomial and _is_irreducible(polynomial)):
        C = np.array([[rng.randint(-2, 2) for _ in range(degree)] for _ in range(degree)])
        C = np.triu(C) + np.triu(C, 1).T
        polynomial = tuple(map(int, fmpq_mat(C.tolist()).charpoly().numer().coeffs()))
    problem = Problem(np.kron(np.eye(copies, dtype=int), C), [np.eye(copies * degree)], [1])
    return PlantedInField(problem, "optimal", NumberField(polynomial, 1).generator)


def least_root(seed, degree):
    """Rational data: the least mean of a measure on the real roots of a polynomial f.

    X is its matrix of moments, with a row more than f needs. Where f has complex roots, (P) has an
    irrational face, and may have no rational point.
    """
    f, n = random_field(random.Random(seed), degree).polynomial, degree + 1

    def moment(k, weight):
        row, column = k // 2, k - k // 2
        return {(0, row, column): fmpq(weight, 1 if row == column else 2)}

    A = [moment(0, 1)]
    for shift in range(n):
        A.append({p: v for k, c in enumerate(f) for p, v in moment(k + shift, c).items()})
    for i, j in combinations_with_replacement(range(n), 2):
        if j > i + 1:
            A.append({(0, i, j): fmpq(-1, 2), **moment(i + j, 1)})
    b = [fmpq(1), *[fmpq(0)] * (len(A) - 1)]
    problem = Problem.from_entries([n], sparse(moment(1, 1)), map(sparse, A), b)
    return PlantedInField(problem, "optimal", NumberField(f, 1).generator)


def same_number(first, second):
    """Whether two exact numbers are equal, even if they lie in different fields."""
    if isinstance(first, fmpq) or isinstance(second, fmpq):
        return first == second
    return own_field(first) == own_field(second)
