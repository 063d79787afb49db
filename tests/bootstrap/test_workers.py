"""One program on a real Dask scheduler with separate worker processes, all on loopback."""

import copy
import json
import signal
import subprocess
import sys
from fractions import Fraction

import pytest
from clusters import started, wait_until
from polynomial_programs import as_json, as_xml, in_pieces, minimum_of, written
from second_checker import verdicts

import certntipm
from certntipm import InputError, InputWarning, Problem
from certntipm.interfaces import limited

distributed = pytest.importorskip("distributed")
OPTIMUM = -Fraction(1, 2**7)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The tests that end its processes come last."""
    with started(tmp_path_factory, 3) as running:
        yield running


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return written(tmp_path_factory.mktemp("client"), *in_pieces(8, 3, figures=500))


@pytest.fixture(scope="module")
def shared_result(cluster, program):
    return certntipm.solve(program, scheduler=cluster[0], checkpoint=program.parent / "saved.json")


def assert_optimal(result):
    assert result.proved
    assert result.lower <= OPTIMUM <= result.upper


def test_three_workers_prove_what_one_process_does(shared_result, program):
    assert_optimal(shared_result)
    alone, shown = certntipm.solve(program), shared_result.to_json()
    assert verdicts(program, shared_result.certificate) == (True, True)
    assert not {"matrices", "A"} & vars(shared_result.problem).keys()
    for ours, theirs in zip(shown["zeros"], alone.zeros, strict=True):
        assert [float(z["x"]) for z in ours] == pytest.approx([float(z["x"]) for z in theirs])
    assert len(shared_result.S) == len(alone.S)  # which reads the file after all


def test_the_workers_verify_and_each_can_refuse(cluster, program, shared_result):
    def valid(certificate):
        return certntipm.verify(program, certificate, scheduler=cluster[0]).valid

    certificate = shared_result.certificate
    assert valid(certificate)
    for block in (0, 2, 4):  # of the first three matrices, which go to different workers
        forged = copy.deepcopy(certificate)
        forged["witness"]["primal_point"]["X"][block]["denominator"] += "0"
        assert not valid(forged)
    forged = copy.deepcopy(certificate)
    forged["witness"]["dual_point"]["y"][20] = "0"
    assert not valid(forged)
    forged = copy.deepcopy(certificate)
    del forged["witness"]["primal_point"]["X"][-1]
    assert not valid(forged)
    assert not valid(certificate | {"problem": "sha256:0"})


def test_checkpoints_do_not_depend_on_the_workers(cluster, program, shared_result, capsys):
    saved = program.parent / "saved.json"
    for options in ({"checkpoint": saved}, {"start": saved, "scheduler": cluster[0], "jobs": 2}):
        assert_optimal(certntipm.solve(program, 35, verbose=True, **options))
        assert "iteration 14:" not in capsys.readouterr().err


@pytest.mark.parametrize(("bound", "status"), [(100, "optimal"), (200, "primal_infeasible")])
def test_feasibility_with_more_workers_than_matrices(bound, status, cluster, tmp_path):
    matrices, _, _ = in_pieces(8, 1, Fraction(1, bound))
    (tmp_path / "a.xml").write_text(as_xml(matrices[:1], [0] * 9))
    (tmp_path / "b.json").write_text(as_json(matrices[1:]))
    (path := tmp_path / "all.nsv").write_text("a.xml\0b.json\0")
    result = certntipm.solve(path, scheduler=cluster[0])
    assert result.status == status
    assert verdicts(path, result.certificate) == (True, True)


def test_what_cannot_be_shared_is_done_alone_with_a_warning(cluster, tmp_path):
    with pytest.warns(InputWarning, match="only a polynomial matrix program"):
        assert certntipm.solve(Problem([[2]], [[[1]]], [3]), scheduler=cluster[0]).lower <= 6
    on_face = written(tmp_path, [[[[[0, 1], [0, -1]]]], minimum_of([3])], [0, 1])
    with pytest.warns(InputWarning, match="face is not shared"):
        result = certntipm.solve(on_face, scheduler=cluster[0])
    assert result.lower <= 1 <= result.upper
    assert certntipm.verify(on_face, result, scheduler=cluster[0]).valid
    path = written(tmp_path, [minimum_of([3, -2, 1])], [0, 1], name="box.json")
    with pytest.warns(InputWarning, match="uncertain or rounded data"):
        boxed = certntipm.solve(path, data_error=1e-6, scheduler=cluster[0])
    assert certntipm.verify(path, boxed, scheduler=cluster[0]).valid


def test_a_worker_names_the_place_of_bad_input(cluster, tmp_path):
    path = written(tmp_path, [minimum_of([1]), minimum_of(["one"])], [0, 1])
    with pytest.raises(InputError, match=r"program.json, matrix 2.*'one'"):
        certntipm.solve(path, scheduler=cluster[0])
    with pytest.raises(InputError, match="jobs must be"):
        certntipm.solve(path, jobs=0)


def test_the_time_limit_frees_the_workers(cluster, program):
    result = certntipm.solve(program, 100_000, scheduler=cluster[0], time_limit=2)
    assert result.stop == "time"
    with distributed.Client(cluster[0], set_as_default=False) as client:
        wait_until(
            lambda: not any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values())
        )


@pytest.mark.skipif(sys.platform == "win32", reason="it needs signals")
def test_ctrl_c_with_local_workers_keeps_the_bounds(program, tmp_path):
    flags = ["--jobs", "2", "--digits", "100000", "--verbose", "--json", "-o", tmp_path / "c.json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-m", "certntipm", "solve", program, *flags], **pipes
    ) as run:
        assert any("polish" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        out = json.loads(run.communicate(timeout=60)[0])
    assert out["stop"] == "interrupted"
    assert certntipm.verify(program, tmp_path / "c.json").valid


@pytest.mark.parametrize(("victim", "sign"), [(2, "to 2 worker(s)"), (0, "does the work alone")])
def test_a_lost_worker_or_scheduler_costs_only_time(
    victim, sign, cluster, program, monkeypatch, recwarn
):
    lines = []

    def say(line):
        if line.startswith("iteration 9:") and cluster[1][victim].poll() is None:
            cluster[1][victim].kill()
        lines.append(line)

    monkeypatch.setattr(limited, "verbose_lines", lambda: say)
    result = certntipm.solve(program, 8, scheduler=cluster[0], verbose=True)
    assert_optimal(result)
    assert any(sign in line for line in [*lines, *(str(w.message) for w in recwarn)])
    assert certntipm.verify(program, result).valid
