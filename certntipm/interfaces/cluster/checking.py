"""`verify` on a cluster. The client reads the certificate, and the members check their parts."""

from collections.abc import Callable
from typing import Any, TypeVar

from flint import fmpq

from certntipm.checker.errors import require
from certntipm.interfaces.cluster.member import Member
from certntipm.interfaces.cluster.options import Workers
from certntipm.interfaces.cluster.spread import Spread, on_cluster
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team

T = TypeVar("T")


def check_on_cluster(
    source: str | PolynomialProblem,
    workers: Workers,
    check: Callable[[PolynomialProblem], T],
) -> T:
    """`check` gets a problem whose rules are applied by the members."""

    def work(spread: Spread) -> T:
        def delegate(rule: Callable[..., fmpq], piece: Any, argument: Any) -> fmpq:
            parts = (spread.shares.split(piece, rank) for rank in range(spread.shares.size))
            values: list[fmpq] = spread.crew.each(_apply, [(rule, p, argument) for p in parts])
            require(len(set(values)) == 1, "the members of the team differ on the bound")
            return values[0]

        return check(spread.problem.varied(delegate=delegate))

    return on_cluster(source, workers, work, lambda _: None)


def _apply(member: Member, rule: Callable[..., fmpq], piece: Any, argument: Any) -> fmpq:
    with team.joined(member):
        return rule(member.problem, piece, argument)
