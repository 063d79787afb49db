"""What `solve` and `certify` return."""

import json
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.checker.witness import DualLimit, PrimalLimit
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.stop import Shortfall
from certntipm.methods.exact.points import evidence_points, exact_points
from certntipm.model.interval import Interval
from certntipm.model.matrix import Block, BlockMatrix, Vector, block_of
from certntipm.model.numbers import to_fraction
from certntipm.model.operators import primal_residual
from certntipm.model.problem import Problem
from certntipm.report.claims import (
    MEANINGS,
    bound_value,
    claim_json,
    closed_form,
    optional_value,
    statement_rows,
)
from certntipm.report.model_result import ModelValues
from certntipm.report.pmp_result import (
    feasibility,
    solution_json,
    solution_rows,
    zeros_as,
    zeros_json,
)
from certntipm.report.scope import is_direction, ray_meaning
from certntipm.report.table import Row, Tabulated
from certntipm.support.cached import cached_property
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath, atomic_writer

_UNREAD = Problem.from_entries((), (), (), ())


class Result(ModelValues, Tabulated):
    """A proved claim and the points behind it.

    Values and the words primal and dual follow the input's convention. X, y and S are always those
    of (P) and (D): one mpmath matrix a block, a column for a diagonal block. For an infeasible
    problem, X or y is the ray.
    """

    def __init__(self, answer: Answer) -> None:
        self._answer, self._ledger = answer, _with_direction(answer.ledger)
        self._claim = self._ledger.claim(answer.digits)
        # Why less than was asked is proved: as a word for programs, and as a sentence.
        self.stop = answer.shortfall.stop.value if answer.shortfall else None
        self.reason = answer.shortfall.reason if answer.shortfall else None
        self.fragile = answer.fragile  # a diagnosis, not a claim; None if it was cut short
        self.warnings = list(dict.fromkeys([*answer.ledger.input.notes, *answer.warnings]))

    @property
    def problem(self) -> Problem:
        """The input, in the form that the certificate names."""
        if self._ledger.input == _UNREAD:
            raise InputError(f"this result has no problem and no certificate: {self.reason}")
        return self._ledger.input

    @property
    def status(self) -> str:
        return self._claim.status

    @property
    def proved(self) -> bool:
        """Whether all that was asked is proved. Infeasibility counts."""
        return self.status not in ("bounded", "unknown") and self.reason is None

    @property
    def lower(self) -> Fraction | float:
        return bound_value(self._claim.lower)

    @property
    def upper(self) -> Fraction | float:
        return bound_value(self._claim.upper)

    @property
    def digits(self) -> int | None:
        """The number of digits to which the bounds agree."""
        return self._claim.digits

    @property
    def exact(self) -> Fraction | None:
        """The optimal value, if the bounds meet at a rational."""
        return optional_value(self._claim.exact)

    @cached_property
    def closed_form(self) -> Any:
        """The optimal value as a SymPy number, if the bounds meet."""
        return closed_form(self._claim, self._ledger)

    @cached_property
    def guess(self) -> Any:
        """A SymPy number that fits the bounds, but is not proved to be the optimal value."""
        if self._answer.guess is None:
            return None
        from certntipm.model import to_sympy

        return to_sympy.closed_form(self._answer.guess)

    @property
    def data_error(self) -> Fraction | None:
        """The relative error in the data that the claim covers."""
        return optional_value(self._claim.data_error)

    @property
    def distance(self) -> Fraction | None:
        """If the claim is about a nearby problem, a bound on the change to any number."""
        return optional_value(self._claim.distance)

    @property
    def assumptions(self) -> dict[str, Fraction]:
        return {name: to_fraction(value) for name, value in self._ledger.assumptions().items()}

    @cached_property
    def _points(self) -> tuple[BlockMatrix | None, Vector | None, BlockMatrix | None]:
        return exact_points(self._ledger)

    def _exact_X(self) -> BlockMatrix | None:
        """S can cost far more, so it is not formed with X."""
        return evidence_points(self._ledger)[0]

    @cached_property
    def _spectrum(self) -> Any:
        if self._answer.zeros is not None or not hasattr(self._ledger.input.origin, "z"):
            return self._answer.zeros
        from certntipm.methods.polynomial.spectrum import spectrum

        return spectrum(self._answer)

    @cached_property
    def zeros(self) -> list[list[dict[str, Any]]] | None:
        """For each matrix of an SDPB program, the `x` at which it is singular, with their `weight`.

        They are estimates, and no claim.
        """
        from certntipm.model.to_mpmath import mp_vector

        return zeros_as(lambda value: mp_vector((value,))[0], self._spectrum)

    @cached_property
    def X(self) -> list[Any] | None:
        return _mp_blocks(self._points[0])

    @cached_property
    def y(self) -> Any:
        from certntipm.model.to_mpmath import mp_vector

        return None if self._points[1] is None else mp_vector(self._points[1])

    @cached_property
    def S(self) -> list[Any] | None:
        return _mp_blocks(self._points[2])

    @cached_property
    def exact_X(self) -> list[Any] | None:
        """The optimal X as SymPy matrices, if an exactly optimal pair is proved."""
        return self._sympy_blocks(self._points[0] if self._is_attained(primal=True) else None)

    @cached_property
    def exact_y(self) -> Any:
        y = self._points[1] if self._is_attained(primal=False) else None
        blocks = self._sympy_blocks(None if y is None else [block_of(np.array(y, dtype=object))])
        return blocks and blocks[0]

    @cached_property
    def exact_S(self) -> list[Any] | None:
        return self._sympy_blocks(self._points[2] if self._is_attained(primal=False) else None)

    def _sympy_blocks(self, matrix: Sequence[Block] | None) -> list[Any] | None:
        if matrix is None:
            return None
        import sympy

        from certntipm.model.to_sympy import sympy_number

        convert = np.frompyfunc(sympy_number, 1, 1)
        return [sympy.Matrix(convert(block.values()).tolist()) for block in matrix]

    def _is_attained(self, *, primal: bool) -> bool:
        """Whether the point of (P), or of (D), is exactly optimal. That of a limit is only near."""
        bound = self._ledger.upper if primal else self._ledger.lower
        limit = bound is not None and isinstance(bound[1], PrimalLimit | DualLimit)
        return self._has_exact_points and not limit

    @cached_property
    def _has_exact_points(self) -> bool:
        claim, X = self._claim, self._points[0]
        if X is None or (claim.exact is None and claim.closed_form is None) or self.assumptions:
            return False
        problem = self._ledger.problem  # with C = 0 the bounds meet for a nearby X too
        return Interval not in problem.kinds and not any(primal_residual(problem, X))

    @cached_property
    def variables(self) -> dict[str, Any]:
        """The solution in the input's own variables."""
        if self._ledger.input == _UNREAD:
            return {}
        # After facial steps a ray is no direction, and so says nothing in the input's variables.
        is_void = self.status == "dual_infeasible" and not is_direction(self._ledger)
        if self._is_model:
            return {} if is_void else self._model_variables
        if self.problem.origin is None:
            return {"X": self.X, "y": self.y, "S": self.S}
        if is_void and hasattr(self.problem.origin, "z"):
            return {"z": None}
        if hasattr(self.problem.origin, "z"):
            return self.problem.origin.variables(self._exact_X(), None, None)
        return self.problem.origin.variables(*self._points, ray=self._ledger.ray is not None)

    @property
    def certificate(self) -> dict[str, Any]:
        """The certificate as plain data, which `verify` accepts."""
        return {**write_certificate(self._ledger, self._claim), "problem": self.problem.digest}

    def write_certificate(self, path: FilePath) -> None:
        with atomic_writer(path) as stream:
            stream.write(json.dumps(self.certificate) + "\n")

    def write_theorem(self, path: FilePath) -> None:
        """Write the claim as a theorem: for Coq if the name ends in .v, for Lean 4 if in .lean."""
        from certntipm.exporting.writing import write_program

        write_program(path, self._claim, self._ledger)

    def write_solution(self, path: FilePath) -> None:
        """Write the points in CSDP's solution format, at full precision."""
        from certntipm.formats.csdp import write_solution

        write_solution(path, self.problem, *self._points, bits=8 * self._answer.digits + 64)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        is_program = hasattr(self._ledger.input.origin, "z")
        zeros = {"zeros": zeros_json(self._spectrum, self.digits or 0)} if is_program else {}
        return {
            **claim_json(self._claim, self._ledger),
            "stop": self.stop,
            "reason": self.reason,
            "guess": None if self.guess is None else str(self.guess),
            "fragile": self.fragile,
            "warnings": self.warnings,
            **solution_json(self._ledger, self._exact_X, self._answer.digits),
            **zeros,
        }

    def _rows(self) -> list[Row]:
        meaning = feasibility(self._ledger, self.status) or MEANINGS[self.status]
        rows = [("status", f"{self.status} ({meaning})")]
        rows += statement_rows(self._claim, self._ledger)
        rows += solution_rows(self._ledger, self._exact_X)
        if self.guess is not None:
            rows.append(("guess", f"{self.guess} (not proved)"))
        if self.fragile:
            rows.append(("fragile", "yes: rounding in the input could change its answer"))
        elif self.fragile is None:
            rows.append(("fragile", "not known: the search ended too soon to tell"))
        return rows + ([("stopped", self.reason)] if self.reason else [])


def unread(limit: Shortfall) -> Answer:
    """When a limit is reached before the input is read."""
    return Answer(
        Ledger(_UNREAD), 1, Shortfall(limit.stop, f"{limit} while reading the input"), None
    )


def _with_direction(ledger: Ledger) -> Ledger:
    """A ray on a face shows less than a direction does, and can often be turned into one."""
    is_wanted = ledger.infeasible_status() == "dual_infeasible" and ray_meaning(ledger) is not None
    if not is_wanted or is_direction(ledger):
        return ledger
    from certntipm.methods.exact.farkas import with_plain_ray

    return with_plain_ray(ledger) or ledger


def _mp_blocks(matrix: Sequence[Block] | None) -> list[Any] | None:
    from certntipm.model.to_mpmath import mp_block

    return None if matrix is None else [mp_block(block) for block in matrix]
