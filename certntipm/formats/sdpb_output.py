"""What SDPB writes: a folder with out.txt and y.txt or z.txt, or the single file of version 1.

Its y is z without the entry that n·z = 1 fixes, which is the first with the largest |n_k|. Its x
refers to sample points that the output does not hold, and is not read.
"""

import os
import re
from dataclasses import replace

from flint import fmpq

from certntipm.formats.text import decode
from certntipm.model.matrix import Vector
from certntipm.model.numbers import parse_rational
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.support.errors import InputError
from certntipm.support.files import read_bytes
from certntipm.support.limits import one_input

FILES = ("z.txt", "y.txt", "out.txt")

_COLUMN = re.compile(r"\s*([0-9]{1,9})[ \t]+1[ \t]*\n\s*\S+[ \t]*(?:\n|\Z)")
_SUMMARY = re.compile(r"\s*terminateReason\s*=")


def is_sdpb_output(text: str) -> bool:
    return bool(_COLUMN.match(text) or _SUMMARY.match(text))


@one_input()
def read_folder(folder: str, problem: Problem) -> Solution:
    paths = {name: at for name in FILES if os.path.isfile(at := os.path.join(folder, name))}
    if not (path := paths.get("z.txt") or paths.get("y.txt")):
        raise InputError(
            f"{folder or '.'} holds neither y.txt nor z.txt; give the folder that SDPB's --outDir "
            "named, with y or z in its --writeSolution"
        )
    solution = _column(decode(read_bytes(path), path), path, problem)
    if path := paths.get("out.txt"):
        return _with_values(solution, decode(read_bytes(path), path), path, problem)
    return solution


def read_sdpb_output(text: str, name: str, problem: Problem) -> Solution:
    if not _SUMMARY.match(text):
        return _column(text, name, problem)
    if (y := re.search(r"^y\s*=\s*\{([^}]*)\}", text, re.MULTILINE)) is None:
        return read_folder(os.path.dirname(name), problem)
    items = enumerate(y[1].split(",") if y[1].strip() else (), 1)
    values = tuple(parse_rational(item.strip(), f"{name}, number {k} of y") for k, item in items)
    return _with_values(_solution(values, name, problem), text, name, problem)


def _column(text: str, name: str, problem: Problem) -> Solution:
    """The first line has the numbers of rows and of columns."""
    if (header := _COLUMN.match(text)) is None:
        raise InputError(f"{name} does not start as SDPB's vectors do, with its length and 1")
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()][1:]
    if len(lines) != int(header[1]):
        raise InputError(f"{name} announces {header[1]} numbers, but has {len(lines)}")
    values = tuple(parse_rational(line, f"{name}, line {k}") for k, line in lines)
    return _solution(values, name, problem)


def _solution(values: Vector, name: str, problem: Problem) -> Solution:
    """A printed z misses n·z = 1 by its rounding, so its fixed entry is computed anew."""
    if not isinstance(problem, PolynomialProblem):
        raise InputError(
            f"{name} is SDPB's output, but the problem is not a polynomial matrix program"
        )
    n, z, stem = problem.normalization, list(values), os.path.basename(name).removesuffix(".gz")
    lengths = {"y.txt": [len(n) - 1], "z.txt": [len(n)]}.get(stem, [len(n) - 1, len(n)])
    if len(z) not in lengths:
        raise InputError(
            f"{name} has {len(z)} numbers, but the program has {len(n)} variables, "
            f"so its y has {len(n) - 1} and its z has {len(n)}"
        )
    fixed = max(range(len(n)), key=lambda k: abs(n[k]))
    z[fixed : fixed + (len(z) == len(n))] = [fmpq(0)]
    z[fixed] = (1 - sum(n_k * z_k for n_k, z_k in zip(n, z, strict=True))) / n[fixed]
    return Solution(None, None, z=tuple(z))


def _with_values(solution: Solution, text: str, name: str, problem: Problem) -> Solution:
    """SDPB's dual is the program in z, which is (P) here."""

    def value(key: str) -> fmpq:
        if (found := re.search(rf"^\s*{key}\s*=\s*([^;\n]*);", text, re.MULTILINE)) is None:
            raise InputError(f"{name} lacks the line of {key}")
        return problem.convention.offset - parse_rational(found[1].strip(), f"{name}, {key}")

    of_z, of_x = value("dualObjective"), value("primalObjective")
    return replace(solution, stated_X_value=of_z, stated_y_value=of_x if problem.C else None)
