"""What the default threads cost beside busy processes."""

import os
import statistics
import subprocess
import sys

from commands import SDPLIB, certntipm

CROWDED = ["arch0", "control5", "control7"]


def _against_one_thread(name: str) -> float:
    os.environ.pop("OPENBLAS_NUM_THREADS", None)
    default = certntipm("solve", SDPLIB / f"{name}.dat-s").seconds
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    return default / certntipm("solve", SDPLIB / f"{name}.dat-s").seconds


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
    crowded()
