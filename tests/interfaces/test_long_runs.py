"""Threads, the clock and the report of progress."""

import gc
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import certntipm
from certntipm import InputError, certify, solve
from certntipm.methods.control.monitor import Monitor
from certntipm.support import threads
from certntipm.support.clock import TimeUp, check_clock, overtime, time_limited

EXAMPLES = Path(__file__).parents[2] / "examples"
PENTAGON = EXAMPLES / "pentagon.dat-s"


def blas_threads():
    """Other packages may have loaded a library that never has a second thread."""
    return max(library.num_threads for library in threads._libraries())


@pytest.mark.parametrize("error", [None, KeyboardInterrupt, RuntimeError])
def test_a_solve_takes_one_thread_and_gives_the_callers_back(monkeypatch, error):
    seen = set()

    def tick(monitor, digits=None):
        seen.add(blas_threads())
        if error:
            raise error

    monkeypatch.setattr(Monitor, "tick", tick)
    with threadpool_limits(2, "blas"):
        before = threadpool_info(), gc.get_threshold()
        try:
            solve(PENTAGON)
        except RuntimeError:
            assert error is RuntimeError
        assert seen == {1} and (threadpool_info(), gc.get_threshold()) == before


@pytest.mark.parametrize(("free", "callers", "lent"), [(1, 2, 1), (2, 2, 2), (8, 2, 2), (2, 1, 1)])
def test_only_idle_cores_are_lent_to_large_products(monkeypatch, free, callers, lent):
    monkeypatch.setattr(threads._budget, "free_cores", lambda: free)
    with threadpool_limits(callers, "blas"), threads.one_thread():
        with threads.idle_cores(1e12):
            assert blas_threads() == lent
        with threads.idle_cores(1e3):
            assert blas_threads() == 1


def test_overlapping_calls_are_limited_and_the_last_restores():
    first_in, second_in, first_out, seen = *(threading.Event() for _ in range(3)), []

    def second():
        first_in.wait(60)
        with threads.one_thread():
            second_in.set()
            first_out.wait(60)
            seen.append(blas_threads())

    for library in threads._libraries():
        threads._set(library, 2)
    try:
        (other := threading.Thread(target=second)).start()
        with threads.one_thread():
            first_in.set()
            second_in.wait(60)
        first_out.set()
        other.join()
        assert (seen, blas_threads()) == ([1], 2)
    finally:
        for library in threads._libraries():
            threads._set(library, 1)


def test_a_call_leaves_other_threads_free_to_set_their_own_limit():
    def own():
        with threadpool_limits(2, "blas"):
            return blas_threads()

    solve(PENTAGON, 5)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(own).result() == 2


def test_an_inner_limit_cannot_outlast_an_outer_one():
    with time_limited(0), time_limited(1000):
        time.sleep(0.02)
        with overtime():
            check_clock()
        with pytest.raises(TimeUp):
            check_clock()
    check_clock()


def test_the_time_limit_covers_the_reading(command, tmp_path):
    (path := tmp_path / "p.txt").write_text(certntipm.read_problem(PENTAGON).canonical_text)
    status, out, _ = command("solve", path, "--time-limit", 0, "-o", tmp_path / "c", "--json")
    assert (status, out["status"]) == (1, "unknown") and "reading" in out["reason"]
    assert not (tmp_path / "c").exists()
    result = certify(path, EXAMPLES / "pentagon.sol", time_limit=0)
    with pytest.raises(InputError, match="no certificate"):
        _ = result.certificate


def test_verbose_prints_each_iteration_off_a_terminal(command):
    _, out, err = command("solve", PENTAGON, "--verbose", "--json")
    lines = err.splitlines()
    assert out["status"] == "optimal" and len(lines) > 6 and "m = 6" in lines[0]
    assert all(re.match(r" *\d+\.\d\d s  \S", line) for line in lines)
    assert command("solve", PENTAGON)[2] == ""


def test_a_notebook_shows_the_bar_and_the_table(tmp_path, monkeypatch):
    from jupyter_client.manager import start_new_kernel

    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    code = (
        "import certntipm, certntipm.report.progress_bar as bar\n"
        "bar._DELAY_SECONDS = 0\n"
        f"certntipm.solve({str(PENTAGON)!r})"
    )
    manager, client = start_new_kernel(startup_timeout=120)
    messages = []
    try:
        client.execute_interactive(code, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    contents = [message["content"] for message in messages]
    assert re.search(r"solving +\d+%\|", "".join(content.get("text", "") for content in contents))
    assert any("2.23606797" in content.get("data", {}).get("text/html", "") for content in contents)
