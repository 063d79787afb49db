"""Whole files: that they stand alone, on the axioms of the manual, and what is refused."""

import json
import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest
import sympy

from certntipm import InputError, Problem, export, limits, maximize, minimize, prove, solve

ROOT = Path(__file__).parents[2]
SAMPLES, PENTAGON = ROOT / "tests" / "samples", ROOT / "examples" / "pentagon.dat-s"
LIBRARY = files("certntipm.exporting") / "library"
x, y = sympy.symbols("x y")


def axioms_in_manual(name):
    page = (ROOT / "docs" / "export.md").read_text(encoding="utf-8")
    rows = re.findall(rf"^\| {name} \|(.*)", page.split("## Axioms")[1], re.MULTILINE)
    return set(re.findall(r"`([\w.]+)`", " ".join(rows)))


def test_whole_files_stand_alone_on_the_listed_axioms(assistant, tmp_path):
    results, found = (
        [solve(PENTAGON, digits=30), maximize(x - abs(x) - 1 / x, [x >= 1, x <= 2])],
        set(),
    )
    for k, result in enumerate(results):
        result.write_theorem(path := tmp_path / f"Whole{k}{assistant.suffix}")
        with open(path, "a", encoding="utf-8") as stream:
            stream.write(
                "Print Assumptions main.\n" if assistant.is_coq else "#print axioms main\n"
            )
        outcome = assistant.run(path, with_library=False)
        assert outcome.accepted, outcome.output
        if assistant.is_coq:
            heading, *names = re.findall(r"^[\w.]+", outcome.output, re.MULTILINE)
            assert heading == "Axioms"
        else:
            names = re.fullmatch(r"'main' depends on axioms: \[(.*)\]\n", outcome.output)[1].split(
                ", "
            )
        found |= {name.split(".")[-1] for name in names}
    assert found == {name.split(".")[-1] for name in axioms_in_manual(assistant.name)}


@pytest.mark.parametrize("file", sorted(LIBRARY.iterdir(), key=str), ids=lambda file: file.name)
def test_the_library_takes_nothing_for_granted(file):
    forbidden = (
        r"\b(Admitted|admit|Axiom|Parameter|sorry|axiom|native\w*|unsafe|Unset|macro|elab)\b"
    )
    assert not re.search(forbidden, file.read_text(encoding="utf-8"))


@pytest.mark.parametrize("suffix", [".v", ".lean"])
def test_the_definitions_of_a_statement_fit_on_a_screen(suffix):
    text = "".join(
        (LIBRARY / f"{part}{suffix}").read_text("utf-8") for part in ("Prelude", "Program")
    )
    assert len([line for line in text.split("\n") if line]) <= 55


@pytest.mark.parametrize("name", ["T.v", "T.lean"])
def test_the_command_writes_what_the_result_does(command, tmp_path, name):
    result, certificate = solve(PENTAGON, output=tmp_path / "c.json"), tmp_path / "c.json"
    status, printed, _ = command("export", PENTAGON, certificate, "-o", tmp_path / name, "--json")
    result.write_theorem(tmp_path / f"Again{name}")
    text = (tmp_path / name).read_text(encoding="utf-8")
    assert status == 0 and text == (tmp_path / f"Again{name}").read_text(encoding="utf-8")
    assert result.problem.digest in text and printed["statement"] in text


def test_a_theorem_is_exported_alone_and_with_no_solver_or_assistant(tmp_path):
    prove(x**2 + 1 > x).write_certificate(tmp_path / "t.json")
    code = (
        "import sys; from certntipm.cli.main import main; main(['export', 't.json', '-o', 'T.v']);"
        "assert not {'certntipm.methods', 'certntipm.proving', 'sympy'} & set(sys.modules)"
    )
    options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(ROOT)}, "capture_output": True}
    done = subprocess.run([sys.executable, "-c", code], text=True, **options)
    assert "forall x : R, x ^ 2 + 1 > x" in done.stdout and not done.returncode, done.stderr


