"""The only maker of claims about a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from certntipm.checker.certificate import require_claim
from certntipm.checker.errors import require
from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.run.checks import INEQUALITIES, PROVED, REFUTED, VERDICTS
from certntipm.checker.run.cones import JordanProblem
from certntipm.checker.run.point import Point
from certntipm.checker.run.zeta import ZetaWitness, zeta_lower_bound
from certntipm.model.numbers import decimal_above, decimal_below, parse_rational
from certntipm.support.cached import cached_property

StoredCheck = dict[str, Any]  # as `records.write_check` makes it

_DIGITS = 12


@dataclass
class Tally:
    """The counts of a run so far."""

    ending: tuple[str, ...] = tuple(INEQUALITIES)  # the checks that must be proved
    main: int = 0
    centering: int = 0
    checks: dict[str, dict[str, int]] = field(
        default_factory=lambda: {name: dict.fromkeys(VERDICTS, 0) for name in INEQUALITIES}
    )
    failures: list[StoredCheck] = field(default_factory=list)  # they end a run

    def add(self, centering: int, checks: Iterable[StoredCheck]) -> None:
        """Count one main iteration."""
        self.main += 1
        self.centering += centering
        for check in checks:
            self.checks[check["check"]][check["verdict"]] += 1
            if check["verdict"] != PROVED and check["check"] in self.ending:
                self.failures.append(check)

    @property
    def refuted(self) -> bool:
        """Whether the method failed. Drift and undecided checks speak only of the precision."""
        return any(c["verdict"] == REFUTED and c["check"] != "drift" for c in self.failures)


@dataclass(frozen=True)
class Outcome:
    """The evidence with which a run ends."""

    tally: Tally
    point: Point  # the last iterate that passed its checks
    ledger: Ledger
    bounds: Claim
    witness: ZetaWitness | None

    @cached_property
    def claim(self) -> dict[str, Any]:
        """What the evidence proves; docs/logs.md defines each key. Raises `Rejected`."""
        plain = not isinstance(self.ledger.problem, JordanProblem)
        require(plain, "bounds are proved only for the semidefinite form")
        require_claim(self.ledger, self.bounds)
        tally, status = self.tally, self._status()
        failure = {"iteration": tally.main, "checks": tally.failures}
        return {
            "status": status,
            "lower": self.bounds.lower,
            "upper": self.bounds.upper,
            "digits": self.bounds.digits,
            "accuracy": _accuracy(self.point) if status == "converged" else None,
            "zeta_lower_bound": self._zeta_bound,
            "iterations": {"main": tally.main, "centering": tally.centering},
            "checks": tally.checks,
            "failure": failure if tally.failures else None,
            **({"method": "own"} if self.point.setting.is_own else {}),
            **({"native_cones": True} if self.point.setting.is_native else {}),
        }

    @cached_property
    def _zeta_bound(self) -> str | None:
        if self.witness is None:
            return None
        return decimal_below(zeta_lower_bound(self.point.setting.problem, self.witness), _DIGITS)

    @property
    def refutes_zeta(self) -> bool:
        """Whether it is proved that no optimal pair with zero gap has X* + S* ⪯ ζI."""
        bound = self._zeta_bound
        return bound is not None and parse_rational(bound, "the bound") > self.point.setting.zeta

    def _status(self) -> str:
        if infeasible := self.ledger.infeasible_status():
            return infeasible
        if not self.tally.failures:
            return "converged" if self.point.is_accurate and self.point.interior else "unknown"
        return "zeta_insufficient" if self.tally.refuted and self.refutes_zeta else "unknown"


def _accuracy(point: Point) -> dict[str, str]:
    """Upper bounds on Tr(XS), ‖r_b‖ and ‖R_c‖."""
    primal, dual = map(_root_above, point.residual_squares)
    values = {"gap": point.gap, "r_b": primal, "R_c": dual}
    return {name: decimal_above(value, _DIGITS) for name, value in values.items()}


def _root_above(square: fmpq) -> fmpq:
    """In integers, so that every machine prints the same: √(p/q) = √(pq·10⁴⁰) / (q·10²⁰)."""
    root, remainder = (square.p * square.q * 10**40).sqrtrem()
    return fmpq(root + (1 if remainder else 0), square.q * 10**20)
