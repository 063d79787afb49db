"""Equalities in long numbers stay as free pairs, and files that name the older form still open."""

import math
import pickle
import random

import certntipm
from certntipm.formats.reading import parse_problem

WORK = "certntipm.conic.elimination._LONG_WORK"


def cbf(count, size=18):
    """Minimise Σ x_j over x ≥ 0 and free u, with three x_j and (B·u)_i adding up to 1.

    Each column of B sums to 0, so the value is `size`.
    """
    rng = random.Random(3)
    B = [[rng.randrange(10**99, 10**100) for _ in range(size // 2)] for _ in range(count)]
    entries = [f"{j // 3} {count + j} 1" for j in range(3 * size)]
    for k, column in enumerate(B):
        entries += [f"{i} {k} {v}e-100" for i, v in enumerate([*column, *(-v for v in column)])]
    parts = [
        "VER\n3\nOBJSENSE\nMIN",
        f"VAR\n{count + 3 * size} 2\nF {count}\nL+ {3 * size}\nCON\n{size} 1\nL= {size}",
        f"OBJACOORD\n{3 * size}",
        *(f"{count + j} 1" for j in range(3 * size)),
        f"ACOORD\n{len(entries)}",
        *entries,
        f"BCOORD\n{size}",
        *(f"{i} -1" for i in range(size)),
    ]
    return "\n".join(parts).encode()


def test_both_forms_have_the_value_and_the_older_certificate_verifies(monkeypatch, tmp_path):
    monkeypatch.setattr(WORK, math.inf)
    older, saved = parse_problem(cbf(3), "p.cbf"), tmp_path / "checkpoint.json"
    before = certntipm.solve(older, 10, checkpoint=saved)
    monkeypatch.setattr(WORK, 0)
    newer = pickle.loads(pickle.dumps(parse_problem(cbf(3), "p.cbf")))
    assert newer.free
    assert not older.free
    after = certntipm.solve(newer, 10, checkpoint=saved)
    for result in (before, after):
        assert result.lower <= 18 <= result.upper
        assert certntipm.verify(newer, result.certificate).valid
    assert not certntipm.verify(parse_problem(cbf(2), "q.cbf"), before.certificate).valid
