"""Reads SDPB's polynomial matrix programs: JSON, XML, or a list of such files."""

from certntipm.formats.pmp_list import members
from certntipm.formats.pmp_program import PolynomialProgram, to_problem
from certntipm.formats.text import decode
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError


def read_pmp(text: str, name: str) -> Problem:
    return to_problem(_program(text, name), name)


def read_pmp_list(content: bytes, name: str) -> Problem:
    """The matrices of all files count. The objective and the normalization may stand in any."""
    whole, sources = PolynomialProgram(), dict[str, str]()
    for path, member in members(content, name):
        part = _program(decode(member, path), path)
        for key in ("objective", "normalization"):
            if (vector := getattr(part, key)) is None:
                continue
            if getattr(whole, key) not in (None, vector):
                raise InputError(f"{name}: {sources[key]} and {path} give a different {key}")
            setattr(whole, key, vector)
            sources[key] = path
        whole.matrices += part.matrices
        whole.notes += part.notes
    return to_problem(whole, name)


def _program(text: str, name: str) -> PolynomialProgram:
    start = text.lstrip()[:1]
    if start == "<":
        from certntipm.formats.pmp_xml import read_xml

        return read_xml(text, name)
    if start in ("{", "/", "`"):  # also after a comment or a fence, for a message about JSON
        from certntipm.formats.pmp_json import read_json

        return read_json(text, name)
    if text.lstrip().startswith(("SDP[", "(*")):
        raise InputError(f"{name} is in SDPB's Mathematica format; write it with WritePmpJson")
    raise InputError(f"{name} is {'neither JSON nor XML' if start else 'empty'}")
