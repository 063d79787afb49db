"""The theorem of `prove`, `minimize` or `maximize`: the user's own statement."""

from collections.abc import Sequence

from flint import fmpq

from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Point
from certntipm.exporting.data import Call, refuse
from certntipm.exporting.notation import Notation, identifiers
from certntipm.exporting.refutation import Context, refutation, require_rational
from certntipm.exporting.source import Source
from certntipm.exporting.trees import Node, Trees, as_data, degree, joined, number, operands

_PARTS = "Prelude Functions Sums Products Semidefinite Terms Polynomials Formulas"
_ZERO, _ONE = number(fmpq(0)), number(fmpq(1))
_FEW_POWERS = 16
_MEANINGS = {
    "proved": "The hypotheses imply the goal.",
    "refuted": "The statement is false: at some point the hypotheses hold and the goal fails.",
    "infeasible": "No point satisfies the hypotheses.",
    "bound": "No feasible point is better than a bound.",
    "reached": "Some feasible point is at least as good as a value.",
}


def statement_theorem(source: Source, certificate: Certificate, status: str) -> None:
    """Fill the file with what the certificate, which the checker has accepted, proves."""
    if status == "unknown":
        refuse("this certificate, because it proves nothing")
    if status == "unbounded":
        refuse("the claim that a function is unbounded")
    c, writer, parts = certificate, _Writer(source, certificate), []
    require_rational(value for value in (c.bound, c.reached) if value is not None)
    source.parts = _PARTS.split()
    if c.proof is not None:
        source.parts.append("Proofs")
        parts.append(writer.every_point())
    if c.points and status != "proved":
        source.parts.append("Points")
        parts.append(writer.some_point())
    source.conjunction("main", parts)
    shown = [status, *(key for key in ("bound", "reached") if getattr(c, key) is not None)]
    source.header.append(" ".join(_MEANINGS[key] for key in shown if key in _MEANINGS))
    source.header += writer.remarks()


