"""Sweeps time limits, Ctrl-C and memory caps over every kind of input, and finds the worst overrun.

    python benchmarks/limits.py [KIND ...]

Each call runs in a process of its own, and is timed from when its input has been built. The memory
is the peak of its largest process, less that of a solve of a problem with one entry.
"""

import json
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from commands import SDPLIB, SHARED, Run, markdown, measured

import certntipm

SECONDS = (0.3, 1.5, 5)
INTERRUPT_AFTER = 2
MEGABYTES = (60, 150, 400)
Call = Callable[..., Any]  # takes the options of `solve`, and gives a result


def solving(source: object, **fixed: Any) -> Call:
    return lambda **options: certntipm.solve(source, **fixed, **options)


def sum_of_squares() -> Call:
    import sympy

    x, model = sympy.symbols("x:8"), certntipm.Model()
    p = sum((x[i] ** 3 - x[i - 1] * x[i - 2] + i) ** 2 for i in range(8))
    model.require_nonnegative(p - (t := model.variable("t")), x)
    model.maximize(t)
    return solving(model, digits=200)


def formula() -> Call:
    import sympy

    model = certntipm.Model()
    model.require((t := model.variable("t")) >= sympy.zeta(sympy.Rational(7, 2)))
    model.minimize(t)
    return solving(model, digits=20_000)


def through_cvxpy() -> Call:
    import cvxpy

    weights = np.random.default_rng(0).integers(-5, 6, (60, 60))
    X = cvxpy.Variable((60, 60), PSD=True)
    cost = cvxpy.Minimize(cvxpy.trace((weights + weights.T) @ X))
    problem = cvxpy.Problem(cost, [cvxpy.diag(X) == 1, X[:20, :20] >= -0.25])

    def call(**options: Any) -> Any:
        try:
            problem.solve(solver=certntipm.CvxpySolver(), digits=300, **options)
        except cvxpy.SolverError:
            return None
        return problem.solver_stats.extra_stats

    return call


def certifying() -> Call:
    path = SDPLIB / "theta5.dat-s"
    return lambda **options: certntipm.certify(path, {"y": [0] * 3028}, digits=60, **options)


KINDS: dict[str, Callable[[], Call]] = {
    "dense constraints": lambda: solving(SDPLIB / "control7.dat-s", digits=100),
    "a large block": lambda: solving(SDPLIB / "gpp500-1.dat-s"),
    "a factored X": lambda: solving(SDPLIB / "maxG32.dat-s"),
    "a face": lambda: solving(SDPLIB / "qap10.dat-s"),
    "many digits": lambda: solving(SDPLIB / "truss1.dat-s", digits=300_000),
    "a closed form": lambda: solving(SDPLIB / "control2.dat-s", closed_form=True),
    "a data error": lambda: solving(SDPLIB / "control5.dat-s", data_error="1e-12"),
    "SeDuMi": lambda: solving(SHARED / "dimacs" / "qssp60.mat.gz"),
    "SDPB": lambda: solving(SHARED / "pmp" / "bootstrap_cT" / "pmp.nsv", digits=300),
    "Model": sum_of_squares,
    "a formula": formula,
    "CVXPY": through_cvxpy,
    "certify": certifying,
    "nothing": lambda: solving(certntipm.Problem([[1]], [[[1]]], [1])),
}


def one_call(kind: str, how: str, amount: float, folder: str) -> None:
    """In the process that is measured."""
    warnings.simplefilter("ignore")
    call, began = KINDS[kind](), time.monotonic()
    if how == "interrupt":
        timer = threading.Timer(amount, os.kill, (os.getpid(), signal.SIGINT))
        timer.daemon = True
        timer.start()
    if how == "memory":
        os.environ["CERTNTIPM_MAX_MEMORY"] = str(int(amount * 1e6))
    limit = {"time": amount, "memory": 20}.get(how)
    try:
        result = call(time_limit=limit, output=Path(folder) / "certificate.json")
    except certntipm.InputError:  # refused with the estimate
        result = None
    early = result is not None and result.stop == "time"
    print(json.dumps({"seconds": time.monotonic() - began, "early": early}))


def run(kind: str, how: str, amount: float) -> Run:
    with TemporaryDirectory() as folder:
        return measured(sys.executable, __file__, "--one", kind, how, amount, folder)


def main() -> None:
    own = run("nothing", "memory", 1000).megabytes
    rows = [["input", "time taken / allowed", "least share used", "Ctrl-C (s)", "memory / cap"]]
    for kind in sys.argv[1:] or list(KINDS)[:-1]:
        timed = [(run(kind, "time", limit).answer, limit) for limit in SECONDS]
        late = max(answer["seconds"] / (1.1 * limit + 2) for answer, limit in timed)
        used = min((a["seconds"] / limit for a, limit in timed if a["early"]), default=1)
        waited = run(kind, "interrupt", INTERRUPT_AFTER).answer["seconds"] - INTERRUPT_AFTER
        # SymPy and CVXPY are loaded before the call, and count as the interpreter's.
        base = max(own, run(kind, "time", 0).megabytes)
        full = max((run(kind, "memory", cap).megabytes - base) / cap for cap in MEGABYTES)
        rows.append([kind, *(f"{figure:.2f}" for figure in (late, used, waited, full))])
        print(*rows[-1], file=sys.stderr)
    worst = [
        pick(float(row[k]) for row in rows[1:]) for k, pick in enumerate((max, min, max, max), 1)
    ]
    print(markdown([*rows, ["worst", *worst]]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        one_call(sys.argv[2], sys.argv[3], float(sys.argv[4]), sys.argv[5])
    else:
        main()
