"""What a result says about a `Model`, in the user's own names. SymPy is loaded only on demand."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import NearDualPoint, PrimalPoint
from certntipm.methods.exact.points import evidence_points
from certntipm.model.formula import Formula
from certntipm.model.interval import Interval
from certntipm.model.matrix import block_of
from certntipm.model.operators import primal_residual
from certntipm.report.embeddings import Embedding, embeddings, unchanged
from certntipm.support.cached import cached_property
from certntipm.support.errors import InputError, excerpt

if TYPE_CHECKING:
    from certntipm.modelling.squares import Squares

_SPARE_DIGITS = 30


class ModelValues:
    """The part of a `Result` that only the result of a `Model` can use."""

    _ledger: Ledger
    _points: Any
    _is_attained: Any
    digits: Any

    def value(self, expression: Any) -> Any:
        """An expression, a matrix or a variable's name, at the solution; None without one.

        It is in SymPy if the solution is exact, or if indeterminates remain, and else in mpmath.
        """
        if self._is_unread:
            return None
        values = self._named(self._model_points[0])
        return None if values is None or self._ledger.ray else values.value(expression)

    def multiplier(self, constraint: Any) -> Any:
        """Of a handle, a constraint's name, or a nonnegative or semidefinite variable.

        A list of these gives a list. Without a dual point it is None. If the model is infeasible,
        the multipliers are the ray that shows it, if there is one that needs no facial steps.
        """
        if isinstance(constraint, list | tuple):
            return list(map(self.multiplier, constraint))
        if self._is_unread:
            return None
        values = self._named(self._model_multipliers, multipliers=True)
        if (variable := self._model.constrained_variable(constraint)) is not None:
            return values and values.reduced_cost(variable, self._ledger.ray is not None)
        handle = self._model.constraint(constraint)
        return values and values.multiplier(handle)

    @property
    def multipliers(self) -> dict[str, Any]:
        """The multiplier of each constraint that has a name."""
        if self._is_unread:
            return {}
        return {c.name: self.multiplier(c) for c in self._model.constraints.values() if c.name}

    def squares(self, constraint: Any) -> "Squares":
        """The proof of a `require_nonnegative`, as an identity that expansion has confirmed."""
        from certntipm.modelling.nonnegativity import Nonnegative
        from certntipm.modelling.squares import squares_of

        if self._is_unread:
            raise InputError(
                "there are no squares, for the time limit passed before the search began"
            )
        handle = self._model.constraint(constraint)
        if not isinstance(handle.body, Nonnegative):
            raise InputError(f"{handle} does not come from require_nonnegative")
        return squares_of(handle, replace(self._named(self._feasible_point), exact=True))

    @property
    def _is_unread(self) -> bool:
        """Whether the time limit passed before the model was converted."""
        return not self._ledger.input.blocks

    @property
    def _is_model(self) -> bool:
        return hasattr(getattr(self._ledger.input.origin, "naming", None), "constrained_variable")

    @property
    def _model(self) -> Any:
        if not self._is_model:
            raise InputError(f"{excerpt(self._ledger.input, 60)} does not come from a Model")
        return cast("Any", self._ledger.input.origin).naming

    @cached_property
    def _fields(self) -> tuple[Embedding, Embedding]:
        """Into one field, from that of the model's data and from that of the points."""
        return embeddings(self._ledger, self._model.atoms.values())

    @cached_property
    def _origin(self) -> Any:
        """The way back from the converted problem, with its numbers in the field of the points."""
        origin: Any = self._ledger.input.origin
        if Formula not in self._ledger.input.kinds:  # The points may be exact, so π must stay π.
            origin = replace(origin, rounded=unchanged)
        if (embed := self._fields[0]) is unchanged:
            return origin

        def mapped(row: Any) -> Any:
            return {index: embed(value) for index, value in row.items()}

        steps = (replace(s, row=mapped(s.row), factors=mapped(s.factors)) for s in origin.steps)
        return replace(origin, steps=tuple(steps))

    def _carried_back(self, X: Any, y: Any, ray: bool = False) -> Any:
        """The conic program's x and λ."""
        if (embed := self._fields[1]) is not unchanged:
            X = X and tuple(block_of(np.frompyfunc(embed, 1, 1)(block.values())) for block in X)
            y = y and tuple(map(embed, y))
        return self._origin.points(X, y, ray)

    @cached_property
    def _model_points(self) -> Any:
        X, y, _ = self._points
        return self._model and self._carried_back(X, y, ray=self._ledger.ray is not None)

    @cached_property
    def _model_multipliers(self) -> Any:
        if not getattr(self._ledger.ray, "steps", ()):
            return self._model_points[1]
        from certntipm.methods.exact.farkas import with_plain_ray

        plain = self._model and with_plain_ray(self._ledger)
        return plain and self._carried_back(*evidence_points(plain), ray=True)[1]

    @property
    def _model_variables(self) -> dict[str, Any]:
        values = self._named(self._model_points[0])
        return {} if values is None else dict(values.variables())

    def _named(self, point: Any, *, multipliers: bool = False) -> Any:
        from certntipm.modelling.values import Values

        if point is None:
            return None
        exact = self._is_attained(primal=self._origin.dualised != multipliers)
        digits = (self.digits or 0) + _SPARE_DIGITS
        optimum = self._fields[1](self._ledger.enclosure()[0]) if exact else None
        return Values(self._model, point, exact, self._fields[0], digits, optimum)

    @cached_property
    def _feasible_point(self) -> Any:
        """An x that meets the constraints exactly."""
        ledger, dualised = self._ledger, self._origin.dualised
        side = ledger.upper if dualised else ledger.lower
        if side is None or ledger.ray is not None or isinstance(side[1], NearDualPoint):
            raise InputError("there are no squares, for no feasible point of the model is proved")
        if Interval in ledger.problem.kinds or ledger.scope.changes is not None:
            raise InputError("exact squares need exact data that is rational or algebraic")
        X, y, _ = self._points
        if dualised and any(primal_residual(ledger.problem, X)):
            if not isinstance(side[1], PrimalPoint):
                raise InputError("the squares need an exact point: solve with closed_form=True")
            from certntipm.methods.exact.on_face import exactly_feasible

            X = exactly_feasible(ledger.problem, side[1])
        return self._carried_back(X, y)[0]
