"""Mutation testing of the trusted code. It exits with 1 if survivors.toml lacks a survivor.

The tests are collected once. Each mutant lives in a forked copy of this process, where it replaces
the code of one function or the constants of one module, and meets the tests that reach its line,
the likeliest killers first, until one fails or its time is up.
"""

import argparse
import gc
import json
import os
import signal
import sys
import time
import tomllib
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from types import FrameType, FunctionType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

from certntipm.checker.run.balls import greatest, least
from certntipm.model.interval import middle
from certntipm.model.numbers import decimal_above, decimal_below
from soundness import ROOT
from soundness.mutants import MODULE, Mutant, mutants

PACKAGE = ROOT / "certntipm"
_MODEL = ["numbers", "matrix", "operators", "gram", "table", "problem", "scaled"]
_MODEL += ["field", "interval", "formula"]
_RUN_TESTS = ["enclosures", "zeta", "logs", "large_blocks", "own_method"]
_RUN_TESTS += ["native_cones", "full_step_methods"]
_AUDIT_TESTS = ["counterexamples", "own_method", "centering_claims", "honest_verdicts"]
PARTS = {  # the files, and their tests
    "core": (
        ["checker/*.py", *(f"model/{name}.py" for name in _MODEL)],
        [
            "checker/test_*.py",
            "bootstrap/test_polynomial_rules.py",
            "model",
            "support/test_limits.py",
        ],
    ),
    "run": (
        ["checker/run/*.py"],
        ["checker/run", *(f"run/test_{name}.py" for name in _RUN_TESTS)],
    ),
    "audit": (
        ["checker/audit/*.py"],
        ["checker/audit", *(f"audit/test_{name}.py" for name in _AUDIT_TESTS)],
    ),
}
_KILLERS = ROOT / ".pytest_cache" / "killers.json"  # the test that last killed each mutant
_MEMORY_BYTES = 4 << 30

Run = Callable[[], bool]


class Campaign:
    """A pytest plugin that takes the place of its loop over the tests."""

    def __init__(self, found: list[Mutant], seconds: float) -> None:
        self.mutants, self.survivors, self._allowed = found, list[str](), seconds
        self.killers: dict[str, str] = json.loads(_KILLERS.read_text()) if _KILLERS.exists() else {}
        self._paths = {str(mutant.path) for mutant in found}
        self._reach: dict[tuple[str, int], set[pytest.Item]] = defaultdict(set)
        self._seconds: dict[pytest.Item, float] = {}
        self._slowest: dict[Path, float] = defaultdict(float)
        self._kills: Counter[tuple[object, pytest.Item]] = Counter()

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("the tests cannot be collected", 2)
        if (failed := _first_failure(session.items, self._traced)) is not None:
            pytest.exit(f"{session.items[failed].nodeid} fails without a mutant", 2)
        functions = {}
        for each in gc.get_objects():
            if type(each) is FunctionType and each.__code__.co_filename in self._paths:
                functions[each.__code__.co_filename, each.__code__.co_qualname] = each
                functions[each.__code__.co_filename, MODULE] = each
            elif type(each).__name__ == "_lru_cache_wrapper" and "certntipm" in each.__module__:
                each.cache_clear()  # or a mutant would be spared by the original's results
        gc.freeze()
        for mutant in self.mutants:
            if not self._is_killed(mutant, functions[str(mutant.path), mutant.function]):
                self.survivors.append(mutant.name)
                print("survives:", mutant.name, file=sys.stderr, flush=True)
        return True

    def _traced(self, test: pytest.Item, run: Run) -> bool:
        def trace(frame: FrameType, event: str, argument: Any) -> Any:
            if frame.f_code.co_filename not in self._paths:
                return None
            self._reach[frame.f_code.co_filename, frame.f_lineno].add(test)
            return trace

        start = time.process_time()
        sys.settrace(trace)
        try:
            return run()
        finally:
            sys.settrace(None)
            self._seconds[test] = time.process_time() - start
            self._slowest[test.path] = max(self._slowest[test.path], self._seconds[test])

    def _tests_for(self, mutant: Mutant) -> list[pytest.Item]:
        """By kills nearby for each second, with the cases of one test spread among the others."""
        tests = set().union(*(self._reach[str(mutant.path), line] for line in mutant.lines))
        cases: Counter[str] = Counter()
        ranks = {}
        for test in sorted(tests, key=self._seconds.__getitem__):
            cases[name := test.nodeid.partition("[")[0]] += 1
            kills = 10 * self._kills[mutant.function, test] + self._kills[mutant.path, test]
            promise = (kills + 1 / cases[name]) * (10 if mutant.path.stem in name else 1)
            last = self.killers.get(mutant.name) == test.nodeid
            ranks[test] = not last, (self._seconds[test] + 0.003) / promise
        return sorted(tests, key=ranks.__getitem__)

    def _is_killed(self, mutant: Mutant, function: FunctionType) -> bool:
        tests, (reader, writer) = self._tests_for(mutant), os.pipe()
        if (child := os.fork()) == 0:
            status = 1
            try:
                _apply(mutant, function)
                killer = _first_failure(tests, self._timed, self._allowed)
                os.write(writer, b"" if killer is None else str(killer).encode())
                status = 0
            finally:
                os._exit(status)
        os.close(writer)
        with os.fdopen(reader) as pipe:
            answer, status = pipe.read(), os.waitpid(child, 0)[1]
        if os.WIFEXITED(status) and status:
            pytest.exit(f"cannot apply {mutant.name}", 2)
        if answer:
            test = tests[int(answer)]
            self._kills.update([(mutant.function, test), (mutant.path, test)])
            self.killers[mutant.name] = test.nodeid
        elif status:
            print("hangs or crashes:", mutant.name, file=sys.stderr, flush=True)
        return bool(answer or status)

    def _timed(self, test: pytest.Item, run: Run) -> bool:
        """A hang kills the mutant, by a signal. Any test may have to set up its file's fixtures."""
        signal.setitimer(signal.ITIMER_PROF, 1 + 3 * self._slowest[test.path])
        return run()


