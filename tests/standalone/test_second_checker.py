import ast
import gzip
import json
import re
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from certify_cases import ROOT_TWO, odd_cycle_cut, planted
from second_checker import SCRIPT, alterations, certificate, samples, standalone, verdicts

from certntipm import Problem, read_problem, solve, verify
from certntipm.checker.faces import exposed_face
from certntipm.model.matrix import Block

SAMPLES = samples()


def run(*paths):
    """Without site-packages, so that only the standard library can be imported."""
    command = [sys.executable, "-I", "-S", SCRIPT, *paths]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text())))
    modules = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules and modules <= sys.stdlib_module_names


def test_the_worked_example_of_the_specification(tmp_path):
    page = (SCRIPT.parent.parent / "docs" / "certificates.md").read_text(encoding="utf-8")
    for kind, text in re.findall(r"```(sdpa|text|json)\n(.*?)```", page, re.DOTALL):
        (tmp_path / kind).write_text(text)
    assert read_problem(tmp_path / "sdpa").canonical_text == (tmp_path / "text").read_text()
    assert verify(tmp_path / "sdpa", tmp_path / "json")
    assert run(tmp_path / "sdpa", tmp_path / "json")[0] == 0
    assert run(tmp_path / "text", tmp_path / "json")[0] == 0
    example, problem = json.loads((tmp_path / "json").read_text()), read_problem(tmp_path / "sdpa")
    assert {verdicts(problem, c) for c in alterations(example) if isinstance(c, dict)} == {
        (True, True),
        (False, False),
    }


@pytest.mark.parametrize("name", SAMPLES)
def test_the_checkers_agree_on_every_alteration(name):
    problem, valid = SAMPLES[name]
    assert verdicts(problem, valid) == (True, True)
    outcomes = Counter()
    for altered in alterations(valid):
        if isinstance(altered, dict):
            first, second = verdicts(problem, altered)
            assert first == second, altered
            outcomes[first] += 1
    assert outcomes[False] > 2 * outcomes[True]


def test_two_pieces_for_one_role_are_refused():
    problem, valid = SAMPLES["radius"]
    witness = valid["witness"] | SAMPLES["assumptions"][1]["witness"]
    assert verdicts(problem, certificate(problem, witness, "unknown")) == (False, False)


@pytest.mark.parametrize("seed", range(4))
def test_certificates_from_solve(seed):
    problem = planted(seed)[0]
    assert verdicts(problem, solve(problem, 40).certificate) == (True, True)


@pytest.mark.parametrize("n", [3, 15])
@pytest.mark.parametrize(("excess", "valid"), [("1e-300", True), ("0", True), ("-1e-300", False)])
def test_a_slack_at_the_edge_of_the_cone(n, excess, valid):
    problem = Problem(np.ones((n, n), dtype=int), [-np.eye(n, dtype=int)], [1])
    witness = {"dual_point": {"steps": [], "y": [excess]}}
    assert verdicts(problem, certificate(problem, witness, "unknown")) == (valid, valid)


def test_definiteness_against_the_signs_of_a_congruence():
    random = np.random.default_rng(1)
    for _ in range(300):
        signs = random.choice([-1, 0, 1], 5, p=[0.1, 0.3, 0.6])
        U = (np.triu(random.integers(-2, 3, (5, 5)), 1) + np.eye(5, dtype=int))[
            :, random.permutation(5)
        ]
        N = (U.T * signs @ U).tolist()
        assert standalone()["eliminates"](N) == (min(signs) >= 0)
        assert standalone()["nearly_a_square"](N, 64) == (min(signs) > 0)


def test_both_checkers_choose_the_same_kernel_basis():
    random = np.random.default_rng(2)
    for _ in range(100):
        factor = random.integers(-1, 3, (6, random.integers(1, 5)))
        W = (factor @ factor.T).astype(object)
        entries = {(0, i, j): Fraction(w) for (i, j), w in np.ndenumerate(W) if w and i <= j}
        (V,), _ = standalone()["exposed_face"](entries, [6])
        for i, row in enumerate(exposed_face((Block(W),)).rows[0]):
            assert {k: Fraction(str(weight)) for k, weight in row} == V[i]


def test_exit_statuses_and_untidy_files(tmp_path):
    untidy = '"a comment, 3\n2 = m\n2\n(2, -2) = sizes\n{1.0D0,\n+1}\n' + ROOT_TWO.split("\n", 4)[4]
    (problem := tmp_path / "p").write_text(untidy.replace("1 2 -1", "2 1 -1 * 7"), "utf-16")
    solve(problem, 50, output=(proof := tmp_path / "c.gz"))
    status, out = run(problem, proof)
    assert status == 0 and '"lower": "1.41421356237309504880' in out
    (cut := tmp_path / "cut").write_bytes(proof.read_bytes()[:-9])
    (twice := tmp_path / "twice").write_bytes(
        b'{"format": 1,' + gzip.decompress(proof.read_bytes())[1:]
    )
    (other := tmp_path / "other").write_text(ROOT_TWO.replace("2 2 2\n", "2 2 3\n"))
    (deep := tmp_path / "deep").write_text("[" * 100_000)
    for paths in [(problem, cut), (problem, twice), (other, proof), (problem, deep)]:
        assert run(*paths)[0] == 1 and not verify(*paths)
    for paths in [(problem,), (tmp_path / "missing", proof), (proof, proof), (deep, proof)]:
        assert run(*paths)[0] == 2


def test_a_dense_block_at_thirty_digits():
    problem = odd_cycle_cut(41)[0]
    assert verdicts(problem, solve(problem, 30).certificate) == (True, True)
