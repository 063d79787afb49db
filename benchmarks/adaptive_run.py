"""`run --theta adaptive` against an earlier release: the same iterations, with the same checks.

Usage: python benchmarks/adaptive_run.py RELEASE [--iterations N] [--problems NAME ...]

RELEASE is a folder that holds the package, or a git revision of this repository. The two sides
take turns, an iteration at a time, so that a busy machine slows both alike. Times are CPU times.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from commands import ROOT, SHARED, unpacked

# It takes one iteration of Figure 1, with all its checks, for each line that it reads.
_SIDE = """
import json, sys, time
from certntipm import read_problem
from certntipm.interfaces.run_options import checked_setting
from certntipm.methods.paper.algorithm import iterations
from certntipm.methods.paper.newton import Stepper

setting = checked_setting(read_problem(sys.argv[1]), theta="adaptive")
began = time.process_time()
run = iterations(Stepper(setting))
for _ in sys.stdin:
    iteration, checks = next(run, (None, []))
    facts = iteration and [str(iteration.theta), [[c.name, c.verdict] for c in checks]]
    print(json.dumps([time.process_time() - began, facts]), flush=True)
"""


def start(folder: Path, problem: Path) -> subprocess.Popen[str]:
    environment = {**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    command, pipe = [sys.executable, "-c", _SIDE, str(problem)], subprocess.PIPE
    return subprocess.Popen(
        command, cwd=folder, env=environment, stdin=pipe, stdout=pipe, text=True
    )


def advance(side: subprocess.Popen[str]) -> tuple[float, list | None]:
    print(file=side.stdin, flush=True)
    return tuple(json.loads(side.stdout.readline()))


def compare(release: Path, problem: Path, most: int) -> None:
    count = alike = 0
    with start(release, problem) as old, start(ROOT, problem) as new:
        while count < most:
            (before, theirs), (after, ours) = advance(old), advance(new)
            if theirs is None or ours is None:
                break
            count, alike = count + 1, alike + (theirs == ours)
    print(
        f"{problem.stem}: {count} iterations{' (cut short)' if count == most else ''}, "
        f"{alike} with the same theta and verdicts; release {before:.1f} s, "
        f"now {after:.1f} s, "
        f"ratio {before / after:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release")
    parser.add_argument("--iterations", type=int, default=10**6, help="cut both sides short here")
    parser.add_argument("--problems", nargs="+", default=["theta1", "mcp100"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        release = unpacked(options.release, Path(scratch))
        for name in options.problems:
            compare(release, SHARED.resolve() / "sdplib" / f"{name}.dat-s", options.iterations)


if __name__ == "__main__":
    main()
