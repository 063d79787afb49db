"""The semidefinite bound on the maximum cut proves that a given cut is the best."""

import math

import sympy

import certntipm

# A wheel: the hub 0 is joined to each vertex of the cycle 1, …, 5.
n = 6
edges = [(0, i) for i in range(1, n)] + [(i, i % 5 + 1) for i in range(1, n)]
side = {0, 1, 3}
cut = sum((i in side) != (j in side) for i, j in edges)

model = certntipm.Model()
X = model.matrix("X", n, psd=True)
model.require(sympy.Eq(X[i, i], 1) for i in range(n))
model.maximize(sum((1 - X[i, j]) / 2 for i, j in edges))
result = certntipm.solve(model)
assert result.proved

print(result)
print(f"Proved: no cut has more than {math.floor(result.upper)} edges, and ours has {cut}.")
