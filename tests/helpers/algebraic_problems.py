"""Classical problems with algebraic optima, or with no rational feasible point."""

import itertools

import numpy as np
import sympy
from small_problems import symmetric

from certntipm import Problem


def cycle_theta(n):
    """Its value is minus the Lovász number of the cycle."""
    edges = [symmetric(n, (i, (i + 1) % n, 1)) for i in range(n)]
    return Problem(-np.ones((n, n), dtype=int), [np.eye(n, dtype=int), *edges], [1] + [0] * n)


def gram_problem(form, monomials):
    """Find X ⪰ 0 with form = monomialsᵀ·X·monomials."""
    n, A = len(monomials), {}
    for i, j in itertools.product(range(n), repeat=2):
        A.setdefault(monomials[i] * monomials[j], symmetric(n))[i, j] = 1
    coefficients = sympy.expand(form).as_coefficients_dict()
    return Problem(symmetric(n), list(A.values()), [coefficients.get(term, 0) for term in A])
