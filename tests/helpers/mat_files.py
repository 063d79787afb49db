"""SeDuMi problems as MAT-files."""

import io

import numpy as np
import scipy.io

from certntipm import solve
from certntipm.formats.reading import parse_problem


def mat(compress=False, **variables):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, do_compression=compress)
    return stream.getvalue()


def solved(**variables):
    result = solve(parse_problem(mat(**variables), "f"), digits=20)
    assert result.status == "optimal"
    x, y = (np.array([complex(entry) for entry in result.variables[name]]) for name in "xy")
    return result, x, y


# The least eigenvalue of [[2, 1], [1, 2]], which is 1; c holds one triangle only.
EIGEN = {"A": np.array([[1.0, 0, 0, 1]]), "b": 1.0, "c": np.array([2.0, 0, 2, 2]), "K": {"s": 2}}
