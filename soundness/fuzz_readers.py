"""Fuzzes a reader with atheris: `python -m soundness.fuzz_readers TARGET -max_total_time=120`.

The targets are sdpa, cbf, mat, text, json, xml and nsv. Input must be read or refused with a
message; any other exception, a hang or 500 MB of memory is a finding. So is a canonical text that
the two checkers read differently. Further flags go to libFuzzer.
"""

import contextlib
import io
import random
import re
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["certntipm"]):
    import certntipm.formats.canonical
    import certntipm.formats.cbf
    import certntipm.formats.pmp
    import certntipm.formats.pmp_json
    import certntipm.formats.pmp_xml
    import certntipm.formats.sdpa
    import certntipm.formats.sedumi
    from certntipm.formats.pmp_list import bundled, is_list
    from certntipm.formats.reading import parse_problem
    from certntipm.model.formula import FUNCTIONS

from second_checker import standalone

SAMPLES = Path(__file__).parent.parent / "tests" / "samples" / "problems"
NEWER = SAMPLES.with_name("certificates-2")
LIST = str(NEWER / "program.nsv")
WORDS = [b"", b"0", b"-1", b"1/3", b"1e9", b"[1,1]", b"1~1", b"0+1*pi", b"1+2*pow(2,1/2)"]
WORDS += [name.encode() for name in FUNCTIONS]
SMALL_CBF = (
    "VER|3|OBJSENSE|MAX|PSDVAR|1|2|VAR|4 2|F 1|QR 3|INT|1|0|PSDCON|1|2|CON|4 2|L= 1|Q 3|"
    "OBJFCOORD|1|0 1 0 1|OBJACOORD|1|1 2|OBJBCOORD|1|FCOORD|1|0 0 1 1 1|ACOORD|2|0 0 1|3 3 2|"
    "BCOORD|1|1 1|HCOORD|1|0 0 1 0 1|DCOORD|1|0 0 0 1|"
)


def problem_seeds(target: str) -> list[bytes]:
    if target == "sdpa":
        return [path.read_bytes() for path in SAMPLES.glob("*.dat*")]
    if target == "cbf":
        return [SMALL_CBF.replace("|", "\n").encode()]
    if target == "text":
        literal = certntipm.read_problem(NEWER / "conic_error.cbf").literal.canonical_text
        return [literal.encode(), *(path.read_bytes() for path in NEWER.glob("*.txt"))]
    if target != "mat":
        content = (NEWER / f"program.{target}").read_bytes()
        return [content, bundled(content, LIST if target == "nsv" else "input")]
    import scipy.io

    plain, loaded = io.BytesIO(), scipy.io.loadmat(SAMPLES / "cones.mat")
    scipy.io.savemat(plain, {name: loaded[name] for name in ("At", "b", "c", "K")})
    return [plain.getvalue(), (SAMPLES / "cones.mat").read_bytes()]


def read_problem(content: bytes) -> None:
    listed = is_list(content, "input")
    if listed and not content.startswith(b"\0") and (b"/" in content or b"\\" in content):
        return  # a list may name only the samples
    try:
        # Lower limits keep legitimate but large problems from passing for hangs.
        with certntipm.limits(constraints=10_000, exponent=1000):
            problem = parse_problem(content, LIST if listed else "input")
    except certntipm.InputError:
        return
    assert len(problem.A) == problem.m and problem.blocks and 0 not in problem.blocks
    for matrix in (problem.C, *problem.A):
        for block, row, column, value in matrix:
            size = problem.blocks[block]
            assert value and 0 <= row <= column < abs(size) and (size > 0 or row == column)
    if content.startswith((b"field", b"convention")):
        compare_readings(problem, content)


def compare_readings(problem: certntipm.Problem, content: bytes) -> None:
    """The standalone checker reads the saved text, and may refuse the text as it was given."""
    tools = standalone()
    assert parse_problem(problem.canonical_text.encode(), "saved").digest == problem.digest
    with contextlib.suppress(tools["UnsupportedError"]):
        assert tools["digest_of"](tools["read_problem"](problem.canonical_text)) == problem.digest
    with contextlib.suppress(ValueError, IndexError, tools["UnsupportedError"]):
        read = tools["read_problem"](tools["decoded"](content))
        assert tools["digest_of"](read) == problem.digest


def mutate(content: bytes, most: int, seed: int) -> bytes:
    """Half of the mutations put one word in the place of another, which bytes seldom achieve."""
    rng, parts = random.Random(seed), re.split(rb"([-\w/.]+)", content)
    if len(parts) < 2 or rng.random() < 0.5:
        return atheris.Mutate(content, most)
    parts[rng.randrange(1, len(parts), 2)] = rng.choice(rng.choice([parts[1::2], WORDS]))
    return b"".join(parts)[:most]


def main() -> None:
    target, *flags = sys.argv[1:] or [""]
    if target not in ("sdpa", "cbf", "mat", "text", "json", "xml", "nsv"):
        sys.exit(__doc__)
    sys.set_int_max_str_digits(0)  # the second checker reads long integers with `int`
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(problem_seeds(target)):
            Path(corpus, str(number)).write_bytes(seed)
        options = ["-timeout=10", "-rss_limit_mb=500", *flags]
        atheris.Setup([sys.argv[0], corpus, *options], read_problem, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
