"""Solves each problem of an SDPLIB folder, verifies the certificate, and writes docs/sdplib.md.

Each finished row is kept in a cache, and is not run again unless its problem is named.
"""

import argparse
import csv
import json
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import ROOT, SDPLIB, certntipm, markdown

DIGITS = 30
FEWER_DIGITS = {"maxG60": 7, "thetaG51": 7}
COLUMNS = ["Problem", "m", "n", "Status", "Lower", "Upper", "Digits", "Steps", "Published"]
COSTS = ["`solve` (s)", "`verify` (s)", "Memory (MB)", "Certificate (kB)"]
PAGE = """\
# What is proved for SDPLIB

Written by `python benchmarks/sdplib_table.py`, which runs `solve` for {digits} digits (for 7
on maxG60 and thetaG51), and then `verify` on each certificate. Times are those of the whole
command, on the machine of [the benchmarks](benchmarks.md). Memory is the peak of `solve`, or
that of the script itself if that is more, as it can be below 100 MB.

Of {total} problems: {summary}.

Values and the words primal and dual are those of SDPA. *Steps* counts the certificate's
[facial reduction](faces.md) steps. *Published* is the value in SDPLIB 1.2 (B. Borchers); it is bold
where it is refuted, that is, more than one unit of its last digit outside the proved bounds. That
holds for {refuted}.

The bounds are for the data exactly as written. Where the status says *fragile*, errors the size of
that data's [rounding](rounded.md) could change the value far more, so the published value may well
suit the problem that its authors meant.

{table}
{notes}"""


def published_values(folder: Path) -> dict[str, str]:
    if not (folder / "optima.tsv").is_file():
        return {}
    with open(folder / "optima.tsv", newline="") as stream:
        return {row["problem"]: row["sdplib"] for row in csv.DictReader(stream, delimiter="\t")}


def is_refuted(published: str, row: dict) -> bool:
    if not published or published.endswith("infeasible"):
        return bool(published) and row["status"] == "optimal"
    unit, value = Fraction(10) ** int(Decimal(published).as_tuple().exponent), Fraction(published)
    below = row["lower"] != "-inf" and value < Fraction(row["lower"]) - unit
    return below or (row["upper"] != "inf" and value > Fraction(row["upper"]) + unit)


def run(path: Path, flags: list[str]) -> dict:
    from certntipm import read_problem

    with TemporaryDirectory() as folder:
        certificate = Path(folder, "certificate.json")
        digits = FEWER_DIGITS.get(path.stem, DIGITS)
        solved = certntipm("solve", path, "--digits", digits, "-o", certificate, *flags)
        verified = certntipm("verify", path, certificate)
        if not verified.answer["valid"]:
            sys.exit(f"{path.stem}: the certificate was rejected")
        witness, size = json.loads(certificate.read_text())["witness"], certificate.stat().st_size
    problem = read_problem(path)
    times = [f"{each.seconds:.1f}" for each in (solved, verified)]
    return solved.answer | {
        "shape": [problem.m, problem.n],
        "steps": sum(len(piece["steps"]) for piece in witness.values()),
        "costs": [*times, round(solved.megabytes), -(-size // 1000)],
    }


def table_row(name: str, row: dict, published: str) -> list[object]:
    bounds = ["", ""] if row["status"].endswith("infeasible") else [row["lower"], row["upper"]]
    status = f"`{row['status']}`" + ", fragile" * row["fragile"]
    shown = f"**{published}**" if is_refuted(published, row) else published
    counts = [row["digits"] or "", row["steps"] or ""]
    return [name, *row["shape"], status, *bounds, *counts, shown, *row["costs"]]


def page(rows: dict[str, dict], published: dict[str, str]) -> str:
    statuses = Counter(row["status"] for row in rows.values())
    lines = [table_row(name, row, published.get(name, "")) for name, row in rows.items()]
    refuted = [name for name, row in rows.items() if is_refuted(published.get(name, ""), row)]
    return PAGE.format(
        digits=DIGITS,
        total=len(rows),
        summary=", ".join(f"{count} `{status}`" for status, count in statuses.most_common()),
        refuted=f"{len(refuted)}: {', '.join(refuted)}" if refuted else "none",
        table=markdown([COLUMNS + COSTS, *lines]),
        notes="".join(
            f"\n{name}: {row['reason']}.\n" for name, row in rows.items() if row["reason"]
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run these, and take the others from the cache")
    parser.add_argument("--folder", type=Path, default=SDPLIB)
    parser.add_argument("--cache", type=Path, default=ROOT / "build/sdplib", help="a folder")
    parser.add_argument("--time-limit", default="1200", help="seconds for each problem")
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs/sdplib.md")
    options = parser.parse_args()
    paths = {path.stem: path for path in sorted(options.folder.resolve().glob("*.dat-s"))}
    if not paths or set(options.names) - paths.keys():
        parser.error(f"found no such .dat-s files in {options.folder}")

    options.cache.mkdir(parents=True, exist_ok=True)
    kept = {name: options.cache / f"{name}.json" for name in paths}
    flags = ["--time-limit", options.time_limit, *["--verbose"] * options.verbose]
    for name in options.names or [name for name in paths if not kept[name].exists()]:
        row = run(paths[name], flags)
        kept[name].write_text(json.dumps(row))
        print(name, row["status"], row["digits"], *row["costs"], file=sys.stderr)
    rows = {name: json.loads(path.read_text()) for name, path in kept.items() if path.exists()}
    options.output.write_text(page(rows, published_values(options.folder)), encoding="utf-8")


if __name__ == "__main__":
    main()
