"""Taylor models on many boxes at once, beside intervals. Each narrows the other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, down, up

_NONE = np.zeros(())


class Jet(NamedTuple):
    """With the box scaled to |y_j| ≤ 1, a quantity lies within ``error`` of centre + slopes·y +
    yᵀ·bends·y wherever it is defined. Only the error may be infinite."""

    value: Spans
    centre: Floats
    error: Floats
    support: tuple[int, ...]
    """The variables on which it depends, in order."""
    slopes: Floats
    """(support, boxes)"""
    reach: Floats
    """At least Σ|slopes|."""
    bends: Floats | None = None
    """(support, support, boxes), and symmetric. None stands for zeros."""
    curve: Floats = _NONE
    """At least Σ|bends|."""
    rates: Sequence[Floats | float] = ()
    """For the search: the multiple of each operand that it was made from."""

    @staticmethod
    def flat(value: Spans, count: int) -> Jet:
        return Jet(value, *middle_of(value), (), np.zeros((0, count)), _NONE)

    def slopes_in(self, support: Sequence[int]) -> Floats:
        """With zeros for the other variables of ``support``."""
        if len(self.support) == len(support):
            return self.slopes
        slopes = np.zeros((len(support), self.slopes.shape[1]))
        slopes[np.searchsorted(support, self.support)] = self.slopes
        return slopes

    def bends_in(self, support: Sequence[int]) -> Floats:
        if self.bends is not None and len(self.support) == len(support):
            return self.bends
        bends = np.zeros((len(support), len(support), self.slopes.shape[1]))
        if self.bends is not None:
            rows = np.searchsorted(support, self.support)
            bends[rows[:, None], rows] = self.bends
        return bends

    def beside_slopes(self, middle: Floats) -> Floats:
        """How far it can lie from middle + slopes·y."""
        return (np.abs(self.centre - middle) + self.curve + self.error) * (1 + 4 * EPSILON)

    def negated(self) -> Jet:
        bends = None if self.bends is None else -self.bends
        linear = self._replace(value=-self.value, centre=-self.centre, slopes=-self.slopes)
        return linear._replace(bends=bends, rates=[1])


def middle_of(span: Spans) -> tuple[Floats, Floats]:
    """A finite centre, and a radius that covers the span."""
    centre = span.lower / 2 + span.upper / 2
    centre = np.where(np.abs(centre) < np.inf, centre, 0)
    return centre, np.maximum(span.upper - centre, centre - span.lower) * (1 + 2 * EPSILON)


def combined(
    value: Spans,
    operands: Sequence[Jet],
    rates: Sequence[Floats | float],
    rest: Spans | None = None,
    weight: Floats | None = None,
) -> Jet:
    """The jet of Σ rate·operand + rest + weight·(the product of the linear parts of the first and
    the last operand), which lies in ``value``. There are one or two operands."""
    centre, error = (_NONE, _NONE) if rest is None else middle_of(rest)
    support = tuple(sorted({j for jet in operands for j in jet.support}))
    size, slopes, parts = np.abs(centre), np.zeros((len(support), 1)), []
    for jet, rate in zip(operands, rates, strict=True):
        centre, error = centre + rate * jet.centre, error + np.abs(rate) * jet.error
        size = size + np.abs(rate) * (np.abs(jet.centre) + jet.reach + jet.curve)
        slopes = slopes + rate * jet.slopes_in(support) if jet.support or not support else slopes
        parts += [] if jet.bends is None else [rate * jet.bends_in(support)]
    if weight is not None:
        outer = operands[0].slopes_in(support)[:, None] * operands[-1].slopes_in(support)
        parts.append((outer + outer.swapaxes(0, 1)) * (weight / 2))
        size = size + np.abs(weight) * (operands[0].reach * operands[-1].reach + TINY)
    bends = sum(parts[1:], parts[0]) if parts else None
    # No coefficient has had more than six roundings, and all of them add up to that size.
    error = error * (1 + 4 * EPSILON) + 4 * EPSILON * size + TINY
    middle, radius = middle_of(value)
    if (is_flat := ~(error < radius)).any():
        centre, error = np.where(is_flat, middle, centre), np.where(is_flat, radius, error)
        slopes = np.where(is_flat, 0, slopes)
        bends = None if bends is None else np.where(is_flat, 0, bends)
    share = 1 + (len(support) ** 2 + 1) * EPSILON
    reach = np.abs(slopes).sum(axis=0) * share
    curve = _NONE if bends is None else np.abs(bends).sum(axis=(0, 1)) * share
    if len(support) < sum(len(jet.support) for jet in operands):  # intervals lose by a repeat
        width = up(reach + curve + error, 2 * EPSILON)
        value &= Spans(down(centre - width), up(centre + width))
    return Jet(value, centre, error, support, slopes, reach, bends, curve, rates)
