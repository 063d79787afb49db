"""SDPB's XML format for polynomial matrix programs, in which z_0 = 1."""

from dataclasses import dataclass, field
from xml.parsers import expat

from certntipm.formats.pmp_program import PolynomialProgram, polynomial, tabulated
from certntipm.model.matrix import Vector
from certntipm.model.numbers import parse_rational
from certntipm.model.polynomial_matrix import PolynomialMatrix
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import limit, require_within

_HINTS = ("samplePoints", "sampleScalings", "bilinearBasis")  # they only steer SDPB's own search
_CHUNK_CHARACTERS = 1 << 20


@dataclass(slots=True)
class _Element:
    tag: str
    where: str
    children: list["_Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def only(self, *tags: str) -> list["_Element"]:
        """The children, which must have these tags, with no text between them."""
        if text := "".join(self.text).strip():
            raise InputError(f"{self.where}: <{self.tag}> holds the stray text {excerpt(text)}")
        for child in self.children:
            if child.tag not in tags:
                found = excerpt(child.tag)
                raise InputError(f"{child.where}: <{self.tag}> cannot hold an element {found}")
        return self.children

    def parts(self, *tags: str) -> dict[str, "_Element"]:
        found: dict[str, _Element] = {}
        for child in self.only(*tags):
            if found.setdefault(child.tag, child) is not child:
                raise InputError(f"{child.where}: <{self.tag}> has a second <{child.tag}>")
        return found

    def numbers(self, tag: str) -> Vector:
        check_clock()
        return tuple(parse_rational(child.word(), child.where) for child in self.only(tag))

    def word(self) -> str:
        if self.children:
            raise InputError(f"{self.where}: <{self.tag}> must hold just a number")
        return "".join(self.text).strip()


def read_xml(text: str, name: str) -> PolynomialProgram:
    root, program = _parsed(text, name), PolynomialProgram()
    if root.tag != "sdp":
        raise InputError(
            f"{name} is XML, but not a polynomial matrix program: "
            f"its root is {excerpt(root.tag)}, not 'sdp'"
        )
    parts = root.parts("objective", "polynomialVectorMatrices")
    if "objective" in parts:
        program.objective = parts["objective"].numbers("elt")
    if matrices := parts.get("polynomialVectorMatrices"):
        for number, element in enumerate(matrices.only("polynomialVectorMatrix"), 1):
            program.matrices.append(_matrix(element, f"{element.where}, matrix {number}"))
    return program


def _matrix(element: _Element, where: str) -> PolynomialMatrix:
    parts = element.parts("rows", "cols", "elements", *_HINTS)
    for tag in ("rows", "cols", "elements"):
        if tag not in parts:
            raise InputError(f"{where} lacks <{tag}>")
    rows, columns = (
        parse_rational(parts[tag].word(), parts[tag].where) for tag in ("rows", "cols")
    )
    entries = [
        tuple(polynomial(p.numbers("coeff")) for p in vector.only("polynomial"))
        for vector in parts["elements"].only("polynomialVector")
    ]
    if rows != columns or rows < 0 or rows * rows != len(entries):
        shape = " by ".join(excerpt(parts[tag].word()) for tag in ("rows", "cols"))
        raise InputError(f"{where} has {len(entries)} elements, which is not a square of {shape}")
    size = int(rows.p)
    return tabulated(where, [entries[row::size] for row in range(size)])


def _parsed(text: str, name: str) -> _Element:
    parser, deepest = expat.ParserCreate(), limit("nesting")
    open_elements = [_Element("", name)]

    def start(tag: str, _: object) -> None:
        element = _Element(tag, f"{name}, line {parser.CurrentLineNumber}")
        if len(open_elements) > deepest:
            require_within("nesting", len(open_elements), f"{element.where}: the depth of nesting")
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_doctype(*_: object) -> None:
        """Only a DOCTYPE can declare entities, which could fill memory or read other files."""
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: a DOCTYPE is not allowed")

    parser.buffer_text = True
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda data: open_elements[-1].text.append(data)
    if text.lstrip().startswith("<?xml"):  # the declaration must come first; keep the line numbers
        end = text.find("?>") + 2
        text = "\n" * text.count("\n", 0, end) + text[end:]
    try:
        for first in range(0, len(text), _CHUNK_CHARACTERS):
            check_clock()
            parser.Parse(text[first : first + _CHUNK_CHARACTERS], False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
        raise InputError(f"{name}, line {error.lineno}: {cause}") from None
    return open_elements[0].children[0]
