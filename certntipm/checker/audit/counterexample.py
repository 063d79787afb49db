"""An exact iterate and the steps from it, stored with everything that checking them needs."""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.checker.audit.assumptions import ZETA, assumptions_met
from certntipm.checker.audit.own import may_start
from certntipm.checker.audit.sufficiency import FeasiblePair, require_sufficient
from certntipm.checker.encoding import (
    read_list,
    read_matrix,
    read_number,
    read_object,
    read_sparse,
    read_vector,
)
from certntipm.checker.equations import require_exact
from certntipm.checker.errors import Rejected, require
from certntipm.checker.run.cones import JordanProblem
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.records import format_of, read_cones, read_method, write_method
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Own, Setting, perturbed
from certntipm.checker.untrusted.encoding import write_matrix, write_sparse, write_vector
from certntipm.model.dimensions import require_dimensions
from certntipm.model.operators import slack
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, LimitError
from certntipm.support.limits import one_input

_NUMBERS = ("zeta", "eps", "theta", "tau")
_KEYS = ("statement", "problem", *_NUMBERS, "nu", "start", "end", "pairs")
_LATER_KEYS = ("nu_f", "centered")


@dataclass(frozen=True)
class Counterexample:
    statement: str
    setting: Setting
    nu: fmpq
    start: FeasiblePair  # for (P_ν) and (D_ν)
    end: FeasiblePair  # satisfies the equations for (1 − θ)ν, but may be outside the cone
    pairs: tuple[FeasiblePair, ...] = ()  # if any, they show that ζ suffices
    centered: tuple[
        FeasiblePair, ...
    ] = ()  # after each centering step, with the equations of `end`
    nu_f: fmpq | None = None  # in place of (1 − θ)ν, where a user's function sets θ

    @property
    def nu_after(self) -> fmpq:
        return (1 - self.setting.theta) * self.nu if self.nu_f is None else self.nu_f


def proved_step(example: Counterexample) -> tuple[Iteration, set[str]]:
    """The step, and the assumptions that it meets. Raises `Rejected`.

    Proved exactly: X, S ≻ 0, δ ≤ τ, and (1.4) and (1.5) at every point, hence (1.9) and (1.10).
    """
    setting, nu = example.setting, example.nu
    require(0 < nu <= 1, "ν is not in (0, 1]")
    start = _exact_point(setting, example.start, nu)
    require(0 < example.nu_after < nu, "ν does not fall")
    usual = example.nu_after == (1 - setting.theta) * nu
    require(usual or setting.varies, "ν does not fall by 1 − θ")
    require(len(example.centered) <= setting.most_centering, "it has too many centering steps")
    later = (example.end, *example.centered)
    end, *centered = (_exact_point(setting, pair, example.nu_after) for pair in later)
    require(start.frames is not None, "X and S are not proved positive definite")
    own = isinstance(setting.proximity, Own)
    far = "the user's proximity is not proved to be below τ" if own else "δ is above τ"
    require(may_start(start), far)
    met = assumptions_met(start)
    if example.pairs:
        require_sufficient(setting.problem, setting.zeta, example.pairs)
        met.add(ZETA)
    return Iteration(1, setting.theta, start, end, tuple(centered)), met


def _exact_point(setting: Setting, pair: FeasiblePair, nu: fmpq) -> Point:
    S = slack(perturbed(setting.problem, setting.zeta, nu), pair.y)
    point = Point(setting, Iterate(pair.X, pair.y, S), nu)
    require(not any(point.drift_squares), "X does not satisfy (1.4) exactly")
    return point


def write_problem(problem: Problem) -> dict[str, Any]:
    return {
        "blocks": list(problem.blocks),
        "C": write_sparse(problem.C),
        "A": list(map(write_sparse, problem.A)),
        "b": write_vector(problem.b),
    }


def write_counterexample(example: Counterexample) -> dict[str, Any]:
    def pair(value: FeasiblePair) -> dict[str, Any]:
        return {"X": write_matrix(value.X), "y": write_vector(value.y)}

    version = 3 if example.centered else format_of(example.setting)
    later = {"nu_f": str(example.nu_after), "centered": list(map(pair, example.centered))}
    return {
        "format": version,
        "statement": example.statement,
        "problem": write_problem(example.setting.problem),
        **{name: str(getattr(example.setting, name)) for name in _NUMBERS},
        **write_method(example.setting, version),
        "nu": str(example.nu),
        "start": pair(example.start),
        "end": pair(example.end),
        "pairs": list(map(pair, example.pairs)),
        **(later if version == 3 else {}),
    }


@one_input()
def read_counterexample(data: Any) -> Counterexample:
    method, fields = read_method(data, "the counterexample", _KEYS, _LATER_KEYS), data
    require(isinstance(fields["statement"], str), "the statement is not named by a string")
    problem = _read_problem(fields["problem"])
    if fields.get("cones") is not None:
        cones = read_cones(fields["cones"])
        fitting = tuple(cone.stored_size for cone in cones) == problem.blocks
        require(fitting, "the cones do not fit the blocks")
        problem = JordanProblem.over(cones, problem.C, problem.A, problem.b)
    zeta, eps, theta, tau = (read_number(fields[name], name) for name in _NUMBERS)
    try:
        setting = Setting(problem, zeta, eps, theta, tau, **method)
    except LimitError:
        raise
    except InputError as error:
        raise Rejected(str(error)) from None
    start, end = (_read_pair(fields[name], name, problem) for name in ("start", "end"))
    pairs, centered = (
        tuple(_read_pair(item, "a pair", problem) for item in read_list(fields.get(key, []), key))
        for key in ("pairs", "centered")
    )
    nu = read_number(fields["nu"], "nu")
    nu_f = read_number(fields["nu_f"], "nu_f") if "nu_f" in fields else None
    return Counterexample(fields["statement"], setting, nu, start, end, pairs, centered, nu_f)


def _read_problem(data: Any) -> Problem:
    fields = read_object(data, "the problem", ("blocks", "C", "A", "b"))
    blocks, items = read_list(fields["blocks"], "the blocks"), read_list(fields["A"], "A")
    require(blocks and all(type(size) is int and size for size in blocks), "a block size is bad")
    require_dimensions(blocks, len(items), "the counterexample")
    A = [read_sparse(item, "a constraint", blocks) for item in items]
    C, b = read_sparse(fields["C"], "C", blocks), read_vector(fields["b"], "b", len(A))
    return Problem.from_entries(blocks, C, A, b)


def _read_pair(data: Any, where: str, problem: Problem) -> FeasiblePair:
    fields = read_object(data, where, ("X", "y"))
    X = read_matrix(fields["X"], f"X of {where}")
    require_exact(X, problem.blocks, f"X of {where}")
    return FeasiblePair(X, read_vector(fields["y"], f"y of {where}", problem.m))
