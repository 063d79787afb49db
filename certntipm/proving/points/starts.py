"""Where local searches begin: simple points, random ones, and those that moments suggest."""

import math
from typing import Any

import numpy as np

from certntipm.checker.theorem.facts import Atom, Facts, Translation
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.checker.theorem.statement import algebraic_value
from certntipm.proving.domain import atoms_in
from certntipm.proving.points.descent import Descent
from certntipm.proving.points.exact import nearest_case
from certntipm.proving.points.terms import DENSE, Floats, Terms, to_float
from certntipm.proving.ranges import ranges, real_roots

_SIMPLE = np.array([0, 1, -1, 2, -2, 0.5, -0.5, 3])
_SCALES = np.array([1, 1, 1, 3, 3, 0.3, 10, 1000])
_WORK = 1_500_000  # terms evaluated for one batch of points
_MOST_CASES = 200  # that are kept compiled


class Sampler:
    """Seeded, so that an answer does not change from run to run."""

    def __init__(self, translation: Translation, conditions: Facts) -> None:
        self.count, self.conditions = len(translation.statement.variables), conditions
        self.random = np.random.default_rng(0)
        self._auxiliary = [
            (term, Terms.of(translation.operands(term), scaled=False))
            for term in translation.auxiliary
        ]
        self._number = {atom: k for k, atom in enumerate(dict.fromkeys(atoms_in(conditions)))}
        self._terms = Terms.of([*(a.polynomial for a in self._number), translation.objective])
        atoms = [fact for fact in conditions if isinstance(fact, Atom)]
        self._ranges = {k: r for k, r in ranges(atoms).items() if k < self.count and r[0] <= r[1]}
        self._finite = {
            k: np.array(roots)
            for atom in atoms
            if atom.relation == "=" and len(own := atom.polynomial.variables) == 1
            if (k := min(own)) < self.count and (roots := real_roots(atom.polynomial))
        }
        self._descents: dict[Any, Descent] = {}
        self.batch = int(np.clip(_WORK / (1 + self._terms.variables.size + self.count), 8, 2000))

    def simple(self) -> Floats:
        points = self.random.choice(_SIMPLE, (min(self.batch, 300), self.count))
        points[len(points) // 2 :] = np.sign(points[len(points) // 2 :])
        points[:3] = _SIMPLE[:3, None]
        return self._fitted(points)

    def scattered(self, whole: bool = False) -> Floats:
        if self._finite and math.prod(map(len, self._finite.values())) <= 20 * self.batch:
            grid = np.meshgrid(*self._finite.values()) if len(self._finite) == self.count else None
            if grid is not None:
                return self._fitted(np.array(grid).reshape(self.count, -1).T)
        scales = self.random.choice(_SCALES, (self.batch, 1))
        points = self.random.normal(size=(self.batch, self.count)) * scales
        for k, (low, high) in self._ranges.items():
            if high - low < math.inf:  # the ends get a share of their own
                points[:, k] = low + (high - low) * self.random.uniform(-0.1, 1.1, self.batch)
            elif low > -math.inf or high < math.inf:
                points[:, k] = (
                    low + abs(points[:, k]) if high == math.inf else high - abs(points[:, k])
                )
        return self._fitted(np.rint(points) if whole else points)

    def like(self, frame: Any, first: dict[int, float], second: dict[Any, float]) -> Floats:
        """The mean, and normal samples with the covariance. Symmetry may put the mean between
        the points that are sought, but the covariance then lies along the line that joins them."""
        n = self.count
        mean = np.array([first.get(k, 0.0) for k in range(n)])
        noise = self.random.normal(size=(min(self.batch, 200), n))
        with np.errstate(all="ignore"):
            variances = np.array([second.get((k, k), 0.0) for k in range(n)]) - mean**2
            covariance = np.diag(variances) if n <= DENSE else np.zeros((0, 0))
            for (i, j), value in second.items():
                if j < len(covariance):
                    covariance[i, j] = covariance[j, i] = value - mean[i] * mean[j]
            if n <= DENSE and np.isfinite(covariance).all():
                values, vectors = np.linalg.eigh(covariance)
                noise = noise * np.sqrt(np.abs(values)) @ vectors.T
            else:
                noise *= np.sqrt(np.abs(variances))
            noise[0] = 0
            points = mean + noise
            for k, (centre, scale) in frame.axes.items():
                if k < n:
                    points[:, k] = to_float(centre) + to_float(scale) * points[:, k]
        return self._fitted(points)

    def _fitted(self, points: Floats) -> Floats:
        """Within the known ranges, and with the auxiliary variables."""
        for k, (low, high) in self._ranges.items():
            points[:, k] = np.clip(points[:, k], low, high)
        for k, roots in self._finite.items():
            points[:, k] = roots[np.abs(points[:, [k]] - roots).argmin(axis=1)]
        points = np.hstack([points, np.zeros((len(points), len(self._auxiliary)))])
        with np.errstate(all="ignore"):
            for k, (term, operands) in enumerate(self._auxiliary, start=self.count):
                points[:, k] = _value(term, operands.at_many(points))
        return points[np.isfinite(points).all(axis=1)]

    def ranked(self, points: Floats) -> tuple[Floats, Floats]:
        """The least violated first, and among feasible ones the lowest; and their violations."""
        with np.errstate(all="ignore"):
            values = self._terms.at_many(points)
            gaps = np.nan_to_num(self._violations(self.conditions, values), nan=np.inf)
        order = np.lexsort((values[-1], np.where(gaps < 1e-9, 0, gaps)))
        return points[order], gaps[order]

    def _violations(self, facts: Facts, values: Floats) -> Floats:
        gaps = np.zeros(values.shape[1])
        for fact in facts:
            if isinstance(fact, Atom):
                v = values[self._number[fact]]
                own = np.abs(v) if fact.relation == "=" else np.maximum(-v, 0)
                gaps += own + (1e-8 * (v == 0) if fact.relation == ">" else 0)
            else:
                cases = [self._violations(case, values) for case in fact.cases]
                gaps += np.min(cases, axis=0) if cases else np.inf
        return gaps

    def case_at(self, x: Floats) -> tuple[Atom, ...]:
        with np.errstate(all="ignore"):
            values = self._terms.at(x)
            return tuple(nearest_case(self.conditions, lambda a: values[self._number[a]])[0])

    def descent(self, objective: Polynomial, atoms: tuple[Atom, ...]) -> Descent:
        if (key := (objective, atoms)) not in self._descents:
            if len(self._descents) == _MOST_CASES:
                self._descents.clear()
            self._descents[key] = Descent(objective, atoms)
        return self._descents[key]


def _value(term: Any, operands: Floats) -> Any:
    if term[0] == "algebraic":
        return float(algebraic_value(term))
    if term[0] == "/":
        return 1 / operands[-1]
    if term[0] == "root":
        return np.abs(operands[0]) ** (1 / term[2])
    return np.abs(operands[0]) if term[0] == "abs" else getattr(operands, term[0])(axis=0)
