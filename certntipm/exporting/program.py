"""The theorem of a semidefinite program: its bounds, or that it is infeasible."""

from itertools import accumulate

from flint import fmpq

from certntipm.checker.bounds import homogeneous
from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.witness import (
    DualLimit,
    DualPoint,
    DualRay,
    FacialPrimalRay,
    PrimalLimit,
    PrimalPoint,
    PrimalRay,
    ScaledPrimalPoint,
)
from certntipm.exporting.data import as_fraction, refuse
from certntipm.exporting.feasible import feasible_X, feasible_y
from certntipm.exporting.source import Source
from certntipm.exporting.stages import (
    Stage,
    chain,
    denominator,
    dual_steps,
    primal_steps,
    slack_stage,
    solution_stage,
)
from certntipm.model.matrix import SparseMatrix, to_dense
from certntipm.model.numbers import parse_rational
from certntipm.model.problem import Problem
from certntipm.support.limits import require_within

_PARTS = "Prelude Program Sums Products Semidefinite Terms Faces Entries Duality"

Part = tuple[str, str]  # a statement, and its proof


def program_theorem(source: Source, claim: Claim, ledger: Ledger) -> None:
    """Fill the file with the claim, which the ledger has proved."""
    _require_exportable(claim, ledger)
    problem, source.parts = ledger.problem, _PARTS.split()
    _state_program(source, problem)
    if claim.status.endswith("infeasible"):
        primal, dual = _infeasibility(source, ledger)
    else:
        primal, dual = _bounds(source, claim, ledger)
    # An optimum that (P) only approaches is stated of (D), which attains it.
    about_dual = len(dual) > len(primal)
    if not about_dual and len(dual) == len(primal):
        source.conjunction("dual", dual)
    source.conjunction("main", dual if about_dual else primal)
    source.header += _description(claim, ledger, about_dual)


def _require_exportable(claim: Claim, ledger: Ledger) -> None:
    if ledger.scope.data_error is not None:
        refuse("a claim about a box of problems", "solve without a data error")
    if ledger.scope.changes is not None:
        refuse("a claim about a nearby problem", "solve without `rounded`")
    if not ledger.input.is_rational:
        refuse("a claim about a problem with irrational numbers or intervals")
    if ledger.number_field is not None:
        refuse("a proof in a number field", "solve without `closed_form`, to get rational bounds")
    if claim.assumptions:
        refuse(f"a claim that rests on an assumed {' and '.join(claim.assumptions)}")
    if not claim.status.endswith("infeasible") and _ends(claim, ledger.problem) == (None, None):
        refuse("this claim, because it proves nothing")
    entries = sum(size**2 if size > 0 else -size for size in ledger.problem.blocks)
    require_within("export_entries", entries, "the number of entries in a matrix of the theorem")


def _ends(claim: Claim, problem: Problem) -> tuple[fmpq | None, ...]:
    """The claim's lower and upper bound, on the value of (P)."""
    convention = problem.convention
    texts = (claim.exact or claim.lower, claim.exact or claim.upper)[:: convention.sign]
    return tuple(
        None
        if text.endswith("inf")
        else (parse_rational(text, "a bound") - convention.offset) * convention.sign
        for text in texts
    )


def _state_program(source: Source, problem: Problem) -> None:
    """A diagonal block is stated as that many blocks of one row."""
    firsts = [0, *accumulate(1 if size >= 0 else -size for size in problem.blocks)]

    def stated(name: str, matrix: SparseMatrix, scale: int) -> str:
        entries = []
        for k, i, j, value in matrix:
            place = f"{firsts[k]} {i} {j}" if problem.blocks[k] > 0 else f"{firsts[k] + i} 0 0"
            entries.append(f"entry {place} {source.integer((value * scale).p)}")
        return f"(sparse {source.integer(scale)} {source.long_list(name, 'Entry', entries)})"

    source.data.append(source.comment("The program."))
    C, constraints = stated("C", problem.C, denominator(problem.C)), []
    for k, (A, b) in enumerate(zip(problem.A, problem.b, strict=True)):
        scale = denominator(A, b)
        text = f"equation {stated(f'A{k}', A, scale)} {source.integer((b * scale).p)}"
        constraints.append(source.define(f"constraint_{k}", text))
    sizes = [n for size in problem.blocks for n in ([size] if size >= 0 else [1] * -size)]
    listed = source.long_list("sizes", "", list(map(source.term, sizes)))
    rows = source.long_list("constraints", "", constraints)
    source.define("problem", f"program {listed} {C} {rows}")
    source.data.append("\n" + source.comment("The evidence."))


