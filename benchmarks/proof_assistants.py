"""How long Coq and Lean take to check exported theorems, against `solve` or `prove` and `export`.

    python benchmarks/proof_assistants.py programs                   # whole files
    python benchmarks/proof_assistants.py lean_sos classics validsdp --shared-library

With --shared-library the library is compiled once, and its time is left out of each row.
"""

import argparse
import gzip
import json
import re
import sys
import tempfile
import time
import warnings

import sympy
from commands import ROOT, SDPLIB, SHARED

import certntipm
from certntipm.exporting.coq import Coq
from certntipm.exporting.lean import Lean

sys.path.insert(0, str(ROOT / "tests" / "helpers"))
from assistants import Assistant
from known_models import delsarte

PROGRAMS = "truss1 control2 theta2 mcp100 gpp100 qap5 hinf4 infp1 infd1"


def programs(pattern):
    for name in filter(pattern.search, PROGRAMS.split()):
        yield name, lambda name=name: certntipm.solve(SDPLIB / f"{name}.dat-s", digits=20)
    if pattern.search("Delsarte"):
        yield "Delsarte", lambda: certntipm.solve(delsarte(8, sympy.S.Half, 6), exact=True)


def parsed(text):
    """SymPy takes minutes to parse a long sum, unless it gets the terms one by one."""
    if len(text) < 2000:
        return sympy.sympify(text)
    left, relation = re.fullmatch(r"(.*) (>=|>) 0", text).groups()
    terms = map(sympy.sympify, left.replace(" - ", " + -").split(" + "))
    return sympy.Rel(sympy.Add(*terms), 0, relation, evaluate=False)


def theorems(collection, pattern):
    (path,) = (SHARED / "theorems").glob(f"{collection}.jsonl*")
    with (gzip.open if path.suffix == ".gz" else open)(path) as lines:
        for case in map(json.loads, lines):
            if pattern.search(case["name"]):
                goal = sympy.Or(*map(parsed, case["one_of"]))
                where = list(map(parsed, case["hypotheses"]))
                yield case["name"], lambda g=goal, w=where: certntipm.prove(g, w, time_limit=300)


def largest_gram(data):
    if isinstance(data, dict):
        return max([len(data.get("upper", [])), *map(largest_gram, data.values())])
    return max(map(largest_gram, data), default=0) if isinstance(data, list) else 0


def checked(result, assistant, shared_library):
    path, began = assistant.folder / f"Theorem{assistant.suffix}", time.process_time()
    try:
        result.write_theorem(path)
    except certntipm.InputError as error:
        return f"{error}"
    size = f"{time.process_time() - began:.1f} s, {path.stat().st_size / 1e3:.0f} kB"
    outcome = assistant.check(path, assistant.body(path)) if shared_library else assistant.run(path)
    if not outcome.accepted:
        return f"NOT ACCEPTED: {outcome.output[:600]}"
    return f"{outcome.cpu_seconds:.1f} s, {outcome.megabytes:.0f} MB (export {size})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=["programs", "lean_sos", "classics", "validsdp"])
    parser.add_argument("--only", default="", help="a regular expression for the names")
    parser.add_argument("--shared-library", action="store_true")
    options = parser.parse_args()
    pattern = re.compile(options.only)
    warnings.simplefilter("ignore", certntipm.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        assistants = [Assistant(syntax, folder, seconds=1800) for syntax in (Coq, Lean)]
        for assistant in assistants if options.shared_library else ():
            assistant.compile_library()
        print("| Name | Status | Search | Rows | Coq | Lean |\n" + "| --- " * 6 + "|")
        for name in options.sets:
            for label, find in programs(pattern) if name == "programs" else theorems(name, pattern):
                began = time.perf_counter()
                result = find()
                found = f"{time.perf_counter() - began:.1f} s"
                rows = largest_gram(result.certificate.get("proof")) or ""
                times = [checked(result, each, options.shared_library) for each in assistants]
                print(
                    "|",
                    " | ".join([label, result.status, found, str(rows), *times]),
                    "|",
                    flush=True,
                )


if __name__ == "__main__":
    main()
