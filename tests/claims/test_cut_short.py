"""A search that is cut short does not say that rounded data is harmless."""

import pytest

import certntipm
from certntipm.methods.control.monitor import Monitor


@pytest.fixture
def interrupted(monkeypatch):
    def tick(self, digits=None):
        raise KeyboardInterrupt

    monkeypatch.setattr(Monitor, "tick", tick)


def eigenvalue(entry):
    return certntipm.Problem([[1, entry], [entry, 2]], [[[1, 0], [0, 1]]], [1])


def test_rounded_data_is_left_open(interrupted):
    with pytest.warns(certntipm.InputWarning, match="too soon to tell whether"):
        result = certntipm.solve(eigenvalue(0.3**0.5))
    assert result.fragile is None and result.to_json()["fragile"] is None
    assert "not known" in str(result)


def test_exact_data_is_never_fragile(interrupted):
    assert certntipm.solve(eigenvalue(3)).fragile is False


def test_a_whole_search_has_looked():
    assert certntipm.solve(eigenvalue(0.3**0.5)).fragile is False
