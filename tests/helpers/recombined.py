"""The inputs of tests/samples/recombined. Never change them: their hashes are stored.

In all but one, a conversion merges or rescales numbers, and the certificate is about the result.
"""

import sympy

from certntipm import Model, Problem
from certntipm.formats.reading import parse_problem


def completed_square():
    model = Model()
    u = model.variable("u")
    model.minimize(sympy.sqrt(u**2 - 2000 * u + 1000001))
    return model


def plain_model():
    model = Model()
    t = model.variable("t")
    model.require(3 * t >= 6)
    model.minimize(t)
    return model


def summed_entries():
    return parse_problem(b"1\n1\n1\n1\n1 1 1 1 1\n0 1 1 1 100\n0 1 1 1 -99\n", "p.dat-s", "sum")


def hermitian_block():
    A = [[[0.1, 0], [0, 0]], [[0, 0], [0, 0.1]], [[0.3, 0], [0, 0.1]]]
    return Problem([[1, 1j], [-1j, 1]], A, [1, 1, 4])
