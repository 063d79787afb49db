"""Tsirelson's bound on the CHSH expression, in closed form."""

import sympy

import certntipm

model = certntipm.Model()
G = model.matrix("G", 4, psd=True)  # the inner products of A₀ψ, A₁ψ, B₀ψ and B₁ψ
model.require(sympy.Eq(G[i, i], 1) for i in range(4))
model.maximize(G[0, 2] + G[0, 3] + G[1, 2] - G[1, 3])
result = certntipm.solve(model, closed_form=True)

print(result)
print(f"Proved: the largest quantum value is {result.closed_form}.")
