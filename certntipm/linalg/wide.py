"""Multiprecision arrays in block floating point: all entries share one exponent.

They are called `Wide`, as each number is several floats wide. `limbs` has the kernels.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from certntipm.linalg import limbs as kernels
from certntipm.linalg.limbs import HEADROOM, LIMB_BITS, RADIX, SAFE_TERMS, Floats
from certntipm.model.matrix import Integers
from certntipm.support.clock import check_clock
from certntipm.support.threads import idle_cores

PLAIN = 0  # the precision that stands for ordinary floats

_ZERO_SIZE = -1e15
_TINY_PRODUCT = 10**6  # operations, for which even asking for idle cores costs too much
_FLOAT_LIMBS = 14  # read when converting, so that small entries keep their digits
_WEIGHTS = RADIX ** -np.arange(_FLOAT_LIMBS)
_CHUNK_BITS = 3 * LIMB_BITS  # three limbs travel in one int64


class Wide:
    """The array Σ limbs[i] · 2^(21·(top − i)), kept to `bits` places below its largest entry.

    At `bits = PLAIN` there is one limb of ordinary floats, so that one algorithm serves both the
    fast first phase and the rest. An operation takes the precision of its left operand.
    """

    __slots__ = ("_size", "bits", "limbs", "top")

    def __init__(self, limbs: Floats, top: int, bits: int, size: float | None = None) -> None:
        self.limbs, self.top, self.bits, self._size = limbs, top, bits, size

    @classmethod
    def carried(cls, limbs: Floats, top: int, bits: int) -> "Wide":
        """From oversized limbs, which are overwritten. The first must have room for the carry."""
        if bits == PLAIN:
            return cls(limbs[-1:], 0, PLAIN)
        kernels.carry(limbs)
        first = _first_nonzero(limbs)
        if first is None:
            return cls(limbs[:1], 0, bits, _ZERO_SIZE)
        return cls(limbs[first:], top - first, bits).at(bits)

    @classmethod
    def from_floats(cls, values: Floats, bits: int, places: int = 54) -> "Wide":
        """The floats, to at least `places` binary places below the largest."""
        if bits == PLAIN:
            return cls(values[None], 0, PLAIN)
        largest = float(np.abs(values).max(initial=0))
        if not largest:
            return cls(np.zeros((1, *values.shape)), 0, bits, _ZERO_SIZE)
        exponent = math.frexp(largest)[1]
        top = exponent // LIMB_BITS
        rest = np.ldexp(values, -LIMB_BITS * top)
        limbs = np.empty((1 + top - (exponent - places) // LIMB_BITS, *values.shape))
        for limb in limbs:
            rest -= np.rint(rest, out=limb)
            rest *= RADIX
        return cls(limbs, top, bits, math.log2(largest))

    @classmethod
    def from_integers(cls, values: Integers, exponent: int, bits: int) -> "Wide":
        """values · 2^exponent."""
        values = values << exponent % LIMB_BITS
        chunks = int(np.abs(values).max(initial=0)).bit_length() // _CHUNK_BITS + 1
        limbs = np.zeros((3 * chunks + 1, *values.shape))
        for chunk in range(chunks):
            last = chunk == chunks - 1  # only the last keeps the sign
            words = (values if last else values & (1 << _CHUNK_BITS) - 1).astype(np.int64)
            values = values if last else values >> _CHUNK_BITS
            for part in range(3):
                limbs[-1 - 3 * chunk - part] = words if part == 2 else words & (1 << LIMB_BITS) - 1
                words >>= LIMB_BITS
        wide = cls.carried(limbs, exponent // LIMB_BITS + 3 * chunks, bits or 256)
        used = np.flatnonzero(wide.limbs.reshape(len(wide.limbs), -1).any(axis=1))
        return cls(wide.limbs[: 1 + max(used, default=0)], wide.top, wide.bits).at(bits)

    def to_integers(self) -> tuple[Integers, int]:
        """Integers and e such that this array is integers · 2^e."""
        wide = self.at(128) if self.bits == PLAIN else self
        total = np.zeros(self.shape, dtype=object)
        for start in range(0, len(wide.limbs), 3):
            words = np.zeros(self.shape, dtype=np.int64)
            chunk = wide.limbs[start : start + 3]
            for limb in chunk:
                words = (words << LIMB_BITS) + limb.astype(np.int64)
            total = (total << LIMB_BITS * len(chunk)) + words.astype(object)
        return total, LIMB_BITS * (wide.top + 1 - len(wide.limbs))

    def floats(self) -> Floats:
        if self.bits == PLAIN:
            return self.limbs[0]
        leading = self.limbs[:_FLOAT_LIMBS]
        total = _WEIGHTS[: len(leading)] @ leading.reshape(len(leading), -1)
        return np.ldexp(total.reshape(self.shape), max(-2000, min(2000, LIMB_BITS * self.top)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.limbs.shape[1:]

    @property
    def size(self) -> float:
        """About log₂ of the largest entry."""
        if self._size is None:
            lead = self.limbs[0]
            largest = max(lead.max(initial=0), -lead.min(initial=0))
            if self.bits == PLAIN:
                self._size = math.log2(largest) if largest else _ZERO_SIZE
            else:
                self._size = math.log2(largest or 0.5) + LIMB_BITS * self.top
        return self._size

    def _lead_bits(self) -> float:
        return max(self.size - LIMB_BITS * self.top, 0)

    def at(self, bits: int) -> "Wide":
        """The same array at another precision."""
        if bits == PLAIN:
            return self if self.bits == PLAIN else Wide(self.floats()[None], 0, PLAIN)
        if self.bits == PLAIN:
            return Wide.from_floats(self.limbs[0], bits, min(bits, 96))
        count = 1 + math.ceil((bits - self._lead_bits()) / LIMB_BITS)
        return Wide(self.limbs[:count], self.top, bits, self._size)

    def rearranged(self, move: Callable[[Floats], Floats]) -> "Wide":
        """The result of moving or picking entries; `move` sees the limb axis first."""
        return Wide(move(self.limbs), self.top, self.bits, self._size)

    def summed(self, add: Callable[[Floats], Floats]) -> "Wide":
        """The result of adding up entries; `add` sees the limb axis first."""
        return Wide.carried(_with_headroom(add(self.limbs), self.bits), self.top + 1, self.bits)

    @property
    def T(self) -> "Wide":
        return self.rearranged(lambda limbs: limbs.swapaxes(-1, -2))

    def shifted(self, limbs: int) -> "Wide":
        """This array times 2^(21·limbs)."""
        if self.bits == PLAIN:
            return Wide(np.ldexp(self.limbs, LIMB_BITS * limbs), 0, PLAIN) if limbs else self
        if self.size == _ZERO_SIZE:
            return self
        return Wide(self.limbs, self.top + limbs, self.bits, self.size + LIMB_BITS * limbs)

    def doubled(self, times: int) -> "Wide":
        """This array times 2^times."""
        limbs, rest = divmod(times, LIMB_BITS)
        return self.scaled(2.0**rest).shifted(limbs)

    def scaled(self, factor: float) -> "Wide":
        if factor == 1:
            return self
        return self * Wide.from_floats(np.full((1,) * len(self.shape), factor), self.bits)

    def __neg__(self) -> "Wide":
        return self.rearranged(np.negative)

    def __add__(self, other: "Wide") -> "Wide":
        if self.bits == PLAIN:
            return Wide(self.limbs + other.limbs, 0, PLAIN)
        terms = [term for term in (self, other) if term.size > _ZERO_SIZE] or [self]
        top = 1 + max(term.top for term in terms)
        count = max(top - term.top + len(term.limbs) for term in terms)
        total = np.zeros((min(count, self.bits // LIMB_BITS + 3), *self.shape))
        for term in terms:
            window = total[top - term.top :][: len(term.limbs)]
            window += term.limbs[: len(window)]
        return Wide.carried(total, top, self.bits)

    def __sub__(self, other: "Wide") -> "Wide":
        return self + -other

    def product_limbs(self, other: "Wide") -> int:
        """How many limbs of a product make it good to `bits`, counting the headroom."""
        if self.bits == PLAIN:
            return 1
        places = self.bits + 2 * LIMB_BITS - self._lead_bits() - other._lead_bits()
        return HEADROOM + min(math.ceil(places / LIMB_BITS), len(self.limbs) + len(other.limbs) - 1)

    def __mul__(self, other: "Wide") -> "Wide":
        return self.times(other)

    def times(self, other: "Wide", add: Callable[[Floats], Floats] | None = None) -> "Wide":
        """The entrywise product. `add` may sum `SAFE_TERMS` of its entries before the carry."""
        if self.bits == PLAIN:
            out = self.limbs * other.limbs
        else:
            shape = np.broadcast_shapes(self.shape, other.shape)
            out = np.zeros((self.product_limbs(other), *shape))
            kernels.multiply(self.limbs, other.limbs, out[HEADROOM:])
        return Wide.carried(add(out) if add else out, self.top + other.top + HEADROOM, self.bits)

    def __matmul__(self, other: "Wide") -> "Wide":
        inner = self.shape[-1]
        if inner == 1:
            return self * other
        operations = 2 * self.limbs[0].size * other.shape[-1]
        if self.bits == PLAIN:
            if operations < _TINY_PRODUCT:
                return Wide(self.limbs @ other.limbs, 0, PLAIN)
            with idle_cores(operations):
                return Wide(self.limbs @ other.limbs, 0, PLAIN)
        check_clock()
        if inner > SAFE_TERMS:
            cuts = slice(inner // 2), slice(inner // 2, None)
            first, second = (self[..., cut] @ other[..., cut, :] for cut in cuts)
            return first + second
        batch = np.broadcast_shapes(self.shape[:-2], other.shape[:-2])
        out = np.zeros((self.product_limbs(other), *batch, self.shape[-2], other.shape[-1]))
        count = len(out) - HEADROOM
        with idle_cores(operations * count):
            kernels.matmul(self.limbs[:count], other.limbs[:count], out[HEADROOM:])
        return Wide.carried(out, self.top + other.top + HEADROOM, self.bits)

    def __getitem__(self, index: Any) -> "Wide":
        path = index if isinstance(index, tuple) else (index,)
        return self.rearranged(lambda limbs: limbs[(slice(None), *path)])

    def reshaped(self, *shape: int) -> "Wide":
        return self.rearranged(lambda limbs: limbs.reshape(len(limbs), *shape))


def _first_nonzero(limbs: Floats) -> int | None:
    for start, stop in ((0, 4), (4, len(limbs))):  # only cancellation leaves more than a few zeros
        nonzero = np.flatnonzero(limbs[start:stop].any(axis=tuple(range(1, limbs.ndim))))
        if len(nonzero):
            return start + int(nonzero[0])
    return None


def _with_headroom(limbs: Floats, bits: int) -> Floats:
    return limbs if bits == PLAIN else np.concatenate([np.zeros_like(limbs[:1]), limbs])


def joined(parts: list[Wide], axis: int) -> Wide:
    """The concatenation along a negative axis, at the highest precision among the parts."""
    shape, places, start = list(parts[0].shape), [], 0
    for part in parts:
        along = slice(start, start := start + part.shape[axis])
        places.append((..., along, *[slice(None)] * (-1 - axis)))
    shape[axis] = start
    return _placed(parts, places, shape)


def staircase(parts: list[Wide]) -> Wide:
    """Rows of falling length, one below the other and flush right, with zeros on their left."""
    (*batch, _, width), places, start = parts[0].shape, [], 0
    for part in parts:
        rows = slice(start, start := start + part.shape[-2])
        places.append((..., rows, slice(width - part.shape[-1], None)))
    return _placed(parts, places, [*batch, start, width])


def _placed(parts: list[Wide], places: list[Any], shape: list[int]) -> Wide:
    bits = max(part.bits for part in parts)
    used = [
        (p, place)
        for p, place in zip(parts, places, strict=True)
        if not bits or p.size > _ZERO_SIZE
    ]
    top = max((part.top for part, _ in used), default=0)
    count = max((top - part.top + len(part.limbs) for part, _ in used), default=1)
    limbs = np.zeros((count, *shape))
    for part, place in used:
        limbs[top - part.top :][: len(part.limbs)][place] = part.limbs
    return Wide(limbs, top, bits, max(part.size for part in parts) if bits else None)