def _checked(source: Source, check: str, steps: list[Stage], last: Stage, bound: str = "") -> str:
    earlier, final = chain(steps, last)
    stages = source.term(earlier), source.define(f"{check}_stage", source.term(final))
    call = " ".join([f"{check}Check problem", *stages, bound]).rstrip()
    return source.computed(f"{check}_checked", call)


def _part(source: Source, quantifier: str, point: str, bound: str, checked: str) -> Part:
    """That every, some or no feasible X or y has a value on one side of the bound."""
    words, is_primal = source.words, point == "X"
    bound_point = f"{point} : {words['blocks' if is_primal else 'vector']}"
    feasible = f"{'Feasible' if is_primal else 'DualFeasible'} problem {point}"
    relation = words[">=" if is_primal == (quantifier == "every") else "<="]
    value = f"{'cost' if is_primal else 'dualValue'} problem {point} {relation} ratio {bound}"
    statement = {
        "every": f"{words['forall']} {bound_point}, {feasible} {words['->']} {value}",
        "some": f"{words['exists']} {bound_point}, {feasible} {words['and']} {value}",
        "no": f"{words['forall']} {bound_point}, {words['not']} {feasible}",
    }[quantifier]
    return statement, f"{quantifier}_{point} {checked}"


def _bounds(source: Source, claim: Claim, ledger: Ledger) -> tuple[list[Part], list[Part]]:
    """What is proved of (P), and of (D). Only a limit needs its facial steps."""
    problem, primal, dual = ledger.problem, [], []
    low, high = (
        None if end is None else " ".join(map(source.integer, as_fraction(end)))
        for end in _ends(claim, problem)
    )
    if low and ledger.lower:
        if isinstance(below := ledger.lower[1], DualLimit):
            steps, y = primal_steps(problem, below.steps), below.y
        else:
            assert isinstance(below, DualPoint)
            steps, y = [], feasible_y(problem, below)
        checked = _checked(source, "lower", steps, slack_stage(problem, y, 1), low)
        primal.append(_part(source, "every", "X", low, checked))
        dual += [] if steps else [_part(source, "some", "y", low, checked)]
    if high and ledger.upper:
        if isinstance(above := ledger.upper[1], PrimalLimit):
            steps, X = dual_steps(problem, above.steps), above.X
        else:
            assert isinstance(above, PrimalPoint | ScaledPrimalPoint)
            steps, X = [], feasible_X(problem, above)
        checked = _checked(source, "upper", steps, solution_stage(X, 1), high)
        dual.insert(0, _part(source, "every", "y", high, checked))
        primal += [] if steps else [_part(source, "some", "X", high, checked)]
    return primal, dual


def _infeasibility(source: Source, ledger: Ledger) -> tuple[list[Part], list[Part]]:
    problem, ray = ledger.problem, ledger.ray
    if isinstance(ray, DualRay):
        last = slack_stage(problem, feasible_y(problem.replaced(C=()), ray), 0)
        checked = _checked(source, "infeasible", primal_steps(problem, ray.steps), last)
        return [_part(source, "no", "X", "", checked)], []
    if isinstance(ray, FacialPrimalRay):
        steps, X = dual_steps(problem, ray.steps), to_dense(ray.X, problem.blocks)
    else:
        assert isinstance(ray, PrimalRay)
        steps, X = [], feasible_X(homogeneous(problem), ray.point)
    checked = _checked(source, "dualInfeasible", steps, solution_stage(X, 0))
    return [], [_part(source, "no", "y", "", checked)]


def _description(claim: Claim, ledger: Ledger, about_dual: bool) -> list[str]:
    problem, convention = ledger.input, ledger.input.convention
    own = "(D)" if convention.swapped else "(P)"
    value = f"{'-' * (convention.sign < 0)}v" + f" + ({convention.offset})" * bool(
        convention.offset
    )
    if claim.status.endswith("infeasible"):
        claimed = f"Its status is {claim.status}."
    elif claim.exact:
        claimed = f"Its optimal value is {claim.exact}."
    else:
        claimed = f"Its optimal value lies between {claim.lower} and {claim.upper}."
    return [
        f"The problem is {problem.digest}.",
        "(P) minimises C.X over the semidefinite X with A_l.X = b_l. (D) maximises b.y over the y "
        "for which C - sum y_l A_l is semidefinite. A diagonal block is stated as blocks of one "
        f"row. The theorem `main` is about {'(D)' if about_dual else '(P)'}.",
        f"The input's primal is {own}, and a value v here is {value} there. {claimed} The "
        "assistant does not check how the input was converted to this form.",
        *(f"Warning: {note}" for note in problem.notes),
    ]
