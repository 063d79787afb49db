"""Both checkers behind one interface, and a written-out certificate of every kind."""

import copy
import json
import runpy
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from certntipm import InputError, Problem, verify
from certntipm.interfaces.inputs import as_problem
from certntipm.model.numbers import parse_rational

SCRIPT = Path(__file__).resolve().parents[2] / "standalone" / "check_certificate.py"


@cache
def standalone():
    """The script's functions by name."""
    return runpy.run_path(str(SCRIPT))


def second_verdict(problem, certificate):
    """Whether the standalone checker accepts; None if it lacks a function or passes a limit."""
    tools = standalone()
    claim, scope = (certificate.get(key) for key in ("claim", "scope"))
    literal = isinstance(claim, dict) and claim.get("data_error") is not None
    literal = literal or (isinstance(scope, dict) and "changes" in scope)
    form = problem.literal if literal else problem
    if literal and problem.make_box and certificate.get("problem") != form.digest:
        with suppress(InputError, TypeError, ValueError, ZeroDivisionError):
            form = problem.boxed(abs(parse_rational(claim["data_error"], "the data error")))
    text = form.canonical_text
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # as the script does
    try:
        read = tools["read_problem"](text)
        tools["check"](read, json.loads(json.dumps(certificate)))
        assert list(tools["sentences"](read, certificate))
    except ValueError:
        return False
    except tools["UnsupportedError"]:
        return None
    finally:
        sys.set_int_max_str_digits(limit)
    return True


def verdicts(problem, certificate):
    """Whether `verify` accepts, and whether the standalone checker does.

    The problem is a `Problem`, a `Model` or a path.
    """
    return verify(problem, certificate).valid, second_verdict(as_problem(problem), certificate)


def certificate(problem, witness, status, **claim):
    blank = {"lower": "-inf", "upper": "inf", "digits": None, "exact": None, "assumptions": {}}
    claim = {"status": status, **blank, **claim}
    return {"format": 1, "problem": problem.digest, "claim": claim, "witness": witness}


def point(X, radius="0", conditioning="0", dependent=(), steps=()):
    numbers = {"radius": radius, "conditioning": conditioning}
    return {"steps": list(steps), "X": X, **numbers, "dependent": list(dependent)}


def full(denominator, *rows):
    return {"denominator": str(denominator), "upper": list(rows)}


def diagonal(denominator, entries):
    return {"denominator": str(denominator), "diagonal": entries}


def samples():
    """{name: (problem, valid certificate)}."""
    E11, E22, E12 = np.diag([1, 0]), np.diag([0, 1]), np.array([[0, 1], [1, 0]])
    found = {}

    def add(name, problem, witness, status, **claim):
        found[name] = problem, certificate(problem, witness, status, **claim)

    problem = Problem(E12, [E11 + E22, E11, 2 * E11 + E22], [2, 1, 3])  # the optimum is −2
    near = point([full(100, "101 -90", "100")], "1/25", "1/4", [[3, [[1, "1"], [2, "1"]]]])
    witness = {"primal_point": near, "dual_point": {"steps": [], "y": ["-1", "0", "0"]}}
    add("radius", problem, witness, "bounded", lower="-2", upper="-1.72", digits=0)

    witness = {
        "near_primal_point": {"X": [full(100, "101 -100", "100")], "y_bound": "1"},
        "near_dual_point": {"y": ["-0.99", "0", "0"], "shift": "0.01", "trace_bound": "2.5"},
    }
    claim = {"lower": "-2.005", "upper": "-1.96", "digits": 1}
    assumptions = {"trace_bound": "5/2", "y_bound": "1"}
    add("assumptions", problem, witness, "optimal", **claim, assumptions=assumptions)

    # The first constraint leaves only t·[[4, 2], [2, 1]], no second block, and half of the third.
    A = [[[[1, -2], [-2, 4]], np.eye(2), [1, 0]], [E22, 0 * E22, [0, 0]], [0 * E22, E12, [0, 1]]]
    problem = Problem([E11, E22, [1, 1]], A, [0, 1, 3], blocks=[2, 2, -2])
    on_face = point([full(1, "1"), diagonal(1, ""), diagonal(1, "3")], steps=[["1", "0", "0"]])
    add("primal steps", problem, {"primal_point": on_face}, "bounded", upper="7")

    problem = Problem([[1, -1]], [[[1, -1]]], [2], blocks=[-2])  # a split free variable: y = 1
    steps = [[[1, 1, 1, "1"], [1, 2, 2, "1"]]]
    witness = {
        "dual_point": {"steps": steps, "y": ["1"]},
        "primal_point": point([diagonal(1, "3 1")]),
    }
    add("dual steps", problem, witness, "optimal", lower="2", upper="2", digits=30, exact="2/1")

    problem = Problem(E11, [E11, E12], [0, 2])  # X_11 = 0 and X_12 = 1
    ray = {"steps": [["1", "0"]], "y": ["0", "1"]}
    add("dual ray", problem, {"dual_ray": ray}, "primal_infeasible")

    problem = Problem(-E11, [E11 - E22], [1])
    ray = point([full(10, "10 0", "11")], "1/10", "1")
    add("primal ray", problem, {"primal_ray": ray}, "dual_infeasible")

    # S = [[0, 0, y_1], [0, y_1, 1], [y_1, 1, y_2]]: two steps show that its middle row is zero.
    C = [[0, 0, 0], [0, 0, 1], [0, 1, 0]]
    problem = Problem(C, [-np.eye(3)[::-1], -np.diag([0, 0, 1])], [0, 0])
    steps = [[[1, 1, 1, "1"]], [[1, 1, 3, "-1/2"], [1, 2, 2, "1"]]]
    ray = {"steps": steps, "X": [[1, 2, 3, "-1"]]}
    add("facial ray", problem, {"facial_primal_ray": ray}, "dual_infeasible")
    return found


_STRANGERS = (
    None,
    True,
    0,
    1,
    2,
    1.0,
    -1,
    10**30,
    "",
    "0",
    "1",
    "-1",
    "1/3",
    "1/0",
    "1e3",
    " 1",
    [],
    {},
)
_WORDS = ("inf", "-inf", "optimal", "bounded", "unknown", "primal_infeasible", "dual_infeasible")


def alterations(data):
    """Copies of JSON data, each with one part changed, dropped or doubled."""
    yield from (*_STRANGERS, *_WORDS)
    if isinstance(data, str):
        yield from ("-" + data, data + "1", data + "e-1", data[:-1], data[1:], data + "/2")
        yield from (data.replace(digit, str(int(digit) + 1), 1) for digit in "0123456789")
    elif isinstance(data, list | dict):
        yield data + data[-1:] if isinstance(data, list) else {**data, "extra": 1}
        for key in range(len(data)) if isinstance(data, list) else data:
            without = copy.copy(data)
            del without[key]
            yield without
            for value in alterations(data[key]):
                changed = copy.copy(data)
                changed[key] = value
                yield changed
