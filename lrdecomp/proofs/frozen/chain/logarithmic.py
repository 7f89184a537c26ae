"""The bound on a sum of products whose factors keep their signs, as those of a CP model may.

The logarithms y of the terms' sizes are sums over the stages. So for any multipliers a,

    Σ_l ±exp(y_l)  =  Σ_l (±exp(y_l) − a_l·y_l)  +  Σ_i a·log|factors of stage i|,

and each part can be minimised alone. For a positive term that gives a − a·ln a. A negative term
is concave, and least at an end of its range, so the ranges of those are cut into boxes, each with
its own multipliers. There are as many dimensions to cut as negative terms, however long the chain.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.documents import as_count, items
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import Exact, as_dyadic, bit_lengths, integers, shifted
from lrdecomp.exact.metering import charge, is_metered, longest
from lrdecomp.exact.notation import decode_integers, unpack
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain import MAX_CHAIN_BITS
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces, trimmed

MULTIPLIER_BITS = 24
STEP_BITS = 32
"""With the multipliers' bits and five for the rank, twice such a number fits 64-bit integers."""
_BATCH_ENTRIES, _BATCH_LOGARITHMS = 1_000_000, 20_000

LOG_BITS = 96
"""The fractional bits of a logarithm."""
LOG_ERROR = 1 << LOG_BITS - 60
"""Bounds its error. The series leaves out under 2^−66, and each power of two adds under 2^−88."""

_LOGARITHM = 40
"""The operations of one logarithm."""


class Logs(NamedTuple):
    """y is ``base`` plus, for each stage, a mixture of one cell's ``steps``, within ``errors``."""

    signs: Integers
    """(r,): of the terms."""
    base: Exact
    """(r,), with LOG_BITS fractional bits."""
    steps: Integers
    errors: Integers
    """(N, r), for the distinct controls, with LOG_BITS − shift fractional bits."""
    shift: int
    owners: Integers
    """(N,): the cell of each control."""
    starts: Integers
    """(n,): the first control of each stage."""

    @staticmethod
    def of(
        cells: Cells, signs: Integers, bases: Exact, steps: Integers, bends: Integers, shift: int
    ) -> Logs:
        """From signs and bases by stage, and shifted steps and bends by cell."""
        chosen = np.flatnonzero(cells.distinct)
        steps, bends = (a.reshape(-1, a.shape[2]).take(chosen, 0) for a in (steps, bends))
        owners = chosen // cells.distinct.shape[1]
        starts = np.searchsorted(owners, cells.starts[:-1])
        # The shift rounds a step and a bend, each by a unit.
        return Logs(signs.prod(axis=0), bases.sum(axis=0), steps, bends + 2, shift, owners, starts)


class TermBoxes(NamedTuple):
    """A tree of boxes for the sizes of the terms, in units of the last state."""

    ends: Floats
    """(2, r): the whole box."""
    terms: Integers
    """Depth first, the term that each box is cut along; −1 for a box that is not cut."""
    cuts: Floats
    exponent: int
    multipliers: Integers
    """(uncut boxes, r), to be multiplied by 2^exponent."""


def logs_of(piece: ChainPiece) -> Logs | None:
    """None unless the chain is diagonal, and each factor keeps its sign on the piece."""
    cells, n, rank = piece.cells, piece.framed.chain.n, piece.framed.chain.rank
    inner, others = slice(cells.starts[1], cells.starts[-2]), ~np.eye(rank, dtype=bool)
    if n < 2 or any(part[inner][..., others].any() for part in (cells.controls, cells.errors)):
        return None
    firsts = factors_on(piece, cells.starts[:-1])[0][:, 0]
    if not firsts.all():
        return None
    signs, bases = np.where(firsts > 0, 1, -1), logarithms(abs(firsts), piece.framed.bits)
    parts = []
    for chosen in batches(piece):
        if (part := steps_and_bends(piece, chosen, signs, bases)) is None:
            return None
        parts.append(part)
    shift = max(max(longest(array.flat) for part in parts for array in part) - STEP_BITS, 0)
    steps, bends = (
        np.concatenate([(array >> shift).astype(np.int64) for array in arrays])
        for arrays in zip(*parts, strict=True)
    )
    return Logs.of(cells, signs, bases, steps, bends, shift)


def batches(piece: ChainPiece) -> Iterator[Integers]:
    """The numbers of all cells, in runs whose integers stay in the processor's cache."""
    count, size = len(piece.cells), 1 + _BATCH_LOGARITHMS // piece.cells.controls[0, :, 0].size
    for k in range(0, count, size):
        checkpoint()
        yield np.arange(k, min(k + size, count))


