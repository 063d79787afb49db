"""A certificate names a model by the hash of its conversion, so that must never change."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCRIPT = """
import sys
import certntipm
certntipm.solve(certntipm.Problem([[1]], [[[1]]], [1])).variables
assert "sympy" not in sys.modules
sys.path.append("tests/helpers")
from known_models import *
for name, model in pinned().items():
    print(name, model.to_problem().digest[7:23])
"""
DIGESTS = """
delsarte 371802bd51e3efac
three_point 16c7ccba2e60ec31
trine fddf533d2ff96d3b
unambiguous af117c539a14ce53
gradient b107085e5480e7df
motzkin c23279f8e7160b55
cohn_elkies d4c180bd1ccc558f
mixed faccd4e31615819a
dense 1eb256d6d079637c
"""


def test_conversions_are_the_same_in_every_process():
    for seed in "1", "2":
        environment = {**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)}
        options = {"cwd": ROOT, "env": environment, "text": True}
        printed = subprocess.check_output([sys.executable, "-c", SCRIPT], **options)
        assert printed.split() == DIGESTS.split()


def test_the_example_in_the_manual_runs(capsys):
    page = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("x + y + sqrt(2)\n  = ")
