"""Problems small enough to solve by hand, and a solve that also verifies its certificate."""

import numpy as np
import sympy

from certntipm import Problem, solve, verify


def symmetric(size, *entries):
    """From (row, column, value) triples, each of which also sets its mirror image."""
    matrix = np.zeros((size, size), dtype=object)
    for row, column, value in entries:
        matrix[row, column] = matrix[column, row] = value
    return matrix


def linear_program(c, A, b):
    """Minimise c·x subject to A·x = b and x ≥ 0."""
    rows = [np.array(row, dtype=object) for row in A]
    return Problem(np.array(c, dtype=object), rows, b, blocks=[-len(c)])


def gram_equations(polynomial):
    """A[k]•X = b[k] says that (1, x, x², …)·X·(1, x, x², …)ᵀ has the polynomial's coefficient k."""
    b = sympy.Poly(polynomial).all_coeffs()[::-1]
    powers = np.add.outer(*[np.arange(len(b) // 2 + 1)] * 2)
    return [(powers == k).astype(int) for k in range(len(b))], b


def duality_gap():
    """X₁₁ = 0 forces X₀₀ = 1, the value of (P). S₂₂ = 0 forces y₁ = 0, the value of (D)."""
    A = [symmetric(3, (1, 1, 1)), symmetric(3, (0, 0, 1), (1, 2, 1))]
    return Problem(symmetric(3, (0, 0, 1)), A, [0, 1])


def verified(problem, **options):
    result = solve(problem, **options)
    assert verify(problem, result.certificate).valid
    return result
