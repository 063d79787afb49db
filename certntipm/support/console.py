"""Mathematical text for a console that lacks its symbols, such as one in cp1252 or ASCII."""

import codecs
import sys
import unicodedata

SPELLING = "certntipm.spell"  # the name of an error handler for any encoding

_SYMBOLS = {
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "−": "-", "±": "+-", "×": "x", "·": "*"},
    **{"⪰": ">=", "⪯": "<=", "≻": ">", "≺": "<", "•": ".", "‖": "||", "√": "sqrt ", "Σ": "sum"},
    **{"∞": "inf", "∈": "in", "→": "->", "–": "-", "—": "-", "′": "'", "½": "1/2", "λ": "lambda"},
}


def _spelling(text: str, index: int) -> str:
    character = text[index]
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.title()
    form = unicodedata.decomposition(character).partition(" ")[0]
    plain = unicodedata.normalize("NFKC", character).replace("−", "-")
    if not (form and plain.isascii()):
        return ascii(character)[1:-1]
    continues = index and unicodedata.decomposition(text[index - 1]).startswith(form)
    return ("" if continues else {"<super>": "^", "<sub>": "_"}.get(form, "")) + plain


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_spelling(error.object, i) for i in range(error.start, error.end)), error.end


codecs.register_error(SPELLING, _spell)


def spelled(text: str, encoding: str) -> str:
    """With each character that the encoding lacks written in ASCII."""
    return text.encode(encoding, SPELLING).decode(encoding)


def for_console(text: str) -> str:
    """What `print` can write to standard output."""
    return spelled(text, getattr(sys.stdout, "encoding", None) or "utf-8")
