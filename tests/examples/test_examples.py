import runpy
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent.parent / "examples"
# A wheel on five spokes has a cut of 7 edges at most, since its five triangles need three uncut
# edges. The other values are those of the literature that each example names.
CONCLUSIONS = {
    "certify_csdp": "right to 8 digits",
    "darvay_method": "does not converge cubically",
    "gradient_descent": "at most 1/6",
    "kernel_direction": "can need a centering step",
    "kissing_number": "at most 196560 in R^24",
    "lovasz_number": "is sqrt(5).",
    "lyapunov_cvxpy": "stable under any switching",
    "max_cut": "no cut has more than 7 edges, and ours has 7",
    "sphere_packing": "by over 4 parts in 1000",
    "state_discrimination": "is 2/3.",
    "sum_of_squares": "never negative",
    "three_point_bound": "at most 10 unit vectors",
    "tsirelson_bound": "is 2*sqrt(2).",
    "zeta_too_small": "is too small, and the rerun gives",
}


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.py")))
def test_an_example_ends_in_something_proved(name, capsys, monkeypatch, tmp_path):
    if "cvxpy" in name:
        pytest.importorskip("cvxpy")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.startswith("Proved: ") and CONCLUSIONS[name] in last