@pytest.mark.filterwarnings("ignore::certntipm.InputWarning")
def test_what_a_theorem_assumes_and_renames_is_said(tmp_path):
    name = sympy.Symbol('*) "end -/ (* /-')
    written = export(
        prove(sympy.Eq(name**2 / (name**3 + name), name / (name**2 + 1))), output=tmp_path / "T.v"
    )
    assert "is written end'" in written.remarks[1] and "are defined: " in written.remarks[2]
    assert "end' ^ 3 + end' <> 0 ->" in written.statement
    header = (tmp_path / "T.v").read_text(encoding="utf-8").split("From Coq")[0]
    assert (header.count("(*"), header.count("*)"), header.count('"')) == (1, 1, 0)


@pytest.mark.filterwarnings("ignore::certntipm.InputWarning")
@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ("certificates-1/assumptions.dat-s", "rests on an assumed"),
        ("certificates-2/data_error.dat-s", "a box of problems"),
        ("certificates-2/nearby.txt", "a nearby problem"),
        ("certificates-2/formulas.txt", "irrational numbers or intervals"),
        ("certificates-2/intervals.txt", "irrational numbers or intervals"),
    ],
)
def test_other_claims_about_programs_are_refused(command, tmp_path, problem, reason):
    (output := tmp_path / "T.v").write_text("earlier work")
    certificate = (SAMPLES / problem).with_suffix(".json")
    status, _, error = command("export", SAMPLES / problem, certificate, "-o", output)
    assert (status, output.read_text()) == (2, "earlier work") and reason in error


@pytest.mark.parametrize(
    ("find", "name", "reason"),
    [
        (lambda: solve(PENTAGON, closed_form=True), "T.v", "a number field"),
        (lambda: solve(PENTAGON, time_limit=0), "T.v", "proves nothing"),
        (lambda: prove(x**2 >= 0, time_limit=0), "T.v", "proves nothing"),
        (lambda: prove(sympy.sqrt(x**2 + 1) >= 1), "T.lean", "a root to Lean"),
        (lambda: prove((x**2 - 2) ** 2 > 0), "T.v", "a point that is irrational"),
        (lambda: minimize(x**4 - x, closed_form=True), "T.v", "a number field"),
        (lambda: minimize(x**3), "T.v", "unbounded"),
        (lambda: prove(x**2 >= 0), "T.txt", r"must end in \.v for Coq or \.lean"),
        (lambda: prove(x**2 >= 0), "my-theorem.v", "the name of a module"),
    ],
)
def test_nothing_weaker_is_written(tmp_path, find, name, reason):
    with pytest.raises(InputError, match=reason):
        find().write_theorem(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_wrong_certificate_is_refused(tmp_path):
    result, theorem, output = solve(PENTAGON), prove(x**2 >= 0), tmp_path / "T.v"
    forged = {**result.certificate, "claim": {**result.certificate["claim"], "lower": "2.3"}}
    (log := tmp_path / "log").write_text(json.dumps({"record": "header"}) + "\n{}\n")
    for arguments, reason in [
        ((PENTAGON, forged), "rejected: the lower bound is not proved"),
        ((Problem([[1]], [[[1]]], [1]), result), "rejected: .* another problem"),
        (({**theorem.certificate, "prove": [">", ["var", "x"], "0"]},), "rejected"),
        ((PENTAGON, theorem), "without a problem"),
        ((PENTAGON,), "give the problem first"),
        ((result,), "give the problem first"),
        ((PENTAGON, log), "the log of a run"),
    ]:
        with pytest.raises(InputError, match=reason):
            export(*arguments, output=output)
    assert not output.exists()


def test_a_theorem_beyond_the_limit_is_refused(tmp_path):
    result = solve(PENTAGON)
    with limits(export_entries=24), pytest.raises(InputError, match="is 25, above the limit"):
        result.write_theorem(tmp_path / "T.v")
