"""Fuzzes the readers of logs and checkpoints with atheris. Further flags go to libFuzzer.

    python -m soundness.fuzz_records log -max_total_time=120
    python -m soundness.fuzz_records checkpoint -max_total_time=120

A file must be refused with a message, or lead to a true claim. Half of the mutations change bytes;
the others change one field of the JSON, since few changes of bytes leave it whole.
"""

import contextlib
import json
import random
import sys
import tempfile
from pathlib import Path

import atheris

from soundness import ROOT

with atheris.instrument_imports(include=["certntipm"]):
    import certntipm.checker.run.log
    import certntipm.methods.solving.checkpoint
    from soundness.forgery import altered, places

PROBLEM = certntipm.read_problem(ROOT / "tests" / "samples" / "run-1.dat-s")
OPTIMUM = 12


def log_seeds(path: Path) -> list[bytes]:
    seeds = []
    for options in ({"zeta": 8, "eps": 150, "theta": "1/4"}, {"zeta": "1/10"}):
        for iterates in (True, False):
            certntipm.run(PROBLEM, iterates=iterates, output=path, **options)
            seeds.append(path.read_bytes())
    return seeds


def checkpoint_seeds(path: Path) -> list[bytes]:
    seeds = []
    for digits in (3, 20, 60):
        path.unlink(missing_ok=True)
        certntipm.solve(PROBLEM, digits, checkpoint=path)
        seeds.append(path.read_bytes())
    return seeds


def read_log(path: Path) -> None:
    if verification := certntipm.verify(PROBLEM, path):
        assert float(verification.claim["lower"]) <= OPTIMUM <= float(verification.claim["upper"])


def resume(path: Path) -> None:
    result = certntipm.solve(PROBLEM, 25, checkpoint=path, time_limit=2)
    assert result.lower <= OPTIMUM <= result.upper and "infeasible" not in result.status


def mutate(content: bytes, most: int, seed: int) -> bytes:
    rng = random.Random(seed)
    try:
        records = list(map(json.loads, content.splitlines()))
        if records and rng.random() < 0.5:
            forged = altered(rng, records, rng.choice(list(places(records))))
            return "\n".join(map(json.dumps, forged)).encode()[:most]
    except (ValueError, ZeroDivisionError, RecursionError):  # the bytes are no longer such data
        pass
    return atheris.Mutate(content, most)


def main() -> None:
    targets = {"log": (log_seeds, read_log), "checkpoint": (checkpoint_seeds, resume)}
    target, *flags = sys.argv[1:] or [""]
    if target not in targets:
        sys.exit(__doc__)
    seeds, read = targets[target]
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "input")
        for number, seed in enumerate(seeds(path)):
            Path(corpus, str(number)).write_bytes(seed)

        def test_one(content: bytes) -> None:
            path.write_bytes(content)
            with contextlib.suppress(certntipm.InputError):
                read(path)

        options = ["-timeout=10", "-rss_limit_mb=500", "-max_len=30000", *flags]
        atheris.Setup([sys.argv[0], corpus, *options], test_one, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
