"""`audit --recheck`. It imports no solver code."""

from collections.abc import Mapping
from typing import Any

from certntipm.auditing.findings import enclosed_sides, sides_text
from certntipm.auditing.recheck import Method, recheck
from certntipm.auditing.statement import REFUTED, Statement
from certntipm.checker.encoding import parse_json
from certntipm.checker.errors import Rejected
from certntipm.report.verification import Verification
from certntipm.support.errors import DamagedFileError, InputError, excerpt, printable
from certntipm.support.files import FilePath, read_bytes

Report = FilePath | dict[str, Any]


def recheck_report(
    report: Report, statements: Mapping[str, Statement], method: Method
) -> Verification:
    """Valid if every refutation in the report is proved again. Other verdicts need their runs."""
    if not isinstance(report, dict | str) and not hasattr(report, "__fspath__"):
        raise InputError(f"recheck must be a path or a dictionary, not {excerpt(report)}")
    try:
        data = report if isinstance(report, dict) else parse_json(read_bytes(report), "the report")
        refuted, known = recheck(data, statements, method)
    except (Rejected, DamagedFileError) as refusal:
        return Verification(False, str(refusal))
    claim: dict[str, Any] = {"claims": {}, "known_false": {}}
    rows = []
    for key, found in (("claims", refuted), ("known_false", known)):
        for name, false in found.items():
            sides, whose = enclosed_sides(false.inequality), false.method
            claim[key][name] = {"verdict": REFUTED, "sides": sides, "method": whose}
            claim[key][name]["relation"] = relation = false.inequality.relation
            about = " for the user's own method" if whose == "own" else ""
            about += " on native cones" if false.native else ""
            word = REFUTED if key == "claims" else "known false"
            rows.append((printable(name), f"{word}{about}: {sides_text(sides, relation)}"))
    return Verification(True, None, claim, tuple(rows))
