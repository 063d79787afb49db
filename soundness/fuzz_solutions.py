"""Fuzzes the readers of solutions: they must return a well-formed solution or an `InputError`.

python -m soundness.fuzz_solutions -max_total_time=120
"""

import io
import sys
import tempfile
import zipfile
from pathlib import Path

import atheris
import numpy as np
from numpy.typing import ArrayLike

with atheris.instrument_imports(include=["certntipm"]):
    from certntipm.formats import csdp, sdpa_result, solution_arrays
    from certntipm.formats.solutions import parse_solution
    from certntipm.model.problem import Problem
    from certntipm.support.errors import InputError

PROBLEM = Problem([np.eye(2), [1, 1]], [[np.eye(2), [1, 0]]] * 2, [1, 1], blocks=[2, -2])
NPY = b"\x93NUMPY"


def npy(array: ArrayLike) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def archive(member: bytes) -> bytes:
    """Checksums would stop every mutated array, so the harness packs it."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as packed:
        packed.writestr("X.npy" if len(member) % 2 else "y.npy", member[:-1])
    return stream.getvalue()


SEEDS = [
    b"0.5 -1e-3\n1 1 1 2 1.5\n2 1 1 1 1\n2 1 1 2 -.25\n2 2 2 2 1/3\n",
    b"objValPrimal = 1e0\nxVec = \n{1,+2.5e-1}\nyMat = \n{\n{ {1,2 },\n {2,5 } }\n{3,4}\n}\n",
    *(npy(a) + end for a in (np.eye(4), [1, 2], ["0.1", "2"], [1j, 0]) for end in (b" ", b"  ")),
    archive(npy(np.eye(4)) + b" "),
]


def test_one(data: bytes) -> None:
    # Small inputs must reach the paths for large files too.
    many = 1 if len(data) % 3 == 0 else 10_000
    csdp.MANY_NUMBERS = sdpa_result.MANY_NUMBERS = solution_arrays.MANY_NUMBERS = many
    try:
        solution = parse_solution(archive(data) if data.startswith(NPY) else data, "f", PROBLEM)
    except InputError:
        return
    assert solution.X is not None or solution.y is not None
    assert solution.y is None or len(solution.y) == 2
    if solution.X is not None:
        square, diagonal = (block.numerators for block in solution.X)
        assert (square.shape, diagonal.shape) == ((2, 2), (2,))
        assert square[0, 1] == square[1, 0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], test_one)
        atheris.Fuzz()
