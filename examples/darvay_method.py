"""Audit Darvay's method whole: its feasibility step, its centering step and its proximity.

Darvay takes the root of both sides of XS = μI before he applies Newton's method. The right side of
the scaled equation is then 2(I − V), and the natural proximity is σ = ‖I − V‖. Add
`worst_case=True` to search for the iterates that come nearest to breaking each statement.
"""

import certntipm
from certntipm import Statement

method = {
    "direction": lambda V, theta: 2 * (1 - V),
    "centering": lambda V: 2 * (1 - V),
    "proximity": lambda V: (1 - V).norm,
}


def each_centering(claim):
    return lambda q: [claim(step, q) for step in q.centering]


def close(q):
    return q.proximity_f, "<", 1


def quadratic(step, q):
    square = step.proximity**2
    return step.proximity_f, square / (1 + (1 - square).sqrt())


statements = [
    Statement("near", lambda q: (q.proximity_f, "1/2"), assumes=["zeta"], text="σ(V^f) ≤ 1/2"),
    Statement(
        "quadratic",
        each_centering(quadratic),
        premise=close,
        text="centering from σ < 1 gives σ⁺ ≤ σ²/(1 + √(1 − σ²))",
    ),
    Statement(
        "gap",
        each_centering(lambda step, q: (step.gap_f, q.n * step.mu)),
        premise=close,
        text="centering gives Tr(X⁺S⁺) ≤ nμ",
    ),
    Statement(
        "cubic",
        each_centering(lambda step, q: (step.proximity_f, step.proximity**3)),
        premise=close,
        text="centering gives σ⁺ ≤ σ³",
    ),
]
problem = certntipm.Problem([[2, 1], [1, 2]], [[[1, 0], [0, 1]]], [1])
options = {"zeta": 4, "eps": "1/10", "theta": "1/(4n)", "tau": "1/16"}
result = certntipm.audit(problem, statements=statements, **method, **options)
print(result)

again = certntipm.audit(recheck=result.to_json(), statements=statements, **method)
assert list(again.claim["claims"]) == ["cubic"]
print("Proved: Darvay's centering does not converge cubically.")
