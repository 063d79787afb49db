"""A kill, a full disk, an unwritable path, and other threads."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest
from paper_problems import FAST, mixed_problem

from certntipm import InputError, certify, run, solve, verify, write_sdpa
from certntipm.support.files import atomic_writer, require_writable
from certntipm.support.precision import ball_precision

PROBLEM = mixed_problem()
CALLS = {
    "solve": lambda **options: solve(PROBLEM, 40, **options),
    "certify": lambda **options: certify(PROBLEM, {"y": ["0.99"]}, digits=20, **options),
    "run": lambda **options: run(PROBLEM, zeta=10, eps=1, **FAST, **options),
    "mpmath": lambda **options: run(PROBLEM, zeta=2, eps=20, backend="mpmath", **options),
}
# No file may grow past 150 bytes. The write then fails, or, with SIG_DFL, ends the process at once.
CRAMPED = """
import resource, signal, sys
from certntipm.cli.main import main
signal.signal(signal.SIGXFSZ, getattr(signal, sys.argv[1]))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (150, 150))
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize("action", ["SIG_IGN", "SIG_DFL"], ids=["full disk", "kill"])
@pytest.mark.parametrize(
    "arguments",
    [["solve", "-o", "out"], ["solve", "-o", "out.gz"], ["run", "-o", "out.gz"]],
    ids=" ".join,
)
def test_an_old_output_outlives_a_write_that_stops(tmp_path, action, arguments):
    write_sdpa(PROBLEM, problem := tmp_path / "problem")
    (output := tmp_path / arguments[-1]).write_text("old")
    command = [sys.executable, "-B", "-c", CRAMPED, action, *arguments, problem]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    left = list(tmp_path.glob("*.partial"))
    assert output.read_text() == "old" and "Traceback" not in done.stderr
    if action == "SIG_DFL":
        assert done.returncode == -signal.SIGXFSZ and len(left) == 1
        assert not verify(problem, left[0])
    else:
        assert (done.returncode, left) == (2, []) and "cannot write out" in done.stderr


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_no_part_of_a_certificate_verifies(tmp_path, suffix):
    solve(PROBLEM, 5, output=(path := tmp_path / f"proof{suffix}"))
    whole = path.read_bytes().removesuffix(b"\n")
    assert verify(PROBLEM, path)
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        assert not verify(PROBLEM, path)


@pytest.mark.parametrize("name", ["solve", "certify", "run"])
def test_an_unwritable_output_is_reported_before_the_work(tmp_path, monkeypatch, name):
    needed = "progress_bar" if name == "run" else "LimitedSearch"  # by the work
    monkeypatch.setattr(f"certntipm.interfaces.{name}.{needed}", None)
    with pytest.raises(InputError, match="cannot write"):
        CALLS[name](output=tmp_path / "absent" / "out")


@pytest.mark.parametrize("path", [7, None, b"file", "a\0b", ["file"]], ids=repr)
def test_what_is_no_path_is_refused(path):
    for action in (require_writable, lambda path: verify(PROBLEM, path)):
        with pytest.raises(InputError, match=r"expected|and then the certificate"):
            action(path)


def test_a_replaced_file_keeps_its_mode_whatever_its_name(tmp_path):
    (path := tmp_path / ("ζ" * 125)).touch(0o600)
    with atomic_writer(path) as stream:
        stream.write("new")
    assert path.read_text() == "new" and os.stat(path).st_mode & 0o777 == 0o600


@pytest.fixture(scope="module")
def alone():
    return {name: call().to_json() for name, call in CALLS.items()}


def test_the_callers_settings_change_nothing_and_are_kept(alone):
    with mpmath.workprec(7), flint.ctx.workprec(5), np.errstate(all="raise"):
        assert {name: call().to_json() for name, call in CALLS.items()} == alone
        assert (mpmath.mp.prec, flint.ctx.prec) == (7, 5)


def test_calls_from_several_threads(alone):
    before, interval = (mpmath.mp.prec, flint.ctx.prec), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(8) as pool:
            found = list(pool.map(lambda name: CALLS[name]().to_json(), [*CALLS] * 2))
    finally:
        sys.setswitchinterval(interval)
    assert found == [*alone.values()] * 2 and (mpmath.mp.prec, flint.ctx.prec) == before


def test_a_thread_waits_for_its_turn_at_the_precision():
    seen = []

    def intrude():
        with ball_precision(9):
            seen.append(flint.ctx.prec)

    with ball_precision(500):
        (other := threading.Thread(target=intrude)).start()
        other.join(0.05)
        assert (flint.ctx.prec, seen) == (500, [])
    other.join()
    assert seen == [9]
