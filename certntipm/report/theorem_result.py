"""What `prove`, `minimize` and `maximize` return."""

import json
from fractions import Fraction
from typing import Any

from flint import fmpq

from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.writing import theorem_json
from certntipm.model.numbers import log2_size, to_fraction
from certntipm.proving.answer import Answer
from certntipm.report.claims import bound_value
from certntipm.report.table import Row, Tabulated
from certntipm.report.theorem_claim import assumption_warnings, bounds, claim_json, claim_rows, ends
from certntipm.report.theorem_notation import Latex
from certntipm.report.theorem_proof import proof_latex, proof_text
from certntipm.support.cached import cached_property
from certntipm.support.files import FilePath, atomic_writer

_PRINTED_LINES, _PRINTED_WIDTH = 30, 400  # of a proof or a statement that `print` shows
_PRINTED_NUMBERS = 300  # in the Gram matrices of a proof that is worth writing out to see


class Settled(Tabulated):
    """A statement, and what the checker has proved about it."""

    def __init__(self, answer: Answer, symbols: list[Any]) -> None:
        self._certificate, self._symbols = answer.certificate, symbols
        self.status, self.tried = answer.status, list(answer.tried)
        self.warnings = assumption_warnings(self._certificate.statement)
        self.stop, self.reason = answer.stop, answer.reason  # why less than was asked is proved

    @property
    def certificate(self) -> dict[str, Any]:
        """The certificate as plain data, which `verify` accepts. It holds the statement."""
        return theorem_json(self._certificate, self.status)

    def write_certificate(self, path: FilePath) -> None:
        with atomic_writer(path) as stream:
            stream.write(json.dumps(self.certificate) + "\n")

    def write_theorem(self, path: FilePath) -> None:
        """Write the claim as a theorem: for Coq if the name ends in .v, for Lean 4 if in .lean."""
        from certntipm.exporting.writing import write_statement

        write_statement(path, self._certificate, self.status)

    @cached_property
    def proof(self) -> str | None:
        """The proof in sentences, if there is one."""
        return None if self._certificate.proof is None else proof_text(self._certificate)

    @cached_property
    def latex(self) -> str | None:
        """What is proved, and the proof, as paragraphs for a document that uses amsmath."""
        c, statement = self._certificate, self._certificate.statement
        if c.proof is None:
            return None
        notation = Latex(statement.variables)
        claim = statement.subject if statement.question == "prove" else ("or",)
        if c.bound is not None:
            relation = ">=" if statement.question == "minimize" else "<="
            claim = relation, statement.subject, notation.number(c.bound)
        names = ", ".join(map(notation.name, range(len(statement.variables))))
        given = statement.hypotheses + statement.assuming
        text = f"For all real ${names}$" if names else "It holds that"
        text += f" with ${notation.formula(('and', *given))}$," if given else ""
        return (
            f"\\textbf{{Theorem.}} {text}\n\\[ {notation.formula(claim)} \\]\n\n"
            f"\\textbf{{Proof.}} {proof_latex(c)}\n"
        )

    def _named(self, point: Point) -> dict[Any, Any]:
        """A coordinate that is only enclosed is a `Float`, and any other is exact."""
        from certntipm.model.to_sympy import closed_form

        values = [closed_form(value) for value in point.values[: len(self._symbols)]]
        for k in point.solved:
            if k < len(values):
                values[k] = values[k].evalf(-log2_size(point.radius) * 3 // 10)
        return dict(zip(self._symbols, values, strict=True))

    def to_json(self) -> dict[str, Any]:
        claim = claim_json(self._certificate, self.status)
        notes = {"stop": self.stop, "reason": self.reason, "tried": self.tried}
        return {**claim, **notes, "warnings": self.warnings}

    def _rows(self) -> list[Row]:
        rows = [(label, _cut(text)) for label, text in claim_rows(self._certificate, self.status)]
        if (
            len(wheres := [k for k, (label, _) in enumerate(rows) if label == "where"])
            > _PRINTED_LINES
        ):
            rows[wheres[_PRINTED_LINES - 1] : wheres[-1] + 1] = [
                ("where", f"… and {len(wheres) - _PRINTED_LINES + 1} more")
            ]
        if self.status in ("proved", "infeasible"):
            rows += self._proof_rows()
        if self.reason is not None:
            rows.append(("stopped", self.reason))
            rows += [("" if k else "tried", line) for k, line in enumerate(self.tried)]
        return rows

    def _proof_rows(self) -> list[Row]:
        if len(str(self.certificate["proof"])) < 100 * _PRINTED_NUMBERS:
            lines = (self.proof or "").splitlines()
            if len(lines) <= _PRINTED_LINES and max(map(len, lines)) <= _PRINTED_WIDTH:
                return [("" if k else "proof", line) for k, line in enumerate(lines)]
        return [("proof", "too long to show here; print the attribute `proof`")]


def _cut(text: str) -> str:
    return text if len(text) <= _PRINTED_WIDTH else text[: _PRINTED_WIDTH - 2] + " …"


class Theorem(Settled):
    """`status` is "proved", "refuted" or "unknown". It is true in a condition only if proved."""

    def __bool__(self) -> bool:
        return self.proved

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    @cached_property
    def counterexample(self) -> dict[Any, Any] | None:
        """A SymPy number for each symbol, if the statement is refuted."""
        return next(map(self._named, self._certificate.points), None)


class Optimum(Settled):
    """`status` is "optimal", "bounded", "infeasible", "unbounded" or "unknown".

    The bounds are on the infimum, or the supremum, of the objective itself.
    """

    @property
    def proved(self) -> bool:
        """Whether all that was asked is proved. An empty set or an unbounded objective counts."""
        return self.status not in ("bounded", "unknown") and self.reason is None

    @property
    def lower(self) -> Fraction | float:
        return self._end(0)

    @property
    def upper(self) -> Fraction | float:
        return self._end(1)

    def _end(self, side: int) -> Fraction | float:
        if isinstance(value := ends(self._certificate, self.status)[side], fmpq):
            return to_fraction(value)
        return bound_value(self._bounds[("lower", "upper")[side]])

    @cached_property
    def _bounds(self) -> dict[str, Any]:
        return bounds(self._certificate, self.status)

    @property
    def digits(self) -> int | None:
        """The number of digits to which the bounds agree."""
        digits: int | None = self._bounds["digits"]
        return digits

    @property
    def exact(self) -> Fraction | None:
        """The optimum, if the bounds meet at a rational."""
        return self._bounds["exact"] and Fraction(self.lower)

    @cached_property
    def closed_form(self) -> Any:
        """The optimum as a SymPy number, if the bounds meet."""
        from certntipm.model.to_sympy import closed_form

        return self._bounds["closed_form"] and closed_form(self._certificate.bound or fmpq(0))

    @cached_property
    def points(self) -> list[dict[Any, Any]]:
        """The best points found. Each is proved feasible, and as good as the bound on its side."""
        return list(map(self._named, self._certificate.points))
