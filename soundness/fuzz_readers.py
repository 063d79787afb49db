"""Fuzzes a reader with atheris: `python -m soundness.fuzz_readers TARGET -max_total_time=120`.

The targets are sdpa, cbf, mat and certificate. Input must be read or refused with a message; any
other exception, a hang or 500 MB of memory is a finding. Further flags go to libFuzzer.
"""

import io
import json
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["certntipm"]):
    import certntipm.formats.cbf
    import certntipm.formats.sdpa
    import certntipm.formats.sedumi
    from certntipm.checker.certificate import check_certificate
    from certntipm.checker.encoding import parse_json
    from certntipm.checker.errors import Rejected
    from certntipm.formats.reading import parse_problem

SAMPLES = Path(__file__).parent.parent / "tests" / "samples" / "problems"
SMALL_CBF = (
    "VER|3|OBJSENSE|MAX|PSDVAR|1|2|VAR|4 2|F 1|QR 3|INT|1|0|PSDCON|1|2|CON|4 2|L= 1|Q 3|"
    "OBJFCOORD|1|0 1 0 1|OBJACOORD|1|1 2|OBJBCOORD|1|FCOORD|1|0 0 1 1 1|ACOORD|2|0 0 1|3 3 2|"
    "BCOORD|1|1 1|HCOORD|1|0 0 1 0 1|DCOORD|1|0 0 0 1|"
)


def problem_seeds(target):
    if target == "sdpa":
        return [path.read_bytes() for path in SAMPLES.glob("*.dat*")]
    if target == "cbf":
        return [SMALL_CBF.replace("|", "\n").encode()]
    import scipy.io

    plain, loaded = io.BytesIO(), scipy.io.loadmat(SAMPLES / "cones.mat")
    scipy.io.savemat(plain, {name: loaded[name] for name in ("At", "b", "c", "K")})
    return [plain.getvalue(), (SAMPLES / "cones.mat").read_bytes()]


def read_problem(content):
    try:
        # Lower limits keep legitimate but large problems from passing for hangs.
        with certntipm.limits(constraints=10_000, exponent=1000):
            problem = parse_problem(content, "input")
    except certntipm.InputError:
        return
    assert len(problem.A) == problem.m and problem.blocks and 0 not in problem.blocks
    for matrix in (problem.C, *problem.A):
        for block, row, column, value in matrix:
            size = problem.blocks[block]
            assert value and 0 <= row <= column < abs(size) and (size > 0 or row == column)


def certificate_target():
    """Seeds, and a target that also demands that every accepted claim is true."""
    problem = certntipm.read_problem(SAMPLES / "sparse.dat-s")  # its optimum is 2
    certificate = certntipm.solve(problem, digits=3).certificate

    def check(content):
        try:
            _, ledger = check_certificate(problem, parse_json(content, "input"))
        except (Rejected, certntipm.InputError):
            return
        lower, upper = ledger.enclosure()
        assert ledger.ray is None
        if not ledger.assumptions():
            assert (lower is None or lower <= 2) and (upper is None or upper >= 2)

    return [json.dumps(certificate).encode()], check


def main() -> None:
    target, *flags = sys.argv[1:] or [""]
    if target not in ("sdpa", "cbf", "mat", "certificate"):
        sys.exit(__doc__)
    seeds, function = (
        certificate_target() if target == "certificate" else (problem_seeds(target), read_problem)
    )
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], corpus, "-timeout=10", "-rss_limit_mb=500", *flags], function)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
