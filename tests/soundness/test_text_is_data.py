"""No text from a problem or a certificate is run as code."""

import ast
import json
import re
from pathlib import Path

import pytest

from certntipm import InputError, Model, Problem, read_problem, verify
from soundness import ROOT
from soundness.forgery import places

SAMPLES = ROOT / "tests" / "samples" / "certificates-2"
EVALUATORS = {"eval", "exec", "sympify", "parse_expr", "S", "nsimplify", "lambdify", "__import__"}


def test_nothing_that_evaluates_text_is_called():
    """SymPy's `sympify` with `strict` takes no string."""
    calls = []
    for path in [*(ROOT / "certntipm").rglob("*.py"), *(ROOT / "standalone").glob("*.py")]:
        text = path.read_text(encoding="utf-8")
        suspect = any(f"{name}(" in text for name in EVALUATORS)
        for node in ast.walk(ast.parse(text)) if suspect else ():
            name = isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2]
            if name in EVALUATORS:
                calls.append(ast.unparse(node))
    assert calls
    assert all(re.fullmatch(r"sympy\.sympify\(\w+, strict=True\)", call) for call in calls), calls


@pytest.fixture
def code(tmp_path):
    """An expression with no space, which would leave a file behind."""
    yield f"open({str(tmp_path / 'trace')!r},'w').close()"
    assert not (tmp_path / "trace").exists()


def with_text(data, place, text):
    if not place:
        return text
    data[place[0]] = with_text(data[place[0]], place[1:], text)
    return data


@pytest.mark.parametrize("name", ["larger_field", "formulas", "nearby"])
def test_code_in_any_field_of_a_certificate_is_rejected(code, name):
    problem, text = read_problem(SAMPLES / f"{name}.txt"), (SAMPLES / f"{name}.json").read_text()
    for place in places(json.loads(text)):
        assert not verify(problem, with_text(json.loads(text), place, code)).valid


@pytest.mark.parametrize(
    ("file", "number"),
    [
        *(("formulas.txt", "pi"), ("formulas.txt", "cos(1)"), ("formulas.txt", "[0,1]")),
        *(("intervals.txt", "1/1000000"), ("program.json", "-2"), ("program.xml", "-2")),
        ("conic_error.cbf", "-8"),
    ],
)
def test_code_in_place_of_a_number_is_refused(tmp_path, code, file, number):
    Path(tmp_path, file).write_text((SAMPLES / file).read_text().replace(number, code))
    with pytest.raises(InputError):
        read_problem(tmp_path / file)


def test_code_in_an_argument_is_refused(code):
    model = Model()
    for function in (model.minimize, model.require, model.require_psd):
        with pytest.raises(InputError):
            function(code)
    with pytest.raises(InputError):
        Problem([[code]], [], [])
