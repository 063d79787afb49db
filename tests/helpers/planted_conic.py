"""Random CBF problems around a known optimal pair, with an interior on both sides."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

SCALAR_CONES = ["F", "L=", "L+", "L-", "Q", "QR"]


def cone_points(rng, name, size):
    """Complementary points of a cone and of its dual, then a point inside each."""
    anything, zero = np.array([rng.randint(-3, 3) for _ in range(size)]), np.zeros(size, int)
    if name in ("F", "L="):
        return (anything, zero, -anything, zero) if name == "F" else (zero, anything, zero, zero)
    if name in ("L+", "L-"):
        sign, mask = 1 if name == "L+" else -1, np.arange(size) % 2
        return sign * mask, sign * (2 - 2 * mask), sign + zero, sign + zero
    if name == "PSD":
        u = np.array([1, *anything[1:]])
        identity = np.eye(size, dtype=int)
        return np.outer(u, u), (u @ u) * identity - np.outer(u, u), identity, identity
    v = anything[2:]
    square, inside = v @ v, np.array([2, 1, *zero[2:]])
    if name == "Q":
        point = np.array([square + 1, square - 1, *2 * v])
        return point, np.array([point[0], *-point[1:]]), inside, inside
    return np.array([square, 2, *2 * v]), np.array([2, square, *-2 * v]), inside, inside


def margin(name, u, dual=False):
    """At least 0 exactly when u is in the cone."""
    u = np.array(u, dtype=float)
    if name in ("F", "L="):
        return 0 if (name == "F") != dual else -abs(u).max()
    if name in ("L+", "L-"):
        return (u if name == "L+" else -u).min()
    if name == "PSD":
        return np.linalg.eigvalsh(u)[0]
    if name == "Q":
        return u[0] - np.linalg.norm(u[1:])
    return min(u[0], u[1], 2 * u[0] * u[1] - u[2:] @ u[2:])


@dataclass
class Planted:
    """Minimise c·x + 7 with x and Ax + b in cones. Matrices are flattened in full."""

    variables: list
    constraints: list
    A: np.ndarray
    b: np.ndarray
    c: np.ndarray
    optimum: Fraction

    def cbf(self, maximise=False):
        sign = -1 if maximise else 1
        lines = ["VER", "3", "OBJSENSE", "MAX" if maximise else "MIN"]
        for keyword, cones in (("VAR", self.variables), ("CON", self.constraints)):
            scalar = [cone for cone in cones if cone[0] != "PSD"]
            sizes = [size for name, size in cones if name == "PSD"]
            lines += [f"PSD{keyword}", len(sizes), *sizes]
            lines += [keyword, f"{sum(size for _, size in scalar)} {len(scalar)}"]
            lines += [f"{name} {size}" for name, size in scalar]
        sections = {}
        columns = [*_labels(self.variables), (None, None)]
        whole = np.block([[self.A, self.b[:, None]], [sign * self.c, 0]])
        for (i, row), values in zip([*_labels(self.constraints), (None, None)], whole, strict=True):
            for (j, column), value in zip(columns, values, strict=True):
                place = row or column or ()
                if value and place == tuple(sorted(place, reverse=True)):
                    letter = "DH"[j is not None] if row else "F" if column else "BA"[j is not None]
                    words = [word for word in (i, j, *place, value) if word is not None]
                    keyword = f"{'OBJ' if i is None else ''}{letter}COORD"
                    sections.setdefault(keyword, []).append(" ".join(map(str, words)))
        for keyword, entries in sections.items():
            lines += [keyword, len(entries), *entries]
        return "\n".join(map(str, [*lines, "OBJBCOORD", 7 * sign, ""]))


def _labels(cones):
    scalars = sum(size for name, size in cones if name != "PSD")
    matrices = enumerate(size for name, size in cones if name == "PSD")
    return [(i, None) for i in range(scalars)] + [
        (k, place) for k, size in matrices for place in np.ndindex(size, size)
    ]


def pieces(cones, vector):
    """Each cone's name with its part of a vector."""
    for name, size in cones:
        length = size * size if name == "PSD" else size
        part, vector = vector[:length], vector[length:]
        yield name, part.reshape(size, size) if name == "PSD" else part


def _symmetrised(cones, vector):
    return np.concatenate([(part + part.T).ravel() for _, part in pieces(cones, vector)])


def planted(seed, longest=5):
    rng = random.Random(seed)
    sides = []
    for first in (("F", 1), ("L=", 1)):
        cones = [first] + [(rng.choice(SCALAR_CONES), rng.randint(2, 5)) for _ in range(2)]
        cones += [(rng.choice(["Q", "QR"]), rng.randint(2, longest))]
        sides.append(cones + [("PSD", rng.randint(1, 4)) for _ in range(rng.randint(0, 2))])
    variables, constraints = sides
    (x, s, x_in, s_in), (g, y, g_in, y_in) = (
        [
            np.concatenate([point.ravel() for point in points])
            for points in zip(*(cone_points(rng, *cone) for cone in cones), strict=True)
        ]
        for cones in sides
    )
    A = np.array([[rng.choice([-2, -1, 0, 0, 0, 1, 3]) for _ in x] for _ in g])
    A = np.array([_symmetrised(variables, row) for row in A])
    A = np.array([_symmetrised(constraints, column) for column in A.T]).T
    in_matrix = [[place is not None for _, place in _labels(cones)] for cones in sides]
    A[np.ix_(in_matrix[1], in_matrix[0])] = 0  # CBF has no such terms
    # The free first column and the equality in the first row are set to make the inner points
    # feasible too. Their common entry can serve both if (x_in − x)·(s_in − s) and its like for g
    # and y sum to zero; scaling the dual inner point brings that about.
    primal, dual = np.concatenate([x, g]), np.concatenate([s, y])
    primal_in, dual_in = np.concatenate([x_in, g_in]), np.concatenate([s_in, y_in])
    stretch = 1 + primal @ dual_in
    scale = Fraction(int(stretch * primal_in @ dual), int((stretch * primal_in - primal) @ dual_in))
    dx, dg, ds, dy = stretch * x_in - x, stretch * g_in - g, scale * s_in - s, scale * y_in - y
    dx[0] = dy[0] = 1
    A = A.astype(object)
    A[1:, 0] += (dg - A @ dx)[1:]
    A[0, 1:] -= (ds + A.T @ dy)[1:]
    A[0, 0] -= A[0] @ dx
    assert list(A @ dx) == list(dg) and list(A.T @ dy) == list(-ds)
    c = s + A.T @ y
    return Planted(variables, constraints, A, g - A @ x, c, c @ x + 7)
