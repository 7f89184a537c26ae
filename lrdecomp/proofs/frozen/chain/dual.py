"""The bound that value functions prove on a piece, and the narrowing that follows from it.

Give each boundary a quadratic V_i of the scaled state, with V_0 = 0 and the last state itself as
the last. Along any point's states, the differences V_{i+1} − V_i add up to its objective. If
V_{i+1} is concave, a difference is at least a mixture, over the controls A of the point's cell, of

    V_{i+1}(u·A + e) − V_i(u)  ≥  |R·u|² + floor,

where R comes from completing squares, after multiples of the non-negative 1 − u_j² are taken off.
The least floors of the stages add up to a bound. And no stage of a point in the piece can exceed
its least floor by more than the objective's range exceeds that bound, which rules out cells, parts
of cells, and all states outside an ellipsoid.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import Exact, from_floats, root_above, zeros
from lrdecomp.exact.metering import charge, is_metered, longest
from lrdecomp.exact.notation import decode_integers, unpack
from lrdecomp.proofs.frozen.chain.cells import Scaled, scaled
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces, trimmed

_BATCH_PRODUCTS = 500_000
"""Controls times the cube of their size. A batch takes about a tenth of a second."""


class ValueFunctions(NamedTuple):
    """V(u) = 2·slopes·u − |u·roots|² + lift·|u|², at the boundaries 1 … n − 1."""

    kept: NDArray[np.bool_]
    """(n − 1, r): the entries of each state that u holds, m at most."""
    slopes: Floats
    """(n − 1, m)"""
    roots: Floats
    """(n − 1, m, m)"""
    lifts: Floats
    """(n − 1,). Zero after any stage whose controls can be mixed."""
    multipliers: Floats
    """(N, m), non-negative: of the 1 − u_j², for each control."""


def scaled_piece(piece: ChainPiece, kept: NDArray[np.bool_]) -> Scaled:
    return scaled(piece.cells, *piece.box, all_kept(kept), piece.framed.bits)


def all_kept(kept: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """With rows for the first state, which is constant, and the last, which is the objective."""
    first = np.zeros((1, kept.shape[1]), dtype=bool)
    return np.vstack([first, kept, np.arange(kept.shape[1]) == 0])


def mixed_stages(piece: ChainPiece) -> NDArray[np.bool_]:
    cells = piece.cells
    return np.logical_or.reduceat(cells.lower < cells.upper, cells.starts[:-1])


def by_dual(piece: ChainPiece, functions: ValueFunctions, stages: Scaled) -> ChainPiece | None:
    """Raise the piece's bound, and narrow it. ``stages`` is its ``scaled_piece``."""
    cells, bits = piece.cells, piece.framed.bits
    if functions.multipliers.shape != stages.noise[:, 1:].shape:
        raise CheckError("the multipliers do not match the controls")
    if (functions.multipliers < 0).any() or functions.lifts[mixed_stages(piece)[:-1]].any():
        raise CheckError("a multiplier is negative, or a value function is not concave")
    owners = cells.stages[stages.cells]
    starts = np.searchsorted(owners, np.arange(piece.framed.chain.n))
    values, size = _matrices(functions, bits), stages.controls.shape[1]
    squares, floors = _in_batches(
        lambda *part: _differences(values, bits, *part),
        size,
        stages.controls,
        stages.noise,
        from_floats(functions.multipliers, bits),
        owners,
    )
    least = np.minimum.reduceat(floors, starts)

    centres, radii = piece.box
    low, high = piece.low.copy(), piece.high.copy()
    centre, radius = centres[-1, 0], radii[-1, 0]
    low[-1, 0] = centre + (radius * least.sum() >> bits)
    # The piece's highest value, scaled and rounded up, less the bound.
    gap = ((high[-1, 0] - centre) << bits) // radius + 1 - least.sum()
    if gap < 0:
        return None
    excess = floors - least[owners]
    near = np.flatnonzero(excess <= gap)
    below, above = _in_batches(
        lambda *part: _extents(bits, *part), size, squares[near], gap - excess[near]
    )
    groups = np.searchsorted(near, starts)
    kept = all_kept(functions.kept)[:-1]
    places = np.arange(below.shape[1]) < kept.sum(axis=1)[:, None]
    centre, radius = centres[:-1][kept], radii[:-1][kept]
    low[:-1][kept] = centre + (radius * np.minimum.reduceat(below, groups)[places] >> bits)
    high[:-1][kept] = centre + (radius * np.maximum.reduceat(above, groups)[places] >> bits) + 1
    narrowed = piece.within(low, high)
    return narrowed and trimmed(narrowed, excess - gap, stages.cells)


