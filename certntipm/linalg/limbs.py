"""Kernels on long numbers cut into limbs, so that their products run on BLAS.

Axis 0 of an array counts limbs, most significant first. A limb is a float that holds an integer of
about ±2²⁰, so that thousands of products of two limbs add up without rounding.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LIMB_BITS = 21
RADIX = float(1 << LIMB_BITS)
HEADROOM = 2  # limbs above a product, into which it carries
SAFE_TERMS = 2048  # products of limbs that can be added before a carry

_ROUNDER = 1.5 * 2.0 ** (52 + LIMB_BITS)  # adding this rounds to a multiple of the radix
_FFT_LIMBS = 40
_CACHED_ENTRIES = 3000

# Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise each temporary
# array is fresh memory, whose page faults take a quarter of the time.
np.empty(30 << 20, np.uint8)


def carry(limbs: Floats) -> None:
    """Bring each limb but the first back to about ±2²⁰, in place."""
    if limbs[0].size > _CACHED_ENTRIES:
        for index in range(len(limbs) - 1, 0, -1):
            _carry_pass(limbs[index - 1 : index + 1])
    else:  # two passes over all limbs at once cost fewer calls
        _carry_pass(limbs)
        _carry_pass(limbs)


def _carry_pass(limbs: Floats) -> None:
    excess = limbs[1:] + _ROUNDER
    excess -= _ROUNDER
    limbs[1:] -= excess
    excess *= 1 / RADIX
    limbs[:-1] += excess


def multiply(a: Floats, b: Floats, out: Floats) -> None:
    """Add the leading limbs of the entrywise product to `out`, without carrying."""
    if len(a) > len(b):
        a, b = b, a
    if len(a) > _FFT_LIMBS:
        out += _convolve_by_fft(a, b, len(out), np.multiply)
        return
    for index, limb in enumerate(a[: len(out)]):
        part = b[: len(out) - index]
        out[index : index + len(part)] += limb * part


def matmul(a: Floats, b: Floats, out: Floats) -> None:
    """Write the leading limbs of the matrix product to `out`, which is zero, without carrying."""
    count, (ka, kb), inner = len(out), (len(a), len(b)), a.shape[-1]
    if min(ka, kb) > _FFT_LIMBS:
        out += _convolve_by_fft(a, b, count, np.matmul)
    elif b.shape[-1] == 1 and b.ndim == 3:  # a vector: its limbs become columns of one product
        _add_diagonals(np.moveaxis(a @ b[..., 0].T, -1, 0)[..., None], out)
    elif ka > _FFT_LIMBS:
        for index, limb in enumerate(b[:count]):
            out[index : index + ka] += a[: count - index] @ limb
    elif kb > _FFT_LIMBS:
        for index, limb in enumerate(a[:count]):
            out[index : index + kb] += limb @ b[: count - index]
    else:  # with the limbs side by side, each limb of the result is one product
        left = np.concatenate(a, axis=-1)
        right = np.concatenate(b[::-1], axis=-2)
        for index in range(count):
            first, stop = max(0, index - kb + 1), min(ka, index + 1)
            start = kb - 1 - index + first
            rows = right[..., start * inner : (start + stop - first) * inner, :]
            np.matmul(left[..., first * inner : stop * inner], rows, out=out[index])


def _add_diagonals(products: Floats, out: Floats) -> None:
    """Add products[i, j] to out[i + j]."""
    if len(products) > products.shape[1]:
        products = products.swapaxes(0, 1)
    for index, row in enumerate(products[: len(out)]):
        out[index : index + len(row)] += row[: len(out) - index]


def _convolve_by_fft(a: Floats, b: Floats, count: int, product: Callable[..., Any]) -> Floats:
    """Half limbs are short enough for the transform to round back to the exact integers."""
    a, b = a[:count], b[:count]
    length = min(base << ((len(a) + len(b) - 1) // base).bit_length() for base in (4, 5, 6))

    def halves(limbs: Floats) -> Any:
        high = np.rint(limbs / 1024)
        return np.fft.rfft([high, limbs - 1024 * high], length, axis=1)

    (a_high, a_low), (b_high, b_low) = halves(a), halves(b)
    mixed = product(a_high, b_low) + product(a_low, b_high)
    spectra = [product(a_high, b_high), mixed, product(a_low, b_low)]
    high, middle, low = np.rint(np.fft.irfft(spectra, length, axis=1)[:, :count])
    result: Floats = (high * 1024 + middle) * 1024 + low
    return result
