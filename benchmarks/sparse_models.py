"""Builds and solves one sparse model, for `sparse.py`, and prints the outcome as JSON.

python benchmarks/sparse_models.py NAME SIZE FOLDER [clarabel]
"""

import gzip
import io
import json
import random
import sys
import time
from itertools import combinations, combinations_with_replacement
from pathlib import Path

import numpy as np

import certntipm


def dispatch(steps):
    """A plant with a quadratic cost and a lossy store meet a demand: 3 variables a step."""
    import cvxpy as cp

    plant, flow, store = cp.Variable(steps), cp.Variable(steps), cp.Variable(steps + 1)
    demand = (5 + 6 * np.sin(np.arange(steps) / 9)).round(2)
    rules = [plant >= 0, plant + flow >= demand, cp.abs(flow) <= 3, store >= 0, store <= 40]
    rules += [cp.diff(store) + flow + 0.05 * cp.abs(flow) <= 0, store[0] == store[-1]]
    return cp.Problem(cp.Minimize(cp.sum(plant) + 0.2 * cp.sum_squares(plant)), rules)


def long_cone(length):
    """The distance of a point from a simplex."""
    import cvxpy as cp

    x, point = cp.Variable(length), (3 * np.sin(np.arange(length))).round(2)
    return cp.Problem(cp.Minimize(cp.norm(x - point)), [x >= 0, cp.sum(x) <= length / 4])


def shared_variable(count):
    """The greatest t below many parabolas: 3 variables each."""
    import sympy

    x, model = sympy.Symbol("x"), certntipm.Model()
    model.maximize(t := model.variable("t"))
    for k in range(count):
        model.require_nonnegative(x * x + k * x + k * k + 1 - t, [x])
    return model


def cliques(n):
    """The least sum of squares of Broyden's tridiagonal function, in cliques of 3 variables."""
    import sympy

    x, model = sympy.symbols(f"x:{n}"), certntipm.Model()
    model.maximize(t := model.variable("t"))
    terms = zip((0, *x), x, (*x[1:], 0), strict=False)
    total = sympy.Add(*(((3 - 2 * b) * b - a - 2 * c + 1) ** 2 for a, b, c in terms))
    windows = ((sympy.S.One, *x[k : k + 3]) for k in range(n - 2))
    bases = ([a * b for a, b in combinations_with_replacement(window, 2)] for window in windows)
    model.require_nonnegative(total - t, x, squares=[(1, basis) for basis in bases])
    return model


def _edges(n):
    rng = random.Random(1)
    return [pair for pair in combinations(range(n), 2) if rng.random() < 6 / n]


def cut_polynomial(n):
    import sympy

    x, model = sympy.symbols(f"x:{n}"), certntipm.Model()
    model.minimize(t := model.variable("t"))
    cut = sympy.Add(*((1 - x[i] * x[j]) / 2 for i, j in _edges(n)))
    model.require_nonnegative(t - cut, x, where=[sympy.Eq(v * v, 1) for v in x])
    return model


def cut_matrix(n):
    import sympy

    model = certntipm.Model()
    X = model.matrix("X", n, psd=True)
    for i in range(n):
        model.require(sympy.Eq(X[i, i], 1))
    model.maximize(sympy.Add(*((1 - X[i, j]) / 2 for i, j in _edges(n))))
    return model


def grid(side, folder):
    """A SeDuMi file: the largest even load on a grid that a field of norm at most 1 balances.

    The load is a split free variable, and each node has a cone (1, field).
    """
    import scipy.io
    import scipy.sparse

    nodes, cells = (side + 1) ** 2, side * side
    cell = np.arange(cells)
    corner = 2 + 3 * (cell + cell // side)
    terms = [(0, -1), (1, 1), (corner + 1, -side), (corner + 2, -side)]
    terms += [(corner + 3 * (side + 1) + 1, side), (corner + 3 + 2, side)]
    A = scipy.sparse.lil_array((cells + nodes, 2 + 3 * nodes))
    for column, value in terms:
        A[cell, column + 0 * cell] = value
    A[cells + np.arange(nodes), 2 + 3 * np.arange(nodes)] = 1
    b, c = np.repeat([0.0, 1.0], [cells, nodes]), np.append([-1.0, 1.0], np.zeros(3 * nodes))
    K = {"l": 2.0, "q": np.full(nodes, 3.0)}
    scipy.io.savemat(path := folder / "grid.mat", {"A": A.tocsc(), "b": b, "c": c, "K": K})
    return path


def clarabel_on(path):
    """Its value and CPU seconds for a SeDuMi file of linear and second-order cones, once read."""
    import clarabel
    import scipy.io
    import scipy.sparse as sparse

    content = Path(path).read_bytes()
    data = scipy.io.loadmat(
        io.BytesIO(gzip.decompress(content) if path.suffix == ".gz" else content)
    )
    b, c = (sparse.coo_array(data[key]).toarray().ravel().astype(float) for key in "bc")
    A = sparse.csc_matrix(data["At"] if "At" in data else data["A"], dtype=float)
    rows = sparse.vstack([A if A.shape == (len(b), len(c)) else A.T, -sparse.eye(len(c))]).tocsc()
    cones = [clarabel.ZeroConeT(len(b))]
    for key, cone in (("l", clarabel.NonnegativeConeT), ("q", clarabel.SecondOrderConeT)):
        cones += [cone(int(size)) for size in data["K"][key][0, 0].flat if size]
    settings, no_squares = clarabel.DefaultSettings(), sparse.csc_matrix((len(c), len(c)))
    settings.verbose, began = False, time.process_time()
    solver = clarabel.DefaultSolver(no_squares, c, rows, np.append(b, 0 * c), cones, settings)
    return {"value": solver.solve().obj_val, "seconds": time.process_time() - began}


MODELS = (dispatch, long_cone, shared_variable, cliques, cut_polynomial, cut_matrix)
DIGITS = {"grid": 8, "shared_variable": 15}


def main(name, size, folder, solver="certntipm"):
    certificate = Path(folder) / "certificate.json"
    if name == "file":
        source = Path(size)
    elif name == "grid":
        source = grid(int(size), Path(folder))
    else:
        source = next(model for model in MODELS if model.__name__ == name)(int(size))
    if solver == "clarabel":
        return clarabel_on(source)
    if name in ("dispatch", "long_cone"):
        source.solve(solver=certntipm.CvxpySolver(), output=certificate)
        result = source.solver_stats.extra_stats
    else:
        result = certntipm.solve(source, DIGITS.get(name), output=certificate)
    return {"value": float(result.lower), "digits": result.digits, "m": result.problem.m}


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
