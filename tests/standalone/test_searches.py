"""Both checkers accept what each search of format 2 writes, and agree on its alterations."""

import random

import pytest
import sympy
from second_checker import alterations, verdicts

from certntipm import InputError, Problem, solve
from certntipm.formats.reading import parse_problem

# A quadratic cone and two equalities.
CONIC = (
    b"VER\n3\nOBJSENSE\nMIN\nVAR\n3 1\nQ 3\nCON\n2 1\nL= 2\nOBJACOORD\n3\n0 3\n1 2\n2 1\n"
    b"ACOORD\n4\n0 1 1\n0 2 3\n1 0 1\n1 1 2\nBCOORD\n2\n0 -1\n1 -2\n"
)
# Equalities on both sides, so that the literal form has free pairs.
MIXED = (
    b"VER\n3\nOBJSENSE\nMIN\nVAR\n3 2\nF 1\nL+ 2\nCON\n2 1\nL= 2\nOBJACOORD\n3\n0 1\n1 3\n2 2\n"
    b"ACOORD\n5\n0 0 1\n0 1 1\n1 0 -1\n1 1 1\n1 2 3\nBCOORD\n2\n0 -1\n1 -2\n"
)
DIAGONAL = [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]
CASES = {
    "box": (Problem([[2, 1], [1, 3]], DIAGONAL, [1, 2]), {"data_error": "1e-6"}),
    "conic box": (parse_problem(CONIC, "f"), {"data_error": "1e-6"}),
    "conic pairs": (parse_problem(MIXED, "f"), {"data_error": "1e-6"}),
    "closed form": (Problem([[0, 1], [1, 0]], DIAGONAL, [1, 2]), {"closed_form": True}),
    "larger field": (
        Problem([[0, 1], [1, 0]], DIAGONAL, [1, sympy.sqrt(2)]),
        {"closed_form": True},
    ),
    "formula": (Problem([[sympy.pi, 1], [1, 0]], DIAGONAL, [1, sympy.cos(1)]), {"digits": 40}),
    "nearby": (Problem([1], [[0.1], [0.3]], [0.7, 2.1]), {"rounded": True}),
}


@pytest.mark.filterwarnings("ignore:the problem is fragile")
@pytest.mark.parametrize("name", CASES)
def test_the_checkers_agree(name, count=60):
    problem, options = CASES[name]
    valid = solve(problem, **options).certificate
    assert valid["format"] == 2 and valid["claim"]["status"] == "optimal"
    assert name != "conic pairs" or "correction" in valid["witness"]["dual_point"]
    assert verdicts(problem, valid) == (True, True)
    altered, refusals = [c for c in alterations(valid) if isinstance(c, dict)], 0
    for certificate in random.Random(0).sample(altered, min(count, len(altered))):
        try:
            first, second = verdicts(problem, certificate)
        except InputError:  # past a limit
            continue
        assert first == second, certificate
        refusals += not first
    assert refusals > min(count, len(altered)) / 2
