"""The model of tests/samples/certificates-2/model.json. Never change it: its hash is stored."""

import sympy

from certntipm import Model


def stored_model():
    """The least x + y on the unit disc, which is −√2, plus the largest s with s² ≤ 4."""
    x, y = sympy.symbols("x y")
    model = Model()
    t, s = model.variable("t"), model.variable("s")
    model.require_nonnegative(x + y - t, [x, y], where=[x**2 + y**2 <= 1])
    model.require_psd(sympy.Matrix([[1, s], [s, 4]]))
    model.maximize(t + s)
    return model
