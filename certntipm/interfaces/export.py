"""`export`. Like `verify`, it imports no solver code."""

import os
from typing import Any

from certntipm.checker.certificate import check_certificate
from certntipm.checker.encoding import parse_json
from certntipm.checker.errors import Rejected
from certntipm.checker.theorem.format import is_theorem, read_theorem
from certntipm.exporting.writing import write_program, write_statement
from certntipm.interfaces.inputs import announce, as_problem, prepare_outputs
from certntipm.report.exported import Exported
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath, read_bytes
from certntipm.support.threads import one_thread


def export(problem: Any, certificate: Any = None, *, output: FilePath) -> Exported:
    """Check a certificate, and write its claim as a theorem: for Coq if `output` ends in .v, and
    for Lean 4 if it ends in .lean. Neither assistant is needed.

    `certificate` is a path, plain data, or a result that holds one. That of `prove`, `minimize` or
    `maximize` holds its own statement, and is the only argument.
    """
    prepare_outputs([output], [problem, certificate])
    try:
        with one_thread():
            if certificate is None:
                source = write_statement(output, *read_theorem(_read(problem, alone=True)))
            else:
                data, problem = _read(certificate, alone=False), as_problem(problem)
                announce(problem.notes)
                source = write_program(output, *check_certificate(problem, data))
    except Rejected as refusal:
        raise InputError(f"cannot export a certificate that is rejected: {refusal}") from None
    return Exported(
        os.fspath(output), source.name, source.command, source.statement, source.header[1:]
    )


def _read(certificate: Any, alone: bool) -> Any:
    data = getattr(certificate, "certificate", certificate)
    if isinstance(data, str | os.PathLike):
        content = read_bytes(data)
        if b'"record"' in content.lstrip().partition(b"\n")[0]:
            raise InputError("cannot export the log of a run: only a certificate has a theorem")
        is_other = alone and b"certntipm-theorem" not in content
        data = None if is_other else parse_json(content, "the certificate")
    if alone and not is_theorem(data):
        raise InputError(
            "only the certificate of a theorem can be exported alone; "
            "for any other, give the problem first and then the certificate"
        )
    if is_theorem(data) and not alone:
        raise InputError("this certificate is of a theorem, and is exported without a problem")
    return data
