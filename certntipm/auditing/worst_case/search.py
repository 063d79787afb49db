"""Hill climbing on the ratio of a statement's sides, over problems, sizes and iterates."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from certntipm.auditing.evidence import judged
from certntipm.auditing.findings import Finding, Place, Tightness, excess
from certntipm.auditing.statement import REFUTED, Statement, evaluated, setting_of, unmet_by
from certntipm.auditing.worst_case.exact import exact_example
from certntipm.auditing.worst_case.large import Configure, large_examples
from certntipm.auditing.worst_case.scene import Scene, Shape, Unusable
from certntipm.checker.audit.assumptions import TRACE, ZETA
from certntipm.checker.audit.counterexample import Counterexample
from certntipm.checker.audit.inequalities import Inequality
from certntipm.checker.errors import Rejected
from certntipm.checker.run.balls import BITS
from certntipm.checker.run.setting import Setting
from certntipm.hints.frame_hints import Floats
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError
from certntipm.support.precision import ball_precision

SEARCH = "the worst-case search"
HARD_FAMILY = "the hard family"

# Kinds of block, their size, and the least number of copies of the last kind. What is worst for a
# large n can be mild for a small one, so large problems compete among themselves.
_SMALL = ((1, 1, 1), (2, 1, 1), (3, 1, 1), (4, 1, 1), (1, 2, 1), (2, 2, 1), (1, 3, 1))
_LARGE = ((2, 1, 200), (3, 1, 200), (3, 1, 14), (2, 2, 100))
_ROUNDS = ((None, 70), (3, 120), (1, 400))  # the climbers that each round keeps, and their steps
_STARTS = 16  # random points for each shape
_CLEAR = 0.5  # a left side this far above the right is refutation enough
_UNMET = -1e6  # the score of a point that just misses the premise
_MOST_ARTEFACTS = 20
_AGREEMENT = 1e-3
_ROOM = 1e-7  # by which a premise must hold, so that it still does for the exact iterate
_LARGEST_SIZES = 200  # from this n on, a scene is as large as the climbers can make it
_GROWTH = 1.1  # of the best ratio, from scenes of half that size
_GROWTH_IN_THE_LIMIT = 1.01  # between the two largest members of the hard family


@dataclass
class _Climber:
    shape: Shape
    numbers: Floats
    score: float = -math.inf
    scene: Scene | None = None
    earlier: list[Scene] = field(default_factory=list)  # less extreme, so easier to make exact


def search(statement: Statement, configure: Configure) -> Finding:
    """What the checker makes of the worst steps found. `configure` gives θ, τ and the method."""

    @cache
    def setting_for(n: int) -> Setting | None:
        with suppress(InputError):  # a formula need not give a θ below 1 for every n
            setting = setting_of(statement, configure(Problem.from_entries([-n], (), [], [])))
            return None if unmet_by(statement, setting) else setting
        return None

    with ball_precision(BITS), np.errstate(all="ignore"):
        climbers = _Search(statement, setting_for).run()
    finding = _checked(statement, climbers)
    if not finding.refutation:
        large = on_the_hard_family(statement, configure)
        climbed = finding.tightest
        finding.include(large)
        if climbed and finding.tightest is climbed and _grows(climbers):
            finding.grows_at = finding.grows_at or climbed.place.n
    return finding


def on_the_hard_family(statement: Statement, configure: Configure) -> Finding:
    """For n up to 10²⁴, where a wrong order in n shows although its constant hides it below."""
    finding, met = Finding(statement.text), []
    for example in large_examples(statement, configure):
        with suppress(InputError):  # a user's function need not have a value at such sizes
            if tightness := _hand_over(example, statement, finding, HARD_FAMILY):
                met.append(tightness)
        if finding.refutation:
            return finding
    if len(met) > 1 and _gains(met[-2].excess, met[-1].excess, _GROWTH_IN_THE_LIMIT):
        finding.grows_at = met[-1].place.n
    return finding


def _gains(before: float, after: float, factor: float) -> bool:
    """Whether a ratio, given less 1, has grown by this factor."""
    return after > -1 and 1 + after > factor * (1 + before)


def _grows(climbers: list[_Climber]) -> bool:
    """Whether the best of all scenes is among the largest, and well above the smaller ones."""
    scores = [(c.scene.setting.problem.n, c.score) for c in climbers if c.scene]
    smaller = [score for n, score in scores if 2 * n <= _LARGEST_SIZES]
    (n, best), before = scores[0], max(smaller, default=-1)
    return n >= _LARGEST_SIZES and _gains(before, best, _GROWTH)


class _Search:
    def __init__(self, statement: Statement, setting_for: Callable[[int], Setting | None]) -> None:
        self._statement, self._settings = statement, setting_for
        self._random = np.random.default_rng(0)
        self._artefacts = 0

    def run(self) -> list[_Climber]:
        """The best climbers first."""
        climbers: list[_Climber] = []
        for league in (_SMALL, _LARGE):
            if not any(climber.score > _ROOM for climber in climbers):
                climbers += self._contest(league)
        return sorted(climbers, key=lambda climber: -climber.score)

    def _contest(self, league: Sequence[tuple[int, int, int]]) -> list[_Climber]:
        """Problems for which ζ suffices have the first turn."""
        assumes = self._statement.assumes
        shapes = [
            Shape(*blocks, sufficient, TRACE in assumes)
            for sufficient in ([True] if ZETA in assumes else [True, False])
            for blocks in league
        ]
        climbers = [climber for climber in map(self._start, shapes) if climber.scene]
        for kept, steps in _ROUNDS:
            for climber in climbers[:kept]:
                self._climb(climber, steps)
                if climber.score > _CLEAR:
                    return [climber]
            climbers.sort(key=lambda climber: -climber.score)
        return climbers

    def _start(self, shape: Shape) -> _Climber:
        climber = _Climber(shape, np.zeros(shape.dimension))
        for numbers in shape.landmarks():
            self._try(climber, numbers)
        for _ in range(_STARTS):
            self._try(climber, self._random.normal(size=shape.dimension))
        return climber

    def _climb(self, climber: _Climber, steps: int) -> None:
        """Move a few of the numbers, on a random scale. A move that gains is made again, longer."""
        random, size, move = self._random, climber.shape.dimension, None
        for _ in range(steps):
            if climber.score > _CLEAR:
                return
            if move is None:
                chosen = random.random(size) < random.choice([0, 2 / size, 0.5])
                chosen[random.integers(size)] = True
                move = chosen * random.normal(size=size) * 10 ** random.uniform(-1.8, 0.5)
                if random.random() < 0.3:  # an extreme often has numbers at 0, or of the other sign
                    move = chosen * climber.numbers * -random.choice([0.3, 1, 2])
            move = 2 * move if self._try(climber, climber.numbers + move) else None

    def _try(self, climber: _Climber, numbers: Floats) -> bool:
        """Whether these numbers are better. Equally good ones are taken too, to cross plains."""
        try:
            scene = Scene(climber.shape, numbers, self._setting_for)
            score = self._score(scene)
        except (Unusable, Rejected, np.linalg.LinAlgError):
            return False
        except InputError as error:
            if isinstance(error.__cause__, np.linalg.LinAlgError):
                return False
            raise
        if not score >= climber.score or (score > _CLEAR and self._is_artefact(scene)):
            return False
        gained = score > climber.score + 1e-12
        if gained and climber.scene and climber.score > _ROOM:
            climber.earlier.append(climber.scene)
        climber.numbers, climber.score, climber.scene = np.clip(numbers, -9, 9), score, scene
        return gained

    def _is_artefact(self, scene: Scene) -> bool:
        """Whether the checker denies a clear failure in floats, which must not end the search."""
        if self._artefacts >= _MOST_ARTEFACTS:
            return False
        with suppress(Rejected, ZeroDivisionError):
            example = exact_example(self._statement.name, scene)
            if judged(example, self._statement)[0].verdict == REFUTED:
                return False
        self._artefacts += 1
        return True

    def _setting_for(self, n: int) -> Setting:
        if (setting := self._settings(n)) is None:
            raise Unusable
        return setting

    def _score(self, scene: Scene) -> float:
        """Positive if the statement fails, and NaN if a single step cannot tell."""
        statement, q = self._statement, scene.quantities
        conditions = (statement.premise, getattr(statement, "meaningful", None))
        premises = [each for formula in conditions for each in evaluated(statement, formula, q)]
        if missed := sum(map(_shortfall, premises)):
            return _UNMET - min(missed, -_UNMET)
        scores = map(excess, evaluated(statement, statement.claim, q))
        return max((max(s, _UNMET) for s in scores if not math.isnan(s)), default=math.nan)


def _shortfall(premise: Inequality) -> float:
    """How far a premise is from holding with room to spare, or exactly."""
    left, right = float(premise.left), float(premise.right)
    if left == right and not premise.strict:
        return 0
    return max((left - right) / (abs(right) or 1) + _ROOM, 0)


def _scenes(climbers: list[_Climber]) -> Iterator[tuple[Scene, float]]:
    """Each with the score of the best that its climber found."""
    for climber in climbers[:4]:
        if climber.scene and climber.score > _UNMET:
            for scene in (climber.scene, *climber.earlier[-1:], *climber.earlier[:1]):
                yield scene, climber.score


def _checked(statement: Statement, climbers: list[_Climber]) -> Finding:
    """Hand over scenes until the checker refutes the statement, or agrees with the floats."""
    finding = Finding(statement.text)
    for scene, score in _scenes(climbers):
        with suppress(ZeroDivisionError):
            _hand_over(exact_example(statement.name, scene), statement, finding, SEARCH)
        confirmed = finding.tightest and finding.tightest.excess > score - _AGREEMENT
        if finding.refutation or (confirmed and score <= _ROOM):
            break
    return finding


def _hand_over(
    example: Counterexample, statement: Statement, finding: Finding, source: str
) -> Tightness | None:
    """Add the checker's judgement to the finding."""
    with suppress(Rejected, ZeroDivisionError):
        judgement, stored = judged(example, statement)
        place = Place(source, None, example.setting.problem.n)
        if judgement.verdict == REFUTED:
            finding.refutation = judgement.claims[0], place, stored
        if judgement.premised and judgement.claims:
            finding.note(tightness := Tightness.of(judgement.claims, place, stored))
            return tightness
    return None
