"""What differs on Windows and macOS, as far as Linux can show it."""

import io
import os
import sys
from pathlib import Path

import pytest
from certify_cases import ROOT_TWO

from certntipm import BatchResult, InputError, solve, verify
from certntipm.cli.main import COMMANDS, main
from certntipm.report.batch_result import BatchRow
from certntipm.support.console import spelled
from certntipm.support.files import require_distinct


def test_symbols_are_spelled_only_where_the_encoding_lacks_them():
    text = "‖Δ‖² ≤ ζ·10⁻¹², bᵀy − A₁•X… é \udcff"
    assert spelled(text, "ascii") == r"||Delta||^2 <= zeta*10^-12, b^Ty - A_1.X... \xe9 \udcff"
    assert spelled("δ ≥ 2·x… é", "cp1252") == "delta >= 2·x… é"
    assert spelled(text[:-2], "utf-8") == text[:-2]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_printing_on_a_narrow_console(encoding, tmp_path, monkeypatch):
    def printed(action):
        console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", console)
        action()
        return console.buffer.getvalue().decode(encoding)

    (path := tmp_path / "p").write_text(ROOT_TWO)
    forged = solve(path, 3).certificate | {"witness": {"dual_ray": {"steps": [], "y": ["0", "0"]}}}
    assert "b^Ty" in printed(lambda: print(verify(path, forged)))
    assert "X >= 0" in printed(lambda: print(BatchResult([BatchRow("p", reason="X ⪰ 0")])))
    for name in COMMANDS:
        with pytest.raises(SystemExit):
            main([name, "--help"])
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert text.count("usage") == len(COMMANDS) and "\\u" not in text


def test_a_second_name_of_the_input_is_no_output(tmp_path):
    """A hard link is what another case of the name is on a case-blind disk."""
    (tmp_path / "P.dat-s").write_text(ROOT_TWO)
    os.link(tmp_path / "P.dat-s", tmp_path / "p.dat-s")
    with pytest.raises(InputError, match="also uses that file"):
        solve(tmp_path / "P.dat-s", output=tmp_path / "p.dat-s")


def test_new_outputs_that_differ_in_case_clash_only_on_a_case_blind_disk(tmp_path, monkeypatch):
    require_distinct(tmp_path / "a.json", tmp_path / "A.json")
    assert not list(tmp_path.iterdir())

    def exists(path):
        return Path(path).name.lower() in map(str.lower, os.listdir(Path(path).parent))

    monkeypatch.setattr(os.path, "exists", exists)
    require_distinct(tmp_path / "a.json", tmp_path / "B.json")
    with pytest.raises(InputError, match="also uses that file"):
        require_distinct(tmp_path / "a.json", tmp_path / "A.json")
