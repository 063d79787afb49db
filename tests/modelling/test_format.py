"""A certificate names a model by the hash of its conversion, so that must never change."""

import os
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
"""


def test_conversions_are_the_same_in_every_process():
    for seed in "1", "2":
        environment = {**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)}
        options = {"cwd": ROOT, "env": environment, "text": True}
        printed = subprocess.check_output([sys.executable, "-c", SCRIPT], **options)
        assert printed.split() == DIGESTS.split()
