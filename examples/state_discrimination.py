"""How well a measurement can tell apart the three trine states: complex, irrational data."""

import sympy
from sympy import I, exp, pi, sqrt

import certntipm

states = [sympy.Matrix([1, exp(2 * pi * I * k / 3)]) / sqrt(2) for k in range(3)]

model = certntipm.Model()
effects = [model.matrix(f"E{k}", 2, psd=True, hermitian=True) for k in range(3)]
model.require(sympy.Eq(sum(effects, sympy.zeros(2)), sympy.eye(2)))
model.maximize(sum((s.H * E * s)[0] for s, E in zip(states, effects, strict=True)) / 3)
result = certntipm.solve(model, closed_form=True)

for E in effects:
    print(result.value(E))
print(f"Proved: the best chance of a right guess is {result.closed_form}.")
