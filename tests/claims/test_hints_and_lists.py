"""Hints cannot write to what is being proved, and SDPB's lists are read as SDPB reads them."""

import numpy as np
import pytest
from polynomial_programs import as_json, minimum_of

import certntipm
from certntipm.checker.definiteness import is_semidefinite
from certntipm.hints import factors
from certntipm.model.matrix import Block


@pytest.mark.parametrize("name", ["shifted_cholesky", "whitening", "elimination"])
def test_a_hint_that_regularises_in_place_proves_nothing(monkeypatch, name):
    honest, calls = getattr(factors, name), []

    def careless(matrix, *others):
        calls.append(matrix.flags.writeable)
        matrix[np.diag_indices(len(matrix))] *= 2
        return honest(matrix, *others)

    monkeypatch.setattr(factors, name, careless)
    ones = np.ones((40, 40), dtype=object)
    # The vector of ones has the eigenvalue −1, among others of 40·10³⁰.
    assert not is_semidefinite(Block(np.eye(40, dtype=object) * (40 * 10**30 - 1) - 10**30 * ones))
    assert calls[0] is False


@pytest.fixture
def listed(tmp_path):
    def read(**lists):
        (tmp_path / "a.json").write_text(as_json([minimum_of([5, -3, 0, 1])], [0, 1]))
        for name, items in lists.items():
            (tmp_path / f"{name}.nsv").write_text("".join(f"{item}\0" for item in items))
        return certntipm.read_problem(tmp_path / "top.nsv")

    return read


def test_an_inner_list_may_be_empty_or_named_twice(listed):
    assert listed(top=["a.json", "none.nsv"], none=[]) == listed(top=["a.json"])
    assert listed(top=["one.nsv"] * 2, one=["a.json"]) == listed(top=["a.json"] * 2)


def test_lists_that_double_at_each_depth_are_refused(listed):
    doubling = {f"n{k}": [f"n{k + 1}.nsv"] * 2 for k in range(50)}
    with pytest.raises(certntipm.InputError, match="named more than"):
        listed(top=["a.json", "n0.nsv"], **doubling, n50=[])
