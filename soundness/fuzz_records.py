"""Fuzzes certificates, logs and checkpoints with atheris. Further flags go to libFuzzer.

    python -m soundness.fuzz_records certificate -max_total_time=120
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
    import certntipm.interfaces.verify
    import certntipm.methods.control.checkpoint
    from soundness.forgery import altered, places

from soundness.planted_data import Case
from soundness.reals import mp, rational
from soundness.scoped_truth import scoped_falsehoods

PROBLEM = certntipm.read_problem(ROOT / "tests" / "samples" / "run-1.dat-s")
OPTIMUM = 12
STORED = ROOT / "tests" / "samples" / "certificates-2"
OPTIMA = {  # of the stored problems, at the middle of any box
    **{"data_error.dat-s": 3, "conic_error.cbf": 12.75, "intervals.txt": 0.5, "factor.txt": -4},
    **{"primal_limit.txt": 0, "dual_limit.txt": 0, "nearby.txt": None},
    **{"closed_form.txt": -mp.sqrt(8), "larger_field.txt": -2 * mp.root(2, 4)},
    **{"formulas.txt": mp.sqrt(2) * (mp.pi - mp.cos(1)), "model.txt": 2 - mp.sqrt(2)},
}
CASES: dict[bytes, Case] = {}  # by the hash in the certificate


def certificate_seeds(path: Path) -> list[bytes]:
    seeds = []
    for name, value in OPTIMA.items():
        seeds.append((STORED / name).with_suffix(".json").read_bytes())
        known = ("primal_infeasible", None) if value is None else ("optimal", rational(value))
        case = Case(certntipm.read_problem(STORED / name), *known)
        CASES[json.loads(seeds[-1])["problem"].encode()] = case
    return seeds


def read_certificate(path: Path) -> None:
    content = path.read_bytes()
    for case in (case for digest, case in CASES.items() if digest in content):
        with certntipm.limits(exponent=1000):
            if certntipm.verify(case.problem, path):
                assert not list(scoped_falsehoods(case, json.loads(content)))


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
    targets["certificate"] = certificate_seeds, read_certificate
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
