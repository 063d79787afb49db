"""How the time and memory of the whole `solve` command grow, and what its start-up costs.

    python benchmarks/solve_growth.py

SDPLIB's problems come from the folder in CERTNTIPM_SHARED.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from commands import SDPLIB

SOLVE = [sys.executable, "-m", "certntipm", "solve"]
RANDOM = {f"{count} blocks of size 4": (count, 4, 40, 4) for count in (100, 1000, 10_000)}
RANDOM |= {f"{count} nonzeros, n = m = 60": (1, 60, 60, count) for count in (1000, 10**4, 10**5)}


def measure(command: list[str], repeats: int = 1) -> tuple[float, float]:
    """The median seconds and the peak megabytes of a command, which must succeed."""
    # An installed package has its bytecode, so let a checkout keep it too.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        seconds.append(time.perf_counter() - start)
        if status:
            sys.exit(f"failed: {' '.join(command)}")
    return statistics.median(seconds), usage.ru_maxrss / 1024


def random_problem(blocks: int, size: int, m: int, entries: int) -> str:
    """SDPA text with `entries` nonzeros off the diagonal of each block. X = I is feasible."""
    generator, lines, traces = random.Random(0), [], [0] * m
    places = [(i, j) for i in range(1, size + 1) for j in range(i + 1, size + 1)]
    for block in range(1, blocks + 1):
        for row in range(1, size + 1):
            owner = (block * size + row) % m
            traces[owner] += 1
            lines.append(f"0 {block} {row} {row} {-generator.randint(1, 999)}")
            lines.append(f"{owner + 1} {block} {row} {row} 1")
        for choice in generator.sample(range(m * len(places)), entries):
            (row, column), owner = places[choice // m], choice % m
            lines.append(f"{owner + 1} {block} {row} {column} {generator.randint(1, 99)}")
    header = [str(m), str(blocks), " ".join([str(size)] * blocks), " ".join(map(str, traces))]
    return "\n".join([*header, *lines, ""])


def main() -> None:
    imports, base = measure([sys.executable, "-c", "import numpy, flint, mpmath"], 15)
    command, _ = measure([*SOLVE, str(SDPLIB / "truss1.dat-s")], 15)
    print(f"truss1: {command:.3f} s, {command / imports:.2f} times the imports ({base:.0f} MB)\n")
    print("| problem | seconds | MB |\n| --- | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder) / name for name in RANDOM}
        for name, path in paths.items():
            path.write_text(random_problem(*RANDOM[name]))
        paths |= {name: SDPLIB / f"{name}.dat-s" for name in ("mcp250-1", "mcp500-1")}
        for name, path in paths.items():
            seconds, megabytes = measure([*SOLVE, str(path)])
            print(f"| {name} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
