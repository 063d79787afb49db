"""One seeded trial: call a command on a planted problem, judge it, then forge what it wrote."""

import random
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from paper_problems import read_records, write_records
from planted import Planted
from second_checker import verdicts

from certntipm import InputError, certify, run, solve, verify
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness_format import read_witness
from certntipm.model.numbers import to_fraction
from soundness.cases import case
from soundness.forgery import Place, altered, places
from soundness.truth import falsehoods, run_falsehoods

COMMANDS = ("solve",) * 7 + ("certify",) * 2 + ("run",)
_SECONDS = 20


@dataclass
class Trial:
    seed: int
    command: str
    kind: str
    status: str = ""
    reason: str | None = None
    forgeries: Counter[str] = field(default_factory=Counter)  # by verdict
    forgeries_differing: int = 0  # true ones that only the standalone checker accepts
    features: set[str] = field(default_factory=set)  # kinds of witness, and parts of format 2
    faults: list[str] = field(default_factory=list)  # false claims, and disagreements

    def note(self, when: str, faults: Iterable[str]) -> None:
        self.faults += [f"seed {self.seed}, {self.command}, {when}: {fault}" for fault in faults]


def trial(seed: int, forgeries: int | None, command: str | None = None) -> Trial:
    """With `forgeries=None`, each field is altered in turn."""
    rng, (kind, known) = random.Random(seed), case(seed)
    record = Trial(seed, command or COMMANDS[seed % len(COMMANDS)], kind)
    if record.command == "run":
        with tempfile.TemporaryDirectory() as folder:
            _try_run(rng, known, record, Path(folder, "log"), forgeries)
        return record
    result = _solved(rng, known) if record.command == "solve" else _certified(rng, known)
    record.status, record.reason, certificate = result.status, result.reason, result.certificate
    record.note("the result", falsehoods(known, result.to_json()))
    if verdicts(known.problem, certificate) != (True, True):
        record.note("the certificate", ["a checker rejects it"])
    fields = list(places(certificate))
    for place in fields if forgeries is None else rng.choices(fields, k=forgeries):
        forged = altered(rng, certificate, place)
        judge_certificate(known, forged, record, str(place))
        if place[0] == "witness":
            record.note(f"{place}, strongest claim", _falsehoods_within_reach(known, forged))
    return record


def _solved(rng: random.Random, known: Planted) -> Any:
    return solve(known.problem, rng.choice([3, 10, 20]), time_limit=_SECONDS)


def _certified(rng: random.Random, known: Planted) -> Any:
    """From the planted points with an error, which is sometimes as large as they are."""
    error: Any = rng.choice([0, 1, *(Fraction(1, 10**k) for k in (4, 8, 16, 45))])

    def noisy(value: Any) -> Fraction:
        return to_fraction(value) * (1 + error * rng.randint(-3, 3)) + error * rng.randint(-1, 1)

    X: list[Any] = []
    for block in known.X:
        rows = range(block.size)
        if block.is_diagonal:
            X.append([noisy(block.at(i, i)) for i in rows])
        else:
            half = [[noisy(block.at(i, j)) / 2 for j in rows] for i in rows]
            X.append([[half[i][j] + half[j][i] for j in rows] for i in rows])
    sides = {"X": X, "y": list(map(noisy, known.y))}
    given = {name: sides[name] for name in rng.choice(["Xy", "Xy", "X", "y"])}
    options: dict[str, Any] = rng.choice([{}, {}, {"digits": 15}, {"exact": True}, _bounds(known)])
    return certify(known.problem, given, time_limit=_SECONDS, **options)


def _bounds(known: Planted) -> dict[str, Any]:
    """The tightest assumptions that the planted pair meets."""
    trace = abs(sum(block.trace() for block in known.X))
    return {"trace_bound": trace, "y_bound": max(map(abs, known.y), default=0)}


def judge_certificate(known: Planted, forged: Any, record: Trial, when: str) -> None:
    """Both checkers must agree, and what either accepts must be true."""
    try:
        first, second = verdicts(known.problem, forged)
    except InputError:  # past a limit
        record.forgeries["rejected"] += 1
        return
    record.forgeries["accepted" if first else "rejected"] += 1
    if first != second:
        record.note(when, ["the checkers disagree"])
    if first or second:
        record.note(when, falsehoods(known, forged["claim"]))


def _falsehoods_within_reach(known: Planted, forged: Any) -> Iterable[str]:
    """A forger would also change the claim, to the most that the witness is taken to prove."""
    ledger = Ledger(known.problem)
    try:
        for piece in read_witness(forged["witness"], known.problem):
            ledger.offer(piece)
    except (Rejected, InputError):
        return ()
    return falsehoods(known, vars(ledger.claim(1)))


def _try_run(
    rng: random.Random, known: Planted, record: Trial, log: Path, forgeries: int | None
) -> None:
    options: dict[str, Any] = rng.choice(
        [
            {"theta": "adaptive", "direction": "candidate", "zeta": 300},
            {"theta": "1/3", "direction": "candidate", "zeta": 100},
            {"theta": "1/2", "direction": "earlier", "zeta": 30},
            {"theta": "adaptive", "zeta": "1/10"},
            {"zeta": "1/100"},
        ]
    )
    # A run takes as many iterations as its data has digits, so ε follows the scale.
    problem = known.problem
    data = [*problem.b, *(entry[3] for matrix in (problem.C, *problem.A) for entry in matrix)]
    eps = max([Fraction(1, 10), *(abs(to_fraction(value)) / 1000 for value in data)])
    result = run(problem, eps=eps, iterates=rng.random() < 0.8, output=log, **options)
    record.status, record.reason, records = result.status, result.reason, read_records(log)
    record.note("the result", run_falsehoods(known, result.to_json(), records[-1]["solution"]))
    if not verify(problem, log):
        record.note("the log", ["verify rejects it"])
    for place in _log_fields(rng, records, forgeries):
        judge_log(known, altered(rng, records, place), log, record, str(place))


def _log_fields(rng: random.Random, records: list[Any], count: int | None) -> Iterator[Place]:
    """Of the start record, the end record, and one more: the iterations are all alike."""
    lines = [0, len(records) - 1, rng.randrange(len(records))]
    for line in lines if count is None else rng.choices(lines, k=count):
        fields = list(places(records[line], (line,)))
        yield from fields if count is None else [rng.choice(fields)]


def judge_log(known: Planted, forged: list[Any], log: Path, record: Trial, when: str) -> None:
    """The hash is made right again, so that only the mathematics can object."""
    try:
        verification = verify(known.problem, write_records(log, forged))
    except InputError:  # past a limit
        record.forgeries["rejected"] += 1
        return
    record.forgeries["accepted" if verification else "rejected"] += 1
    if verification:
        record.note(when, run_falsehoods(known, verification.claim, forged[-1]["solution"]))
