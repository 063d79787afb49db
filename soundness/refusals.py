"""Times the refusal of absurd files. It exits with 1 if one takes 2 s of CPU or 500 MB.

With arguments, it tries only the cases whose names hold one of them.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from soundness import ROOT, absurd

SECONDS, MEGABYTES = 2, 500
PROBLEM = ROOT / "tests" / "samples" / "run-1.dat-s"
_MANY = 200_000
_NEAR_THE_LIMIT = [f"{k + 1}e-99999" for k in range(_MANY)]


def _bomb(head: bytes, filler: bytes, megabytes: int = 8000) -> bytes:
    return gzip.compress(head) + gzip.compress(filler * ((1 << 20) // len(filler))) * megabytes


def _problems() -> Iterator[tuple[str, bytes]]:
    yield "a block of size 10^9", b"1\n1\n1000000000\n1\n"
    yield "10^9 constraints", b"1000000000\n1\n1\n1\n"
    yield "1e999999999", b"1\n1\n1\n1e999999999\n"
    yield "a number of 10^7 digits", b"1\n1\n1\n" + b"7" * 10**7
    yield "200,000 times 1e-99999", f"{_MANY}\n1\n1\n{' '.join(_NEAR_THE_LIMIT)}\n".encode()
    yield "8 GB of gzipped spaces", _bomb(b"", b" ")


def _proofs() -> Iterator[tuple[str, bytes]]:
    log = gzip.decompress((PROBLEM.parent / "log-1.jsonl.gz").read_bytes()).splitlines(True)
    start, end = json.loads(log[0]), json.loads(log[-1])

    def certificate(witness: object) -> bytes:
        return json.dumps(end["certificate"] | {"witness": witness}).encode()

    m = len(end["solution"]["y"])
    steps = [_NEAR_THE_LIMIT[k : k + m] for k in range(_MANY - m)]
    yield "1e999999999", certificate({"dual_ray": {"steps": [], "y": ["1e999999999"] * m}})
    yield "200,000 times 1e-99999", certificate({"dual_ray": {"steps": steps, "y": ["1"] * m}})
    block = {"denominator": "1", "upper": ["1"] * 10**6}
    yield "a block of size 10^6", certificate({"near_primal_point": {"X": [block], "y_bound": "1"}})
    yield "10^7 open brackets", b"[" * 10**7
    yield "8 GB of gzipped lists", _bomb(b"[", b"[],")
    yield "a log with 1e999999999", json.dumps(start | {"zeta": "1e999999999"}).encode()
    yield "a log with 10^7 open brackets", log[0] + b"[" * 10**7
    yield "a log with 8 GB of gzipped lines", _bomb(log[0], b"\n")


def _checkpoints(digest: str) -> Iterator[tuple[str, bytes]]:
    yield "10^7 open brackets", b"[" * 10**7
    yield "8 GB of gzipped spaces", _bomb(b"", b" ")
    head = f'{{"format": 1, "problem": "{digest}", "iterates": {{"{digest}": '
    iterate = {"G": [], "v": ["1e999999999"] * 4, "y": [], "feasible": []}
    yield "1e999999999", (head + json.dumps(iterate) + "}}").encode()


def _cases(path: Path) -> Iterator[tuple[str, list[object]]]:
    with gzip.open(PROBLEM.parent / "log-1.jsonl.gz") as log:
        digest = json.loads(log.readline())["problem"]
    for role, arguments, contents in (
        ("problem", ["solve", path], _problems()),
        ("proof", ["verify", PROBLEM, path], _proofs()),
        ("checkpoint", ["solve", PROBLEM, "--checkpoint", path], _checkpoints(digest)),
        ("solution", ["certify", PROBLEM, path], [("1e999999999", b"1e999999999\n")]),
    ):
        for name, content in contents:
            path.write_bytes(content)
            yield f"{role}: {name}", arguments
    os.truncate(path, 3 * 2**30)  # sparse, so it takes no room
    yield "problem: 3 GB", ["solve", path]
    yield "proof: 3 GB", ["verify", PROBLEM, path]
    yield "option: 10^9 digits", ["solve", PROBLEM, "--digits", 10**9]
    yield "option: eps 1e-999999999", ["run", PROBLEM, "--eps", "1e-999999999"]
    wide = path.with_name("wide")
    wide.write_text(f"{_MANY}\n1\n1\n{'1 ' * _MANY}\n")
    path.write_text(" ".join(_NEAR_THE_LIMIT) + "\n")
    yield "solution: 200,000 times 1e-99999", ["certify", wide, path]


def _commands(path: Path) -> Iterator[tuple[str, list[object]]]:
    package: list[object] = ["-m", "certntipm"]
    proof, script = path.with_name("proof"), ROOT / "standalone" / "check_certificate.py"
    for name, text, certificate in absurd.format_2():
        path.write_text(text)
        proof.write_text(certificate)
        yield f"format 2, verify: {name}", [*package, "verify", path, proof]
        yield f"format 2, standalone: {name}", [script, path, proof]
    for name, files in absurd.polynomial_programs():
        for file, text in files.items():
            path.with_name(file).write_text(text)
        yield f"SDPB: {name}", [*package, "solve", path.with_name(next(iter(files)))]
    yield from ((name, package + arguments) for name, arguments in _cases(path))


def main() -> int:
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in _commands(Path(folder, "file")):
            if sys.argv[1:] and not any(wanted in name for wanted in sys.argv[1:]):
                continue
            # The caps keep a missing limit from taking the machine down.
            capped = ["sh", "-c", 'ulimit -t 4; ulimit -v 4000000; exec "$@"', "sh"]
            command = [*capped, sys.executable, *map(str, arguments)]
            with tempfile.TemporaryFile("w+") as output:
                child = subprocess.Popen(command, stdout=output, stderr=output)
                _, status, used = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
                output.seek(0)
                message = output.read().strip()
            seconds, megabytes = used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
            refused = child.returncode == 2 or message.startswith("rejected")
            good = refused and seconds < SECONDS and megabytes < MEGABYTES
            failed |= not good
            print(f"{name:60}{seconds:5.1f} s {megabytes:5.0f} MB  {message[-65:]}")
            if not good:
                print(f"FAILED, with exit status {child.returncode}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