class _Writer:
    def __init__(self, source: Source, certificate: Certificate) -> None:
        self.source, self.certificate, self.statement = source, certificate, certificate.statement
        self.translation = Translation(self.statement)
        self.trees = Trees(self.translation.auxiliary, source.longest_sum)
        self.names = identifiers(self.statement.variables, source)
        powers = _powers((*self.statement.hypotheses, self.statement.subject))
        self.notation = Notation(source, self.names, many_powers=powers > _FEW_POWERS)
        self.hypotheses = list(map(self.trees.formula, self.statement.hypotheses))

    def remarks(self) -> list[str]:
        pairs = zip(self.statement.variables, self.names, strict=True)
        renamed = [f"{given} is written {name}" for given, name in pairs if given != name]
        added = [self.notation.formula(self.trees.formula(f)) for f in self.statement.assuming]
        remarks = [f"The variable {', and '.join(renamed)}."] if renamed else []
        if added:
            remarks.append(f"It assumes that its terms are defined: {'; '.join(added)}.")
        return remarks

    def _compared(self, value: fmpq, is_bound: bool) -> Node:
        is_above = is_bound == (self.statement.question == "minimize")
        objective = self.trees.term(self.statement.subject)
        return ">=" if is_above else "<=", objective, number(value, decimal=True)

    def _quantified(self, quantifier: str, text: str) -> str:
        words = self.source.words
        variables = f"{words[quantifier]} {' '.join(self.names)} : {words['real']},\n  "
        return (variables if self.names else "") + text

    def every_point(self) -> tuple[str, str]:
        """The implication, and its proof. The definitions of auxiliary variables come first."""
        c, source, words = self.certificate, self.source, self.source.words
        assert c.proof is not None
        if self.statement.question == "prove":
            goal = self.trees.formula(self.statement.subject)
        else:
            goal = ("false",) if c.bound is None else self._compared(c.bound, True)
        given = [*self.hypotheses, *map(self.trees.formula, self.statement.assuming)]
        texts = [self.notation.formula(formula) for formula in (*given, goal)]
        gap = "\n  " if sum(map(len, texts)) > 70 else " "
        statement = self._quantified("forall", f" {words['->']}{gap}".join(texts))

        auxiliary = list(map(self.trees.term, self.translation.auxiliary))
        formulas = [*map(_definition, auxiliary), *given]
        evidence = refutation(c.proof, self._context(max(map(degree, [*formulas, goal]))))
        data = (
            source.long_list("given", "Formula", [source.term(as_data(f)) for f in formulas]),
            source.term(as_data(goal)),
            source.term(evidence),
        )
        names = "hypotheses", "goal", "evidence"
        kinds = f"{words['list']} Formula", "Formula", "Refutation"
        checked = source.computed(
            "checked", " ".join(["proves", *map(source.define, names, data, kinds)])
        )
        return statement, self._applied(auxiliary, checked)

    def _context(self, highest: int) -> Context:
        """The certificate has the definitions after the hypotheses, and the library before."""
        t = self.translation
        facts, before, count = (
            t.premises(self.certificate.bound),
            len(t.hypotheses + t.assumed),
            len(t.definitions),
        )
        places = (*range(count, count + before), *range(count), *range(count + before, len(facts)))
        return Context(facts, places, len(facts), highest)

    def _applied(self, auxiliary: Sequence[Node], checked: str) -> str:
        """The soundness theorem at these variables. Their names here can hide none of its own."""
        source, words = self.source, self.source.words
        names = [f"v{k}" for k in range(len(self.names))]
        notation = Notation(source, names, many_powers=True)
        slots, lemmas = [f"{words['plain']} {name}".strip() for name in names], []
        for node in auxiliary:
            head, parts = node[0], [notation.argument(("Group", each)) for each in operands(node)]
            if head == "/":
                slots.append(f"{words['inverse']} {parts[1]}")
                lemmas.append(f"(inverse_spec {parts[1]})")
                continue
            slots.append(f"{words['plain']} {notation.argument(node)}".strip())
            lemma = f"{head}_spec"
            if head == "root":
                lemma = "sqrt_spec" if node[3] == 2 else f"root_spec {node[3] - 1}"
            lemmas.append(f"({lemma} {' '.join(parts)})")
        applied = " ".join([words["sound"], source.listed(slots), checked, *lemmas])
        return f"fun {' '.join(names)} => {applied}" if names else applied

    def some_point(self) -> tuple[str, str]:
        """That a point satisfies its conditions, with every term defined, and the proof."""
        c, source = self.certificate, self.source
        if c.reached is None:
            last: Node = ("not", self.trees.formula(self.statement.subject))
        else:
            last = self._compared(c.reached, False)
        guards = [g for g in self.translation.guards if g not in self.statement.hypotheses]
        parts = [*self.hypotheses, *map(self.trees.formula, guards), last]
        formula = joined("and", parts) if len(parts) > 1 else last
        statement = self._quantified("exists", self.notation.formula(formula))
        roots = [k for term, k in self.translation.auxiliary.items() if term[0] == "root"]
        needed, values = [*range(len(self.names)), *roots], {}
        point = _rational_point(c.points, needed, is_optimum=c.reached is not None)
        for k in needed:
            value = source.term(as_data(number(point.values[k])))
            values[k] = Call(source.define(f"value_{k}", value, "Expr"))
        source.define("conditions", source.term(as_data(formula, values)), "Formula")
        proof = f"{source.words['decided']} {source.computed('attained', 'isTrue conditions')}"
        for k in reversed(range(len(self.names))):
            proof = f"{source.words['witness']} ({source.words['denote']} value_{k}) ({proof})"
        return statement, proof


def _powers(tree: object) -> int:
    return (tree[:1] == ("^",)) + sum(map(_powers, tree)) if isinstance(tree, tuple) else 0


def _rational_point(points: Sequence[Point], needed: Sequence[int], is_optimum: bool) -> Point:
    for point in points:
        if all(k not in point.solved and isinstance(point.values[k], fmpq) for k in needed):
            return point
    advice = "for the bound alone, export it as a statement of `prove`" if is_optimum else ""
    refuse("a point that is irrational, or only enclosed in a box", advice)


def _definition(node: Node) -> Node:
    """Of an auxiliary variable, in the form of the library's lemma about it."""
    head, v, parts = node[0], ("Var", node[1]), list(operands(node))
    t = parts[-1]
    if head == "/":
        return "or", ("=", t, _ZERO), ("=", ("Mul", v, t), _ONE)
    if head == "root":
        return "or", ("<", t, _ZERO), ("and", (">=", v, _ZERO), ("=", ("Pow", v, node[3]), t))
    sides = [t, ("Neg", t)] if head == "abs" else parts
    pairs = [(side, v) if head == "min" else (v, side) for side in sides]
    equal = joined("or", [("=", *pair) for pair in pairs])
    return joined("and", [*((">=", *pair) for pair in pairs), equal])
