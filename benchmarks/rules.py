"""What each special rule of the search gains: the time without it, over the time with it.

    python benchmarks/rules.py [RULE ...]

A rule is tried on problems on which it acts, and on copies of them whose constraints are permuted,
scaled and recombined. Times are CPU seconds at 30 digits. A rule that gains under 10% should go.
"""

import os
import pickle
import sys
import time
import warnings
from math import inf
from pathlib import Path

from commands import ROOT, SDPLIB, SHARED
from copies import equivalent

from certntipm import Problem, read_problem
from certntipm.checker.ledger import Ledger
from certntipm.methods.control import tuning
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve
from certntipm.support.clock import time_limited
from certntipm.support.threads import one_thread

PATIENCE = 4  # A search without its rule is ended after this many times as long.
DELSARTE = SHARED / "cases" / "polynomial" / "delsarte_n4_d40.dat-s"
# X and S both have rank one at its optimum, so complementarity is not strict.
DEGENERATE = ROOT / "benchmarks" / "degenerate.dat-s"
# For each rule: the constants that turn it off, and where it acts.
RULES: dict[str, tuple[dict[str, object], list[str | Path]]] = {
    "components": ({"LEAST_SPLIT_SIZE": inf}, ["qpG11"]),
    "merged blocks": ({"MERGED_SIZE": 0}, ["hinf4", "control1"]),
    "disjoint constraints": ({"DISJOINT_COST": inf}, ["mcp500-1"]),
    "early doubt": ({"DOUBTFUL_RANGE": inf}, ["hinf13", "qap6"]),
    "Burer and Monteiro": ({"BURER_MONTEIRO_SIZE": inf}, ["mcp500-1"]),
    "low rank": ({"CLARITIES": ()}, ["theta2"]),
    "polishing": ({"LEAST_POLISHED": inf}, ["control2:300"]),
    "exact centring": ({"LONG_WAY": inf}, ["control2:300"]),
    "extrapolation": ({"FAILURES_TO_EXTRAPOLATE": inf}, ["hinf13", DEGENERATE]),
    "longer in floats": (
        {"PLAIN_SHIFTS": (0,), "PLAIN_SPREAD_IF_LARGE": 44, "CLEAN_SPREAD": 0},
        ["control5"],
    ),
    "clean floats": ({"CLEAN_SPREAD": 0}, ["control7"]),
    "correctors": ({"CORRECTED_CONSTRAINTS": inf}, ["thetaG11"]),
    "squares": ({"SQUARES_COST": inf}, ["thetaG11"]),
    "panels": ({"PANEL_TERMS": inf}, ["theta5"]),
    "other plans": ({"SMALL_COST": inf}, ["control5"]),
    "orthonormal basis": ({"LEAST_STRUCTURED": inf}, [DELSARTE]),
    "start by degree": ({"START_A_DEGREE": 0}, [DELSARTE]),
}


def cpu_seconds(
    problem: Problem, digits: int, off: dict[str, object], limit: float | None
) -> float:
    """In a fork, so that no run finds what another has cached."""
    reading, writing = os.pipe()
    if not os.fork():
        vars(tuning).update(off)
        began = time.process_time()
        with one_thread(), time_limited(limit):
            improve(Ledger(problem), digits, Monitor())
        os.write(writing, pickle.dumps(time.process_time() - began))
        os._exit(0)
    os.close(writing)
    os.wait()
    with open(reading, "rb") as pipe:
        return float(pickle.load(pipe))


def gain(problem: Problem, digits: int, off: dict[str, object]) -> float:
    began = time.monotonic()
    with_it = cpu_seconds(problem, digits, {}, None)
    return cpu_seconds(problem, digits, off, PATIENCE * (time.monotonic() - began)) / with_it


def main() -> None:
    warnings.simplefilter("ignore")
    improve(Ledger(read_problem(SDPLIB / "mcp250-1.dat-s")), 5, Monitor())  # loads the modules
    print("| rule | problem | gain | on a copy |\n| --- | --- | ---: | ---: |")
    for rule in sys.argv[1:] or RULES:
        off, items = RULES[rule]
        for item in items:
            name, _, digits = str(item).partition(":")
            problem = read_problem(item if isinstance(item, Path) else SDPLIB / f"{name}.dat-s")
            # Mixing the equations of different polynomials gives another kind of problem.
            copy = equivalent(problem, "scaled" if isinstance(item, Path) else "recombined")
            gains = (gain(each, int(digits or 30), off) for each in (problem, copy))
            print(f"| {rule} | {Path(name).stem} |", *(f"{g:.2f} |" for g in gains), flush=True)


if __name__ == "__main__":
    main()
