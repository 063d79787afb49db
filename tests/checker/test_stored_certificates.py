"""Certificates of each format. Later releases must accept them: never write them anew."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from second_checker import standalone, verdicts
from stored_model import stored_model
from sympy import Rational, cos, pi, sqrt

from certntipm import read_problem, verify
from certntipm.checker.witness_format import _FIELDS
from soundness.forgery import places

FOLDER = Path(__file__).parent.parent / "samples" / "certificates-1"
CLAIMS = {  # those that second_checker.py derives, in SDPA's sign and names
    "radius": ("bounded", "1.72", "2"),
    "assumptions": ("optimal", "1.96", "2.005"),
    "primal_steps": ("bounded", "-7", "inf"),
    "dual_steps": ("optimal", "-2", "-2"),
    "dual_ray": ("dual_infeasible", "-inf", "inf"),
    "primal_ray": ("primal_infeasible", "-inf", "inf"),
    "facial_ray": ("primal_infeasible", "-inf", "inf"),
}
SECOND = FOLDER.with_name("certificates-2")
ERROR = Rational(1, 10**6)
ANSWERS = {  # the problem's file, and its status or the values that the bounds must hold
    "data_error": ("data_error.dat-s", [3 * (1 - ERROR) ** 2, 3 * (1 + ERROR) ** 3]),
    "conic_error": ("conic_error.cbf", [Rational(51, 4) * (1 + k * ERROR) for k in (-1, 1)]),
    "box_primal_ray": ("box_primal_ray.txt", "dual_infeasible"),
    "box_dual_ray": ("box_dual_ray.txt", "primal_infeasible"),
    "intervals": ("intervals.txt", [Rational(1, 2) - ERROR, Rational(1, 2) + ERROR]),
    "nearby": ("nearby.txt", [-2 * sqrt(Rational(18, 100))]),
    "formulas": ("formulas.txt", [sqrt(2) * (pi - cos(1))]),
    "closed_form": ("closed_form.txt", [-2 * sqrt(2)]),
    "larger_field": ("larger_field.txt", [-2 * sqrt(sqrt(2))]),
    "primal_limit": ("primal_limit.txt", [0]),
    "dual_limit": ("dual_limit.txt", [0]),
    "factor": ("factor.txt", [-4]),
    "model": ("model.txt", [2 - sqrt(2)]),
    "sdpb": ("program.json", [2]),  # the least value of x² − 2x + 3
    "sdpb_error": ("program.json", [2 - 6 * ERROR, 2 + 6 * ERROR]),
}


def stored(name, folder=FOLDER):
    return json.loads((folder / f"{name}.json").read_text())


@pytest.mark.parametrize("name", CLAIMS)
def test_a_stored_certificate_still_verifies(name):
    problem = read_problem(FOLDER / f"{name}.dat-s")
    claim = verify(problem, FOLDER / f"{name}.json").claim
    assert (claim["status"], claim["lower"], claim["upper"]) == CLAIMS[name]
    assert verdicts(problem, stored(name)) == (True, True)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_stored_certificate_of_a_newer_kind_still_verifies(name):
    (file, answer), certificate = ANSWERS[name], stored(name, SECOND)
    assert verdicts(SECOND / file, certificate) == (True, True)
    claim = verify(SECOND / file, SECOND / f"{name}.json").claim
    if isinstance(answer, str):
        assert claim["status"] == answer
        return
    lower, upper = (Rational(Fraction(claim[side])) for side in ("lower", "upper"))
    assert all(lower <= value <= upper for value in answer) and upper - lower < 0.01
    if name.endswith(("limit", "form", "field", "model")):
        assert sympy.sympify(claim["closed_form"]) == answer[0]


@pytest.mark.parametrize("name", [name for name in ANSWERS if ANSWERS[name][0].endswith(".txt")])
def test_a_stored_text_is_still_canonical(name, capsys):
    text = (SECOND / f"{name}.txt").read_text()
    assert read_problem(SECOND / f"{name}.txt").canonical_text == text
    assert standalone()["main"]([SECOND / f"{name}.txt", SECOND / f"{name}.json"]) == 0
    assert capsys.readouterr().out.startswith("valid")


@pytest.mark.parametrize("file", ["program.xml", "program.nsv"])
@pytest.mark.parametrize("name", ["sdpb", "sdpb_error"])
def test_each_form_of_a_polynomial_program_keeps_its_hash(file, name):
    assert verify(SECOND / file, stored(name, SECOND)).valid


def test_a_model_keeps_its_hash():
    assert verify(stored_model(), stored("model", SECOND)).valid


def test_every_kind_of_witness_is_stored():
    newer = [stored(name, SECOND) for name in ANSWERS]
    assert {kind for each in [*map(stored, CLAIMS), *newer] for kind in each["witness"]} == {
        *_FIELDS
    }
    keys = {place[-2:] for each in newer for place in places(each)}
    assert keys >= {("scope", key) for key in ("changes", "bits", "field", "generator")}
    assert keys >= {("dual_point", "balance"), ("dual_point", "correction")}
    assert keys >= {(0, "powers"), (0, "factor")}


def test_the_verify_command_loads_no_solver_code():
    script = (
        "import sys; from certntipm.cli.main import main\n"
        "for name in sys.argv[1:]: assert main(['verify', name + '.dat-s', name + '.json']) == 0\n"
        "print(*sorted({m.split('.')[1] for m in sys.modules if m.startswith('certntipm.')}))"
    )
    command = [sys.executable, "-c", script, *(FOLDER / name for name in CLAIMS)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "checker" in loaded and not loaded & {"methods", "linalg", "auditing"}
