"""The hard family at sizes that no search reaches. Its iterates have three distinct coordinates."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from certntipm.auditing.evidence import step_from
from certntipm.auditing.statement import Statement, setting_of, unmet_by
from certntipm.checker.audit.assumptions import TRACE
from certntipm.checker.audit.counterexample import Counterexample
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.errors import Rejected
from certntipm.checker.run.cones import Cone, JordanProblem, Repeated
from certntipm.checker.run.setting import Setting
from certntipm.model.matrix import Block, BlockMatrix
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError

Configure = Callable[[Problem], Setting]

_ROOTS = (10, 100, 10**3, 10**4, 10**6, 10**9, 10**12)  # of n − 2
_BITS = 100  # to which the iterate is central


def _vector(first: fmpq | int, second: fmpq | int, rest: fmpq | int) -> BlockMatrix:
    return Block.from_rationals([fmpq(first), fmpq(second)]), Block.from_rationals([fmpq(rest)])


def hard_problem(k: int) -> Problem:
    """The member with n = k² + 2 and K = 10n. One constraint stands for the k² that are alike."""
    K, one = fmpq(10 * (k * k + 2)), fmpq(1)
    A = [((0, 0, 0, -K * K), (0, 1, 1, one)), ((0, 0, 0, k * K), (1, 0, 0, one))]
    return JordanProblem.over([Cone(-2), Repeated(k * k)], ((0, 0, 0, one),), A, [one, fmpq(0)])


def _centre(k: int) -> tuple[fmpq, FeasiblePair]:
    """ν = 1/K², where the step is longest, and the centre there, by bisection on x₁."""
    K = fmpq(10 * (k * k + 2))
    nu = 1 / K**2
    low, high = fmpq(0), nu * (1 + K) / K
    for _ in range(_BITS + 4 * k.bit_length()):
        x_1 = (low + high) / 2
        x_2, x_j = K * K * x_1, nu * (1 + K) - K * x_1
        y = nu - nu / x_2, k * (nu - nu / x_j)
        s_1 = 1 + K * K * y[0] - k * K * y[1]
        low, high = (x_1, high) if x_1 * s_1 < nu else (low, x_1)
    return nu, FeasiblePair(_vector(x_1, x_2, k * x_j), y)


def large_examples(statement: Statement, configure: Configure) -> Iterator[Counterexample]:
    """One exact iteration for each size at which the method and the statement have a meaning."""
    optimum = [FeasiblePair(_vector(0, 1, 0), (fmpq(0), fmpq(0)))]
    for k in _ROOTS:
        # A formula need not give a θ below 1 for every n.
        with suppress(InputError, Rejected, ZeroDivisionError):
            setting = replace(setting_of(statement, configure(hard_problem(k))), adaptive=False)
            if not unmet_by(statement, setting):
                with_trace = TRACE in statement.assumes
                yield step_from(statement.name, setting, *_centre(k), optimum, with_trace)


def theta_depends_on_n(configure: Configure) -> bool:
    with suppress(InputError, Rejected):
        return len({configure(hard_problem(k)).theta for k in _ROOTS[:2]}) > 1
    return False
