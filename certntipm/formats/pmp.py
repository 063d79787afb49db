"""Reads SDPB's polynomial matrix programs: JSON, XML, Mathematica, or a list of such files."""

from certntipm.formats.pmp_list import members
from certntipm.formats.pmp_program import PolynomialProgram, to_problem
from certntipm.formats.text import decode
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError


def read_pmp(text: str, name: str) -> Problem:
    return to_problem(read_part(text, name), name)


def read_pmp_list(content: bytes, name: str) -> Problem:
    whole = PolynomialProgram()
    for path, member in members(content, name):
        whole.include(read_part(decode(member, path), path), path, name)
    return to_problem(whole, name)


def read_part(text: str, name: str) -> PolynomialProgram:
    start = text.lstrip()[:1]
    if start == "<":
        from certntipm.formats.pmp_xml import read_xml

        return read_xml(text, name)
    if start in ("{", "/", "`"):  # also after a comment or a fence, for a message about JSON
        from certntipm.formats.pmp_json import read_json

        return read_json(text, name)
    if text.lstrip().startswith(("SDP", "(*")):
        from certntipm.formats.pmp_mathematica import read_mathematica

        return read_mathematica(text, name)
    raise InputError(f"{name} is {'not JSON, XML or Mathematica' if start else 'empty'}")
