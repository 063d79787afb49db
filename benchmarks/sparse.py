"""Sparse problems, as whole commands with their proofs and certificates, in CPU time.

    python benchmarks/sparse.py [dimacs] [growth] [polynomial] [--shrink FACTOR]

The DIMACS problems come from the folder in CERTNTIPM_SHARED. `--shrink 10` makes the models of the
second part ten times smaller, so that it takes two minutes instead of twenty.
"""

import argparse
import math
import os
import statistics
import sys
import tempfile
from pathlib import Path

from commands import ROOT, SHARED, Run, certntipm, markdown, measured

DIMACS = ("nb", "sched_50_50_scaled", "nql30", "qssp30", "qssp60")
# The sizes that give 100,000 variables.
GROWING = {"dispatch": 33_330, "shared_variable": 33_330, "long_cone": 100_000}
GRID_NODES = 33_330


def model(name: str, size: object, folder: Path, *solver: str) -> Run:
    return measured(
        sys.executable, ROOT / "benchmarks/sparse_models.py", name, size, folder, *solver
    )


def dimacs(folder: Path, shrink: int) -> list:
    rows = [["Problem", "Clarabel (s)", "8 digits (s)", "Ratio", "30 digits (s)", "Ratio", "MB"]]
    ratios: dict[int, list[float]] = {8: [], 30: []}
    for name in DIMACS:
        path = SHARED / "dimacs" / f"{name}.mat.gz"
        peer = model("file", path, folder, "clarabel").answer["seconds"]
        rows.append([name, f"{peer:.2f}"])
        for digits, own in ratios.items():
            run = certntipm("solve", path, "--digits", digits, "-o", folder / "certificate.json")
            assert run.answer["status"] == "optimal", run.output
            own.append(run.cpu_seconds / peer)
            rows[-1] += [f"{run.cpu_seconds:.1f}", f"{own[-1]:.0f}"]
        rows[-1].append(f"{run.megabytes:.0f}")
    low, high = (f"{statistics.geometric_mean(own):.1f}" for own in ratios.values())
    run = certntipm("solve", SHARED / "dimacs/nql30.mat.gz", "--digits", 8, "--rounded")
    nearby = ["nql30 with --rounded", "", f"{run.cpu_seconds:.1f}", "", "", "", ""]
    return [*rows, ["Geometric mean", "", "", low, "", high, ""], nearby]


def growth(folder: Path, shrink: int) -> list:
    rows = [["Model", "Sizes", "Digits", "Seconds", "Ratio", "MB", "Ratio"]]
    sizes = {name: (size // shrink // 10, size // shrink) for name, size in GROWING.items()}
    sizes["grid"] = tuple(math.isqrt(GRID_NODES // shrink // part) for part in (10, 1))
    for name, pair in sizes.items():
        runs = [model(name, size, folder) for size in pair]
        seconds, memory = [run.cpu_seconds for run in runs], [run.megabytes for run in runs]
        digits = min(run.answer["digits"] for run in runs)
        rows.append([name, "{} and {}".format(*pair), digits, *both(seconds, 1), *both(memory, 0)])
    peer = [model("grid", size, folder, "clarabel").answer["seconds"] for size in sizes["grid"]]
    return [*rows, ["grid, by Clarabel", rows[-1][1], "", *both(peer, 2), "", ""]]


def both(figures: list[float], places: int) -> tuple[str, str]:
    return " and ".join(f"{x:.{places}f}" for x in figures), f"{figures[1] / figures[0]:.1f}"


def polynomial(folder: Path, shrink: int) -> list:
    rows = [["Model", "Variables", "Constraints", "Digits", "Seconds", "MB"]]
    for name in ("cliques", "cut_polynomial", "cut_matrix"):
        for size in (100, 1000 // shrink) if name == "cliques" else (100, 200):
            answer = (run := model(name, size, folder)).answer
            cost = f"{run.cpu_seconds:.1f}", f"{run.megabytes:.0f}"
            rows.append([name, size, answer["m"], answer["digits"], *cost])
    return rows


def main() -> None:
    parts = {part.__name__: part for part in (dimacs, growth, polynomial)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--shrink", type=int, default=1)
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.parts or parts:
            print(markdown(parts[name](Path(folder), arguments.shrink)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
