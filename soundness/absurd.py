"""Short files in the newer formats that would take absurd time or memory to read in earnest."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

_NOTHING = {
    **{"status": "optimal", "lower": "-inf", "upper": "inf", "assumptions": {}},
    **dict.fromkeys(("digits", "exact", "closed_form", "data_error", "distance")),
}
_ROOT_TWO = {"polynomial": "-2 0 1", "root": 2}
_FORMULAS = (
    *("pow(2,1000000000000)", "gamma(1000000000000)", "zeta(-2000000001/2)", "erfi(1000000000)"),
    *("polylog(-1000000000,1/2)", "besselj(1000000000,1000000000)", "besselk(100000000,1/3)"),
    *("airy_bi(1000000000000)", "sin(0+1*exp(1000000000))"),
)


def _text(number: str = "1", head: str = "", size: int = 1) -> str:
    return f"{head}convention 1 0 0\nblocks {size}\nb 1\n0 0 0 0 {number}\n1 0 0 0 1\n"


def _pair(text: str, witness: Any = None, claim: Any = None, **scope: Any) -> tuple[str, str]:
    """The claim is not proved, so no checker may accept it."""
    digest = "sha256:" + hashlib.sha256(text.encode()).hexdigest()
    parts = {"claim": _NOTHING | (claim or {}), "witness": witness or {}, "scope": scope}
    return text, json.dumps({"format": 2, "problem": digest, **parts})


def _point(block: Any) -> dict[str, Any]:
    return {"near_primal_point": {"X": [block], "y_bound": "1"}}


def format_2() -> Iterator[tuple[str, str, str]]:
    """A name, a canonical text and a certificate."""
    for name, polynomial in (
        ("a field of degree 10^5", "-2 " + "0 " * 10**5 + "1"),
        ("a field with 10^5 digits", f"-{'7' * 10**5} 0 1"),
    ):
        yield name, *_pair(_text("[0,1]", f"field 1 {polynomial}\n"))
        yield f"{name}, in the scope", *_pair(_text(), field={"polynomial": polynomial, "root": 1})
    for formula in _FORMULAS:
        yield formula, *_pair(_text(f"0+1*{formula}"), bits=64)
    yield "10^5 nested calls", *_pair(_text("0+1*sin(" * 10**5 + "1" + ")" * 10**5), bits=64)
    yield "10^9 bits", *_pair(_text("0+1*pi"), bits=10**9)
    yield "a radius of 1e999999999", *_pair(_text("1~1e999999999"))
    yield "a block of size 10^9", *_pair(_text(size=10**9))
    yield "a data error of 1e-999999999", *_pair(_text(), claim={"data_error": "1e-999999999"})
    yield "a number of 10^7 digits", *_pair(_text(), claim={"data_error": "7" * 10**7})
    factored = {"denominator": "1", "diagonal": " ".join(["1"] * 10**5), "factor": ["1"] * 10**5}
    yield "a factor of 10^5 rows", *_pair(_text(), _point(factored))
    yield "the same among powers", *_pair(_text(), _point({"powers": [factored]}), field=_ROOT_TWO)
    many = {"powers": [{"denominator": "1", "upper": ["1"]}] * 10**5}
    yield "10^5 powers", *_pair(_text(), _point(many), field=_ROOT_TWO)


def polynomial_programs() -> Iterator[tuple[str, dict[str, str]]]:
    """A name, and files of which the first is read."""

    def program(coefficients: list[str]) -> str:
        matrix = {"polynomials": [[[coefficients]]]}
        return json.dumps({"objective": ["1"], "PositiveMatrixWithPrefactorArray": [matrix]})

    yield "degree 10^5", {"p.json": program(["1"] * 10**5)}
    yield "1e999999999", {"p.json": program(["1e999999999"])}
    yield "200,000 times 1e-99999", {"p.json": program(["1e-99999"] * 200_000)}
    yield "10^7 open brackets", {"p.json": '{"objective": ' + "[" * 10**7}
    yield "10^6 open tags", {"p.xml": "<sdp>" * 10**6}
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))
    yield (
        "10^12 entities",
        {"p.xml": f'<!DOCTYPE sdp [<!ENTITY e0 "1">{entities}]><sdp>&e12;</sdp>'},
    )
    yield "a list that names itself", {"p.nsv": "p.nsv\0"}
    lists = {f"{k}.nsv": f"{k + 1}.nsv\0" * 2 for k in range(40)}
    yield "2^40 files through lists", {**lists, "40.nsv": "p.json\0", "p.json": program(["1"])}
