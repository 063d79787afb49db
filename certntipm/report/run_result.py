"""What `run` returns."""

from collections.abc import Sequence
from copy import deepcopy
from fractions import Fraction
from typing import Any

from flint import fmpq

from certntipm.checker.run.cones import JordanProblem, semidefinite_form
from certntipm.checker.run.outcome import Outcome
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.model.numbers import parse_rational, to_fraction
from certntipm.model.problem import Problem
from certntipm.report import run_summary
from certntipm.report.claims import bound_value
from certntipm.report.run_summary import number_text
from certntipm.report.table import Row, Tabulated
from certntipm.support.cached import cached_property


class RunResult(Tabulated):
    """The outcome of the paper's algorithm. docs/logs.md says what each status proves.

    Values follow the input's convention. X, y and S are those of (P) and (D) at the last iterate
    that passed its checks: one mpmath matrix a block, a column for a diagonal block. After a
    run on native cones they are that iterate's image in the blocks of `problem`.
    """

    def __init__(
        self,
        outcome: Outcome,
        precision: int,
        zetas: Sequence[fmpq],
        next_zeta: fmpq | None,
        stopped: str | None,
    ) -> None:
        self._outcome, self._zetas = outcome, tuple(zetas)
        self._claim, self._setting = outcome.claim, outcome.point.setting
        self.precision = precision  # the highest working precision, in bits
        self.reason = run_summary.reason(outcome, stopped)  # why the run fell short
        self.advice = run_summary.advice(outcome, next_zeta, stopped)  # what to try next

    @property
    def problem(self) -> Problem:
        return semidefinite_form(self._setting.problem)

    @property
    def rank(self) -> int:
        """The n of the theory."""
        return self._setting.problem.n

    @property
    def method(self) -> str:
        """Whose method the counts and the checks are about: "paper", or "own" for the user's."""
        return "own" if self._setting.is_own else "paper"

    @property
    def warnings(self) -> list[str]:
        return list(self.problem.notes)

    @property
    def status(self) -> str:
        return str(self._claim["status"])

    @property
    def proved(self) -> bool:
        """Whether an ε-solution, or infeasibility, is proved."""
        return self.status not in ("zeta_insufficient", "unknown")

    @property
    def lower(self) -> Fraction | float:
        return bound_value(self._claim["lower"])

    @property
    def upper(self) -> Fraction | float:
        return bound_value(self._claim["upper"])

    @property
    def digits(self) -> int | None:
        """The number of digits to which the bounds agree."""
        return self._outcome.bounds.digits

    @property
    def iterations(self) -> dict[str, int]:
        """The numbers of main iterations, a failed one included, and of centering steps."""
        return dict(self._claim["iterations"])

    @property
    def checks(self) -> dict[str, dict[str, int]]:
        """For each check, how often it was proved, refuted and undecided."""
        return deepcopy(self._claim["checks"])

    @property
    def failure(self) -> dict[str, Any] | None:
        """The iteration that ended the run, and its failed checks with their enclosures."""
        return deepcopy(self._claim["failure"])

    @property
    def zeta(self) -> Fraction:
        """The ζ of the last run."""
        return to_fraction(self._setting.zeta)

    @property
    def zeta_lower_bound(self) -> Fraction | None:
        """A number that every sufficient ζ is proved to reach."""
        bound = self._claim["zeta_lower_bound"]
        return None if bound is None else to_fraction(parse_rational(bound, "the bound on ζ"))

    @cached_property
    def _iterate(self) -> Iterate:
        problem, iterate = self._setting.problem, self._outcome.point.iterate
        return problem.embedding.lifted(iterate) if isinstance(problem, JordanProblem) else iterate

    @cached_property
    def X(self) -> list[Any]:
        from certntipm.model.to_mpmath import mp_block

        return list(map(mp_block, self._iterate.X))

    @cached_property
    def y(self) -> Any:
        from certntipm.model.to_mpmath import mp_vector

        return mp_vector(self._iterate.y)

    @cached_property
    def S(self) -> list[Any]:
        from certntipm.model.to_mpmath import mp_block

        return list(map(mp_block, self._iterate.S))

    @cached_property
    def variables(self) -> dict[str, Any]:
        """The same iterate in the input's own variables."""
        point = self._iterate
        if self.problem.origin is None:
            return {"X": self.X, "y": self.y, "S": self.S}
        return self.problem.origin.variables(point.X, point.y, point.S)

    @property
    def certificate(self) -> dict[str, Any]:
        """A certificate of the bounds or the infeasibility alone, which `verify` accepts."""
        return write_certificate(self._outcome.ledger, self._outcome.bounds)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            **deepcopy(self._claim),
            **run_summary.parameters(self._setting),
            "method": self.method,
            "rank": self.rank,
            "zetas_tried": list(map(number_text, self._zetas)),
            "precision": self.precision,
            "reason": self.reason,
            "advice": self.advice,
            "warnings": self.warnings,
        }

    def _rows(self) -> list[Row]:
        used = run_summary.parameters(self._setting)
        if len(self._zetas) > 1:
            used["zeta"] += f" (run {len(self._zetas)})"
        listed = [f"{name} {value}" for name, value in used.items()]
        listed += [f"{self.precision} bits"] if self.precision else []
        rows = [*run_summary.outcome_rows(self._outcome), ("parameters", ", ".join(listed))]
        rows += [("why", self.reason)] if self.reason else []
        return rows + ([("next", self.advice)] if self.advice else [])
