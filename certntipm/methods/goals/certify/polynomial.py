"""From another solver's z to proved bounds on a polynomial matrix program."""

from flint import fmpq, fmpq_mat

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.polynomial.roots import is_definite
from certntipm.methods.polynomial.system import with_z
from certntipm.methods.routes.polynomial import PolynomialRoute
from certntipm.model.matrix import Vector
from certntipm.model.polynomial_matrix import PolynomialMatrix
from certntipm.model.polynomial_problem import PolynomialProblem

_THINNEST_DIGITS = 300  # z is known to be inside, so the search may go on for long


def offer_z(ledger: Ledger, z: Vector, monitor: Monitor) -> str | None:
    """Prove that this very z is feasible, or else say why not. n·z must be 1.

    Its Gram matrices are the solution of the program whose only variable is a multiple of z.
    """
    problem = ledger.problem
    assert isinstance(problem, PolynomialProblem)
    if not problem.C:
        monitor.offer(ledger, DualPoint((fmpq(0),) * problem.m))
    for matrix in problem.matrices:
        if not is_definite(matrix, z):
            return f"at the solution's z, {matrix.where} is not definite for all x >= 0"
    columns = (fmpq_mat(M.table.nrows(), 1, M.at(z)) for M in problem.matrices)
    pairs = zip(problem.matrices, columns, strict=True)
    matrices = tuple(PolynomialMatrix(M.where, M.shape, column) for M, column in pairs)
    fixed = Ledger(PolynomialProblem.of(problem.shapes, (fmpq(0),), (fmpq(1),), matrices=matrices))
    monitor.note("looking for the sums of squares of the solution's z")
    PolynomialRoute(fixed, monitor.auxiliary()).run(_THINNEST_DIGITS)
    point = fixed.upper and fixed.upper[1]
    if isinstance(point, PrimalPoint) and monitor.offer(ledger, with_z(point.X[:-1], z)):
        return None
    return "no sums of squares were found for the solution's z"
