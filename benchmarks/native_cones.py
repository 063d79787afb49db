"""Counts the iterations of `run --native-cones` as a cone grows, and tries to draw a false claim.

    python benchmarks/native_cones.py [TRIALS]

Each trial is a seeded planted problem over random cones, with a random ζ, θ and direction. Its log
is verified, and then altered in single places. No claim may contradict the planted optimum.
"""

import math
import random
import sys
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import ROOT, markdown

sys.path.insert(0, str(ROOT))
sys.path.insert(0, str(ROOT / "tests" / "helpers"))

from paper_problems import read_records, write_records
from planted_cones import planted_cones

from certntipm import read_problem, run, verify
from soundness.forgery import altered, places

CONES = [
    *([("q", size)] for size in (3, 50, 500)),
    [("r", 500)],
    [("z", 2)],
    [("q", 5), ("q", 5), ("r", 5)],
    [("q", 500), ("q", 100), ("r", 500)],
    [("z", 6)],
]
ZETA, EPS, FORGERIES = 100, Fraction(1, 10**6), 8


def counts(folder: Path) -> str:
    rows = [("Cones", "n as real blocks", "Rank", "Iterations", "The theorem", "CPU seconds")]
    for seed, cones in enumerate(CONES):
        planted = planted_cones(seed, cones, 2 if cones[0][1] < 5 else 10)
        problem, began = read_problem(planted.sedumi(folder / "p.mat")), time.process_time()
        options = {"zeta": ZETA, "eps": EPS, "direction": "candidate", "theta": "1/(2n+2)"}
        result, n = run(problem, native_cones=True, **options), planted.rank
        assert result.status == "converged" and result.lower <= planted.optimum <= result.upper
        rho = 1 / 8 + math.hypot(1, 1 / 8)
        bound = math.ceil((2 * n + 2) * math.log(rho**2 * n * ZETA**2 / EPS))
        name = ", ".join(f"{kind} {size}" for kind, size in cones)
        seconds = f"{time.process_time() - began:.1f}"
        rows.append((name, problem.n, n, sum(result.iterations.values()), bound, seconds))
    return markdown(rows)


def is_true(claim: dict, planted) -> bool:
    bounds = (float(claim[side]) for side in ("lower", "upper"))
    enclosed = next(bounds) <= planted.optimum <= next(bounds)
    too_small = claim["status"] == "zeta_insufficient" and Fraction(claim["zeta"]) >= planted.zeta
    modest = Fraction(claim["zeta_lower_bound"] or 0) <= planted.zeta
    return enclosed and modest and not too_small and "infeasible" not in claim["status"]


def trial(seed: int, folder: Path, tally: Counter) -> None:
    rng, log = random.Random(seed), folder / "log"
    kinds = sorted([*rng.sample("lqrsz", rng.randint(1, 3)), rng.choice("qrz")])
    cones = [(k, rng.choice([3, 4, 9, 40]) if k in "qr" else rng.randint(2, 3)) for k in kinds]
    planted = planted_cones(seed, cones, rng.randint(1, 4))
    problem = read_problem(planted.sedumi(folder / "p.mat"))
    zeta = planted.zeta * Fraction(rng.choice(["1/1000", "1/10", "1/3", "1", "1", "10"]))
    options = {
        "theta": rng.choice(["1/(n+1)", "1/2", "adaptive"]),
        "direction": rng.choice(["paper", "earlier", "candidate"]),
        "backend": rng.choice(["flint", "mpmath"]),
    }
    result = run(problem, native_cones=True, zeta=zeta, eps=zeta**2 / 10, output=log, **options)
    genuine, records = verify(problem, log), read_records(log)
    tally[result.status] += 1
    tally["false or unverified"] += not (genuine and is_true(genuine.claim, planted))
    for place in rng.sample([p for p in places(records) if len(p) > 1], FORGERIES):
        forged = verify(problem, write_records(log, altered(rng, records, place)))
        tally["altered logs, still true" if forged else "altered logs, rejected"] += 1
        tally["false or unverified"] += bool(forged) and not is_true(forged.claim, planted)


def main(trials: int = 100) -> int:
    tally: Counter = Counter()
    with TemporaryDirectory() as scratch:
        print(counts(Path(scratch)), flush=True)
        for seed in range(trials):
            trial(seed, Path(scratch), tally)
    print(markdown([("Outcome", "Count"), *sorted(tally.items())]))
    return int(tally["false or unverified"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
