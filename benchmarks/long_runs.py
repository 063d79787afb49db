"""How well `--time-limit` is kept, and what the default threads cost beside busy processes.

    python benchmarks/long_runs.py [NAME:SECONDS ...]

A name is a problem of SDPLIB, or a path.
"""

import os
import statistics
import subprocess
import sys
from pathlib import Path

from commands import SDPLIB, certntipm

LIMITS = ["control7:3", "qap9:1", "theta5:4", "thetaG11:8", "maxG32:4", "gpp500-1:3"]
CROWDED = ["arch0", "control5", "control7"]


def path_of(name: str) -> Path:
    return Path(name).resolve() if os.path.exists(name) else SDPLIB.resolve() / f"{name}.dat-s"


def limits(items: list[str]) -> None:
    print("| problem | limit (s) | taken (s) | allowed (s) | digits proved |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, _, limit in (item.rpartition(":") for item in items):
        run = certntipm("solve", path_of(name), "--time-limit", limit)
        cells = limit, f"{run.seconds:.1f}", f"{1.1 * float(limit) + 2:.1f}", run.answer["digits"]
        print(f"| {Path(name).stem} |", " | ".join(map(str, cells)), "|", flush=True)


def _against_one_thread(name: str) -> float:
    os.environ.pop("OPENBLAS_NUM_THREADS", None)
    default = certntipm("solve", path_of(name)).seconds
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    return default / certntipm("solve", path_of(name)).seconds


def crowded() -> None:
    spin = [
        sys.executable,
        "-c",
        "import time\nend = time.time() + 300\nwhile time.time() < end: 0",
    ]
    others = [subprocess.Popen(spin) for _ in range(os.cpu_count() or 1)]
    try:
        for name in CROWDED:
            ratio = statistics.median(_against_one_thread(name) for _ in range(5))
            print(f"{name}, every core busy: {ratio:.2f} times one thread", flush=True)
    finally:
        for process in others:
            process.kill()


if __name__ == "__main__":
    limits(sys.argv[1:] or LIMITS)
    if not sys.argv[1:]:
        crowded()
