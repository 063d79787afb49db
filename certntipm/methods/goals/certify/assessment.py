"""How good another solver's answer looks. These estimates steer the search and prove nothing."""

import math
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.linalg.pushing import block_floats
from certntipm.model.matrix import BlockMatrix
from certntipm.model.numbers import log2_size
from certntipm.model.operators import dot, inner, primal_residual, slack
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution

_FLOAT_NOISE = 1e-13
_SHORT_PRINT_DIGITS = 2  # what is left of four printed digits after some cancellation


def objective_values(problem: Problem, solution: Solution) -> tuple[fmpq | None, fmpq | None]:
    """The solver's C•X and bᵀy: as it stated them, or else as its points give them."""
    of_X, of_y = solution.stated_X_value, solution.stated_y_value
    if of_X is None and solution.X is not None:
        of_X = inner(problem.C, solution.X)
    if of_X is None and solution.z is not None:
        of_X = -dot(getattr(problem, "objective", ()), solution.z) + problem.convention.offset
    if of_y is None and solution.y is not None:
        of_y = dot(problem.b, solution.y)
    return of_X, of_y


def supported_digits(problem: Problem, solution: Solution) -> float:
    """The digits to which the solution is feasible and closes the gap; it may be infinite.

    SDPA prints its points far shorter than it knows them, so there the gap that it states counts.
    """
    X, y = solution.X, solution.y
    digits = math.inf
    if X is not None:
        residual = max(map(abs, primal_residual(problem, X)), default=fmpq(0))
        size = max(max(map(abs, problem.b), default=fmpq(0)), _largest_term(problem, X))
        digits = min(_digits(residual, size), _definite_digits(X))
    if y is not None:
        digits = min(digits, _definite_digits(slack(problem, y)))
    stated = None not in (solution.stated_X_value, solution.stated_y_value)
    if stated and digits >= _SHORT_PRINT_DIGITS:
        digits = math.inf
    return min(digits, gap_digits(problem, solution))


def gap_digits(problem: Problem, solution: Solution) -> float:
    of_X, of_y = objective_values(problem, solution)
    if of_X is None or of_y is None:
        return math.inf
    return _digits(abs(of_X - of_y), max(fmpq(1), abs(of_X), abs(of_y)))


def with_likely_sign(problem: Problem, solution: Solution) -> Solution:
    """Solvers differ on the sign of y, so take −y if it fits and y clearly does not."""
    y = solution.y
    if y is None or 2 <= gap_digits(problem, solution) < math.inf:
        return solution
    flipped = tuple(-y_i for y_i in y)
    if _definite_digits(slack(problem, y)) > 2 or _definite_digits(slack(problem, flipped)) < 3:
        return solution
    note = "y is far from feasible and −y is not, so −y is used"
    return replace(solution, y=flipped, notes=(*solution.notes, note))


def _largest_term(problem: Problem, X: BlockMatrix) -> fmpq:
    terms = (value * X[block].at(i, j) for A_i in problem.A for block, i, j, value in A_i)
    return max(map(abs, terms), default=fmpq(0))


def _digits(error: fmpq, size: fmpq) -> float:
    return -log2_size(error / size) * math.log10(2) if error else math.inf


def _definite_digits(matrix: BlockMatrix) -> float:
    try:
        floats = block_floats(matrix)
    except OverflowError:
        return math.inf
    size = max((float(np.abs(block).max(initial=0)) for block in floats), default=0) or 1
    spectra = (b / size if b.ndim == 1 else np.linalg.eigvalsh(b / size) for b in floats)
    violation = -min((float(spectrum.min(initial=0)) for spectrum in spectra), default=0)
    return -math.log10(violation) if violation > _FLOAT_NOISE else math.inf
