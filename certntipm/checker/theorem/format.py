"""The stored form of a theorem's certificate, which docs/theorem-format.md specifies."""

from typing import Any

from certntipm.checker.encoding import (
    read_count,
    read_exact,
    read_index,
    read_integers,
    read_list,
    read_matrix,
    read_number,
    read_object,
    read_vector,
)
from certntipm.checker.errors import require
from certntipm.checker.theorem.certificate import Certificate, check_theorem
from certntipm.checker.theorem.facts import Atom, Translation
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.checker.theorem.proof import Cases, Identity, Lemma, Proof, Squares
from certntipm.checker.theorem.statement import (
    QUESTIONS,
    Statement,
    read_formula,
    read_term,
    real_field,
)
from certntipm.model.field import NumberField
from certntipm.model.matrix import FactoredBlock
from certntipm.support.errors import excerpt
from certntipm.support.limits import one_input, require_within

FORMAT, VERSION = "certntipm-theorem", 1
_REQUIRED = ("format", "version", "variables", "hypotheses", "assuming", "status")
_OPTIONAL = (*QUESTIONS, "field", "proof", "points", "bound", "reached", "curve", "digits")


def is_theorem(data: Any) -> bool:
    return isinstance(data, dict) and data.get("format") == FORMAT


@one_input()
def read_theorem(data: Any) -> tuple[Certificate, str]:
    """The certificate and its status, which is proved again. Raises `Rejected` otherwise."""
    require(is_theorem(data), "this is not the certificate of a theorem")
    version = data.get("version")
    require(type(version) is int and version == VERSION, f"version {excerpt(version)} is unknown")
    fields = read_object(data, "the certificate", _REQUIRED, _OPTIONAL)
    statement, field = _read_statement(fields), None
    if "field" in fields:
        stored = read_object(fields["field"], "the field", ["polynomial", "root"])
        coefficients = tuple(read_integers(stored["polynomial"], "the field's polynomial"))
        field = real_field(coefficients, read_count(stored["root"], "the field's root"))
    reader = _Reader(Translation(statement).variable_count, field)
    digits = read_count(fields.get("digits", 1), "the number of digits")
    require_within("digits", digits, "the number of digits")
    bound, reached = (
        read_exact(fields[key], key, field) if key in fields else None
        for key in ("bound", "reached")
    )
    curve = None
    if "curve" in fields:
        curve = tuple(map(_Reader(2, field).polynomial, read_list(fields["curve"], "the curve")))
    proof = reader.proof(fields["proof"]) if "proof" in fields else None
    points = tuple(map(reader.point, read_list(fields.get("points", []), "the points")))
    certificate = Certificate(statement, proof, points, bound, reached, curve, digits, field)
    status = check_theorem(certificate)
    stated = fields["status"]
    require(stated == status, f"the status is {excerpt(stated)}, but the evidence gives {status!r}")
    return certificate, status


def _read_statement(fields: dict[str, Any]) -> Statement:
    names = read_list(fields["variables"], "the variables")
    plain = all(isinstance(name, str) and name and name.isprintable() for name in names)
    require(plain and len(set(names)) == len(names), "the variables need distinct, printable names")
    variables = {name: k for k, name in enumerate(names)}
    questions = [question for question in QUESTIONS if question in fields]
    require(len(questions) == 1, "the certificate needs one of 'prove', 'minimize' and 'maximize'")
    hypotheses, assuming = (
        tuple(read_formula(item, variables) for item in read_list(fields[key], key))
        for key in ("hypotheses", "assuming")
    )
    read = read_formula if questions == ["prove"] else read_term
    subject = read(fields[questions[0]], variables)
    return Statement(tuple(names), hypotheses, questions[0], subject, assuming)


class _Reader:
    def __init__(self, variable_count: int, field: NumberField | None) -> None:
        self.variable_count, self.field = variable_count, field

    def variables(self, data: Any) -> tuple[int, ...]:
        items = read_list(data, "a list of variables")
        return tuple(read_index(item, "a variable", self.variable_count) for item in items)

    def polynomial(self, data: Any) -> Polynomial:
        terms = {}
        for item in read_list(data, "a polynomial"):
            require(read_list(item, "a term of a polynomial"), "a term of a polynomial is empty")
            monomial = tuple(sorted(self.variables(item[1:])))
            require(monomial not in terms, "a polynomial repeats a monomial")
            terms[monomial] = read_exact(item[0], "a coefficient", self.field)
        return Polynomial(terms)

    def point(self, data: Any) -> Point:
        box = ["solved", "equations", "radius"]
        is_box = isinstance(data, dict) and "solved" in data
        fields = read_object(data, "a point", ["values", *(box if is_box else [])])
        values = read_vector(fields["values"], "the values of a point", None, self.field)
        if not is_box:
            return Point(values)
        equations = tuple(map(self.polynomial, read_list(fields["equations"], "the equations")))
        solved = self.variables(fields["solved"])
        require(solved, "a box has no variable")
        return Point(values, solved, equations, read_number(fields["radius"], "a radius"))

    def proof(self, data: Any) -> Proof:
        is_split = isinstance(data, dict) and "cases" in data
        keys = ["cases", "branches"] if is_split else ["weight", "strict", "squares", "multiples"]
        fields = read_object(data, "a proof", ["lemmas", *keys])
        lemmas = tuple(map(self.lemma, read_list(fields["lemmas"], "the lemmas")))
        if is_split:
            branches = tuple(map(self.proof, read_list(fields["branches"], "the branches")))
            return Proof(lemmas, Cases(_facts([fields["cases"]])[0], branches))
        squares = tuple(map(self.squares, read_list(fields["squares"], "the squares")))
        pairs = (read_list(p, "a multiple", 2) for p in read_list(fields["multiples"], "multiples"))
        multiples = tuple((_facts([k])[0], self.polynomial(multiplier)) for k, multiplier in pairs)
        weight = read_number(fields["weight"], "a weight")
        return Proof(lemmas, Identity(weight, _facts(fields["strict"]), squares, multiples))

    def lemma(self, data: Any) -> Lemma:
        fields = read_object(data, "a lemma", ["polynomial", "relation", "proof"])
        require(fields["relation"] in (">=", ">", "="), "the relation of a lemma is unknown")
        claim = Atom(self.polynomial(fields["polynomial"]), fields["relation"])
        return Lemma(claim, self.proof(fields["proof"]))

    def squares(self, data: Any) -> Squares:
        fields = read_object(data, "a sum of squares", ["facts", "basis", "gram"])
        basis = tuple(map(self.polynomial, read_list(fields["basis"], "a basis")))
        (gram,) = read_matrix([fields["gram"]], "a Gram matrix", self.field)
        require(not isinstance(gram, FactoredBlock), "a Gram matrix has a factor")
        return Squares(_facts(fields["facts"]), basis, gram)


def _facts(data: Any) -> tuple[int, ...]:
    return tuple(read_count(k, "the number of a fact") - 1 for k in read_list(data, "the facts"))
