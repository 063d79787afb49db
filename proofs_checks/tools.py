"""Three ways to prove: an exact identity, a sign read off coefficients, and Arb over a range."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy
from flint import arb, fmpq

Range = tuple[fmpq, fmpq]

_MAX_BISECTIONS = 16  # of each side

FORMULAS: list[Callable[..., Any]] = []


class NotProved(Exception):
    """A step of a proof did not go through."""


def require(condition: Any, step: str) -> None:
    """Accept only a definite truth: SymPy leaves an undecided relation unevaluated."""
    if condition is not True and condition is not sympy.true:
        raise NotProved(step)


def require_identity(left: Any, right: Any, step: str) -> None:
    """The two sides are equal as expressions. Matrices are symbols that do not commute."""
    difference = sympy.expand(left - right)
    require((sympy.simplify(difference) if difference.is_commutative else difference) == 0, step)


def require_nonnegative(expression: Any, step: str) -> None:
    """A rational function is ≥ 0 for all positive values of its symbols.

    It is, if no coefficient of its numerator or its denominator is negative. By continuity the
    same holds where symbols tend to 0 or ∞, provided that the function has a limit there.
    """
    symbols = sorted(expression.free_symbols, key=str)
    require(all(symbol.is_positive for symbol in symbols), f"{step}: a symbol has no sign")
    for part in sympy.fraction(sympy.cancel(expression)):
        coefficients = sympy.Poly(part, *symbols).coeffs() if symbols else [part]
        require(all(coefficient >= 0 for coefficient in coefficients), step)


def between(low: Any, high: Any) -> Any:
    """A general point of the interval from `low` to `high`, for `require_nonnegative`."""
    weight = sympy.Dummy(positive=True)
    return (low + weight * high) / (1 + weight)


def require_positive_on(function: Callable[..., arb], box: Sequence[Range], step: str) -> None:
    """function(x, …) > 0 at every real point of the box, by covering the box with balls.

    Arb's `>` is true only if it holds for every point of the ball, and never for NaN.
    """
    pieces = [(list(box), 0)]
    while pieces:
        sides, depth = pieces.pop()
        if not function(*(arb(low).union(arb(high)) for low, high in sides)) > 0:
            near = ", ".join(f"{float(low):.4g}" for low, _ in sides)
            require(depth < _MAX_BISECTIONS * len(box), f"{step}: fails near {near}")
            low, high = sides[axis := depth % len(box)]
            for half in ((low, (low + high) / 2), ((low + high) / 2, high)):
                pieces.append(([*sides[:axis], half, *sides[axis + 1 :]], depth + 1))


def sqrt(value: Any) -> Any:
    return value.sqrt() if hasattr(value, "sqrt") else sympy.sqrt(value)


def formula(function: Callable[..., Any]) -> Callable[..., Any]:
    """Marks a bound that a proof in its own module checks on symbols, and later steps evaluate.

    Call it through its module, so that the test that spoils each in turn reaches every use.
    """
    FORMULAS.append(function)
    return function
