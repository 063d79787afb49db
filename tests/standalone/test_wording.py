"""The standalone checker prints all that a claim covers, and all that it assumes."""

import json

import pytest
from second_checker import certificate, diagonal, point, samples, standalone, verdicts

from certntipm import read_problem, verify

SCALAR = "convention 1 0 0\nblocks -1\nb 1\n0 0 0 0 {}\n1 0 0 0 1\n"  # minimise Cx with x = 1
UPPER = {"primal_point": point([diagonal(1, "1")])}


@pytest.fixture
def checked(tmp_path, capsys):
    def run(text, witness, status="bounded", scope=None, **claim):
        (tmp_path / "p").write_text(text)
        stored = certificate(read_problem(tmp_path / "p"), witness, status, **claim)
        if scope is not None:
            blank = dict.fromkeys(["closed_form", "data_error", "distance"])
            stored |= {"format": 2, "scope": scope, "claim": blank | stored["claim"]}
        (tmp_path / "c").write_text(json.dumps(stored))
        code = standalone()["main"]([tmp_path / "p", tmp_path / "c"])
        assert verify(tmp_path / "p", stored).valid == (code != 1)
        return code, "".join(capsys.readouterr())

    return run


def test_an_empty_certificate_says_that_it_proves_nothing(checked):
    assert "proves nothing" in checked(SCALAR.format(3), {}, "unknown")[1]
    assert "[-inf, 3]" in checked(SCALAR.format(3), UPPER, "unknown", upper="3")[1]


def test_assumptions_are_in_the_names_of_the_input(checked):
    witness = {
        "near_dual_point": {"y": ["3"], "shift": "0", "trace_bound": "5"},
        "near_primal_point": {"X": [diagonal(1, "1")], "y_bound": "7"},
    }
    claim = {"upper": "3", "assumptions": {"trace_bound": "5", "y_bound": "7"}}
    assert "Tr X <= 5 and every |y_i| <= 7" in checked(SCALAR.format(3), witness, **claim)[1]
    sdpa = "1\n1\n-1\n1\n0 1 1 1 -3\n1 1 1 1 1\n"
    assert "Tr Y <= 5 and every |x_i| <= 7" in checked(sdpa, witness, **claim)[1]


def test_a_ray_refutes_an_assumption():
    problem, valid = samples()["dual ray"]
    near = {"near_dual_point": {"y": ["0", "0"], "shift": "0", "trace_bound": "1"}}
    claim = {"lower": "0", "assumptions": {"trace_bound": "1"}}
    assert verdicts(problem, certificate(problem, near, "bounded", **claim)) == (True, True)
    both = certificate(problem, near | valid["witness"], "bounded", **claim)
    assert verdicts(problem, both) == (False, False)


def test_a_box_a_nearby_problem_and_a_closed_form_are_stated(checked):
    lower = {"dual_point": {"steps": [], "y": ["2"]}}
    box = checked(SCALAR.format(3), lower, scope={}, lower="1.8", data_error="0.1")
    assert "every problem in which each number is off by at most 0.1 times" in box[1]
    assert "every choice of numbers" in checked(SCALAR.format("3~1"), lower, scope={}, lower="2")[1]
    changes = {"changes": {"C": [[1, 1, 1, "1"]], "A": [[]], "b": ["0"]}}
    moved = checked(SCALAR.format(1), lower, scope=changes, lower="2", distance="1")[1]
    assert "NOT about the input" in moved and "within 1 of" in moved
    pair = UPPER | {"dual_point": {"steps": [], "y": [["1", "1"]]}}
    text = "field 1 -2 0 1\n" + SCALAR.format("[1,1]")
    exact = checked(text, pair, "unknown", scope={}, closed_form=["1", "1"])[1]
    assert "root number 1, from the left, of (-2) + (1)*a^2" in exact and "(1) + (1)*a^1" in exact


def test_another_format_is_told_how_to_get_in(checked):
    code, out = checked("VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\n", {}, "unknown")
    assert code == 2 and '.write("problem.txt")' in out


def test_a_function_that_it_lacks_is_named(checked):
    code, out = checked(SCALAR.format("0+-1*polylog(2,-3)"), UPPER, scope={"bits": 9}, upper="2")
    assert code == 2 and "cannot enclose 0+-1*polylog(2,-3)" in out
    assert checked(SCALAR.format("0+1*pi"), UPPER, scope={"bits": 9}, upper="3.15")[0] == 0
    assert checked(SCALAR.format("0+1*pi"), UPPER, scope={"bits": 9}, upper="3.14159")[0] == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_certificate_that_an_editor_saved_again(checked, tmp_path, encoding):
    checked(SCALAR.format(3), UPPER, upper="3")
    (tmp_path / "c").write_text((tmp_path / "c").read_text(), encoding)
    assert standalone()["main"]([tmp_path / "p", tmp_path / "c"]) == 0
    assert verify(tmp_path / "p", tmp_path / "c")
