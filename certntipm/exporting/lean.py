"""The syntax of Lean 4."""

from collections.abc import Sequence
from typing import ClassVar

from flint import fmpz

from certntipm.exporting.data import Table
from certntipm.exporting.source import CHUNK, Source, filled

_FIELD = """{K : Type} [Lean.Grind.Field K] [LE K] [LT K] [Std.LawfulOrderLT K]
    [Std.IsLinearOrder K] [Lean.Grind.OrderedRing K]"""
_END = """end
end Certntipm
open Certntipm
set_option maxRecDepth 1000000
set_option maxHeartbeats 0
"""
# Keywords with an underscore are left out, and are recognised by their form.
_RESERVED = """
    K Nat True False Type Sort Prop absolute maximum minimum abbrev at attribute axiom bif break
    by calc catch class coinductive continue def deriving do dsimproc elab else end example
    exists export extends finally for forall from fun generalizing have haveI hiding idbg if
    import in include inductive infix infixl infixr initialize instance let letI local macro
    match matches meta mut mutual namespace nofun nomatch noncomputable nonrec notation omit
    opaque open partial postfix prefix private protected public renaming repeat return scoped
    seal section show simproc sorry structure suffices syntax then theorem try universe unless
    unsafe unseal until using variable where while with"""


class Lean(Source):
    name, version, suffix, command, longest_sum = "Lean", "4.33", ".lean", "lean", 16
    reserved = frozenset(_RESERVED.split())
    words: ClassVar = {
        "and": "∧",
        "or": "∨",
        "not": "¬",
        "->": "→",
        "forall": "∀",
        "exists": "∃",
        ">=": "≥",
        ">": ">",
        "<=": "≤",
        "<": "<",
        "=": "=",
        "!=": "≠",
        "abs": "absolute",
        "max": "maximum",
        "min": "minimum",
        "group": "({} : K)",
        "real": "K",
        "blocks": "Blocks K",
        "vector": "Nat → K",
        "list": "List",
        "concat": "List.flatten",
        "count": "",
        "comment": "/- -/",
        "conj": "And.intro",
        "witness": "Exists.intro",
        "denote": "Expr.denote (K := K) []",
        "plain": ".plain",
        "inverse": ".inverse",
        "exponent": "({} : Nat)",
        "sound": "proves_sound (K := K)",
        "decided": "isTrue_sound (K := K)",
        "end": _END,
    }

    def function(self, name: str) -> str:
        return f".{name[0].lower()}{name[1:]}" if name[0].isupper() else name

    def listed(self, items: Sequence[str]) -> str:
        if len(items) <= CHUNK:
            return f"[{', '.join(items)}]"
        chunks = [self.listed(items[k : k + CHUNK]) for k in range(0, len(items), CHUNK)]
        return f"(List.flatten {self.listed(chunks)})"

    def long(self, value: int | fmpz) -> str:
        text = str(value) if abs(value) < 10**9 else hex(int(value))
        return f"({text})" if value < 0 else text

    def table(self, table: Table) -> str:
        width, rows = table.packed()
        digits = -(-width // 4)
        lines = ("".join(f"{entry:0{digits}x}" for entry in reversed(row)) for row in rows)
        return f"unpack {4 * digits} " + self.listed([f"0x{line or 0}" for line in lines])

    def define(self, name: str, text: str, kind: str = "") -> str:
        self.data.append(filled(f"noncomputable def {name}{kind and ' : '}{kind} := {text}"))
        return name

    def computed(self, name: str, check: str) -> str:
        # Without `first`, Lean would explain a failure by computing it again, far more slowly.
        self.data.append(filled(f"theorem {name} : {check} = true := by"))
        self.data.append('  first | decide +kernel | fail "the check does not give true"')
        return name

    def theorem(self, name: str, statement: str, proof: str) -> None:
        self.theorems.append(f"theorem {name} {_FIELD} :\n{statement} :=\n{filled('  ' + proof)}")
