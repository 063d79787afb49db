"""`prove` and `minimize`: outside lists of statements, known minima, and seeded statements.

    python benchmarks/theorems.py lists | minima | chains | seeded [--count N] [--only PATTERN]

Each call is timed whole, with its check, and then both checkers read its certificate.
"""

import argparse
import gzip
import json
import os
import random
import re
import resource
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import Any

import sympy
from commands import ROOT, SHARED, markdown
from sympy import Eq, Rational

import certntipm

sys.path.insert(0, str(ROOT / "tests" / "helpers"))
from seeded_statements import statement, verdicts


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float, float]:
    """The result, its wall time, and its CPU time with that of the search's own process."""
    began, cpu = time.perf_counter(), sum(os.times()[:4])
    result = call(*arguments, **options)
    return result, time.perf_counter() - began, sum(os.times()[:4]) - cpu


def megabytes() -> int:
    """The peak of the largest search so far."""
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1000


def relation(text: str) -> Any:
    """SymPy's parser takes minutes over a long sum, but not over its terms."""
    if len(text) < 2000 or not (match := re.fullmatch(r"([^()]*) (>=?) 0", text)):
        return sympy.sympify(text)
    terms = map(sympy.sympify, match[1].replace(" - ", " + -").split(" + "))
    return sympy.Rel(sympy.Add(*terms), 0, match[2], evaluate=False)


def lists(options: argparse.Namespace) -> Iterator[list[Any]]:
    yield ["List", "Right", "Median (s)", "Median CPU (s)", "Slowest", "Its CPU (s)", "Peak (MB)"]
    for name in ("lean_sos.jsonl", "classics.jsonl", "validsdp.jsonl.gz"):
        with (gzip.open if name.endswith("gz") else open)(SHARED / "theorems" / name) as stream:
            items = [json.loads(line) for line in stream]
        rows = []
        for item in (item for item in items if re.search(options.only, item["name"])):
            goal = sympy.Or(*map(relation, item["one_of"]))
            where = list(map(relation, item["hypotheses"]))
            theorem, wall, cpu = timed(certntipm.prove, goal, where, time_limit=options.limit)
            is_right = theorem.status == ("proved" if item["true"] else "refuted")
            rows.append((wall, cpu, item["name"], is_right and bool(certntipm.verify(theorem))))
            print(f"{item['name']}: {theorem.status}, {cpu:.2f} s of CPU", file=sys.stderr)
        if rows:
            wall, cpu, slowest, _ = max(rows)
            medians = [f"{statistics.median(row[k] for row in rows):.2f}" for k in (0, 1)]
            right = f"{sum(row[3] for row in rows)} of {len(rows)}"
            yield [name, right, *medians, f"{slowest}, {wall:.1f} s", f"{cpu:.1f}", megabytes()]


def small_minima() -> Iterator[tuple[str, Callable[[], Any], list[Any]]]:
    x, y = sympy.symbols("x y")
    camel = 4 * x**2 - Rational(21, 10) * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
    yield "Six-hump camel", lambda: camel, []
    targets = enumerate([Rational(3, 2), Rational(9, 4), Rational(21, 8)], start=1)
    yield "Beale", lambda: sum((k - x + x * y**n) ** 2 for n, k in targets), []
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    last = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    yield "Goldstein-Price", lambda: first * last, []
    yield "x where a circle meets y = x³", lambda: x, [Eq(x**2 + y**2, 1), Eq(y, x**3)]
    v, generator = sympy.symbols("v:12"), random.Random(1)
    dense = sum(generator.randint(-9, 9) * s * t for s, t in product(v, v))
    yield "A dense 0/1 quadratic in 12 variables", lambda: dense, [Eq(s**2, s) for s in v]


def rosenbrock(n: int) -> Any:
    x = sympy.symbols(f"x:{n}")
    return sympy.Add(*(100 * (t - s**2) ** 2 + (1 - s) ** 2 for s, t in pairwise(x)))


def broyden(n: int) -> Any:
    x = (0, *sympy.symbols(f"x:{n}"), 0)
    rows = ((3 - 2 * x[k]) * x[k] - x[k - 1] - 2 * x[k + 1] + 1 for k in range(1, n + 1))
    return sympy.Add(*(row**2 for row in rows))


def chained() -> Iterator[tuple[str, Callable[[], Any], list[Any]]]:
    for name, build in (("Chained Rosenbrock", rosenbrock), ("Broyden tridiagonal", broyden)):
        yield f"{name}, 1,000 variables", lambda build=build: build(1000), []
        yield f"{name}, 1,000, multiplied out", lambda build=build: build(1000).expand(), []


def built_and_minimised(build: Callable[[], Any], where: list[Any], limit: float) -> Any:
    return certntipm.minimize(build(), where, time_limit=limit)


def optima(problems: Any, options: argparse.Namespace) -> Iterator[list[Any]]:
    yield ["Minimum", "Status", "Digits", "Points", "Time (s)", "CPU (s)", "Checkers accept"]
    for name, build, where in (row for row in problems if re.search(options.only, row[0])):
        best, wall, cpu = timed(built_and_minimised, build, where, options.limit)
        digits, accepted = (
            "exact" if best.exact is not None else best.digits,
            verdicts(best.certificate),
        )
        yield [
            name,
            best.status,
            digits,
            len(best.points),
            f"{wall:.1f}",
            f"{cpu:.1f}",
            all(accepted),
        ]


def seeded(options: argparse.Namespace) -> Iterator[list[Any]]:
    counts: Counter[tuple[bool, str]] = Counter()
    for seed in range(options.first, options.first + options.count):
        goal, where, is_true = statement(seed)
        theorem = certntipm.prove(goal, where, time_limit=min(options.limit, 3))
        is_wrong = theorem.status == ("refuted" if is_true else "proved")
        if is_wrong or verdicts(theorem.certificate) != (True, True) or theorem.stop == "refused":
            raise SystemExit(f"seed {seed} has a wrong verdict or a bad certificate:\n{theorem}")
        counts[is_true, theorem.status] += 1
    yield ["Statements", "Proved", "Refuted", "Unknown"]
    for is_true in (True, False):
        yield [is_true, *(counts[is_true, s] for s in ("proved", "refuted", "unknown"))]


def main() -> None:
    parts = {"lists": lists, "seeded": seeded}
    parts["minima"] = lambda options: optima(small_minima(), options)
    parts["chains"] = lambda options: optima(chained(), options)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--only", default="", help="a pattern for the names")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each call")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=300, help="how many seeds")
    options = parser.parse_args()
    print(markdown(list(parts[options.part](options))))


if __name__ == "__main__":
    main()
