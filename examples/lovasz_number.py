"""The Lovász number of the pentagon is √5, and so is its Shannon capacity."""

import sympy

import certntipm

model = certntipm.Model()
X = model.matrix("X", 5, psd=True)
model.require(sympy.Eq(X.trace(), 1))
model.require(sympy.Eq(X[i, (i + 1) % 5], 0) for i in range(5))
model.maximize(sum(X))
result = certntipm.solve(model, closed_form=True)
assert certntipm.verify(model, result.certificate).valid

print(result)
sympy.pprint(result.value(X), use_unicode=False)
print(f"Proved: the Lovasz number of the pentagon is {result.closed_form}.")
