"""Runs Coq and Lean. The library takes most of a small file's time, so it can be compiled once."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from certntipm.exporting.coq import Coq
from certntipm.exporting.lean import Lean

PARTS = """Prelude Program Functions Sums Products Semidefinite Terms Faces Entries Duality
    Polynomials Formulas Proofs Points"""


@dataclass
class Outcome:
    accepted: bool
    output: str
    cpu_seconds: float
    megabytes: float


class Assistant:
    def __init__(self, syntax, folder, seconds=300):
        self.seconds = seconds  # after which a check is given up
        self.syntax, self.folder = syntax, Path(folder)
        self.name, self.suffix, self.is_coq = syntax.name, syntax.suffix, syntax is Coq

    @property
    def is_installed(self):
        return shutil.which(self.syntax.command) is not None

    def run(self, path, *options, with_library=True):
        command = ["timeout", str(self.seconds), self.syntax.command, *options, Path(path).name]
        where = (
            {"COQPATH" if self.is_coq else "LEAN_PATH": str(self.folder)} if with_library else {}
        )
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, cwd=Path(path).parent, env=os.environ | where, **pipes) as p:
            output = p.stdout.read()
            _, status, usage = os.wait4(p.pid, 0)
        return Outcome(not status, output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3)

    def compile_library(self):
        """All its parts, unless they are compiled already."""
        source, path = self.syntax(), self.folder / f"Library{self.suffix}"
        source.parts = PARTS.split()
        if not path.with_suffix(".vo" if self.is_coq else ".olean").exists():
            path.write_text(source.library(), encoding="utf-8")
            outcome = self.run(path, *([] if self.is_coq else ["-o", "Library.olean"]))
            assert outcome.accepted and not outcome.output, outcome.output

    def first_error(self, outcome):
        """The number of its line."""
        pattern = r'", line (\d+).*\nError' if self.is_coq else r":(\d+):\d+: error"
        return int(re.search(pattern, outcome.output)[1])

    def body(self, path):
        """What an exported file has after its library."""
        return Path(path).read_text(encoding="utf-8").split(self.syntax.words["end"])[1]

    def check(self, path, *bodies):
        """Check each body against the compiled library, in a scope of its own."""
        if self.is_coq:
            head = "From Coq Require Import PrimInt63 List ZArith Reals.\nRequire Import Library.\n"
            head += "Import Certntipm.\nOpen Scope R_scope.\n"
            scope = "Module T{0}.\n{1}End T{0}.\n"
        else:
            head = "import Library\n" + Lean.words["end"].split("end Certntipm\n")[1]
            scope = "namespace T{0}\n{1}end T{0}\n"
        text = head + "".join(scope.format(k, body) for k, body in enumerate(bodies))
        Path(path).write_text(text, encoding="utf-8")
        return self.run(path)
