"""The README and the docs stay true."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_first_command_prints_what_is_shown(command, monkeypatch):
    line, shown = re.search(r"```console\n\$ (.*?)\n(.*?)```", README, re.DOTALL).groups()
    monkeypatch.chdir(ROOT)
    status, printed, _ = command(*line.split("bin/certntipm ")[1].split())
    assert (status, printed) == (0, shown)


def test_the_python_examples_run(capsys):
    names = {}
    for code in re.findall(r"```python\n(.*?)```", README, re.DOTALL):
        exec(code, names)
    assert "(x - 1)*(y - 1) >= 0" in capsys.readouterr().out
    assert names["result"].closed_form ** 2 == 5  # by Cauchy and Schwarz


@pytest.mark.filterwarnings("ignore::certntipm.InputWarning")
def test_the_tutorial_runs(monkeypatch, tmp_path):
    """Its own assertions hold the expected values."""
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    text, names = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    assert names["report"].claims["short-step"]["counterexample"]


def test_every_page_can_be_found():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in README] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!https:)([\w./-]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
