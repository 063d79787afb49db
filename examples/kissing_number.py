"""Delsarte's bound: at most 240 spheres touch one of their size in R⁸, and 196560 in R²⁴."""

import sympy

import certntipm

x, half = sympy.Symbol("x"), sympy.Rational(1, 2)
for n, degree in (8, 6), (24, 10):
    model = certntipm.Model()
    a = model.variable("a", degree, nonnegative=True)
    f = 1 + a.dot([sympy.gegenbauer(k + 1, n * half - 1, x) for k in range(degree)])
    model.require_nonnegative(-f, [x], where=[x >= -1, x <= half])
    model.minimize(f.subs(x, 1))
    result = certntipm.solve(model, closed_form=True)
    print(f"Proved: at most {result.closed_form} in R^{n}, by f = {sympy.factor(result.value(f))}")
