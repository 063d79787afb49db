import csv
import gzip
import hashlib
import json
import os
from fractions import Fraction
from pathlib import Path

import pytest
from certify_cases import ROOT_TWO

from certntipm import BatchResult, InputError, batch, solve, verify
from certntipm.report.batch_result import BatchRow

ROOT_HALF = ROOT_TWO.replace("2 2 2\n", "2 2 8\n")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, text in {"a": ROOT_TWO, "b": ROOT_HALF}.items():
        Path(folder).mkdir()
        Path(folder, "p.dat-s").write_text(text)
    return ["a/p.dat-s", "b/p.dat-s"]


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_bad_files_and_equal_names_lose_nothing(command, files):
    Path("bad").write_text(ROOT_TWO + "1 1 1 1 nan\n")
    Path("p.dat-s.gz").write_bytes(gzip.compress(ROOT_TWO.encode()))
    names = ["bad", *files, "missing", "p.dat-s.gz", files[0]]
    status, out, _ = command("batch", *names, "--out-dir", "out/deep", "--jobs", 2, "--json")
    rows = out["results"]
    assert (status, out["proved"], [row["file"] for row in rows]) == (2, False, names)
    assert "line 10" in rows[0]["reason"] and rows[3]["status"] == "bad_input"
    for row, square in ((rows[1], 2), (rows[2], 0.5), (rows[4], 2), (rows[5], 2)):
        assert Fraction(row["lower"]) ** 2 < square < Fraction(row["upper"]) ** 2
        assert verify(row["file"], row["certificate"]).claim["digits"] >= 30
    summary = read_csv("out/deep/summary.csv")
    assert [row["status"] for row in summary] == [row["status"] for row in rows]
    assert summary[1]["lower"] == rows[1]["lower"]


def test_a_rerun_skips_only_what_is_done(command, files):
    def skipped(**options):
        return [row.skipped for row in batch(files, "out", jobs=1, **options)]

    first = batch(files, "out", jobs=1)
    assert first.proved and skipped() == [True, True]
    status, table, _ = command("batch", *files, "--out-dir", "out")
    assert (status, table.count("skipped"), table.splitlines()[-1]) == (0, 2, "2 optimal")
    assert skipped(digits=40) == [False, False]
    Path(first[0].certificate).write_text(Path(first[1].certificate).read_text())
    assert skipped() == [False, True] and verify(files[0], first[0].certificate)
    Path(files[0]).write_text(ROOT_TWO.replace("2 2 2\n", "2 2 3\n"))
    os.remove(first[1].certificate)
    assert skipped() == [False, False]
    for record, text in zip(Path("out/.done").iterdir(), ["[]", "{", "", "1", "{}"], strict=True):
        record.write_text(text)
    assert skipped() == [False, False]


def test_what_the_time_limit_stopped_is_not_done(files):
    assert not batch(files[0], "out", time_limit=0).proved
    (row,) = batch(files[0], "out")
    assert (row.status, row.skipped) == ("optimal", False)


def test_a_certificate_that_cannot_be_written_costs_one_row(files):
    first = batch(files, "out", jobs=1)
    os.remove(first[0].certificate)
    os.mkdir(first[0].certificate)
    blocked, other = batch(files, "out", jobs=1)
    assert not blocked.proved and "cannot write" in blocked.reason and other.proved


def test_bad_arguments_are_refused_before_any_work(files):
    with pytest.raises(InputError, match="cannot make the folder"):
        batch(files, files[0])
    for options in ({"digits": 0}, {"jobs": 0}, {"repeated": "x"}, {"scheduler": 8786}):
        with pytest.raises(InputError):
            batch(files, "out", **options)
    assert not list(Path().glob("out/*.json"))


def test_names_stay_text(tmp_path):
    names = ["=1+1", "+1", "-1.dat", "@SUM(A1).x", "007", "1e5", "TRUE", "\t=1", 'a,"b\n', "\udcff"]
    result = BatchResult(
        [BatchRow(name, reason=f"{name}: <b>", certificate=name) for name in names]
    )
    result.write_csv(tmp_path / "s.csv")
    rows = read_csv(tmp_path / "s.csv")
    assert [row["file"] for row in rows[:7]] == [f"./{name}" for name in names[:7]]
    assert all(row["file"][:2] == row["certificate"][:2] == "./" for row in rows)
    assert not any(cell.startswith(tuple("=+-@\t\r")) for row in rows for cell in row.values())
    assert len(repr(result).splitlines()) == len(names) + 2
    assert "<b>" not in result._repr_html_()


