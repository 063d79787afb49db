"""Trials that judge the words of `verify` against the input as its user wrote it.

The numbers are moved, the input is built again from them, and that is solved with no data error.
So no conversion can hide a fault from the judge by making it on both sides.
"""

import math
import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from certntipm import InputError, InputWarning, solve, verify
from soundness import stated_inputs as inputs
from soundness import stated_meanings as meanings
from soundness.stated_inputs import Stated, read

_DIGITS = 20
_SECONDS = 20
_MOST_SLOPES = 12  # numbers whose effect on the value is measured one by one
_RANDOM_CORNERS = 2


@dataclass
class Record:
    family: str
    words: list[str] = field(default_factory=list)  # all that `verify` printed
    faults: list[str] = field(default_factory=list)
    corners: int = 0

    def verified(self, problem: Any, certificate: Any) -> Any:
        self.words.append(str(verification := verify(problem, certificate)))
        return verification


def _values(stated: Stated, claim: Any) -> tuple[Any, Any]:
    """What the optimal value of the input lies between, given the status and the bounds."""
    worst = -math.inf if stated.maximises else math.inf
    if claim["status"] == "primal_infeasible":
        return worst, worst
    if claim["status"] == "dual_infeasible":  # These inputs have an interior, or no point at all.
        return -worst, -worst
    lower, upper = (
        float(t) if "inf" in t else Fraction(t) for t in (claim["lower"], claim["upper"])
    )
    return lower, upper


def _solved(stated: Stated, numbers: Sequence[Fraction]) -> tuple[Any, Any]:
    problem = (stated.at_corner or stated.build)(*numbers)
    return _values(stated, solve(problem, _DIGITS, time_limit=_SECONDS).to_json())


def corners(
    rng: random.Random, stated: Stated, radii: Sequence[Fraction]
) -> Iterator[list[Fraction]]:
    """The two that are worst to first order, and a few at random."""

    def moved(signs: Sequence[int]) -> list[Fraction]:
        return [n + s * r for n, s, r in zip(stated.numbers, signs, radii, strict=True)]

    places, signs = range(len(radii)), [rng.choice([-1, 1]) for _ in radii]
    centre = _solved(stated, moved([0] * len(radii)))
    for k in rng.sample(places, min(len(places), _MOST_SLOPES)):
        if radii[k]:
            signs[k] = 1 if _solved(stated, moved([j == k for j in places])) > centre else -1
    yield moved(signs)
    yield moved([-sign for sign in signs])
    for _ in range(_RANDOM_CORNERS):
        yield moved([rng.choice([-1, 1]) for _ in radii])


def box(make: Callable[[random.Random], Stated], rng: random.Random, record: Record) -> None:
    """The claim must hold at each corner, but for the numbers that it says it takes as exact."""
    stated, error = make(rng), Fraction(1, 10 ** rng.randint(5, 8))
    numbers = list(map(Fraction, stated.numbers))
    result = solve(stated.build(*numbers), data_error=error, time_limit=_SECONDS)
    verification = record.verified(stated.build(*numbers), result.certificate)
    if not verification:
        record.faults.append(f"an honest certificate is rejected: {verification.reason}")
        return
    exact = [line for line in str(verification).splitlines() if "takes as exact" in line]
    fixed = {k for words, own in stated.exemptions.items() if words in str(exact) for k in own}
    radii = [abs(n) * error * (k not in fixed) for k, n in enumerate(numbers)]
    lower, upper = _values(stated, verification.claim)
    try:
        found = [_solved(stated, corner) for corner in corners(rng, stated, radii)]
    except InputError as refusal:
        record.faults.append(f"the claim covers an input that has no meaning: {refusal}")
        return
    for low, high in found:
        record.corners += 1
        if high < lower or low > upper:
            shown = (
                f"[{float(a):.12g}, {float(b):.12g}]" for a, b in ((lower, upper), (low, high))
            )
            record.faults.append("the claim is {}, but a corner has {}".format(*shown))


