"""Runs whole commands for the benchmarks of `solve` and `certify`, and measures them."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("CERTNTIPM_SHARED", ROOT.parent / "shared"))
SDPLIB = SHARED / "sdplib"


@dataclass
class Run:
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float

    @property
    def answer(self) -> dict:
        return json.loads(self.output)


def measured(*command: object, folder: Path = ROOT) -> Run:
    began = time.perf_counter()
    words = list(map(str, command))
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, cwd=folder) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    cpu = usage.ru_utime + usage.ru_stime
    return Run(output, time.perf_counter() - began, cpu, usage.ru_maxrss * 1024 / 1e6)


def certntipm(*arguments: object) -> Run:
    return measured(sys.executable, "-m", "certntipm", *arguments, "--json")


def markdown(rows: list) -> str:
    """The first row is the heading."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def unpacked(release: str, scratch: Path) -> Path:
    """The folder of a release, given as a folder or as a git revision, with its bytecode."""
    folder = Path(release).resolve()
    if not (folder / "certntipm").is_dir():
        folder, archive = scratch / "release", scratch / "release.tar"
        subprocess.run(
            ["git", "archive", "-o", archive, release, "certntipm"], cwd=ROOT, check=True
        )
        shutil.unpack_archive(archive, folder)
    compileall.compile_dir(folder / "certntipm", quiet=1)
    return folder
