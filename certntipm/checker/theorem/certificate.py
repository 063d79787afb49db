"""A theorem's certificate, and the check that alone gives it a status."""

from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.errors import require
from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Curve, Point, check_curve, check_point
from certntipm.checker.theorem.proof import Proof, check_proof
from certntipm.checker.theorem.statement import Statement
from certntipm.model.field import Exact, NumberField


@dataclass(frozen=True)
class Certificate:
    """For `prove`, a proof or counterexamples. For an optimum, see `check_theorem`."""

    statement: Statement
    proof: Proof | None = None
    points: tuple[Point, ...] = ()
    bound: Exact | None = None  # the proof shows that no feasible point is better than this
    reached: Exact | None = None  # each point is at least as good as this
    curve: Curve | None = None
    digits: int = 1  # what `optimal` needs
    field: NumberField | None = None  # of every irrational number outside the statement


def check_theorem(certificate: Certificate) -> str:
    """The status that the evidence proves. Evidence that fails is rejected, never ignored.

    For an optimum, a proof without a bound shows that the set is empty, and a curve that the
    objective is unbounded.
    """
    c, translation = certificate, Translation(certificate.statement)
    is_goal = c.statement.question == "prove"
    if is_goal:
        require(c.bound is c.reached is c.curve is None, "only an optimum has bounds or a curve")
    else:
        require(c.bound is None or c.proof, "a bound has no proof")
        require((c.reached is None) == (not c.points), "points and their value come together")
    if c.proof is not None:
        check_proof(translation.premises(c.bound), c.proof)
    conditions = translation.conditions(c.reached)
    for point in c.points:
        require(len(point.values) == translation.variable_count, "a point has the wrong length")
        check_point(conditions, point)
    if is_goal:
        return "proved" if c.proof else "refuted" if c.points else "unknown"
    if c.curve is not None:
        require(len(c.curve) == translation.variable_count, "the curve has the wrong length")
        check_curve(translation.conditions(), translation.objective, c.curve)
        return "unbounded"
    if c.proof and c.bound is None:
        return "infeasible"
    if c.bound is None or c.reached is None:
        return "unknown" if c.bound is c.reached else "bounded"
    return "optimal" if is_tight(c.bound, c.reached, c.digits) else "bounded"


def is_tight(bound: Exact, reached: Exact, digits: int) -> bool:
    """Whether the two agree to the digits: relatively, or absolutely if they are below 1."""
    size = max(fmpq(1), abs(bound), abs(reached))
    return bool(abs(reached - bound) * fmpq(10) ** max(digits, 1) <= size)
