"""The shapes of identity that are tried, cheapest first."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, count, islice
from math import comb

from certntipm.checker.theorem.facts import Atom
from certntipm.checker.theorem.polynomial import Monomial, Polynomial, times
from certntipm.model.cliques import chordal_cliques
from certntipm.proving.identities.setting import Part, Setting
from certntipm.proving.identities.sparsity import SignSymmetry, term_cliques
from certntipm.support.clock import check_clock

_LARGEST_BASIS = 1500
_MOST_PRODUCTS = 80  # of more than two atoms, in one clique
_MOST_CONSTANTS = 16  # monomials in the algebraic numbers
_MOST_DEGREES = 24  # beyond the least
_MOST_COUNTED = 60  # variables, whose standard monomials are counted one by one
_LEAST_THINNED = 14  # the order of a Gram matrix that is worth splitting by its terms
_SMALL = 0.1  # seconds: a plan below this is not worth making sparser

Shape = tuple[tuple[Atom, ...], tuple[Monomial, ...]]  # a product of atoms, and a basis


@dataclass(frozen=True)
class Plan:
    degree: int
    products: bool  # of atoms, and a sum of squares as the multiplier of the goal
    sparsity: str  # "", "variables" or "terms"
    shapes: tuple[Shape, ...]
    strict: tuple[tuple[Atom, ...], ...]
    rows: float  # about as many equations as one factorisation joins
    seconds: float  # a rough cost in floats, which depends on no clock

    def parts(self) -> list[Part]:
        scalars = {(atoms, ((),)) for atoms in self.strict}
        return [Part(atoms, strict=True) for atoms in self.strict] + [
            Part(atoms, tuple(Polynomial.monomial(*m) for m in basis))
            for atoms, basis in self.shapes
            if (atoms, basis) not in scalars
        ]


class Planner:
    """Hands out each plan once. A costlier plan is built only when its turn may have come."""

    def __init__(self, setting: Setting, most_degree: int | None) -> None:
        self.setting, ideal = setting, setting.ideal
        self.weights = {atom: setting.weight((atom,)) for atom in setting.inequalities}
        self.free = [k for k in setting.variables if k not in ideal.constants]
        polynomials = [*self.weights.values(), *map(self._reduced, setting.equation_polynomials)]
        # If every atom is homogeneous, so is some identity.
        self.graded = all(len(set(map(ideal.degree, p.terms))) <= 1 for p in polynomials)
        self.symmetry = SignSymmetry(self.weights.values(), polynomials[len(self.weights) :])
        degrees = [setting.degree((atom,)) for atom in setting.goals or setting.inequalities]
        self.least = max([1, *degrees])
        self.most = self.least + _MOST_DEGREES if most_degree is None else most_degree
        self._bases: dict[tuple[tuple[int, ...], int], list[Monomial]] = {}
        self._seen: set[object] = set()
        self._queue: list[tuple[float, int, Plan | None, Iterator[Plan]]] = []
        self._tickets = count()
        building = 1e-3 * len(self.free)  # no plan costs less, so none is built before its turn
        for products in (False, True):
            for sparsity in ("", "variables", "terms"):
                self._queue.append(
                    (
                        building * (1 + 3 * products),
                        next(self._tickets),
                        None,
                        self._series(products, sparsity),
                    )
                )

    def _reduced(self, equation: Polynomial) -> Polynomial:
        """An equation that only eliminates a variable constrains none of the others."""
        eliminates = len(min(equation.terms, key=self.setting.ideal.order, default=())) == 1
        return Polynomial() if eliminates else equation

    @property
    def next_cost(self) -> float | None:
        return self._queue[0][0] if self._queue else None

    def within(self, seconds: float) -> Iterator[Plan]:
        while self._queue and self._queue[0][0] <= seconds:
            cost, _, plan, series = heapq.heappop(self._queue)
            if plan is None:
                if (plan := next(series, None)) is not None:
                    # Each plan of a series costs more than the last, so that the search ends.
                    entry = max(plan.seconds, 1.3 * cost), next(self._tickets), plan, series
                    heapq.heappush(self._queue, entry)
                continue
            heapq.heappush(self._queue, (cost, next(self._tickets), None, series))
            if (key := (plan.shapes, plan.strict)) not in self._seen:
                self._seen.add(key)
                yield plan

    def _series(self, products: bool, sparsity: str) -> Iterator[Plan]:
        if sparsity == "variables" and max(map(len, self.cliques)) > 0.8 * len(self.free):
            return
        cliques = self.cliques if sparsity else [self.free]
        first = self.least if self.graded else self.least + self.least % 2
        for degree in range(first, max(self.most, 0) + 1, 1 if self.graded else 2):
            if (plan := self._plan(degree, products, cliques, bool(sparsity))) is None:
                return
            if not sparsity:
                yield plan
            elif self._dense_cost(degree) < _SMALL:
                continue
            elif sparsity == "variables":
                yield plan
            elif (
                degree > first + 2
                or max(len(basis) for _, basis in [((), ()), *plan.shapes]) < _LEAST_THINNED
            ):  # it would seldom help, and hold up the dense plans
                return
            elif (thinned := self._thinned(plan)).seconds < plan.seconds / 4:
                yield thinned
            else:
                return

    def _dense_cost(self, degree: int) -> float:
        return _seconds(self._count(self.free, degree), [self._count(self.free, degree // 2)])

    def _count(self, variables: Sequence[int], degree: int) -> int:
        """About how many standard monomials an identity of this degree has."""
        n = len(variables)
        if self.setting.equations and n <= _MOST_COUNTED:
            degrees = [degree] if self.graded else range(degree + 1)
            counts = [len(self._monomials(variables, d)) for d in degrees]
            if max(counts) <= _LARGEST_BASIS:
                return sum(counts) * len(self._numbers)
        return min(comb(max(n - self.graded, 0) + degree, degree), 10**9) * len(self._numbers)

    @cached_property
    def cliques(self) -> list[list[int]]:
        """Correlative sparsity (Waki, Kim, Kojima and Muramatsu). The goal joins only the
        variables of each of its terms, and any other atom all of its own."""
        groups: list[set[int]] = [p.variables for p in self.setting.equation_polynomials]
        for atom, weight in self.weights.items():
            groups += map(set, weight.terms) if atom in self.setting.goals else [weight.variables]
        return chordal_cliques(self.free, groups) or [[]]

    def _monomials(self, variables: Sequence[int], degree: int) -> list[Monomial]:
        """The standard monomials of exactly this degree, or more than a basis may have."""
        if (key := (tuple(variables), degree)) not in self._bases:
            check_clock()
            lower = self._monomials(variables, degree - 1) if degree else []
            longer = ((*m, k) for m in lower for k in variables if not m or k >= m[-1])
            standard = filter(self.setting.ideal.is_standard, longer if degree else [()])
            self._bases[key] = list(islice(standard, _LARGEST_BASIS + 1))
        return self._bases[key]

    @cached_property
    def _numbers(self) -> list[Monomial]:
        constants = [k for k in self.setting.variables if k not in self.free]
        powers = (m for d in range(_MOST_CONSTANTS) for m in self._monomials(constants, d))
        return list(islice(powers, _MOST_CONSTANTS))

    def _basis(self, variables: Sequence[int], room: int) -> list[Monomial]:
        degrees = ([] if room % 2 else [room // 2]) if self.graded else range(room // 2 + 1)
        plain = (m for degree in degrees for m in self._monomials(variables, degree))
        mixed = (times(m, number) for m in plain for number in self._numbers)
        return list(filter(self.setting.ideal.is_standard, mixed))

    def _plan(
        self, degree: int, products: bool, cliques: list[list[int]], sparse: bool
    ) -> Plan | None:
        setting, shapes = self.setting, []
        fitting = [atom for atom in self.weights if setting.degree((atom,)) <= degree]
        by_variable, free = defaultdict(list), set(self.free)
        for atom in fitting:
            if products or atom not in setting.goals:
                own = self.weights[atom].variables & free
                by_variable[min(own, default=None)].append((atom, own))
        rows = 0.0
        for clique in cliques:
            near = (pair for k in (None, *clique) for pair in by_variable[k])
            atoms = [atom for atom, own in near if own.issubset(clique)]
            for chosen in self._products(atoms, degree if products else None, combinations):
                basis = self._basis(clique, degree - setting.degree(chosen))
                if len(basis) > _LARGEST_BASIS:
                    return None
                shapes += [(chosen, tuple(part)) for part in self.symmetry.classes(basis)]
            rows = max(rows, self._count(clique, degree))
        positive = [atom for atom in fitting if atom.relation == ">"]
        multiplied = degree if products and len(cliques) == 1 else None
        strict = list(self._products(positive, multiplied, combinations_with_replacement))
        shapes += [((atom,), ((),)) for atom in setting.goals if atom in fitting]
        if self.graded:
            strict = [atoms for atoms in strict if setting.degree(atoms) == degree]
            shapes = [s for s in shapes if s[1] != ((),) or setting.degree(s[0]) == degree]
        shapes = list(dict.fromkeys(shapes))
        sizes = [len(basis) for _, basis in shapes]
        rows = min(rows, sum(n * (n + 1) / 2 for atoms, basis in shapes for n in [len(basis)]))
        seconds = _seconds(rows, sizes) * (1.5 if products else 1)
        sparsity = "variables" if sparse else ""
        return Plan(degree, products, sparsity, tuple(shapes), tuple(strict), rows, seconds)

    def _products(
        self, atoms: list[Atom], degree: int | None, choose: type
    ) -> Iterator[tuple[Atom, ...]]:
        """Single atoms, and with a degree, their products within it while those are few."""
        yield from [(), *((atom,) for atom in atoms)]
        for length in range(2, (degree or 0) + 2):
            if comb(len(atoms) + length - 1, length) > 100 * _MOST_PRODUCTS:
                return
            found = [c for c in choose(atoms, length) if self.setting.degree(c) <= (degree or 0)]
            if len(found) > _MOST_PRODUCTS * (10 if length == 2 else 1):
                return
            yield from found

    def _thinned(self, plan: Plan) -> Plan:
        polynomials = [*self.weights.values(), *self.setting.equation_polynomials]
        support = {monomial for polynomial in polynomials for monomial in polynomial.terms}
        normal = self.setting.ideal.normal
        shapes = dict.fromkeys(
            (atoms, tuple(clique))
            for atoms, basis in plan.shapes
            for clique in term_cliques(basis, self.setting.weight(atoms), support, normal)
        )
        sizes = [len(basis) for _, basis in shapes]
        rows = min(plan.rows, max(sizes, default=0) ** 2)
        seconds = _seconds(rows, sizes) * (1.5 if plan.products else 1)
        return Plan(plan.degree, plan.products, "terms", tuple(shapes), plan.strict, rows, seconds)


def _seconds(rows: float, sizes: Sequence[int]) -> float:
    """Twenty iterations: a factorisation, and for each block its share of the Schur complement."""
    rows = min(rows, 1e9)
    blocks = sum(2e-4 + 3e-5 * n * n + 1e-7 * min(rows, n * n / 2) * n * n for n in sizes)
    return 0.015 + 4e-10 * rows**3 + blocks
