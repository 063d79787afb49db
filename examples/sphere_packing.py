"""Cohn and Elkies' bound on the density of sphere packings, with π in the data."""

import sympy
from sympy import factorial, pi

import certntipm


def cohn_elkies(n=8, degree=11, squared_radius=2):
    """f and its Fourier transform are polynomials in s = ‖x‖², times exp(−πs)."""
    model, s, half = certntipm.Model(), sympy.Symbol("s"), sympy.Rational(n, 2)
    a = model.variable("a", degree + 1)
    transform = sum(a_k * s**k for k, a_k in enumerate(a))
    f = sum(
        a_k * factorial(k) / pi**k * sympy.assoc_laguerre(k, half - 1, pi * s)
        for k, a_k in enumerate(a)
    )
    model.require(sympy.Eq(transform.subs(s, 0), 1))
    model.require_nonnegative(transform, [s], where=[s >= 0], name="transform")
    model.require_nonnegative(-f, [s], where=[s >= squared_radius], name="f")
    model.minimize((pi * squared_radius / 4) ** half / factorial(half) * f.subs(s, 0))
    return model


if __name__ == "__main__":
    result = certntipm.solve(cohn_elkies(degree=15), digits=15)
    assert result.proved
    print(result)
    excess = sympy.ceiling(1000 * (sympy.Rational(result.upper) / (pi**4 / 384) - 1))
    print(f"Proved: no packing in R^8 beats the density of E8 by over {excess} parts in 1000.")
