"""A list of atoms, made ready for the search: well scaled, and reduced modulo its equations."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import fmpq
from numpy.typing import NDArray

from certntipm.checker.theorem.facts import Atom
from certntipm.checker.theorem.polynomial import ONE, Polynomial, product, total
from certntipm.checker.theorem.proof import Squares
from certntipm.model.field import Exact
from certntipm.model.matrix import block_of
from certntipm.proving.algebra import unit_of, variables_of
from certntipm.proving.identities.ideal import Ideal
from certntipm.proving.ranges import Frame

MINUS_ONE = Atom(-ONE, ">=")  # no fact: a part with it lets a sum fall short by a constant


@dataclass(frozen=True)
class Part:
    """One term of an identity: a product of atoms, times an unknown sum of squares."""

    atoms: tuple[Atom, ...]
    basis: tuple[Polynomial, ...] = (ONE,)
    strict: bool = False  # a positive multiple of it is positive


@dataclass(frozen=True)
class Relation:
    """Σ squares + Σ multiples = 0, in the statement's variables. Atoms stand for their numbers."""

    strict: tuple[Squares, ...]  # each a positive number times a product of strict atoms
    squares: tuple[Squares, ...]
    multiples: tuple[tuple[Any, Polynomial], ...]


class Setting:
    def __init__(
        self,
        atoms: Sequence[Atom],
        goals: Collection[Atom],
        constants: Collection[int],
        auxiliary: range,
        frame: Frame,
    ) -> None:
        self.frame = frame
        self.equations = [atom for atom in atoms if atom.relation == "="]
        self._moved = {atom: frame.moved(atom.polynomial) for atom in atoms}
        self.ideal = Ideal([self._moved[atom] for atom in self.equations], constants, auxiliary)
        self._weights: dict[tuple[Atom, ...], tuple[Polynomial, fmpq]] = {}
        self.inequalities = [
            atom for atom in atoms if atom.relation != "=" and not self._is_trivial(atom)
        ]
        self.goals = [atom for atom in self.inequalities if atom in goals]

    def _is_trivial(self, atom: Atom) -> bool:
        reduced = self.weight((atom,))
        return not reduced.degree and (reduced[()] > 0 or (not reduced and atom.relation == ">="))

    @cached_property
    def equation_polynomials(self) -> list[Polynomial]:
        return [self._moved[atom] for atom in self.equations]

    @cached_property
    def all_variables(self) -> list[int]:
        return variables_of(self._moved.values())

    @cached_property
    def variables(self) -> list[int]:
        """Those that no equation eliminates."""
        weights = [self.weight((atom,)) for atom in self.inequalities]
        found = variables_of([*weights, *self.equation_polynomials])
        return [k for k in found if self.ideal.is_standard((k,))]

    def degree(self, atoms: tuple[Atom, ...]) -> int:
        return sum(self._degrees[atom] for atom in atoms)

    @cached_property
    def _degrees(self) -> dict[Atom, int]:
        return {atom: self.ideal.degree_of(self.weight((atom,))) for atom in self.inequalities}

    def weight(self, atoms: tuple[Atom, ...]) -> Polynomial:
        """The normal form of a product of atoms, scaled to coefficients of about 1."""
        if atoms not in self._weights:
            whole = self.ideal.normal(product(self._moved.get(a, a.polynomial) for a in atoms))
            unit = unit_of(whole)
            self._weights[atoms] = whole.scaled(unit), unit
        return self._weights[atoms][0]

    def unit(self, atoms: tuple[Atom, ...]) -> fmpq:
        """The scale in `weight`."""
        self.weight(atoms)
        return self._weights[atoms][1]

    def is_on_boundary(self, values: Sequence[Exact]) -> bool:
        """Whether the atoms hold at the point if > is read as ≥. Every term of a relation then
        vanishes there."""
        return all(
            value == 0 or (value > 0 and atom.relation != "=")
            for atom in self._moved
            for value in [atom.polynomial.at(values)]
        )

    def is_near(self, values: Sequence[fmpq]) -> bool:
        """Whether the point satisfies all but the goals, as far as floats could tell."""
        point, tiny = self.frame.coordinates(values), fmpq(1, 10**20)
        inequalities = (atom for atom in self.inequalities if atom not in self.goals)
        return all(self.weight((atom,)).at(point) > -tiny for atom in inequalities) and all(
            abs(p.at(point)) * unit_of(p) < tiny for p in self.equation_polynomials
        )

    def relation(self, parts: Sequence[Part], grams: Sequence[NDArray[Any]]) -> Relation:
        """From Gram matrices for which the normal forms of the parts add up to zero."""
        terms: list[Any] = [
            Squares(part.atoms, part.basis, block_of(gram * self.unit(part.atoms)))  # type: ignore[arg-type]
            for part, gram in zip(parts, grams, strict=True)
        ]
        multiples = []
        if self.equations:
            whole = total(
                product(self._moved[atom] for atom in term.facts) * term.multiplier()
                for term in terms
            )
            for k, cofactor in sorted(self.ideal.cofactors(whole).items()):
                multiples.append((self.equations[k], -self.frame.restored(cofactor)))
        terms = [replace(term, basis=tuple(map(self.frame.restored, term.basis))) for term in terms]
        strict, others = (
            tuple(term for term, part in zip(terms, parts, strict=True) if part.strict == wanted)
            for wanted in (True, False)
        )
        return Relation(strict, others, tuple(multiples))
