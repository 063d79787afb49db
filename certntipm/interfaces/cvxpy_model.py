"""What the solver needs to know about a CVXPY model, beyond the data that CVXPY passes."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import FrameType
from typing import Any

import cvxpy
import numpy as np
from cvxpy import settings
from cvxpy.atoms import EXP_ATOMS, POWCONE_ATOMS, POWCONE_ND_ATOMS, QuadForm
from cvxpy.atoms.quad_form import decomp_quad
from cvxpy.constraints import (
    PSD,
    SOC,
    Equality,
    ExpCone,
    Inequality,
    NonNeg,
    PowCone3D,
    PowConeND,
    SvecPSD,
    Zero,
)
from cvxpy.reductions import Dcp2Cone, Dgp2Dcp, EvalParams, FlipObjective
from cvxpy.reductions.chain import Chain
from cvxpy.reductions.cone2cone.approx import APPROX_CONE_CONVERSIONS

from certntipm.formats.cvxpy_data import ACCOUNT, Account
from certntipm.interfaces.cvxpy_bisection import Bisection
from certntipm.interfaces.cvxpy_names import stated_rows, variable_names, with_added_rows
from certntipm.interfaces.cvxpy_objective import OBJECTIVE, objective_of

_ROUNDING = 1e-14  # relative changes up to this are not worth a warning
_CONVERTED = (Equality, Inequality, Zero, NonNeg, SOC, SvecPSD)
INTEGERS = "CERTNTIPM cannot solve this model, which is mixed-integer, as FiniteSet makes it"
_OTHER_CONES: dict[type, tuple[str, Any]] = {
    ExpCone: ("the exponential cone (ExpCone)", EXP_ATOMS),
    PowCone3D: ("a power cone (PowCone3D)", POWCONE_ATOMS),
    PowConeND: ("a power cone (PowConeND)", POWCONE_ND_ATOMS),
}


def additions(
    solver: Any, data: Mapping[str, Any], constraints: Sequence[Any], bisection: Bisection
) -> dict[str, Any]:
    """To the data, while CVXPY applies its reductions. `constraints` are those of the data."""
    model, chain, inverses = _caller(solver)
    compiled = {key for inverse in inverses for key in getattr(inverse, "id_map", ())}
    if not compiled.issuperset(variable.id for variable in model.variables()):
        raise cvxpy.SolverError(
            "this model is a deep copy of one that was solved, and CVXPY has kept the old "
            "variables in its cache: make a new Problem from its objective and constraints"
        )
    refuse_unconverted(_inner_constraints(model))
    kinds = set(map(type, chain.reductions))
    length = len(data[settings.C])
    places = {} if Dgp2Dcp in kinds else _places(chain, data)  # with gp=True, x holds logarithms
    variables = variable_names(model, places, length)
    names, groups = stated_rows(model, chain, inverses, constraints)
    names = with_added_rows(data, constraints, names, variables)
    notes = tuple(dict.fromkeys(_changes(model, parameters_evaluated=EvalParams in kinds)))
    maximises, is_exact = FlipObjective in kinds, bisection.leaves_nothing_rounded(model)
    return {
        ACCOUNT: Account(maximises, places, variables, names, groups, notes, is_exact),
        OBJECTIVE: None if notes else objective_of(model.objective.expr, places),
    }


def _inner_constraints(model: Any) -> Iterator[Any]:
    """Those of `indicator` and `partial_optimize`, which join the model after most conversions."""
    own = set(map(id, model.constraints))
    inner = (n for n in _nodes(model) if isinstance(n, cvxpy.Constraint) and id(n) not in own)
    return (constraint for constraint in inner if type(constraint) is not PSD)


def refuse_unconverted(constraints: Iterable[Any]) -> None:
    """CVXPY would drop some of them without a word, and fail on others."""
    for constraint in (each for each in constraints if type(each) not in _CONVERTED):
        if isinstance(constraint, cvxpy.FiniteSet):
            raise cvxpy.SolverError(INTEGERS)
        raise cvxpy.SolverError(
            f"CVXPY has not converted a constraint of the kind {type(constraint).__name__}, as "
            "happens inside an indicator or partial_optimize: state it among the problem's own"
        )


def _frames() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        yield frame


def _caller(solver: Any) -> tuple[Any, Any, list[Any]]:
    """The model, its chain of reductions, and what those have recorded so far.

    CVXPY tells a solver none of these, not even the sense of the objective. The call in progress is
    the one place that has them for certain, also when the model is a copy or was pickled.
    """
    recorded = None
    for frame in _frames():
        owner = frame.f_locals.get("self")
        if frame.f_code is Chain.apply.__code__ and recorded is None:
            recorded = frame.f_locals["inverse_data"]
        if isinstance(owner, cvxpy.Problem) and frame.f_code.co_name == "get_problem_data":
            cache: Any = owner._cache
            if cache.solving_chain.solver is solver:
                return owner, cache.solving_chain, recorded or cache.inverse_data
            break
    raise cvxpy.SolverError(
        "CERTNTIPM cannot tell which model this data belongs to, and so neither its sign nor its "
        "variables: call problem.solve or problem.get_problem_data"
    )


def _places(chain: Any, data: Mapping[str, Any]) -> dict[int, Any]:
    """Where each variable is in x: send the places themselves back through CVXPY's reductions."""
    places = data[settings.PARAM_PROB].split_solution(np.arange(1.0, len(data[settings.C]) + 1))
    for reduction in reversed(chain.reductions):
        places = reduction.var_forward(places)
    return {
        key: np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        for key, value in places.items()
    }


