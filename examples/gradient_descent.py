"""The exact worst case of gradient descent on smooth convex functions, and the proof of it."""

from itertools import permutations

import sympy

import certntipm


def gradient_descent(steps=4, L=3, R=1):
    """The largest f(x_N) − f* after steps of 1/L, from a start within R of a minimiser."""
    model = certntipm.Model()
    G = model.matrix("G", steps + 2, psd=True)  # the inner products of x₀ − x* and the gradients
    f = model.variable("f", steps + 1)
    x, *gradients = (sympy.eye(steps + 2)[:, k] for k in range(steps + 2))
    model.require(x.dot(G * x) <= R**2, name="start")
    points = [("*", 0 * x, 0 * x, 0)]
    for k, g in enumerate(gradients):
        points.append((k, x, g, f[k]))
        x = x - g / L
    # Some convex function with an L-Lipschitz gradient has these values exactly if these hold.
    for (i, x_i, g_i, f_i), (j, x_j, g_j, f_j) in permutations(points, 2):
        curvature = (g_i - g_j).dot(G * (g_i - g_j)) / (2 * L)
        model.require(f_i >= f_j + g_j.dot(G * (x_i - x_j)) + curvature, name=f"{i},{j}")
    model.maximize(f[steps])
    return model


if __name__ == "__main__":
    result = certntipm.solve(gradient_descent(), closed_form=True)
    print("The proof adds up the constraints with these weights:")
    print({name: weight for name, weight in result.multipliers.items() if weight})
    print(f"Proved: after 4 steps f - f* is at most {result.closed_form}, and this is attained.")
