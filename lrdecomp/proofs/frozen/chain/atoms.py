"""The functions φ_j of a stage's variable that are no polynomials, and their controls on cells.

With the variable as centre + half·y, Taylor's theorem gives φ = c_0 + … + c_3·y³ + c_4·y⁴, with
c_4 taken somewhere on the cell. And y⁴ is within 1/8 of y² − 1/8. Where that is worse than a plain
enclosure, as at a cusp, the controls are the middle of the enclosure, and the error is its radius.

An expansion holds wherever the functions are defined. No other point is feasible.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.errors import CheckError
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, down, up
from lrdecomp.exact.integers import Exact, from_floats, integers
from lrdecomp.exact.metering import charge
from lrdecomp.exact.span_functions import is_undefined
from lrdecomp.proofs.frozen.chain import taylor
from lrdecomp.proofs.frozen.chain.tape import (
    NUMBER,
    PRODUCT,
    SCALE,
    SUM,
    VARIABLE,
    AtomOperation,
    AtomStep,
    AtomTape,
)

if TYPE_CHECKING:
    from lrdecomp.proofs.frozen.chain.chain import Axis, FramedChain

_BATCH_SLOTS = 50_000
_HALVINGS = 10
"""Intervals may see a pole where there is none. Such a cell is enclosed in parts."""
_PARTS = 8
"""Intervals on a whole range may overrate an atom, and its scale would waste the bits."""
_LARGEST = 2.0**1000
_PER_SLOT, _PER_STEP = 300, 30_000
_WORK: dict[AtomOperation, int] = {VARIABLE: 1, NUMBER: 1, SUM: 2, SCALE: 3, PRODUCT: 6}
"""Multiples of those, in units of the meter. A function or a power takes 10."""
_ZERO, _HALF, _UNIT = Spans.of(0), Spans(np.array(0.5), np.array(0.5)), Spans(*np.array([-1.0, 1]))


class Expansion(NamedTuple):
    controls: Floats
    """(cells, 4, count)"""
    errors: Floats
    middles: Floats
    radii: Floats
    """(cells, count), the last two of a plain enclosure."""
    is_void: Booleans
    """(cells,): whether it is certain that some function is undefined at each point."""


class Atoms:
    """Layer −1 − j of a stage's core is the weight of φ_j / 2^exponents[stage, j]."""

    def __init__(self, tape: AtomTape, axes: Sequence[Axis]) -> None:
        self.tape, self.axes, self.count = tape, axes, tape.outputs.shape[1]
        self._lasts = np.array([axis.last for axis in axes], dtype=np.int64)
        self._listed = np.array([axis.listed is not None for axis in axes])
        self._starts = _stacked([Spans.of(axis.span.lower) for axis in axes])
        self._steps = _stacked([Spans.of(axis.span.width / max(axis.last, 1)) for axis in axes])
        self._tables = np.cumsum([0, *(len(axis.listed or ()) for axis in axes)])
        self._values = _stacked([*(Spans.of(x) for a in axes for x in a.listed or ()), _ZERO])
        self.exponents = np.frexp(np.minimum(self._sizes(1), self._sizes(_PARTS)))[1].astype(
            np.int64
        )

    def _sizes(self, parts: int) -> Floats:
        """Bounds on each |φ_j|, from so many cells."""
        counts = np.where(self._listed, self._lasts + 1, parts)
        stages, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
        steps = np.where(self._listed, 1, -(-self._lasts // parts))[stages]
        lower = np.minimum((np.arange(len(stages)) - firsts[stages]) * steps, self._lasts[stages])
        upper = np.minimum(lower + steps * ~self._listed[stages], self._lasts[stages])
        found = self.expand(stages, lower, upper)
        return np.maximum.reduceat(np.abs(found.middles) + found.radii, firsts)

    def weighed(
        self, framed: FramedChain, stages: Integers, controls: Floats, errors: Floats
    ) -> tuple[Exact, Exact]:
        """What they add to the controls and to the errors of some cells, in fixed point."""
        bits, rank, exponents = framed.bits, framed.chain.rank, self.exponents[stages]
        charge(6 * errors.size * (rank**2 + 8), bits + 64, framed.control_bits)
        weights = framed.cores[stages, : -1 - self.count : -1].reshape(*errors.shape, rank**2)
        values = from_floats(controls[:, : framed.cell_degree + 1], bits - exponents[:, None])
        radii = from_floats(errors, bits - exponents) + 2  # it and a value are rounded down
        exact = (values @ weights).reshape(*values.shape[:2], rank, rank)
        slack = (radii[:, None] @ abs(weights)).reshape(-1, rank, rank)
        # A weight that was rounded is off by under a unit.
        reach = (abs(values).max(axis=1) + radii).sum(axis=1)
        slack += reach[:, None, None] * integers(framed.inexact[stages].astype(int))
        rounded = (exact & (1 << bits) - 1).astype(bool).any(axis=1)
        return exact >> bits, rounded - (-slack >> bits)

    def expand(
        self, stages: Integers, lower: Integers, upper: Integers, depth: int = 0
    ) -> Expansion:
        """Of the φ_j themselves. A stage that has fewer than ``count`` is padded with zeros."""
        count, size = len(stages), max(1, _BATCH_SLOTS // int(self.tape.sizes.max()))
        errors, middles, radii = np.zeros((3, count, self.count))
        controls, is_void = np.zeros((count, 4, self.count)), np.zeros(count, dtype=bool)
        found = Expansion(controls, errors, middles, radii, is_void)
        with np.errstate(all="ignore"):
            for part in (slice(k, k + size) for k in range(0, count, size)):
                batch = self._batch(stages[part], lower[part], upper[part])
                for array, own in zip(found, batch, strict=True):
                    array[part] = own
        if len(wild := np.flatnonzero((radii == np.inf).any(axis=1))):
            if depth == _HALVINGS:
                raise CheckError(f"a function of stage {stages[wild[0]] + 1} may be unbounded")
            halfway = lower[wild] + (upper - lower)[wild] // 2
            ends = np.append(lower[wild], halfway), np.append(halfway, upper[wild])
            halves = self.expand(np.tile(stages[wild], 2), *ends, depth + 1)
            both = Spans(halves.middles, halves.middles) + Spans(-halves.radii, halves.radii)
            middles[wild], radii[wild] = _centred(both[: len(wild)] | both[len(wild) :])
            controls[wild], errors[wild] = middles[wild, None], radii[wild]
        return found

    def places(self, stages: Integers, positions: Integers) -> Spans:
        """The values of the variables."""
        counted = Spans(down(positions.astype(float)), up(positions.astype(float)))
        spread = self._starts[stages] + self._steps[stages] * counted
        is_listed = self._listed[stages]
        return spread.where(is_listed, self._values[(self._tables[stages] + positions) * is_listed])

    def _batch(self, stages: Integers, lower: Integers, upper: Integers) -> Expansion:
        """Each node has a series at its cell's centre, and one on the whole cell."""
        first, last = self.places(stages, lower), self.places(stages, upper)
        x = _stacked([(first + last) * _HALF, first | last])
        half = self._steps[stages] * _HALF
        half *= Spans(down((upper - lower).astype(float)), up((upper - lower).astype(float)))
        table = np.zeros((2, taylor.ORDER + 1, 2, self.tape.sizes[stages].sum()))
        is_void = np.zeros(len(stages), dtype=bool)
        for step in self.tape.steps(stages):
            charge(_WORK.get(step.operation, 10), overhead=_PER_STEP + _PER_SLOT * len(step.slots))
            inputs = [[*map(Spans, *table[..., slots])] for slots in step.inputs]
            if step.operation == VARIABLE:
                series: taylor.TaylorSeries = [x[:, step.rows], half[step.rows]]
            else:
                series = _series(step, inputs)
            if isinstance(step.operation, str) and inputs:
                is_out = is_undefined(step.operation, [u[0][1] for u in inputs])
                is_void[step.rows[np.broadcast_to(is_out, step.rows.shape)]] = True
            for k, own in enumerate(series):
                table[0, k][:, step.slots], table[1, k][:, step.slots] = own.lower, own.upper
            if inputs:  # by the mean-value theorem
                near = series[0][0] + series[1][1].times(_UNIT) & series[0][1]
                table[:, 0, 1, step.slots] = near.lower, near.upper
        outputs = table[..., self.tape.firsts(stages)[:, None] + self.tape.outputs[stages]]
        is_used = (np.arange(self.count) < self.tape.counts[stages, None]) & ~is_void[:, None]
        series = [*map(Spans, *np.where(is_used, outputs, 0))]
        (controls, errors), (middles, radii) = _cubic(series), _centred(series[0][1])
        is_plain = (lower == upper)[:, None] | ~(errors < radii)
        controls = np.where(is_plain[:, None], middles[:, None], controls)
        return Expansion(controls, np.where(is_plain, radii, errors), middles, radii, is_void)


def _series(step: AtomStep, inputs: Sequence[taylor.TaylorSeries]) -> taylor.TaylorSeries:
    if isinstance(operation := step.operation, int):
        return taylor.power(inputs[0], operation)
    if operation == NUMBER:
        return [step.numbers]
    if operation == SUM:
        return [a + b for a, b in zip(*inputs, strict=True)]
    if operation == SCALE:
        return [step.numbers * inputs[0][0], *map(step.numbers.times, inputs[0][1:])]
    return taylor.product(*inputs) if operation == PRODUCT else taylor.applied(operation, *inputs)


def _cubic(series: taylor.TaylorSeries) -> tuple[Floats, Floats]:
    parts = [*(_centred(own[0]) for own in series[:-1]), _centred(series[-1][1])]
    c0, c1, c2, c3, c4 = (middle for middle, _ in parts)
    c0, c2 = c0 - c4 / 8, c2 + c4
    even, odd = c0 - c2 / 3, c1 / 3 - c3
    controls = np.stack([c0 + c2 - (c1 + c3), even - odd, even + odd, c0 + c2 + (c1 + c3)], axis=1)
    errors = np.abs(c4) / 8 + TINY
    for middle, radius in parts:  # no control takes more than five roundings
        errors = errors + (radius + 8 * EPSILON * np.abs(middle))
    return controls, up(errors, 16 * EPSILON)


def _centred(x: Spans) -> tuple[Floats, Floats]:
    """Middles and radii. What is very large counts as unbounded."""
    is_tame = x.magnitude < _LARGEST
    middles = np.where(is_tame, x.lower / 2 + x.upper / 2, 0)
    return middles, np.where(is_tame, up(np.maximum(x.upper - middles, middles - x.lower)), np.inf)


def _stacked(parts: Sequence[Spans]) -> Spans:
    return Spans(np.array([p.lower for p in parts]), np.array([p.upper for p in parts]))
