"""Whether an equivalent copy of a problem costs what the problem does.

    python benchmarks/copies.py [NAME ...]

A copy has the same constraints permuted; or also scaled; or also recombined, so that each gains a
multiple of an earlier one. Times are CPU seconds of whole commands at 30 digits.
"""

import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import SDPLIB, certntipm
from flint import fmpq

from certntipm import Problem, read_problem
from certntipm.model.operators import combination

NAMES = [
    *(
        "arch0",
        "control2",
        "control3",
        "gpp100",
        "gpp124-1",
        "gpp250-1",
        "hinf4",
        "hinf13",
        "infp1",
    ),
    *("maxG11", "mcp124-1", "mcp250-1", "mcp500-1", "qap5", "qap6", "qpG11", "theta1", "theta2"),
    *("truss5", "truss7"),
]
KINDS = ["permuted", "scaled", "recombined"]


def equivalent(problem: Problem, kind: str, seed: int = 1) -> Problem:
    rng, level = random.Random(seed), KINDS.index(kind)
    rows = rng.sample(list(zip(problem.A, problem.b, strict=True)), problem.m)
    mixed = []
    for i, (A_i, b_i) in enumerate(rows):
        scale = fmpq(rng.choice([-7, -3, 1, 2, 5])) * fmpq(10) ** rng.randint(-3, 3) if level else 1
        A_j, b_j = rows[rng.randrange(i or 1)]
        share = rng.choice([-2, -1, 1, 3]) if level == 2 and i else 0
        weights = [fmpq(scale), fmpq(scale * share)]
        mixed.append((combination(weights, [A_i, A_j]), scale * (b_i + share * b_j)))
    A, b = zip(*rng.sample(mixed, problem.m), strict=True)
    return Problem.from_entries(problem.blocks, problem.C, A, b, problem.convention)


def seconds(problem: Problem, path: Path) -> float:
    problem.write(path)
    run = certntipm("solve", path, "-o", path.with_suffix(".json"), "--time-limit", 600)
    return run.cpu_seconds if run.answer["stop"] is None else float("inf")


def main() -> None:
    print(f"| problem | seconds | {' | '.join(KINDS)} |\n| --- |{' ---: |' * 4}")
    worst = 0.0
    with TemporaryDirectory() as folder:
        path = Path(folder) / "problem.txt"
        for name in sys.argv[1:] or NAMES:
            problem = read_problem(SDPLIB / f"{name}.dat-s")
            own = seconds(problem, path)
            ratios = [seconds(equivalent(problem, kind), path) / own for kind in KINDS]
            print(f"| {name} | {own:.2f} |", *(f"{r:.1f} |" for r in ratios), flush=True)
            worst = max(worst, *ratios)
    print(f"\nThe worst ratio is {worst:.1f}.")


if __name__ == "__main__":
    main()
