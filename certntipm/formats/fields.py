"""The fields of a line in a problem file: counts, indices, values, and values given twice."""

import re

from flint import fmpq

from certntipm.model.numbers import parse_rational
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt

Line = tuple[int, list[str]]  # its number, and its fields

REPEATED = ("error", "sum", "last")
_REMEMBERED = 50_000
_NUMBERS_A_CHECK = 4096  # of the clock; one line may hold millions
_FORMULA = re.compile(r"sqrt|cbrt|[√∛π]|(?<![a-z])(?:pi|cos|sin|tan|exp|log|ln)(?![a-z])", re.I)


class Fields:
    """Reads the fields of one file, and names the file and the line in each error."""

    def __init__(self, name: str, repeated: str) -> None:
        self.name = name
        self.repeated = repeated
        self.notes: list[str] = []  # wherever the problem read may not be the one that was meant
        self._count = 0
        self._values: dict[str, fmpq] = {}  # most files use few distinct numbers
        self._indices: dict[str, int] = {}

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def value(self, word: str, line: int) -> fmpq:
        self._count += 1
        if not self._count % _NUMBERS_A_CHECK:
            check_clock()
        value = self._values.get(word)
        if value is None:
            try:
                value = parse_rational(word, self.place(line))
            except InputError as error:
                raise type(error)(f"{error}{formula_advice(word)}") from None
            if len(self._values) < _REMEMBERED:
                self._values[word] = value
        return value

    def integer(self, word: str, line: int, what: str) -> int:
        """A whole number, which tools that know only floats write as `2.0e+00`."""
        if len(word) < 19 and word.isascii() and word.isdigit():
            return int(word)
        value = self.value(word, line) if is_numeric(word) else None
        if value is None or value.q != 1:
            raise self.error(line, f"{what} must be a whole number, not {excerpt(word)}")
        return int(value.p)

    def count(self, word: str, line: int, what: str, least: int = 0) -> int:
        count = self.integer(word, line, what)
        if count < least:
            raise self.error(line, f"{what} must be at least {least}, not {excerpt(word)}")
        return count

    def index(self, word: str, line: int, what: str, first: int, last: int) -> int:
        index = self._indices.get(word)
        if index is None:
            index = self.integer(word, line, what)
            if len(self._indices) < _REMEMBERED:
                self._indices[word] = index
        if not first <= index <= last:
            allowed = f"{first} to {last}" if first <= last else "none is declared"
            raise self.error(line, f"{what} {excerpt(index)} is out of range ({allowed})")
        return index

    def merged(self, old: fmpq, new: fmpq) -> fmpq | None:
        """The value of an entry that is given twice, or None if no meaning was chosen."""
        if self.repeated == "error":
            return None
        return old + new if self.repeated == "sum" else new

    def repeat_error(self, line: int, earlier: int) -> InputError:
        return self.error(
            line,
            f"this entry repeats the one on line {earlier}, and solvers disagree on what that "
            'means; choose with --repeated sum or last (in Python, read_problem(repeated="sum"))',
        )


def is_numeric(word: str) -> bool:
    """Whether a field starts like a number, and so is not the start of a remark."""
    return word.lstrip("+-.")[:1].isdigit()


def formula_advice(text: str) -> str:
    """The end of a message about text that seems to hold an irrational number."""
    if not _FORMULA.search(text[:10_000]):  # a refusal must be quick
        return ""
    return (
        ". This format holds only rational numbers. To enter one such as sqrt(3) or pi exactly, "
        "build a certntipm.Problem or Model in Python with sympy.sqrt(3); problem.write(path) "
        "saves a Problem as a file that solve, certify and verify read"
    )


def relaxation_note(name: str, demand: str) -> str:
    return (
        f"{name} asks for {demand}. That is ignored: "
        "the results are for the continuous relaxation only"
    )
