"""Certificates that release 0.1 wrote. Later releases must accept them: never write them anew."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from second_checker import verdicts

from certntipm import read_problem, verify
from certntipm.checker.witness_format import _FIELDS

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


def stored(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


@pytest.mark.parametrize("name", CLAIMS)
def test_a_stored_certificate_still_verifies(name):
    problem = read_problem(FOLDER / f"{name}.dat-s")
    claim = verify(problem, FOLDER / f"{name}.json").claim
    assert (claim["status"], claim["lower"], claim["upper"]) == CLAIMS[name]
    assert verdicts(problem, stored(name)) == (True, True)


def test_every_kind_of_witness_is_stored():
    kinds = {kind for kind in _FIELDS if not kind.startswith("scaled")}
    assert {kind for name in CLAIMS for kind in stored(name)["witness"]} == kinds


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
