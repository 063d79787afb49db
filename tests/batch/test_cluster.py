"""A real Dask scheduler and two workers on loopback, each in a folder of its own."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest
from certify_cases import ROOT_TWO
from clusters import started, wait_until
from parallel_tasks import square_or_die, wait_for_release
from polynomial_programs import as_json, minimum_of

from certntipm import InputError, batch, verify
from certntipm.interfaces.parallel import TaskFailure, run_tasks

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory, 2) as (address, processes):
        yield address, processes[1:]


def test_batch_needs_no_shared_folder(cluster, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers cannot resolve these relative names
    Path("good").write_text(ROOT_TWO)
    Path("bad").write_text("2\n")
    arguments = ["batch", "good", "bad", "--out-dir", "out", "--scheduler", cluster[0], "--json"]
    for skipped in (False, True):
        status, out, _ = command(*arguments)
        good, bad = out["results"]
        assert (status, bad["status"], good["skipped"]) == (2, "bad_input", skipped)
        assert verify("good", good["certificate"]).claim["status"] == "optimal"


def test_a_list_of_files_travels_with_its_members(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.nsv").write_text("head.json\0part.json\0")
    Path("head.json").write_text(as_json([], [0, 1], [1, 0]))
    for least in (3, 4):  # of x² − 2x + 1 + least; a changed member is solved again
        Path("part.json").write_text(as_json([minimum_of([1 + least, -2, 1])]))
        (row,) = batch("p.nsv", "out", digits=10, scheduler=cluster[0])
        assert Fraction(row.lower) <= least <= Fraction(row.upper) and not row.skipped
        assert verify("p.nsv", row.certificate).claim["status"] == "optimal"


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def test_ctrl_c_ends_the_tasks_on_the_workers(cluster, tmp_path):
    script = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from certntipm.interfaces.parallel import run_tasks\n"
        "from parallel_tasks import wait_for_release\n"
        "list(run_tasks(wait_for_release, [sys.argv[1]] * 5, scheduler=sys.argv[2]))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", script, tmp_path, cluster[0]]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as caller:
        try:
            wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
            caller.send_signal(signal.SIGINT)
            caller.wait(60)
            children = [int(mark.name.split()[0]) for mark in tmp_path.iterdir()]
            wait_until(lambda: not any(map(is_running, children)))
            assert dict(run_tasks(abs, [-1, -2], scheduler=cluster[0])) == {0: 1, 1: 2}
        finally:
            (tmp_path / "release").touch()


def test_a_task_that_crashes_harms_no_other(cluster):
    with distributed.Client(cluster[0], set_as_default=False) as client:
        results = dict(run_tasks(square_or_die, [2, 0, 3], scheduler=client, jobs=2))
        assert results == {0: 4, 1: TaskFailure("its process was killed by signal 9"), 2: 9}
        assert client.status == "running"


def test_the_tasks_of_a_killed_worker_run_on_the_other(cluster, tmp_path):
    address, (victim, survivor) = cluster
    with ThreadPoolExecutor(1) as thread:
        results = thread.submit(
            dict, run_tasks(wait_for_release, [tmp_path] * 6, scheduler=address)
        )
        try:
            wait_until(lambda: list(tmp_path.glob(f"* {victim.pid}")))
            victim.kill()
            victim.wait()
        finally:
            (tmp_path / "release").touch()
        assert results.result(120) == dict.fromkeys(range(6), survivor.pid)


def test_tasks_that_were_not_yet_sent_fail_when_the_scheduler_is_lost(tmp_path_factory, tmp_path):
    import dask

    with (
        started(tmp_path_factory, 1) as (address, (scheduler, worker)),
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        ThreadPoolExecutor(1) as thread,
    ):
        tasks = run_tasks(wait_for_release, [tmp_path] * 3, jobs=1, scheduler=address)
        results = thread.submit(dict, tasks)
        try:
            wait_until(lambda: list(tmp_path.glob(f"* {worker.pid}")))
            scheduler.kill()
            assert [type(reply) for reply in results.result(120).values()] == [TaskFailure] * 3
        finally:
            (tmp_path / "release").touch()


def test_a_scheduler_that_does_not_answer():
    import dask

    with socket.socket() as mute, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        mute.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            list(run_tasks(abs, [1], scheduler=f"tcp://127.0.0.1:{mute.getsockname()[1]}"))