def _apply(mutant: Mutant, function: FunctionType) -> None:
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    pytest.Function.repr_failure = lambda *_: ""  # type: ignore[method-assign]
    for helper in (least, greatest, middle, decimal_below, decimal_above):
        function.__globals__.setdefault(helper.__name__, helper)
    if mutant.function != MODULE:
        # A mutant that loses its `super()` must still fit the function's closure.
        function.__code__ = mutant.code().replace(co_freevars=function.__code__.co_freevars)
        return
    try:
        FunctionType(mutant.code(), function.__globals__)()
    except ArithmeticError:  # the module would not even load
        os.kill(os.getpid(), signal.SIGKILL)


def _first_failure(tests: list[pytest.Item], wrapper: Any, seconds: float = 1e9) -> int | None:
    end = time.process_time() + seconds
    for k, test in enumerate(tests):

        def run(test: pytest.Item = test, after: list[pytest.Item] = tests[k + 1 : k + 2]) -> bool:
            reports = runtestprotocol(test, log=False, nextitem=after[0] if after else None)
            return not any(report.failed for report in reports)

        if not wrapper(test, run):
            return k
        if time.process_time() > end:
            break
    return None


def _label(path: Path) -> str:
    return path.relative_to(PACKAGE).as_posix().removesuffix(".py")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m soundness.mutate", description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--only", type=argparse.FileType(), help="a file of names, one a line")
    parser.add_argument("--seconds", type=float, default=10, help="of tests, for each mutant")
    parser.add_argument("--listed", action="store_true", help="try the known survivors too")
    options = parser.parse_args()
    patterns, tests = PARTS[options.part]
    paths = [path for pattern in patterns for path in sorted(PACKAGE.glob(pattern))]
    found = [mutant for path in paths for mutant in mutants(path, _label(path))]
    if options.only:
        wanted = set(options.only.read().splitlines())
        found = [mutant for mutant in found if mutant.name in wanted]
    with open(ROOT / "soundness" / "survivors.toml", "rb") as stream:
        listed = {name for group in tomllib.load(stream)["group"] for name in group["mutants"]}
    listed &= {mutant.name for mutant in found}
    tried = [mutant for mutant in found if options.listed or mutant.name not in listed]
    os.environ["CERTNTIPM_SHARED"] = os.devnull  # tests on outside data are slow, and may be absent
    campaign = Campaign(tried, options.seconds)
    files = [str(path) for pattern in tests for path in sorted((ROOT / "tests").glob(pattern))]
    if pytest.main(
        ["-qq", "--tb=no", "--capture=no", "-pno:cacheprovider", "-pno:faulthandler", *files],
        [campaign],
    ):
        return 2
    _KILLERS.parent.mkdir(exist_ok=True)
    _KILLERS.write_text(json.dumps(campaign.killers))
    for name in sorted(listed.difference(campaign.survivors)) if options.listed else ():
        print("listed, but killed:", name)
    unexplained = [name for name in campaign.survivors if name not in listed]
    print(f"{len(found)} mutants, {len(listed)} listed, {len(unexplained)} unexplained survivors")
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())