def factors_on(piece: ChainPiece, chosen: Integers) -> tuple[Exact, Exact]:
    """The controls (cells, degree + 1, r) and the errors (cells, r) of each term's factor."""
    cells, terms = piece.cells, np.arange(piece.framed.chain.rank)
    stages, numbers = cells.stages[chosen, None], chosen[:, None]
    rows, columns = terms * (stages > 0), terms * (stages < piece.framed.chain.n - 1)
    controls = cells.controls[numbers, :, rows, columns].swapaxes(1, 2)
    return controls, cells.errors[numbers, rows, columns]


def steps_and_bends(
    piece: ChainPiece, chosen: Integers, signs: Integers, bases: Exact
) -> tuple[Exact, Exact] | None:
    """For each distinct control of these cells, its logarithm less its stage's, and the error."""
    (controls, errors), stages = factors_on(piece, chosen), piece.cells.stages[chosen]
    sizes = controls * signs[stages, None]
    least, most = sizes.min(axis=1) - errors, sizes.max(axis=1)
    if not (2 * least > most).all():  # a factor that is far from constant on a cell gives nothing
        return None
    # An error moves a logarithm by at most its own size over ``least``. And the logarithm of a
    # mixture exceeds the mixture of logarithms by at most the variance over 2·least². With
    # Bernstein weights of degree 2 or 3, that variance is at most (most − least)² times the sum of
    # the inner weights.
    bends = np.repeat(
        ((errors << LOG_BITS) // least + 1 + LOG_ERROR)[:, None], sizes.shape[1], axis=1
    )
    bends[:, 1:-1] += (((most - least) ** 2 << LOG_BITS - 1) // least**2 + 1)[:, None]
    steps = logarithms(sizes, piece.framed.bits) - bases[stages, None]
    repeated = ~piece.cells.distinct[chosen]
    steps[repeated] = bends[repeated] = 0
    return steps, bends


def by_logs(piece: ChainPiece, logs: Logs, boxes: TermBoxes) -> ChainPiece | None:
    """Raise the piece's bound to the least of the boxes', and narrow it to what those leave."""
    multipliers, bits = boxes.multipliers, piece.framed.bits
    # Until the end, numbers are in units of 2^exponent, with LOG_BITS fractional bits.
    bounds = _terms_part(logs, boxes) + integers(multipliers) @ logs.base
    top = shifted(piece.high[-1, :1], np.array(LOG_BITS - bits - boxes.exponent))[0] + 1
    surplus, size = None, max(1, _BATCH_ENTRIES // len(logs.owners))
    counts = np.diff(logs.starts, append=len(logs.owners))
    # With halves of 16 bits, every partial sum is an integer under 2^48, which a double holds.
    table = np.hstack([logs.steps, -logs.errors]).T
    upper, lower = (table >> 16).astype(float), (table & 0xFFFF).astype(float)
    for part in (slice(k, k + size) for k in range(0, len(multipliers), size)):
        prices = np.hstack([multipliers[part], np.abs(multipliers[part])]).astype(float)
        costs = ((prices @ upper).astype(np.int64) << 16) + (prices @ lower).astype(np.int64)
        least = np.minimum.reduceat(costs, logs.starts, axis=1)
        bounds[part] += integers(least).sum(axis=1) << logs.shift
        if (alive := bounds[part] <= top).any():
            gaps = (top - bounds[part][alive] >> logs.shift) + 1
            gaps = gaps.astype(np.int64) if longest(gaps) < 64 else gaps
            excess = costs[alive] - np.repeat(least[alive], counts, axis=1)
            here = (excess - gaps[:, None]).min(axis=0)
            surplus = here if surplus is None else np.minimum(surplus, here)
    if surplus is None:
        return None
    low = piece.low.copy()
    low[-1, :1] = shifted(bounds.min(keepdims=True), np.array(boxes.exponent + bits - LOG_BITS))
    narrowed = piece.within(low, piece.high)
    return narrowed and trimmed(narrowed, integers(surplus), logs.owners)


def _terms_part(logs: Logs, boxes: TermBoxes) -> Exact:
    """For each box, a lower bound on Σ_l (±exp(y_l) − a_l·y_l)."""
    a, negative = integers(boxes.multipliers), logs.signs < 0
    if (boxes.ends <= 0).any() or (a[:, ~negative] < 0).any():
        raise CheckError("a term's size is not positive, or its multiplier is negative")
    whole = _logs_of_doubles(boxes.ends)
    least = np.minimum.reduceat(logs.steps - logs.errors, logs.starts)
    most = np.maximum.reduceat(logs.steps + logs.errors, logs.starts)
    least, most = (logs.base + (integers(ends).sum(axis=0) << logs.shift) for ends in (least, most))
    if ((whole[0] + LOG_ERROR > least) | (whole[1] - LOG_ERROR < most))[negative].any():
        raise CheckError("the boxes do not cover the range of a term")
    ends, numbers = np.unique(_uncut(boxes)[:, :, negative], return_inverse=True)
    numbers = numbers.reshape(len(a), 2, -1)
    mantissas, exponents = as_dyadic(ends)
    sizes = shifted(mantissas, exponents + LOG_BITS - boxes.exponent) + 1
    at_ends = -sizes[numbers] - a[:, None, negative] * _logs_of_doubles(ends)[numbers]
    slopes = a[:, ~negative]
    tangents = slopes * ((1 << LOG_BITS) - logarithms(np.maximum(slopes, 1), -boxes.exponent))
    return at_ends.min(axis=1).sum(axis=1) + tangents.sum(axis=1) - abs(a).sum(axis=1) * LOG_ERROR


def _uncut(boxes: TermBoxes) -> Floats:
    """(uncut boxes, 2, r). They cover the whole box."""
    waiting, found, cuts = [boxes.ends], [], iter(boxes.cuts)
    for term in boxes.terms:
        if not waiting:
            raise CheckError("no box is left to cut")
        box = waiting.pop()
        if term < 0:
            found.append(box)
            continue
        if not box[0, term] <= (cut := next(cuts)) <= box[1, term]:
            raise CheckError("a cut lies outside its box")
        below, above = box.copy(), box.copy()
        below[1, term] = above[0, term] = cut
        waiting += [above, below]
    if waiting:
        raise CheckError("a box has no multipliers")
    return np.array(found)


def _logs_of_doubles(values: Floats) -> Exact:
    mantissas, exponents = as_dyadic(values)
    return logarithms(mantissas, -exponents)


def logarithms(values: Exact, bits: Any) -> Exact:
    """ln(values / 2^bits), for positive values, with ``LOG_BITS`` fractional bits."""
    one = 1 << LOG_BITS
    exponents = bit_lengths(values * 3) - 2  # so that each mantissa lies in [2/3, 4/3)
    mantissas = shifted(values, LOG_BITS - exponents)
    ratios = ((mantissas - one) << LOG_BITS) // (mantissas + one)
    series, is_large = _atanh(ratios, 3), abs(ratios) >= one >> 10
    series[is_large] = _atanh(ratios[is_large], 14)
    powers, numbers = np.unique(exponents - bits, return_inverse=True)
    whole = integers(powers) * 2 * _atanh(one // 3, 32)  # that is ln 2
    return (series << 1) + whole[numbers.reshape(series.shape)]


def _atanh(ratio: Any, terms: int) -> Any:
    """ln((1 + ratio) / (1 − ratio)) / 2, by its series."""
    square, total = ratio * ratio >> LOG_BITS, (1 << LOG_BITS) // (2 * terms - 1)
    for k in reversed(range(terms - 1)):
        total = (total * square >> LOG_BITS) + (1 << LOG_BITS) // (2 * k + 1)
    return total * ratio >> LOG_BITS


class Products(NamedTuple):
    """Bound and narrow a sum of products through the logarithms of its terms."""

    boxes: TermBoxes

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Products:
        rank, largest = piece.framed.chain.rank, 1 << MULTIPLIER_BITS
        terms = decode_integers(step["terms"], "terms", -1, rank - 1)
        ends, cuts = unpack(step["numbers"], "numbers", (2, rank), (int((terms >= 0).sum()),))
        listed = items(step["multipliers"], "multipliers", int((terms < 0).sum()) * rank)
        multipliers = decode_integers(listed, "multipliers", -largest, largest).reshape(-1, rank)
        exponent = as_count(step["exponent"], "exponent", -MAX_CHAIN_BITS, MAX_CHAIN_BITS)
        return Products(TermBoxes(ends, terms, cuts, exponent, multipliers))

    def apply(self, piece: ChainPiece) -> Pieces:
        if is_metered():
            controls, boxes = int(piece.cells.distinct.sum()), len(self.boxes.multipliers)
            rank, bits = piece.framed.chain.rank, piece.framed.control_bits
            charge(4 * controls * rank, bits, bits)
            charge(_LOGARITHM * (controls + boxes) * rank, LOG_BITS, LOG_BITS)
            charge(boxes * controls, abs(self.boxes.exponent), overhead=rank + 40)
        if (logs := logs_of(piece)) is None:
            raise CheckError("the piece is not a sum of products of factors that keep their signs")
        return [by_logs(piece, logs, self.boxes)]