def test_a_pattern_is_expanded_unless_it_names_a_file(files):
    Path("[ab]").write_text("not a problem")
    rows = batch(["*/p.dat-s", "[ab]", "*.cbf"], "out", digits=5, jobs=1)
    assert [row.file for row in rows] == [*files, "[ab]", "*.cbf"]
    assert [row.status for row in rows] == ["optimal", "optimal", "bad_input", "bad_input"]


def test_the_time_limit_covers_the_reading(files):
    entries = "".join(f"1 1 {i} {i} 1\n" for i in range(1, 20_001))
    Path("long").write_text(f"1\n1\n-20000\n1\n{entries}")
    (row,) = batch("long", "out", time_limit=0)
    assert (row.status, row.proved, row.certificate) == ("unknown", False, None)
    assert "while reading" in row.reason and not list(Path("out").glob("**/*.json*"))


def test_warnings_reach_every_output_once_and_survive_a_rerun(command, files):
    Path("p").write_text(ROOT_TWO + "*INTEGERS\n*1\n")
    for skipped in (False, True):
        _, out, err = command("batch", "p", "--out-dir", "out", "--digits", 5, "--json")
        (row,) = out["results"]
        assert row["skipped"] == skipped and row["warnings"] == row["notes"] != []
        assert err.count("relaxation") == 1 and row["fragile"] is False
        assert "relaxation" in read_csv("out/summary.csv")[0]["warnings"]


def test_a_record_of_the_first_release_is_honoured(files):
    Path("p").write_text(content := ROOT_TWO + "*INTEGERS\n*1\n")
    name = f"p-{hashlib.sha256(f'30 False error{chr(10)}{content}'.encode()).hexdigest()[:16]}.json"
    Path("out/.done").mkdir(parents=True)
    claim = solve(files[0], output=f"out/{name}").to_json()
    row = {"file": "p"} | {key: claim[key] for key in ("status", "lower", "upper", "digits")}
    row |= {"exact": None, "reason": None, "proved": True, "notes": [], "seconds": 0.1}
    row |= {"certificate": None, "skipped": False}
    seal = hashlib.sha256(json.dumps(row).encode() + Path("out", name).read_bytes()).hexdigest()
    record = {"version": "0.1.0", "seal": seal, "row": row}
    Path(f"out/.done/{name}.record").write_text(json.dumps(record))
    for _ in range(2):
        (kept,) = batch("p", "out")
        assert kept.skipped and kept.lower == claim["lower"] and kept.fragile is None
        assert "relaxation" in kept.warnings[0]  # of which that release said nothing


def test_a_nearby_problem_never_looks_like_the_input(tmp_path):
    result = BatchResult([BatchRow("p", "optimal", "1", "1", 30, proved=True, distance="1e-15")])
    result.write_csv(tmp_path / "s.csv")
    (cells,) = read_csv(tmp_path / "s.csv")
    assert (cells["status"], cells["distance"]) == ("optimal (nearby problem)", "1e-15")
    assert repr(result).count("(nearby problem)") == 2 and "NOT the input" in result._repr_html_()


def test_each_data_option_has_its_own_certificate_and_keys(command, files):
    def row(*options):
        (found,) = command("batch", files[0], "--out-dir", "out", "--json", *options)[1]["results"]
        assert found["proved"] and not found["skipped"]
        return found

    closed, box = row("--closed-form"), row("--data-error", "1e-6")
    assert (closed["closed_form"], closed["data_error"]) == ("sqrt(2)", None)
    assert verify(files[0], box["certificate"]).data_error == Fraction(box["data_error"])
    assert Fraction(box["upper"]) - Fraction(box["lower"]) > Fraction(box["data_error"]) > 0
    assert command("batch", *files, "--out-dir", "out", "--rounded", "--data-error", "1e-6")[0] == 2
