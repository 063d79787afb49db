"""Audit a method of your own: the steps of the kernel function ψ(t) = t²/2 + t⁻²/2 − 1."""

from pathlib import Path

import certntipm
from certntipm import Statement

method = {
    "direction": lambda V, theta: (1 - theta) ** 2 * V**-3 - V,  # −ψ′, aimed at the new μ
    "proximity": lambda V: (V**-3 - V).norm / 2,
}
conjectures = [
    Statement("near", lambda q: (q.proximity_f, "1/2"), assumes=["zeta"], text="σ(V^f) ≤ 1/2"),
    Statement("centered", lambda q: (q.proximity_f, q.tau), assumes=["zeta"], text="σ(V^f) ≤ τ"),
]
problem = Path(__file__).parent / "pentagon.dat-s"
options = {"zeta": 100, "eps": 100, "theta": "1/(3n+3)", "tau": "1/8", "worst_case": True}
result = certntipm.audit(problem, statements=conjectures, **method, **options)
print(result)

again = certntipm.audit(recheck=result.to_json(), statements=conjectures, **method)
assert list(again.claim["claims"]) == ["centered"]
print("Proved: this method can need a centering step, although zeta suffices.")
