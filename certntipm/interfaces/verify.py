"""`verify`. It imports no solver code."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from certntipm.checker.certificate import check_certificate
from certntipm.checker.encoding import parse_json
from certntipm.checker.errors import Rejected
from certntipm.interfaces.cluster.options import Workers, alone_warning, program_in
from certntipm.interfaces.inputs import announce, as_problem, require_rational
from certntipm.model.problem import Problem
from certntipm.report.claims import claim_json, statement_rows
from certntipm.report.page import BEFORE_LOG, log_in_page
from certntipm.report.verification import Verification
from certntipm.support.errors import DamagedFileError, InputError
from certntipm.support.files import read_bytes, read_chunks
from certntipm.support.team import NotShared
from certntipm.support.threads import one_thread

_NOT_PROVED_AGAIN = "the iterations and their checks: the log leaves the iterates out"
_AROUND_THE_LOG = "the page's own text and plots: all of the above comes from the log inside it"


def verify(
    problem: Any, proof: Any = None, *, jobs: int | None = None, scheduler: Any = None
) -> Verification:
    """Prove a certificate, log or report again, from the problem and the stored numbers.

    `proof` is a path, a certificate as plain data, or a result that holds one. The certificate
    of `prove`, `minimize` or `maximize` holds its own statement, and is the only argument.
    `jobs` and `scheduler` are as for `solve`. The workers are then trusted.
    """
    workers = Workers.asked(jobs, scheduler)
    if proof is None:
        return _verify_theorem(getattr(problem, "certificate", problem))
    if workers:
        from certntipm.interfaces.cluster.checking import check_on_cluster

        try:
            return check_on_cluster(program_in(problem), workers, partial(_verified, proof=proof))
        except NotShared as cause:
            announce([alone_warning(cause)])
    return _verified(as_problem(problem), proof)


def _verified(problem: Problem, proof: Any) -> Verification:
    announce(problem.notes)
    with one_thread():
        verification = _verify(problem, getattr(proof, "certificate", proof))
    return replace(verification, warnings=list(problem.notes))


def _verify_theorem(source: Any) -> Verification:
    from certntipm.checker.theorem.format import is_theorem, read_theorem
    from certntipm.report import theorem_claim

    try:
        data = source
        if isinstance(source, str | os.PathLike):
            content = read_bytes(source)
            if content.lstrip()[:1] == b"{" and b"certntipm-theorem" in content:
                data = parse_json(content, "the certificate")
        if not is_theorem(data):
            raise InputError(
                "only the certificate of a theorem can be verified alone; "
                "for any other, give the problem first and then the certificate"
            )
        with one_thread():
            theorem = read_theorem(data)
    except (Rejected, DamagedFileError) as refusal:
        return Verification(False, str(refusal))
    notes = theorem_claim.assumption_warnings(theorem[0].statement)
    rows = tuple(theorem_claim.claim_rows(*theorem))
    return Verification(True, None, theorem_claim.claim_json(*theorem), rows, notes)


def _verify(problem: Problem, proof: Any) -> Verification:
    try:
        if isinstance(proof, dict):
            return _verify_certificate(problem, proof)
        chunks = read_chunks(proof)
        head = next(chunks, b"")
        whole = chain([head], chunks)
        if head.replace(b"\r\n", b"\n").startswith(BEFORE_LOG.encode()):
            lines = log_in_page(_lines(whole))
            return _verify_log(require_rational(problem, "a log"), lines, in_page=True)
        if b'"record"' in head.lstrip().partition(b"\n")[0]:  # no certificate has that key
            return _verify_log(require_rational(problem, "a log"), _lines(whole))
        return _verify_certificate(problem, parse_json(b"".join(whole), "the certificate"))
    except (Rejected, DamagedFileError) as refusal:
        return Verification(False, str(refusal))


def _lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    for chunk in chunks:
        *finished, rest = chunk.split(b"\n")
        for line in finished:
            yield b"".join([*unfinished, line])
            unfinished = []
        unfinished.append(rest)
    yield b"".join(unfinished)


def _verify_certificate(problem: Problem, data: Any) -> Verification:
    if isinstance(data, dict) and "claims" in data:
        raise InputError(
            "this is the report of an audit: check it with `certntipm audit --recheck`"
        )
    if isinstance(data, dict) and data.get("format") == "certntipm-theorem":
        raise InputError("this certificate is of a theorem, and is verified without a problem")
    claim, ledger = check_certificate(problem, data)
    empty = claim.status == "unknown" and (claim.lower, claim.upper) == ("-inf", "inf")
    status = "unknown (the certificate is valid, but proves nothing)" if empty else claim.status
    rows = (("status", status), *statement_rows(claim, ledger))
    return Verification(True, None, claim_json(claim, ledger), rows)


def _verify_log(problem: Problem, lines: Iterable[bytes], in_page: bool = False) -> Verification:
    from certntipm.checker.run.log import check_log
    from certntipm.conic.native import native_form
    from certntipm.report.run_summary import number_text, outcome_rows, proved_rows

    outcome, iterates = check_log(problem, lines, native_form)
    setting = outcome.point.setting
    numbers = {"zeta": number_text(setting.zeta), "eps": number_text(setting.eps)}
    claim = {**outcome.claim, **numbers, "rank": setting.problem.n, "iterations_proved": iterates}
    rows = outcome_rows(outcome) if iterates else proved_rows(outcome)
    rows.append(("parameters", ", ".join(f"{name} {text}" for name, text in numbers.items())))
    if not iterates:
        claim.update(iterations=None, checks=None, failure=None)
        rows.append(("not proved", _NOT_PROVED_AGAIN))
    if in_page:
        rows.append(("not checked", _AROUND_THE_LOG))
    return Verification(True, None, claim, tuple(rows))
