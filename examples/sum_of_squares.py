"""Motzkin's polynomial is no sum of squares, but its product with 1 + x² + y² is."""

import sympy

import certntipm

x, y = sympy.symbols("x y")
motzkin = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1

model = certntipm.Model()
model.require_nonnegative(motzkin, [x, y])
assert certntipm.solve(model).status == "primal_infeasible"

model = certntipm.Model()
product = model.require_nonnegative((1 + x**2 + y**2) * motzkin, [x, y])
squares = certntipm.solve(model, closed_form=True).squares(product)

print(squares)
print(squares.latex())
print("Proved: Motzkin's polynomial is never negative.")
