"""Polynomial matrix programs, written as SDPB's files. An entry is a list of coefficient lists."""

import json
import random

from flint import fmpq, fmpq_poly


def _strings(item):
    return [_strings(part) for part in item] if isinstance(item, list | tuple) else str(item)


def as_json(matrices, objective=None, normalization=None):
    data = {"objective": objective, "normalization": normalization}
    data = {key: _strings(value) for key, value in data.items() if value is not None}
    if matrices:
        data["PositiveMatrixWithPrefactorArray"] = [{"polynomials": _strings(M)} for M in matrices]
    return json.dumps(data, indent=1)


def _tag(name, parts):
    return f"<{name}>\n{''.join(map(str, parts))}</{name}>\n"


def as_xml(matrices, objective):
    def vector(entry):
        polynomials = (_tag("polynomial", (_tag("coeff", [c]) for c in p)) for p in entry)
        return _tag("polynomialVector", polynomials)

    def matrix(M):
        elements = _tag("elements", (vector(entry) for row in M for entry in row))
        parts = [_tag("rows", [len(M)]), _tag("cols", [len(M)]), elements]
        return _tag("polynomialVectorMatrix", parts)

    parts = [
        _tag("objective", (_tag("elt", [a]) for a in objective)),
        _tag("polynomialVectorMatrices", map(matrix, matrices)),
    ]
    return '<?xml version="1.0"?>\n' + _tag("sdp", parts)


def minimum_of(polynomial):
    """The matrix of polynomial − z_1 ≥ 0, for z_0 = 1."""
    return [[[polynomial, [-1]]]]


def chebyshev(degree, bound=None, copies=1):
    """The least t with |p| ≤ t on [−1, 1] for a monic p, which is 2^(1 − degree).

    With u = (1 − x)/(1 + x), z is p's coefficients from the leading one down, and then t, or else
    t is fixed at `bound` and there is no objective. Further `copies` of t have the same column.
    """
    plus, minus = fmpq_poly([1, 1]), fmpq_poly([1, -1])
    powers = [minus**k * plus ** (degree - k) for k in range(degree, -1, -1)]
    one = plus**degree

    def matrix(sign):
        entry = [sign * p for p in powers]
        if bound is None:
            entry += [one] * copies
        else:
            entry[0] += one * fmpq(bound.numerator, bound.denominator)
        return [[[p.coeffs() for p in entry]]]

    objective = [0] * (degree + 1) + [-1] * copies if bound is None else None
    return as_json([matrix(1), matrix(-1)], objective)


def in_pieces(degree, pieces=3, bound=None, paired=False, figures=0):
    """The same least t, as the arguments of `as_json`, with [−1, 1] cut into equal pieces.

    x runs over a piece from its left end. The matrices are t − p and t + p on each, or else the
    `paired` [[t, p], [p, t]]. With `figures`, each variable is mixed with the next by a factor of
    that length, which leaves the value as it is.
    """
    plus, draw = fmpq_poly([1, 1]), random.Random(degree)
    count = degree + 1 + (bound is None)
    mixing = [fmpq(draw.randrange(10**figures), 10**figures) for _ in range(count - 1)]

    def mixed(vector):
        return [v + m * w for v, w, m in zip(vector, [*vector[1:], 0], [*mixing, 0], strict=True)]

    def entry(sign, weight, powers):
        vector = [sign * power for power in powers] + [weight * plus**degree]
        if bound is not None:
            vector[0] += vector.pop() * fmpq(*bound.as_integer_ratio())
        return [p.coeffs() for p in mixed(vector)]

    matrices = []
    for k in range(pieces):
        u = fmpq_poly([fmpq(2 * k, pieces) - 1, fmpq(2 * k + 2, pieces) - 1])
        powers = [u**j * plus ** (degree - j) for j in range(degree, -1, -1)]
        t, p = entry(0, 1, powers), entry(1, 0, powers)
        pair = [[[entry(sign, 1, powers)]] for sign in (-1, 1)]
        matrices += [[[t, p], [p, t]]] if paired else pair
    objective = mixed([0] * (degree + 1) + [-1]) if bound is None else None
    return matrices, objective, mixed([1] + [0] * (count - 1))


def written(folder, *program, name="program.json"):
    (folder / name).write_text(as_json(*program))
    return folder / name
