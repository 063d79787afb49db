"""The same question in long arithmetic. This is the only module here that calls on `methods`."""

from collections import defaultdict
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import INTERRUPTED
from certntipm.methods.driver import improve
from certntipm.methods.exact.points import exact_points
from certntipm.model.field import nearby_rational
from certntipm.model.matrix import sparse
from certntipm.model.problem import Problem
from certntipm.proving.identities.program import Program
from certntipm.proving.identities.rounding import Gram
from certntipm.support.clock import check_clock


def deepest_point(program: Program, digits: int) -> tuple[list[Gram], fmpq] | None:
    """X with A(X) = 0 and a bounded trace that has the largest least eigenvalue t ≤ 1, and t.

    With X = Z + (1 − s)·I this is: minimise s subject to A(Z) − s·A(I) = −A(I), for Z ⪰ 0 of
    bounded trace and s ≥ 0. Both that and its dual have interior points.
    """
    last = len(program.sizes)
    rows: dict[Any, dict[tuple[int, int, int], Any]] = defaultdict(dict)
    for k, index in enumerate(program.index):
        for i, j in zip(*np.triu_indices(len(index)), strict=True):
            check_clock()
            for monomial, c in program.columns[index[i, j]].terms.items():
                rows[monomial][k, int(i), int(j)] = nearby_rational(c, 8 * digits)
    b = [-sum((c for (_, i, j), c in row.items() if i == j), fmpq(0)) for row in rows.values()]
    A = [sparse(row | {(last, 0, 0): value}) for row, value in zip(rows.values(), b, strict=True)]
    trace = {(k, i, i): fmpq(1) for k, n in enumerate(program.sizes) for i in range(n)}
    A.append(sparse(trace | {(last, 1, 1): fmpq(1)}))
    b.append(fmpq(2 * len(trace)))
    problem = Problem.from_entries([*program.sizes, -2], ((last, 0, 0, fmpq(1)),), A, b)
    if improve(ledger := Ledger(problem), digits, Monitor()) == INTERRUPTED:
        raise KeyboardInterrupt
    check_clock()
    if ledger.upper is None or (Z := exact_points(ledger)[0]) is None:
        return None
    margin = 1 - Z[last].at(0, 0)
    return [block.shifted(margin).values() for block in Z[:last]], margin
