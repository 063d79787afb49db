import math
import os
import subprocess
import sys

import pytest
from parallel_tasks import square_or_die, standard_input, surroundings, wait_for_release

from certntipm import InputError, limits
from certntipm.interfaces.parallel import TaskFailure, run_tasks


def test_a_killed_process_loses_only_its_own_task():
    results = dict(run_tasks(square_or_die, [1, 0, 2, 3, 0, 4], jobs=2))
    killed = TaskFailure("its process was killed by signal 9")
    assert results == {0: 1, 1: killed, 2: 4, 3: 9, 4: killed, 5: 16}


def test_an_error_is_a_result():
    results = dict(run_tasks(math.sqrt, [-1, 4], jobs=1))
    assert "ValueError" in results[0].reason and results[1] == 2


def test_workers_have_one_blas_thread_and_the_callers_limits(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with limits(digits=77):
        assert list(run_tasks(surroundings, [None])) == [(0, ({1}, 77))]


def test_no_thread_of_a_worker_waits_on_standard_input():
    """On Windows that would hang the import of NumPy or SciPy."""
    assert list(run_tasks(standard_input, [None])) == [(0, True)]


def test_stopping_early_ends_the_workers(tmp_path):
    (done := tmp_path / "done").mkdir()
    (done / "release").touch()
    (stuck := tmp_path / "stuck").mkdir()
    results = run_tasks(wait_for_release, [stuck, done], jobs=2)
    assert next(results)[0] == 1
    results.close()
    for mark in tmp_path.glob("*/* *"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(mark.name.split()[0]), 0)


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from certntipm.interfaces.parallel import run_tasks\n"
        "print(sorted(run_tasks(abs, [-1, -2], jobs=2)))\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[(0, 1), (1, 2)]\n", "")


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2"])
def test_bad_jobs(jobs):
    with pytest.raises(InputError, match="jobs must be"):
        run_tasks(abs, [], jobs=jobs)
