"""Reads a solution in any supported format, told apart by content."""

from certntipm.formats.csdp import read_csdp
from certntipm.formats.sdpa_result import is_sdpa_result, read_sdpa_result
from certntipm.formats.sdpb_output import is_sdpb_output, read_sdpb_output
from certntipm.formats.text import decode
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.support.errors import InputError
from certntipm.support.limits import one_input


@one_input()
def parse_solution(content: bytes, name: str, problem: Problem) -> Solution:
    """`name` names the file in errors."""
    if content.startswith(b"PK"):
        from certntipm.formats.solution_arrays import read_npz

        return read_npz(content, name, problem)
    text = decode(content, name)
    if text.lstrip().startswith('{"'):
        raise InputError(f"{name} looks like a certificate or a log, not a solution; use `verify`")
    if is_sdpb_output(text):
        return read_sdpb_output(text, name, problem)
    reader = read_sdpa_result if is_sdpa_result(text) else read_csdp
    return reader(text, name, problem)