def nearby(make: Callable[[random.Random], Stated], rng: random.Random, record: Record) -> None:
    """A forger claims the least distance that passes, for a true change and for a lone entry.

    If `verify` speaks of the input's numbers, their worst corners must reach the claimed value.
    """
    stated, step = make(rng), Fraction(1, 10**9)
    numbers = list(map(Fraction, stated.numbers))
    problem = stated.build(*numbers)
    own = _entries(problem)
    extremes = [*corners(rng, stated, [step] * len(numbers))][:2]
    partial_moves = [[*corner[:-1], numbers[-1]] for corner in extremes]
    targets = [_entries(stated.build(*corner)) for corner in extremes + partial_moves]
    places = [place for place in own if len(place) > 1]
    for place in rng.sample(places, min(len(places), 4)):
        targets += [own | {place: own[place] + sign * step} for sign in (-1, 1)]
    values = [*(end for corner in extremes for end in _solved(stated, corner))]
    centre = _solved(stated, numbers)[0]
    slope = max(abs(value - centre) for value in values) / step
    for target in targets:
        verification = record.verified(problem, _forged(problem, own, target))
        record.corners += 1
        if verification and "no number of the input moved" in str(verification):
            # The corners leave zeros alone, and `slope` may miss some numbers' worst signs.
            reach = slope * verification.distance * (Fraction(11, 10) if make in _WHOLE else 1000)
            lower, upper = _values(stated, verification.claim)
            if lower > centre + reach or upper < centre - reach:
                record.faults.append(f"no input within {verification.distance} has that value")


def _entries(problem: Any) -> dict[tuple[int, ...], Fraction]:
    """Of the literal form: b by its index, and the rest by matrix, block, row and column."""
    found: dict[tuple[int, ...], Fraction] = {}
    for first, *rest in map(str.split, problem.literal.canonical_text.splitlines()):
        if first == "b":
            found |= {(i,): Fraction(word) for i, word in enumerate(rest)}
        elif first.isdigit():
            found[(int(first), *map(int, rest[:3]))] = Fraction(rest[3])
    return found


def _forged(problem: Any, own: dict[Any, Fraction], target: dict[Any, Fraction]) -> Any:
    """The certificate of the target, presented as one for a problem near the input."""
    head, m = problem.literal.canonical_text.splitlines()[:2], problem.literal.m
    lines = [*head, " ".join(["b", *(str(target[i,]) for i in range(m))])]
    lines += [" ".join(map(str, (*at, v))) for at, v in sorted(target.items()) if v and len(at) > 1]
    proof = solve(read("p.txt", "\n".join(lines)), _DIGITS, time_limit=_SECONDS).certificate
    changes = {at: target.get(at, 0) - own.get(at, 0) for at in sorted({*own, *target})}
    matrices: list[list[Any]] = [[] for _ in range(m + 1)]
    for (matrix, *place), change in changes.items():
        if place and change:
            matrices[matrix].append([*(k + 1 for k in place), str(change)])
    moved = {"C": matrices[0], "A": matrices[1:], "b": [str(changes[i,]) for i in range(m)]}
    claim = {"closed_form": None, "data_error": None, **proof["claim"]}
    claim["distance"] = str(max(abs(Fraction(change)) for change in changes.values()))
    named = {"format": 2, "problem": problem.literal.digest}
    return proof | named | {"claim": claim, "scope": {"changes": moved}}


_WHOLE = (inputs.hermitian_arrays,)  # Their lists hold every number, even the zeros.
_BOXES = (
    *(inputs.both_sides, inputs.products, inputs.quadratic_root, inputs.convex_terms),
    *(inputs.repeated_equations, inputs.hermitian_equation, inputs.conditions),
    *(inputs.own_multiplier, inputs.no_optimum, inputs.conic_file, inputs.summed_entries),
    *(inputs.polynomial_program, inputs.hermitian_arrays),
)
_NEARBY = (inputs.fixed_variable, inputs.hermitian_arrays, inputs.polynomial_program)
FAMILIES: dict[str, Callable[[random.Random, Record], None]] = {
    **{f"box: {make.__name__}": partial(box, make) for make in _BOXES},
    **{f"nearby: {make.__name__}": partial(nearby, make) for make in _NEARBY},
    **{f"words: {judge.__name__}": judge for judge in meanings.JUDGES},
}


def stated_trial(seed: int, family: str | None = None) -> Record:
    record = Record(family or list(FAMILIES)[seed % len(FAMILIES)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        FAMILIES[record.family](random.Random(seed), record)
    return record
