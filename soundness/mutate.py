"""Mutation testing of the trusted code. It exits with 1 if survivors.toml lacks a survivor.

The tests are collected once. Each mutant lives in a forked copy of this process, where it replaces
the code of one function, and meets the quick tests that reach its line.
"""

import argparse
import gc
import os
import signal
import sys
import time
import tomllib
from collections import Counter, defaultdict
from collections.abc import Callable
from types import FrameType, FunctionType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

from certntipm.checker.run.balls import greatest, least
from certntipm.model.numbers import decimal_above, decimal_below
from soundness import ROOT
from soundness.mutants import Mutant, mutants

PACKAGE = ROOT / "certntipm"
_MODEL = [f"model/{name}.py" for name in ("numbers", "matrix", "operators", "gram", "problem")]
PARTS = {  # the files, and their tests
    "core": (["checker/*.py", *_MODEL], ["checker", "model", "support/test_limits.py"]),
    "run": (
        ["checker/run/*.py"],
        ["checker/run", "run/test_enclosures.py", "run/test_zeta.py", "run/test_logs.py"],
    ),
    "audit": (["checker/audit/*.py"], ["checker/audit", "audit/test_counterexamples.py"]),
}
_QUICK_SECONDS = 0.6
_HANG_SECONDS = 3  # of CPU, in one test


class Campaign:
    """A pytest plugin that takes the place of its loop over the tests."""

    def __init__(self, found: list[Mutant]) -> None:
        self.mutants, self.survivors = found, list[str]()
        self._paths = {str(mutant.path) for mutant in found}
        self._reach: dict[tuple[str, int], set[pytest.Item]] = defaultdict(set)
        self._seconds: dict[pytest.Item, float] = {}
        self._kills: Counter[tuple[str, pytest.Item]] = Counter()

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed or _first_failure(session.items, self._traced) is not None:
            pytest.exit("the tests fail without a mutant", 2)
        functions = {
            (each.__code__.co_filename, each.__code__.co_qualname): each
            for each in gc.get_objects()
            if type(each) is FunctionType
        }
        gc.freeze()
        for mutant in self.mutants:
            if not self._is_killed(mutant, functions[str(mutant.path), mutant.function]):
                self.survivors.append(mutant.name)
        return True

    def _traced(self, test: pytest.Item, run: Callable[[], bool]) -> bool:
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

    def _tests_for(self, mutant: Mutant) -> list[pytest.Item]:
        """The likeliest killers first; then file by file, since a file's tests share fixtures."""
        tests = set().union(*(self._reach[str(mutant.path), line] for line in mutant.lines))
        quick = [test for test in tests if self._seconds[test] < _QUICK_SECONDS] or tests

        def rank(test: pytest.Item) -> tuple[Any, ...]:
            return -self._kills[mutant.function, test], test.path, self._seconds[test]

        return sorted(quick, key=rank)

    def _is_killed(self, mutant: Mutant, function: FunctionType) -> bool:
        tests, (reader, writer) = self._tests_for(mutant), os.pipe()
        if (child := os.fork()) == 0:
            status = 1
            try:
                for helper in (least, greatest, decimal_below, decimal_above):
                    function.__globals__.setdefault(helper.__name__, helper)
                function.__code__ = mutant.code()
                pytest.Function.repr_failure = lambda *_: ""  # type: ignore[method-assign]
                killer = _first_failure(tests, _timed)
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
            self._kills[mutant.function, tests[int(answer)]] += 1
        return bool(answer or status)


def _timed(test: pytest.Item, run: Callable[[], bool]) -> bool:
    signal.setitimer(signal.ITIMER_PROF, _HANG_SECONDS)  # its signal ends the process
    return run()


def _first_failure(tests: list[pytest.Item], wrapper: Any) -> int | None:
    for k, test in enumerate(tests):

        def run(test: pytest.Item = test, after: list[pytest.Item] = tests[k + 1 : k + 2]) -> bool:
            reports = runtestprotocol(test, log=False, nextitem=after[0] if after else None)
            return not any(report.failed for report in reports)

        if not wrapper(test, run):
            return k
    return None


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m soundness.mutate", description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--only", type=argparse.FileType(), help="a file of names, one a line")
    options = parser.parse_args()
    patterns, tests = PARTS[options.part]
    paths = [path for pattern in patterns for path in sorted(PACKAGE.glob(pattern))]
    found = [
        mutant
        for path in paths
        for mutant in mutants(path, path.relative_to(PACKAGE).as_posix().removesuffix(".py"))
    ]
    if options.only:
        wanted = set(options.only.read().splitlines())
        found = [mutant for mutant in found if mutant.name in wanted]
    os.environ["CERTNTIPM_SHARED"] = os.devnull  # tests on outside data are slow, and may be absent
    campaign, quiet = Campaign(found), ["-qq", "--tb=no", "-p", "no:cacheprovider"]
    if pytest.main([*quiet, *(str(ROOT / "tests" / each) for each in tests)], [campaign]):
        return 2
    with open(ROOT / "soundness" / "survivors.toml", "rb") as stream:
        listed = {name for group in tomllib.load(stream)["group"] for name in group["mutants"]}
    unexplained = [name for name in campaign.survivors if name not in listed]
    print(*unexplained, sep="\n")
    for name in sorted(listed.intersection(m.name for m in found).difference(campaign.survivors)):
        print("listed, but killed:", name)
    print(
        f"{len(found)} mutants, {len(campaign.survivors)} survive, {len(unexplained)} unexplained"
    )
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())
