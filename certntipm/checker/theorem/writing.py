"""Writing the certificate of a theorem. This needs no trust, as the reader checks the result."""

from typing import Any

from certntipm.checker.encoding import write_exact
from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.format import FORMAT, VERSION
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.checker.theorem.proof import Cases, Proof
from certntipm.checker.theorem.statement import write_tree
from certntipm.checker.untrusted.encoding import write_integers, write_matrix, write_vector


def theorem_json(certificate: Certificate, status: str) -> dict[str, Any]:
    c, statement = certificate, certificate.statement
    names = statement.variables
    data: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "variables": list(names),
        "hypotheses": [write_tree(formula, names) for formula in statement.hypotheses],
        "assuming": [write_tree(formula, names) for formula in statement.assuming],
        statement.question: write_tree(statement.subject, names),
        "status": status,
    }
    if statement.question != "prove":
        data["digits"] = c.digits
    if c.field is not None:
        data["field"] = {"polynomial": write_integers(c.field.polynomial), "root": c.field.root}
    for key, value in (("bound", c.bound), ("reached", c.reached)):
        if value is not None:
            data[key] = write_exact(value)
    if c.points:
        data["points"] = list(map(_point, c.points))
    if c.curve is not None:
        data["curve"] = list(map(_polynomial, c.curve))
    if c.proof is not None:
        data["proof"] = _proof(c.proof)
    return data


def _from_one(indices: tuple[int, ...]) -> list[int]:
    return [int(index) + 1 for index in indices]


def _polynomial(polynomial: Polynomial) -> list[list[Any]]:
    return [[write_exact(c), *_from_one(m)] for m, c in sorted(polynomial.terms.items())]


def _point(point: Point) -> dict[str, Any]:
    data: dict[str, Any] = {"values": write_vector(point.values)}
    if point.solved:
        equations = list(map(_polynomial, point.equations))
        data.update(solved=_from_one(point.solved), equations=equations, radius=str(point.radius))
    return data


def _proof(proof: Proof) -> dict[str, Any]:
    lemmas = [
        {
            "polynomial": _polynomial(lemma.claim.polynomial),
            "relation": lemma.claim.relation,
            "proof": _proof(lemma.proof),
        }
        for lemma in proof.lemmas
    ]
    end = proof.end
    if isinstance(end, Cases):
        return {"lemmas": lemmas, "cases": end.fact + 1, "branches": [*map(_proof, end.branches)]}
    squares = [
        {
            "facts": _from_one(part.facts),
            "basis": list(map(_polynomial, part.basis)),
            "gram": write_matrix((part.gram,))[0],
        }
        for part in end.squares
    ]
    return {
        "lemmas": lemmas,
        "weight": str(end.weight),
        "strict": _from_one(end.strict),
        "squares": squares,
        "multiples": [[k + 1, _polynomial(multiplier)] for k, multiplier in end.multiples],
    }