def _in_batches(
    function: Callable[..., tuple[Exact, Exact]], size: int, *arrays: Exact | Integers
) -> tuple[Exact, Exact]:
    """A function of arrays that have a row for each control."""
    count, parts = max(1, _BATCH_PRODUCTS // size**3), []
    for k in range(0, len(arrays[0]), count):
        checkpoint()
        parts.append(function(*(array[k : k + count] for array in arrays)))
    first, second = map(np.concatenate, zip(*parts, strict=True))
    return first, second


def _matrices(functions: ValueFunctions, bits: int) -> Exact:
    """(n + 1, m + 1, m + 1): each V as a symmetric matrix, in fixed point."""
    count, size = functions.slopes.shape
    roots, values = from_floats(functions.roots, bits), zeros(count + 2, size + 1, size + 1)
    values[1:-1, 0, 1:] = values[1:-1, 1:, 0] = from_floats(functions.slopes, bits)
    values[1:-1, 1:, 1:] = -(roots @ roots.swapaxes(1, 2) >> bits)
    # Rounding moved each entry by under a unit, so ``size`` units on the diagonal keep it concave.
    diagonal = np.arange(1, size + 1)
    values[1:-1, diagonal, diagonal] += from_floats(functions.lifts, bits)[:, None] - size
    values[-1, 0, 1] = values[-1, 1, 0] = 1 << (bits - 1)
    return values


def _differences(
    values: Exact, bits: int, controls: Exact, noise: Exact, multipliers: Exact, owners: Integers
) -> tuple[Exact, Exact]:
    """For each control, R (m, m + 1) and the floor. The constant is the last column of R."""
    size, after = controls.shape[1], values[owners + 1]
    half = controls @ after
    # The form is exact, with 3·bits fractional bits, until it is rounded here once.
    form = (half @ controls.swapaxes(1, 2) >> bits) - (values[owners] << bits)
    form[:, 0, 0] -= multipliers.sum(axis=1) << bits
    form[:, range(1, size), range(1, size)] += multipliers << bits
    # V(u·A + e) − V(u·A) = 2·u·A·V·eᵀ + e·V·eᵀ. Rounding that costs a unit, and so does each of the
    # size² entries of the form.
    reach = 2 * abs(half).sum(axis=1) + (noise[:, None] @ abs(after))[:, 0]
    cost = ((reach * noise).sum(axis=1) >> bits) + 1 + size**2

    form = np.roll(form, -1, axis=(1, 2))
    squares = zeros(len(form), size - 1, size)
    for j in range(size - 1):
        pivot = root_above(np.maximum(form[:, j, j], 0))
        row = squares[:, j, j:] = form[:, j, j:] // pivot[:, None]
        if is_metered():  # after a negative pivot, each row is twice as long as the last
            charge(row.size * size, longest(row.flat), longest(row.flat))
        # Whatever the row is, the form is its square plus what is left. The part of that which is
        # not passed on is paid for at once, since every |u_j| ≤ 1.
        left = form[:, j, j:] - row[:, :1] * row
        cost += 2 * abs(left).sum(axis=1)
        form[:, j + 1 :, j + 1 :] -= row[:, 1:, None] * row[:, None, 1:]
    return squares, (form[:, -1, -1] - cost) >> bits


def _extents(bits: int, squares: Exact, budgets: Exact) -> tuple[Exact, Exact]:
    """Bounds on each u_j, given |R·u|² ≤ budget and |u| ≤ 1: two arrays (count, m).

    For any matrix Y, u = Y·(R·u) + (I − Y·R)·u. Here Y is nearly the inverse of R's square part.
    """
    count, size, _ = squares.shape
    inverse = zeros(count, size, size)
    for j in reversed(range(size)):
        if is_metered():
            charge(3 * count * size**2, longest(inverse[:, j:].flat), longest(squares[:, j].flat))
        row = -(squares[:, j, None, j + 1 : size] @ inverse[:, j + 1 :, j:])[:, 0]
        row[:, 0] = 1 << 2 * bits
        inverse[:, j, j:] = row // np.maximum(squares[:, j, j, None], 1)
    rest = -(inverse @ squares)
    rest[:, range(size), range(size)] += 1 << 2 * bits
    lengths = root_above((inverse * inverse).sum(axis=2) * (budgets[:, None] << bits))
    reach = lengths + abs(rest[:, :, :size]).sum(axis=2)
    return (rest[:, :, size] - reach) >> bits, ((rest[:, :, size] + reach) >> bits) + 1


class Dual(NamedTuple):
    """Bound and narrow by value functions."""

    functions: ValueFunctions

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Dual:
        kept = np.ones(piece.low[1:-1].shape, dtype=bool)
        kept.flat[decode_integers(step["dropped"], "dropped", 0, kept.size - 1)] = False
        count, size = len(kept), int(kept.sum(axis=1).max(initial=1))
        shapes = (count, size), (count, size, size), (count,), (piece.cells.distinct.sum(), size)
        return Dual(ValueFunctions(kept, *unpack(step["numbers"], "numbers", *shapes)))

    def apply(self, piece: ChainPiece) -> Pieces:
        piece.charge_pass()
        stages = scaled_piece(piece, self.functions.kept)
        if is_metered():
            doubles = max(np.abs(numbers).max(initial=1) for numbers in self.functions[1:])
            bits = max(longest(stages.controls.flat), longest(stages.noise.flat))
            bits += 2 * int(np.log2(doubles))
            charge(4 * stages.controls.size * (stages.controls.shape[1] + 2), bits, 2 * bits)
        return [by_dual(piece, self.functions, stages)]
