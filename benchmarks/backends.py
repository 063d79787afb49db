"""The two back ends of `run` against each other, and its memory against the number of iterations.

Usage: python benchmarks/backends.py [FOLDER WITH control1.dat-s AND truss1.dat-s]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from commands import SHARED

from certntipm import read_problem, run


def compare_speed(path: Path) -> None:
    """The start of a run with the paper's θ, and a whole run with long steps."""
    problem = read_problem(path)
    for label, options in (
        ("theta = 1/(4n), eps = 1e12", {"eps": "1e12"}),
        ("adaptive, eps = 1e-30", {"eps": "1e-30", "theta": "adaptive", "direction": "candidate"}),
    ):
        seconds = {}
        for backend in ("flint", "mpmath"):
            began = time.process_time()
            result = run(problem, zeta="1e6", backend=backend, **options)
            seconds[backend] = time.process_time() - began
        print(
            f"{path.stem}, {label}, {result.iterations['main']} iterations with their checks: "
            f"flint {seconds['flint']:.2f} s, mpmath {seconds['mpmath']:.2f} s, "
            f"ratio {seconds['mpmath'] / seconds['flint']:.1f}"
        )


def peak_megabytes(*arguments: object) -> float:
    command = [sys.executable, "-m", "certntipm", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return usage.ru_maxrss / 1024


def compare_memory(path: Path) -> None:
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.jsonl")
        for eps in ("1", "1e-50"):
            running = peak_megabytes("run", path, "--zeta", 100, "--eps", eps, "-o", log)
            peaks.append((running, peak_megabytes("verify", path, log)))
            with log.open("rb") as lines:
                iterations = sum(1 for _ in lines) - 2
            megabytes = log.stat().st_size / 2**20
            print(
                f"{path.stem}, {iterations} iterations, a log of {megabytes:.0f} MB: "
                f"run {peaks[-1][0]:.0f} MB, verify {peaks[-1][1]:.0f} MB"
            )
    (run_short, verify_short), (run_long, verify_long) = peaks
    print(f"memory ratio: run {run_long / run_short:.2f}, verify {verify_long / verify_short:.2f}")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else SHARED / "sdplib"
    compare_memory(folder / "truss1.dat-s")  # first: a child starts with its parent's peak
    compare_speed(folder / "control1.dat-s")
