"""Seeded problems min cᵀx, Ax = b over given cones, around a known optimal pair, as files.

A cone is ("l", k), ("q", d), ("r", d), ("s", k) or ("z", k), as SeDuMi names them.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.io


def _pair(rng, kind, size):
    """Complementary x and dual slack, and the larger eigenvalue of x and s in the algebra."""
    if kind == "l":
        return np.arange(size) % 2, 1 - np.arange(size) % 2, 1
    if kind in "sz":
        u = np.array([1, *rng.integers(1, 3, size - 1)]) + 0j
        u[1:] += 1j * rng.integers(1, 3, size - 1) if kind == "z" else 0
        X, square = np.outer(u, u.conj()), int(np.vdot(u, u).real)
        return X.ravel("F"), (square * np.identity(size) - X).ravel("F"), square
    v = rng.choice([-2, -1, 1, 2], size - 2)
    square = int(v @ v)
    if kind == "r":  # the eigenvalues of a point on the boundary are 0 and x₁ + x₂
        return np.array([square, 2, *2 * v]), np.array([2, square, *-2 * v]), square + 2
    x = np.array([square + 1, square - 1, *2 * v])  # the slack is 2s, for s = Jx
    return x, 2 * np.array([x[0], *-x[1:]]), 2 * (square + 1)


def _coefficients(rng, kind, size):
    if kind not in "sz":
        return rng.choice([-2, -1, 1, 3], size)
    half = rng.integers(-2, 3, (size, size)) + 1j * rng.integers(1, 4, (size, size)) * (kind == "z")
    return (half + half.conj().T + (np.triu(half, 1) - np.triu(half, 1).T).imag * 1j).ravel("F")


@dataclass
class PlantedCones:
    cones: list
    A: np.ndarray
    b: np.ndarray
    c: np.ndarray
    optimum: Fraction
    zeta: Fraction  # it suffices, and lies between 1/2 and 1

    @property
    def rank(self):
        return sum(2 if kind in "qr" else size for kind, size in self.cones)

    def sedumi(self, path):
        K = {kind: [size for k, size in self.cones if k == kind] for kind, _ in self.cones}
        data = {"A": self.A.conj(), "b": self.b, "c": self.c}
        data = data if "z" in K else {name: value.real for name, value in data.items()}
        scipy.io.savemat(path, {**data, "K": K})
        return path

    def cbf(self, path):
        names, (m, n) = {"l": "L+", "q": "Q", "r": "QR"}, self.A.shape
        lines = ["VER", 3, "OBJSENSE", "MIN", "VAR", f"{n} {len(self.cones)}"]
        lines += [f"{names[kind]} {size}" for kind, size in self.cones]
        lines += ["CON", f"{m} 1", f"L= {m}"]
        for name, values in (("OBJACOORD", self.c), ("ACOORD", self.A), ("BCOORD", -self.b)):
            lines += [name, values.size]
            lines += [" ".join(map(str, [*at, v])) for at, v in np.ndenumerate(values.real)]
        path.write_text("".join(f"{line}\n" for line in lines))
        return path


def planted_cones(seed, cones, m):
    """List the cones in SeDuMi's order. Every number is a short binary fraction."""
    rng, x, z, zeta = np.random.default_rng(seed), [], [], 0
    for cone in cones:
        primal, dual, largest = _pair(rng, *cone)
        unit = 2.0 ** -math.ceil(math.log2(largest))
        x, z, zeta = [*x, *primal * unit], [*z, *dual * unit], max(zeta, largest * unit)
    A = np.array([np.concatenate([_coefficients(rng, *cone) for cone in cones]) for _ in range(m)])
    b, y = (A.conj() @ x).real, rng.integers(-2, 3, m)
    return PlantedCones(cones, A + 0j, b, z + y @ A + 0j, Fraction(b @ y), Fraction(zeta))
