"""The options of the paper's algorithm, checked and made exact."""

import inspect
import numbers
import re
from dataclasses import replace
from typing import Any

from flint import arb, fmpq

from certntipm.checker.audit.own import blamed, is_centered
from certntipm.checker.audit.step import NearZero
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import PAPER_TAU, Own, Setting, paper_theta
from certntipm.conic.native import native_form
from certntipm.interfaces.size_formula import formula_value
from certntipm.methods.paper.newton import BACKENDS
from certntipm.methods.paper.own_steps import own_theta
from certntipm.methods.paper.precision import estimate_zeta
from certntipm.model.numbers import to_rational
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

DEFAULT_EPS = "1e-10"

_PLAIN = re.compile(r"[0-9./]+(?:[eEdD][+-]?[0-9]+)?")
_OF_THE_ITERATE = {"V", "delta", "nu"}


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


def _theta_rule(theta: Any) -> str | Own:
    """A function depends on the iterate if it names V, delta or nu. Any other is one of n."""
    try:
        parameters = inspect.signature(theta).parameters
    except (TypeError, ValueError):
        return "paper"
    names = [name for name, each in parameters.items() if each.default is each.empty]
    if not _OF_THE_ITERATE.intersection(names):
        return "paper"
    if unknown := set(names) - _OF_THE_ITERATE - {"n"}:
        raise InputError(
            f"theta may be a function of n, V, delta and nu, but not of {min(unknown)}"
        )

    def rule(V: Any, n: arb, nu: arb) -> Any:
        known = {"V": V, "n": n, "nu": nu}
        if "delta" in names:
            known["delta"] = NearZero((V.inverse() - V).norm / 2)
        return theta(**{name: known[name] for name in names})

    return Own(rule)


def _damping(damping: Any) -> str | Own:
    if callable(damping) and not hasattr(damping, "is_number"):
        return Own(damping)
    alpha = fmpq(1) if damping is None else _number(damping, "damping")
    if not 0 < alpha <= 1:
        raise InputError("damping must be a number above 0 and at most 1, or a function of V")
    return "none" if alpha == 1 else Own(lambda V: alpha)


def method_parts(
    theta: Any = None,
    direction: Any = "paper",
    proximity: Any = "paper",
    centering: Any = "paper",
    damping: Any = None,
) -> dict[str, Any]:
    """The parts of a `Setting` that may be a user's functions."""
    given = {"direction": direction, "proximity": proximity, "centering": centering}
    parts = {name: Own(part) if callable(part) else part for name, part in given.items()}
    return parts | {"damping": _damping(damping), "theta_rule": _theta_rule(theta)}


def checked_setting(
    problem: Problem,
    *,
    zeta: Any = "auto",
    eps: Any = DEFAULT_EPS,
    theta: Any = None,
    tau: Any = None,
    **method: Any,
) -> Setting:
    """θ and τ default to the paper's; `zeta="auto"` gives the first estimate."""
    adaptive, n, parts = is_word(theta, "adaptive"), problem.n, method_parts(theta, **method)
    ruled = isinstance(parts["theta_rule"], Own)
    setting = Setting(
        problem,
        estimate_zeta(problem) if is_word(zeta, "auto") else _number(zeta, "zeta"),
        _number(eps, "eps"),
        paper_theta(problem)
        if theta is None or adaptive or ruled
        else _for_size(theta, "theta", n),
        PAPER_TAU if tau is None else _for_size(tau, "tau", n),
        adaptive=adaptive,
        **parts,
    )
    if isinstance(setting.proximity, Own) and not is_centered(Point.first(setting)):
        raise InputError(
            "the proximity of V = I, where a run starts, must be finite and below tau. A root or "
            "a power of a ball around 0 is not finite: use M.norm for the root of a sum of squares"
        )
    if ruled:
        return replace(setting, theta=own_theta(Point.first(replace(setting, damping="none"))))
    return setting


def checked_cones(problem: Problem, native_cones: Any) -> Problem:
    if not isinstance(native_cones, bool):
        raise InputError(f"native_cones must be True or False, not {excerpt(native_cones)}")
    return native_form(problem) if native_cones else problem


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