def _nodes(model: Any) -> Iterator[Any]:
    seen, waiting = set(), [model.objective, *model.constraints]
    while waiting:
        if id(node := waiting.pop()) not in seen:
            seen.add(id(node))
            yield node
            waiting += [*getattr(node, "args", ()), *getattr(node, "constraints", ())]


def _changes(model: Any, parameters_evaluated: bool) -> Iterator[str]:
    """Where the conic program differs from the model by more than rounding."""
    for node in _nodes(model):
        if isinstance(node, cvxpy.Parameter) and parameters_evaluated and node.value is not None:
            node = cvxpy.Constant(node.value)
        name = type(node).__name__.removesuffix("Approx")
        if isinstance(node, cvxpy.Constant):
            change = _dropped_real_part(node)
        elif isinstance(node, QuadForm):
            change = _dropped_eigenvalues(node)
        elif isinstance(node, cvxpy.perspective):
            change = _merged_cones(node.f)
        elif (error := getattr(node, "approx_error", 0)) > _ROUNDING:
            change = f"replaced the exponents of {name} by fractions that are {error:.0e} off"
        elif type(node) in APPROX_CONE_CONVERSIONS or getattr(node, "quad_approx", False):
            change = f"replaced {name} by an approximation"
        else:
            continue
        if change:
            yield f"CVXPY has {change}. The bounds are for the changed model, and not for yours"


def _dropped_real_part(constant: Any) -> str | None:
    if not (constant.is_complex() and constant.is_imag()):
        return None
    real, imaginary = (abs(part).max() for part in (constant.value.real, constant.value.imag))
    if real <= _ROUNDING * imaginary:
        return None
    return (
        f"dropped the real part, of size {real:.1e}, of a complex constant, as it does below 1e-5 "
        "(to keep it, write the constant as the sum of its two parts, each a cvxpy.Constant)"
    )


def _dropped_eigenvalues(form: Any) -> str | None:
    matrix = form.args[1].value if form.args[1].is_constant() else None
    if matrix is None or form.args[0].is_constant():
        return None
    scale, *factors = decomp_quad(matrix)
    positive, negative = (M @ M.conj().T if M.size else 0 for M in factors)
    size = abs(matrix).max()
    error = abs(scale * (positive - negative) - matrix).max()
    if error <= _ROUNDING * matrix.shape[0] * size:
        return None
    return f"changed the matrix of a quad_form by a relative {error / size:.0e} in factoring it"


def _merged_cones(function: Any) -> str | None:
    sense = cvxpy.Minimize if function.is_convex() else cvxpy.Maximize
    conic, _ = Dcp2Cone().apply(cvxpy.Problem(sense(function)))
    if not any(isinstance(each, SOC) and each.num_cones() > 1 for each in conic.constraints):
        return None
    return "merged the cones of a vector atom inside perspective (apply the atom to each entry)"


def refusal(form: Any, supported: Sequence[type]) -> str:
    """Names what the model uses that needs another cone."""
    atoms, needs = form._problem.atoms(), []
    for cone in sorted(form.cones() - set(supported), key=lambda cone: cone.__name__):
        if cone in _OTHER_CONES:
            words, users = _OTHER_CONES[cone]
            names = sorted(atom.__name__ for atom in atoms if atom in users and not form._gp)
            needs.append(f"{words} for {', '.join(names)}" if names else words)
    return f"CERTNTIPM cannot solve this model, which needs {' and '.join(needs) or 'other cones'}"
