"""The steps of a user's method: its functions of V, and the way back from the scaled space."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb, fmpq

from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.audit.own import asked_theta, damping, diagonal
from certntipm.checker.run import spin
from certntipm.checker.run.balls import BITS, BallBlock, diagonal_matrix, ends
from certntipm.checker.run.cone_frames import WeightedFrame
from certntipm.checker.run.frames import DenseFrame
from certntipm.checker.run.point import Point
from certntipm.model.matrix import Block
from certntipm.model.numbers import decimal_below, parse_rational
from certntipm.support.errors import InputError
from certntipm.support.precision import ball_precision

_DIGITS = 20  # of a θ that a function gives


def _refusal(point: Point, what: str) -> InputError:
    spectrum = f"{float(point.lambda_min):.6g} to {float(point.lambda_max):.6g}"
    return InputError(f"{what} for a V with eigenvalues from {spectrum}")


def own_theta(point: Point) -> fmpq:
    """The θ of the step that is taken from this point, with its damping, rounded down."""
    if point.frames is None:
        raise ZeroDivisionError("the point has no scaling")
    with ball_precision(BITS):
        V = diagonal(point.eigenvalues, point.setting.copies)
        if not (theta := asked_theta(point.setting, V, arb(point.nu))).is_finite():
            raise _refusal(point, "theta does not lie strictly between 0 and 1")
        if not 0 < (theta := theta * damping(point.setting, V)) < 1:
            raise _refusal(point, "the damping does not lie strictly between 0 and 1/theta")
    return parse_rational(decimal_below(ends(theta)[0], _DIGITS), "θ")


def own_change(
    point: Point, side: Callable[[BallMatrix], Any], what: str, bits: int
) -> list[Block]:
    """ΔX + P(w)ΔS for D_X + D_S = side(V), which is diagonal wherever V is."""
    if point.frames is None:
        raise ZeroDivisionError("the point has no scaling")
    frames = [f.real if isinstance(f, WeightedFrame) else f for f in point.frames]
    with ball_precision(BITS):
        blocks = list(map(_diagonal_of_V, frames, point.setting.weights))
        r = side(BallMatrix(blocks, point.setting.weights))
    entries = [block[i, i] for block in r.blocks for i in range(block.nrows())]
    if not all(entry.is_finite() for entry in entries):
        raise _refusal(point, f"{what} is not finite")
    changes, values = [], (entry.mid() for entry in entries)
    for frame, cone, X, S in zip(frames, point.cones, point.X, point.S, strict=True):
        r = [next(values) for _ in frame.eigenvalues]
        if isinstance(frame, spin.SpinFrame):
            changes.append(_spin_change(frame, r, X, spin.inverse(S).scaled(point.mu), bits))
            continue
        with ball_precision(bits):
            if isinstance(frame, DenseFrame):
                U = frame.fine.inverse.mid() * frame.coarse.inverse.mid()
                change = (U.transpose() * diagonal_matrix(r) * U).entries()
            else:
                change = [value * mean for value, mean in zip(r, frame.means, strict=True)]
        exact = np.array([value.mid().fmpq() for value in change], dtype=object)
        shape = cone.matrix(X).numerators.shape
        changes.append(cone.coordinates(Block.from_rationals(exact.reshape(shape))))
    return changes


def _diagonal_of_V(frame: Any, weight: fmpq) -> BallBlock:
    """In the frame's basis. A Hermitian block stays whole, so that its eigenvalues count once."""
    values = frame.eigenvalues
    if isinstance(frame, DenseFrame):
        values = [frame.turned[0][i, i] for i in range(len(values))]
    values = [value.mid() for value in values]
    return diagonal_matrix(values) if weight < 1 else values


def _spin_change(frame: spin.SpinFrame, r: list[arb], x: Block, centre: Block, bits: int) -> Block:
    """r is a·V + b·V⁻¹ for two numbers, which scales back to a·x + b·μs⁻¹."""
    with ball_precision(frame.bits + bits):
        high, low = (value.mid() for value in frame.eigenvalues)
        a, b = r[0] / high, arb(0)
        if frame.spread:
            apart = high * high - low * low
            a, b = (r[0] * high - r[1] * low) / apart, (r[1] * high - r[0] * low) / apart
        weights = (value.mid().fmpq() for value in (a, b * high * low))
    return x.scaled(next(weights)) + centre.scaled(next(weights))
