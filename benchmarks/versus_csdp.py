"""Times `solve` and `certify` beside CSDP, as whole commands with the proof and the certificate.

It needs `csdp` on OpenBLAS (Debian's coinor-csdp and libopenblas0). Both programs get every core.
"""

import argparse
import compileall
import shutil
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import ROOT, SDPLIB, Run, certntipm, markdown, measured

NINE = [
    "arch0",
    "control5",
    "control7",
    "gpp250-1",
    "gpp500-1",
    "mcp500-1",
    "qap9",
    "theta5",
    "truss5",
]
TASKS = {"30": "30 digits", "7": "7 digits", "certify": "`certify`"}
WORTH_REPEATING = 1.5  # seconds: a shorter command counts with the best of three


def best(command: Callable[[], Run], clock: str) -> tuple[float, Run]:
    runs = [command()]
    runs += [command() for _ in range(2 * (runs[0].seconds < WORTH_REPEATING))]
    return min(getattr(run, clock) for run in runs), runs[0]


def compare(path: Path, tasks: list[str], clock: str) -> tuple[list[str], list[float]]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        solution, output = folder / "solution", ["-o", folder / "certificate.json"]
        peer, _ = best(partial(measured, "csdp", path, solution, folder=folder), clock)
        cells, ratios = [path.stem, f"{peer:.2f}"], []
        for task in tasks:
            words = (
                ["certify", path, solution]
                if task == "certify"
                else ["solve", path, "--digits", task]
            )
            seconds, run = best(partial(certntipm, *words, *output), clock)
            if run.answer["status"] != "optimal":
                sys.exit(f"{path.stem}, {TASKS[task]}: {run.answer['reason']}")
            ratios.append(seconds / peer)
            cells += [f"{seconds:.2f}", f"{ratios[-1]:.1f}"]
    return cells, ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NINE, help="problems of SDPLIB")
    parser.add_argument("--tasks", nargs="+", choices=list(TASKS), default=list(TASKS))
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    options = parser.parse_args()
    if (csdp := shutil.which("csdp")) is None:
        sys.exit("csdp is not installed")
    if shutil.which("ldd") and "openblas" not in measured("ldd", csdp).output:
        sys.exit("csdp does not use OpenBLAS, so the comparison would be unfair to it")
    compileall.compile_dir(ROOT / "certntipm", quiet=1)  # as an installed package is

    heading = [cell for task in options.tasks for cell in (f"{TASKS[task]} (s)", "ratio")]
    rows, table = [["problem", "CSDP (s)", *heading]], []
    for name in options.names:
        clock = "cpu_seconds" if options.cpu else "seconds"
        cells, ratios = compare(SDPLIB.resolve() / f"{name}.dat-s", options.tasks, clock)
        print(*cells, file=sys.stderr)
        rows.append(cells)
        table.append(ratios)
    means = map(statistics.geometric_mean, zip(*table, strict=True))
    rows.append(
        ["geometric mean", "", *(cell for mean in means for cell in ("", f"**{mean:.1f}**"))]
    )
    print(markdown(rows))


if __name__ == "__main__":
    main()
