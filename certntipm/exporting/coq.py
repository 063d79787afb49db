"""The syntax of Coq."""

from collections.abc import Sequence
from typing import ClassVar

from flint import fmpz

from certntipm.exporting.data import Table, with_sign_bit
from certntipm.exporting.source import Source, filled

_LIMB = 62  # bits that each machine integer holds
_RESERVED = """
    R True False Rabs Rmax Rmin sqrt root Axiom CoFixpoint Definition Fixpoint Hypothesis IF
    Parameter Prop SProp Set Theorem Type Variable as at by cofix else end exists exists2 fix
    for forall fun if in is land let lor lxor match mod return then using where with"""


class Coq(Source):
    name, version, suffix, command, longest_sum = "Coq", "8.16", ".v", "coqc", 128
    reserved = frozenset(_RESERVED.split())
    words: ClassVar = {
        **{
            "and": "/\\",
            "or": "\\/",
            "not": "~",
            "->": "->",
            "forall": "forall",
            "exists": "exists",
        },
        ">=": ">=",
        ">": ">",
        "<=": "<=",
        "<": "<",
        "=": "=",
        "!=": "<>",
        "abs": "Rabs",
        "max": "Rmax",
        "min": "Rmin",
        "sqrt": "sqrt",
        "root": "root",
        "real": "R",
        "blocks": "Blocks",
        "vector": "nat -> R",
        "list": "list",
        "concat": "concat",
        "count": "%nat",
        "comment": "(* *)",
        "conj": "conj",
        "witness": "ex_intro _",
        "denote": "denote nil",
        "group": "({})",
        "sound": "proves_sound",
        "decided": "isTrue_sound",
        **{
            "plain": "",
            "inverse": "/",
            "exponent": "{}",
            "end": "End Certntipm.\nImport Certntipm.\n",
        },
    }

    def listed(self, items: Sequence[str]) -> str:
        """Not in square brackets, whose notation would break that of arrays."""
        return f"({' :: '.join([*items, 'nil'])})" if items else "nil"

    def long(self, value: int | fmpz) -> str:
        number = with_sign_bit(value)
        return f"(long {_array([number], -(-number.bit_length() // _LIMB))})"

    def table(self, table: Table) -> str:
        width, rows = table.packed()
        limbs = -(-width // _LIMB)
        return f"unpack {limbs} " + self.listed([_array(row, limbs) for row in rows])

    def define(self, name: str, text: str, kind: str = "") -> str:
        self.data.append(filled(f"Definition {name}{kind and ' : '}{kind} := {text}."))
        return name

    def computed(self, name: str, check: str) -> str:
        self.data.append(filled(f"Lemma {name} : {check} = true."))
        self.data.append("Proof. vm_cast_no_check (eq_refl true). Qed.")
        return name

    def theorem(self, name: str, statement: str, proof: str) -> None:
        self.theorems.append(
            f"Theorem {name} :\n{statement}.\n" + filled(f"Proof. exact ({proof}). Qed.")
        )


def _array(numbers: Sequence[int], limbs: int) -> str:
    """Each number as that many limbs, the lowest first."""
    mask = (1 << _LIMB) - 1
    words = (hex(number >> _LIMB * k & mask) for number in numbers for k in range(limbs))
    return f"[| {'; '.join(words)} | 0 |]%uint63"
