"""The search for a proof that facts contradict each other, within a growing budget.

A budget is a plan's estimated cost in seconds. It reads no clock, so that the same statement gets
the same proof on any machine.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from certntipm.checker.theorem.facts import Atom, Either, Fact, negation
from certntipm.checker.theorem.proof import Lemma, Proof
from certntipm.proving.branching import branching
from certntipm.proving.context import Context
from certntipm.proving.denominators import forced_equations
from certntipm.proving.identities.faces import vanishing_at
from certntipm.proving.identities.linear import linear_relation
from certntipm.proving.identities.long import in_long_arithmetic
from certntipm.proving.identities.plans import Plan, Planner
from certntipm.proving.identities.program import Program
from certntipm.proving.identities.search import (
    MOST_FACES,
    Solution,
    is_strict,
    program_of,
    shortened,
    solved,
)
from certntipm.proving.identities.setting import Setting
from certntipm.proving.identities.slim import slim_solution
from certntipm.proving.ranges import fitted_frame
from certntipm.proving.steps import after, refutation, split
from certntipm.support.errors import LimitError

_BEFORE_SPLIT = 0.15  # the share of the budget for a proof that ignores the disjunctions
_LONG_COST = 2  # its priority against floats at 50 digits: a higher degree leaves the same doubt
_MOST_FOLLOWERS = 2  # searches on new equations, for one list of facts
_DEEPEST_FOLLOWER = 3
_DEEPEST_SPLIT = 16  # the stored proof nests up to three levels for each
_BRANCH_SHARE, _LEAST_BRANCH_BUDGET = 0.1, 0.1


class Refuter:
    """`goals` are the facts that deny what is to be shown. They set the degree to start from."""

    def __init__(
        self,
        context: Context,
        facts: Iterable[Fact],
        goals: Iterable[Fact],
        parent: "Refuter | None" = None,
    ) -> None:
        self.context = context
        self.proof: Proof | None = None
        self.atoms: list[Atom] = list(parent.atoms) if parent else []
        self.eithers: list[Either] = list(parent.eithers) if parent else []
        self.goals: set[Fact] = set(parent.goals) if parent else set()
        self.splits: int = parent.splits if parent else 0
        self.derived: int = parent.derived if parent else 0
        self._lemmas: list[Lemma] = []
        self._followers: list[tuple[list[Lemma], Refuter]] = []
        self._doubtful: list[tuple[float, int, Plan, Program]] = []
        self._branches: list[Refuter] = []
        self._halves: list[tuple[Refuter, Refuter]] = []
        self._solved: set[object] = set()  # the programs, of which pruning makes many alike
        self._is_new, self._is_half = True, False
        for is_goal, group in ((False, facts), (True, goals)):
            for fact in group:
                self._take(fact, is_goal)

    def _take(self, fact: Fact, is_goal: bool) -> None:
        if isinstance(fact, Either):
            self.eithers.insert(0 if is_goal else len(self.eithers), fact)
        else:
            for reciprocal in reversed(self.context.reciprocals):
                if reciprocal.variable in fact.polynomial.variables:
                    self._lemmas.append(reciprocal.cleared(fact))
                    fact = self._lemmas[-1].claim
            if fact not in self.atoms:
                self.atoms.append(fact)
        if is_goal:
            self.goals.add(fact)

    @cached_property
    def _setting(self) -> Setting:
        context, goals = self.context, {atom for atom in self.atoms if atom in self.goals}
        frame = fitted_frame(self.atoms, goals, context.constants)
        return Setting(self.atoms, goals, context.constants, context.auxiliary, frame)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self._setting, self.context.most_degree)

    def attempt(self, budget: float) -> Proof | None:
        """Tries what fits the budget and has not been tried."""
        if self.proof is None and (found := self._search(budget)) is not None:
            self.proof = after(self._lemmas, found)
        return self.proof

    @property
    def next_cost(self) -> float:
        """The least budget at which there is anything left to try."""
        own = [cost for cost, *_ in self._doubtful]
        own += [self._planner.next_cost] if self._planner.next_cost is not None else []
        costs = [cost / self._share for cost in own]
        costs += [follower.next_cost for _, follower in self._followers]
        costs += [branch.next_cost for branch in self._branches if branch.proof is None][:1]
        return min(costs, default=float("inf"))

    @property
    def _share(self) -> float:
        return _BEFORE_SPLIT if self.eithers and self.splits < _DEEPEST_SPLIT else 1

    def _search(self, budget: float) -> Proof | None:
        if self._is_new:
            self._is_new = False
            if any(not either.cases for either in self.eithers):
                return split(Either(()), ())
            if (relation := linear_relation(self._setting, self.context.squares)) is not None:
                return refutation(relation)
        if (proof := self._follow(budget)) is not None:
            return proof
        own = budget * self._share
        while True:  # the cheaper goes first, of the next plan and the next long solve
            self._doubtful.sort(key=lambda entry: entry[0])
            long = self._doubtful[0][0] if self._doubtful else float("inf")
            if (plan := next(self._planner.within(min(own, long)), None)) is not None:
                proof = self._in_floats(plan, budget)
            elif long <= own:
                proof = self._in_long_arithmetic(*self._doubtful.pop(0)[1:], budget)
            else:
                return self._split(budget) if self._share < 1 else self._branch(budget)
            if proof is not None:
                return proof

    def _in_long_arithmetic(
        self, digits: int, plan: Plan, program: Program, budget: float
    ) -> Proof | None:
        self.context.record.tried(plan, digits)
        try:
            solution = in_long_arithmetic(program, digits)
        except LimitError as error:
            self.context.record.refusal = str(error)
            return None
        return None if solution is None else self._use(solution, budget)

    def _in_floats(self, plan: Plan, budget: float) -> Proof | None:
        context, setting, parts = self.context, self._setting, plan.parts()
        if zeros := [zero for zero in context.zeros if setting.is_on_boundary(zero)]:
            parts = vanishing_at(setting, parts, zeros, context.in_field)
        near = [point for point in context.near_zeros if setting.is_near(point)]
        context.record.tried(plan, None)
        program = program_of(setting, parts)
        if program is None or (key := frozenset(program.parts)) in self._solved:
            return None
        self._solved.add(key)
        try:
            if near and len(setting.goals) == 1 and (found := slim_solution(setting, parts, near)):
                return self._use(found, budget)
            outcome = solved(program, 0 if near else MOST_FACES)
        except LimitError as error:
            context.record.refusal = str(error)
            return None
        if outcome.moments is not None:
            context.record.moments.append((setting.frame, *outcome.moments))
        if outcome.doubtful is not None:
            for digits in context.precisions:
                cost = plan.seconds * _LONG_COST * (digits / 50) ** 1.5
                cost = max(cost, 1.1 * budget) if near else cost  # a minimiser may be missing
                self._doubtful.append((cost, digits, plan, outcome.doubtful))
        if outcome.solution is None:
            return None
        if not context.in_field and not self._is_half:
            outcome.solution = shortened(setting, outcome.solution)
        return self._use(outcome.solution, budget)

    def _use(self, solution: Solution, budget: float) -> Proof | None:
        if is_strict(solution):
            return refutation(self._setting.relation(*solution))
        if len(self._followers) == _MOST_FOLLOWERS or self.derived == _DEEPEST_FOLLOWER:
            return None
        lemmas = forced_equations(self._setting.relation(*solution), self._setting.goals)
        equations = [lemma.claim for lemma in lemmas if lemma.claim.relation == "="]
        follower = Refuter(self.context, equations, (), self)
        follower.derived += 1
        self._followers.append((lemmas, follower))
        return self._follow(budget)

    def _follow(self, budget: float) -> Proof | None:
        for lemmas, follower in self._followers:
            if (proof := follower.attempt(budget)) is not None:
                return after(lemmas, proof)
        return None

    def _split(self, budget: float) -> Proof | None:
        either, proofs = self.eithers[0], []
        for k, case in enumerate(either.cases):
            if k == len(self._branches):
                facts, goals = ((), case) if either in self.goals else (case, ())
                self._branches.append(branch := Refuter(self.context, facts, goals, self))
                branch.eithers.remove(either)
                branch.splits += 1
                self.context.record.has_split = True
            if (proof := self._branches[k].attempt(budget)) is None:
                return None
            proofs.append(proof)
        return split(either, proofs)

    def _branch(self, budget: float) -> Proof | None:
        """Branch and bound: many small identities, in place of one of a high degree."""
        budget = budget if self._is_half else budget * _BRANCH_SHARE
        if budget < _LEAST_BRANCH_BUDGET or self.splits >= _DEEPEST_SPLIT or not self._branching:
            return None
        equation, *sides = self._branching
        proofs = []
        for k, (inequality, rest) in enumerate(sides):
            if k == len(self._halves):
                narrowing = Refuter(
                    self.context.for_lemmas(), [equation, inequality], [negation(rest)]
                )
                half = Refuter(self.context, [rest], (), self)
                half.splits, half._is_half = self.splits + 1, True
                self._halves.append((narrowing, half))
                self.context.record.has_split = True
            narrowed, proof = (refuter.attempt(budget) for refuter in self._halves[k])
            if narrowed is None or proof is None:
                return None
            proofs.append(after([Lemma(rest, narrowed)], proof))
        return after([Lemma(sides[1][0], proofs[0])], proofs[1])

    @cached_property
    def _branching(self) -> Any:
        return branching(self.atoms)
