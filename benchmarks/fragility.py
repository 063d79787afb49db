"""What the diagnosis of rounding says of SDPLIB, and its share of the time of `solve`.

Usage: python benchmarks/fragility.py [NAME ...]
"""

import sys
import time

from commands import SHARED

from certntipm import read_problem
from certntipm.checker.ledger import Ledger
from certntipm.methods.control.answer import DEFAULT_DIGITS, Answer, Goal
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve
from certntipm.methods.goals.dispatch import completed
from certntipm.support.threads import one_thread

NAMES = (
    "mcp100 gpp100 qap5 theta1 arch0 truss1 truss2 truss3 truss5 truss7 control1 control2 control3 "
    "infp1 infd1 hinf1 hinf2 hinf3 hinf4 hinf5 hinf6 hinf7"
)


def measure(name: str) -> None:
    """The search runs once, and the diagnosis is timed on its answer."""
    began = time.process_time()
    problem = read_problem(SHARED / "sdplib" / f"{name}.dat-s")
    ledger = Ledger(problem)
    found = Answer(ledger, DEFAULT_DIGITS, improve(ledger, DEFAULT_DIGITS, Monitor()))
    solving, diagnosing = time.process_time() - began, []
    for _ in range(3):
        began = time.process_time()
        answer = completed(problem, lambda: found, DEFAULT_DIGITS, Goal(), Monitor())
        diagnosing.append(time.process_time() - began)
    values = "|"
    if answer.fragile:
        meant = completed(problem, lambda: found, DEFAULT_DIGITS, Goal(rounded=True), Monitor())
        as_given, nearby = (float(each.ledger.claim(1).upper) for each in (answer, meant))
        values = f"{as_given:.7g} | {nearby:.7g}, at {meant.ledger.claim(1).distance}"
    print(f"| {name} | {solving:.2f} | {min(diagnosing) / solving:.1%} | {values} |", flush=True)


if __name__ == "__main__":
    print("| problem | search (s) | added | if fragile, its value | with --rounded |")
    print("| --- | ---: | ---: | ---: | --- |")
    with one_thread():
        for name in sys.argv[1:] or NAMES.split():
            measure(name)
