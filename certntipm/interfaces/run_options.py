"""The options of the paper's algorithm, checked and made exact."""

import numbers
import re
from typing import Any

from flint import fmpq

from certntipm.checker.audit.own import blamed
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import PAPER_TAU, Own, Setting, paper_theta
from certntipm.interfaces.size_formula import formula_value
from certntipm.methods.paper.algorithm import is_centered
from certntipm.methods.paper.newton import BACKENDS
from certntipm.methods.paper.precision import estimate_zeta
from certntipm.model.numbers import to_rational
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

DEFAULT_EPS = "1e-10"

_PLAIN = re.compile(r"[0-9./]+(?:[eEdD][+-]?[0-9]+)?")


def is_word(value: Any, word: str) -> bool:
    return isinstance(value, str) and value == word


def _number(value: Any, name: str) -> fmpq:
    if isinstance(value, bool):
        raise InputError(f"{name}: {value} is not a number")
    return to_rational(value, name)


def _for_size(value: Any, name: str, n: int) -> fmpq:
    """A number, or a formula or function in n."""
    if callable(value) and not hasattr(value, "is_number"):  # SymPy's expressions are callable
        with blamed(name):
            value = value(n)
    if getattr(value, "free_symbols", None):
        value = str(value)
    if isinstance(value, str) and not _PLAIN.fullmatch(value):
        return formula_value(value, n, name)
    return _number(value, name)


def own_if_function(choice: Any) -> str | Own:
    return Own(choice) if callable(choice) else choice


def checked_setting(
    problem: Problem,
    *,
    zeta: Any = "auto",
    eps: Any = DEFAULT_EPS,
    theta: Any = None,
    tau: Any = None,
    direction: Any = "paper",
    proximity: Any = "paper",
) -> Setting:
    """θ and τ default to the paper's; `zeta="auto"` gives the first estimate."""
    adaptive, n = is_word(theta, "adaptive"), problem.n
    setting = Setting(
        problem,
        estimate_zeta(problem) if is_word(zeta, "auto") else _number(zeta, "zeta"),
        _number(eps, "eps"),
        paper_theta(problem) if theta is None or adaptive else _for_size(theta, "theta", n),
        PAPER_TAU if tau is None else _for_size(tau, "tau", n),
        own_if_function(direction),
        adaptive,
        own_if_function(proximity),
    )
    if callable(proximity) and not is_centered(Point.first(setting)):
        raise InputError(
            "the proximity of V = I, where a run starts, must be finite and below tau. A root or "
            "a power of a ball around 0 is not finite: use M.norm for the root of a sum of squares"
        )
    return setting


def checked_backend(backend: Any) -> str:
    if backend not in BACKENDS:
        raise InputError(f"backend must be one of {', '.join(BACKENDS)}, not {excerpt(backend)}")
    return str(backend)


def checked_precision(bits: Any) -> int:
    """The least working precision; 0 leaves it to the method."""
    if bits is None:
        return 0
    if isinstance(bits, bool) or not isinstance(bits, numbers.Integral) or int(bits) < 1:
        raise InputError(f"precision must be a positive whole number of bits, not {excerpt(bits)}")
    require_within("digits", int(bits) * 3 // 10, "the precision in decimal digits")
    return int(bits)
