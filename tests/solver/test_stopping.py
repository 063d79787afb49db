"""Time limits, interrupts and checkpoints."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from certntipm import InputError, Problem, solve, verify
from certntipm.methods.control.monitor import Monitor
from certntipm.support.clock import TimeUp

ROOT = Path(__file__).parents[2]
PENTAGON = ROOT / "examples" / "pentagon.dat-s"


@pytest.fixture
def ticks(monkeypatch):
    """Counts the search's ticks, and raises `error` at tick number `last`."""

    class Ticks:
        count, last, error = 0, None, TimeUp

    def tick(monitor, digits=None):
        Ticks.count += 1
        if Ticks.last is not None and Ticks.count >= Ticks.last:
            raise Ticks.error

    monkeypatch.setattr(Monitor, "tick", tick)
    return Ticks


def holds_root_five(result):
    return (result.lower <= 0 or result.lower**2 <= 5) and result.upper**2 >= 5


@pytest.mark.parametrize(
    ("error", "words"), [(TimeUp, "time limit"), (KeyboardInterrupt, "interr")]
)
def test_a_stop_at_any_moment_returns_true_bounds(ticks, error, words):
    solve(PENTAGON, 200)
    total, ticks.error, best = ticks.count, error, 0
    for last in range(1, total, 4):
        ticks.count, ticks.last = 0, last
        result = solve(PENTAGON, 200)
        assert result.status in ("unknown", "bounded")
        assert words in result.reason
        assert holds_root_five(result)
        assert verify(PENTAGON, result.certificate)
        best = max(best, result.digits or 0)
    assert best > 100


def test_a_time_limit_of_zero(command):
    status, answer, _ = command("solve", PENTAGON, "--time-limit", 0, "--json")
    assert (status, answer["status"]) == (1, "unknown")
    assert "time limit" in answer["reason"]


def test_a_solve_resumes_from_any_moment(ticks, tmp_path):
    solve(PENTAGON, 200)
    total = ticks.count
    for last in range(2, total, 5):
        checkpoint = tmp_path / f"{last}.json"
        ticks.count, ticks.last = 0, last
        solve(PENTAGON, 200, checkpoint=checkpoint)
        ticks.count, ticks.last = 0, None
        result = solve(PENTAGON, 200, checkpoint=checkpoint)
        assert result.status == "optimal"
        assert holds_root_five(result)
    assert ticks.count < total / 4


def test_a_checkpoint_goes_on_to_more_digits_and_back(ticks, tmp_path):
    checkpoint = tmp_path / "state.json.gz"
    solve(PENTAGON, 600, checkpoint=checkpoint)
    fresh, ticks.count = ticks.count, 0
    for digits in (700, 20):
        assert solve(PENTAGON, digits, checkpoint=checkpoint).digits >= digits
    assert ticks.count < fresh / 2


def test_a_checkpoint_survives_a_kill(tmp_path):
    checkpoint = tmp_path / "state.json"
    arguments = ["solve", PENTAGON, "--digits", "200000", "--checkpoint", checkpoint]
    with subprocess.Popen([sys.executable, "-m", "certntipm", *arguments], cwd=ROOT) as process:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert json.loads(checkpoint.read_text())["iterates"]
    assert solve(PENTAGON, 50, checkpoint=checkpoint).status == "optimal"


def test_a_foreign_file_is_neither_used_nor_replaced(tmp_path):
    checkpoint, notes = tmp_path / "state.json", tmp_path / "notes.txt"
    solve(Problem(np.eye(2), [np.eye(2)], [1]), checkpoint=checkpoint)
    notes.write_text("my notes")
    for path, cause in ((checkpoint, "another problem"), (notes, "not whole JSON")):
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            solve(PENTAGON, checkpoint=path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("field", ["G", "v", "y"])
def test_wrong_numbers_in_a_checkpoint_cost_only_time(tmp_path, field):
    checkpoint = tmp_path / "state.json"
    solve(PENTAGON, 100, checkpoint=checkpoint)
    data = json.loads(checkpoint.read_text())
    (iterate,) = data["iterates"].values()
    iterate[field][0] = "0 0 0 0 0 0" if field == "G" else "7"
    checkpoint.write_text(json.dumps(data))
    result = solve(PENTAGON, 120, checkpoint=checkpoint)
    assert result.status == "optimal"
    assert holds_root_five(result)


def test_the_stored_checkpoint_of_format_1_opens(ticks, tmp_path):
    checkpoint = shutil.copy(ROOT / "tests" / "samples" / "checkpoint-1.json", tmp_path)
    assert solve(PENTAGON, 110, checkpoint=checkpoint).status == "optimal"
    assert ticks.count < 20
