"""The limits hold whatever the search does. The stand-ins here never end unless they are ended."""

import os
import signal
import sys
import threading
import time
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpz

import certntipm
from certntipm import InputError, Problem, certify, solve, verify
from certntipm.methods.control import tuning
from certntipm.methods.goals import dispatch
from certntipm.methods.ipm.system import System
from certntipm.support import clock, supervisor
from certntipm.support.clock import TimeUp, time_limited
from certntipm.support.supervisor import supervised

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a supervisor")
PROBLEM = Problem([[2, 1], [1, 2]], [np.eye(2)], [1])  # the least eigenvalue is 1


def endless_in_flint(*_):
    (fmpz(2**521 - 1) * (2**607 - 1)).factor()


def endless_in_python(*_):
    while True:
        pass


def test_messages_results_warnings_and_errors_come_back():
    def work(send):
        send("first")
        warnings.warn("careful", UserWarning, stacklevel=1)
        return os.getpid(), PROBLEM

    def refuse(_):
        raise InputError("line 3")

    heard = []
    with pytest.warns(UserWarning, match="careful"):
        pid, problem = supervised(work, heard.append, [PROBLEM])
    assert heard == ["first"] and pid != os.getpid() and problem is PROBLEM
    with pytest.raises(InputError, match="line 3"):
        supervised(refuse, heard.append)


def test_an_object_that_is_kept_travels_once():
    def work(send):
        own = Fraction(1, 3)
        send(own, [own])
        return own

    heard = []
    assert supervised(work, heard.append) is heard[0]


def test_python_is_stopped_with_no_check_of_the_clock():
    def work(_):
        try:
            endless_in_python()
        except TimeUp:
            return "cleared up"

    with time_limited(0.05):
        assert supervised(work, print) == "cleared up"


def test_a_child_that_crashes_is_an_error_and_no_limit():
    with pytest.raises(RuntimeError, match="ended with status"):
        supervised(lambda _: os.kill(os.getpid(), signal.SIGSEGV), print)


@pytest.fixture
def short_grace(monkeypatch):
    for module in (clock, supervisor):
        monkeypatch.setattr(module, "GRACE_SECONDS", 0.2)


def assert_only_the_lower_bound(result, stop):
    assert (result.status, result.stop) == ("bounded", stop)
    assert 0.99 < result.lower <= 1 and verify(result.problem, result.certificate)


@pytest.mark.usefixtures("short_grace")
def test_the_time_limit_ends_a_call_into_flint_and_keeps_the_bounds(monkeypatch):
    monkeypatch.setattr(System, "primal_point", endless_in_flint)
    assert_only_the_lower_bound(solve(PROBLEM, time_limit=3), "time")


@pytest.mark.usefixtures("short_grace")
@pytest.mark.parametrize("endless", [endless_in_flint, endless_in_python])
def test_ctrl_c_ends_any_call_and_keeps_the_bounds(monkeypatch, endless):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread hears Ctrl-C")

    def interrupted(*_):
        os.kill(os.getppid(), signal.SIGINT)
        endless()

    monkeypatch.setattr(tuning, "QUICK_COST", 0)
    monkeypatch.setattr(System, "primal_point", interrupted)
    assert_only_the_lower_bound(solve(PROBLEM), "interrupted")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    "greedy",
    [lambda *_: np.ones(10**8), lambda *_: fmpz(1) << 10**10],
    ids=["NumPy raises", "FLINT aborts"],
)
def test_running_out_of_memory_keeps_the_bounds(monkeypatch, greedy):
    monkeypatch.setenv("CERTNTIPM_MAX_MEMORY", str(10**8))
    monkeypatch.setattr(System, "primal_point", greedy)
    assert_only_the_lower_bound(solve(PROBLEM), "memory")


@pytest.mark.usefixtures("short_grace")
def test_the_limit_covers_the_conversion_of_a_model(monkeypatch, tmp_path):
    monkeypatch.setattr(certntipm.Model, "to_problem", endless_in_flint)
    result = solve(certntipm.Model(), time_limit=0.1, output=tmp_path / "proof.json")
    assert (result.status, result.stop) == ("unknown", "time") and "reading" in result.reason
    assert not (tmp_path / "proof.json").exists()


def test_a_model_that_was_converted_in_the_child_keeps_its_names():
    model, x = certntipm.Model(), sympy.Symbol("x")
    t = model.variable("t")
    proof = model.require_nonnegative(x**2 - 2 * x - t, [x])
    model.maximize(t)
    result = solve(model, exact=True, time_limit=1000)
    assert result.value(t) == -1 and "(x - 1)**2" in str(result.squares(proof)).replace(
        "1 - x", "x - 1"
    )


@pytest.mark.usefixtures("short_grace")
def test_certify_keeps_the_repaired_bound_when_it_is_killed(monkeypatch):
    monkeypatch.setattr(System, "start", endless_in_flint)
    assert_only_the_lower_bound(certify(PROBLEM, {"y": [0.999]}, digits=9, time_limit=3), "time")


@pytest.mark.usefixtures("short_grace")
def test_a_killed_search_does_not_call_rounded_data_sound(monkeypatch):
    monkeypatch.setattr(dispatch, "improve_significantly", endless_in_flint)
    with pytest.warns(certntipm.InputWarning, match="cut short"):
        result = solve(Problem([[0.1, 0.3], [0.3, 0.7]], [np.eye(2)], [1]), time_limit=2)
    assert (result.stop, result.fragile) == ("time", None)


@pytest.mark.usefixtures("short_grace")
@pytest.mark.parametrize("endless", [endless_in_flint, endless_in_python])
def test_cvxpy_gets_the_proved_point_if_the_search_for_a_better_one_is_ended(monkeypatch, endless):
    cvxpy = pytest.importorskip("cvxpy")
    monkeypatch.setattr("certntipm.methods.goals.doubles.moderate.Moderation.moderate", endless)
    X = cvxpy.Variable((2, 2), PSD=True)
    problem = cvxpy.Problem(cvxpy.Minimize(X[0, 1]), [cvxpy.trace(X) == 2])
    problem.solve(solver=certntipm.CvxpySolver(), time_limit=3)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(-1))


def test_the_timer_raises_no_floating_point_flag():
    """Its handler can run inside a long division in NumPy's loop, which then reads the flags."""

    def work(send):
        numbers, began = np.array([7**30_000] * 20, dtype=object), time.monotonic()
        with np.errstate(all="raise"):
            while time.monotonic() < began + 0.3:
                quotients = numbers // 7**15_000
        return quotients[0] == 7**15_000

    assert supervised(work, print)
