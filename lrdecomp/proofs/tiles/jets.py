"""Affine arithmetic on many boxes at once, beside interval arithmetic. Each narrows the other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, down, up


class Jet(NamedTuple):
    """With the box scaled to |y_j| ≤ 1, a quantity lies within ``error`` of centre + slopes·y
    wherever it is defined. The error may be infinite; the centre and the slopes are not."""

    value: Spans
    centre: Floats
    error: Floats
    support: tuple[int, ...]
    """The variables on which it depends, in order."""
    slopes: Floats
    """(support, boxes)"""
    reach: Floats
    """At least Σ|slopes|."""
    rates: Sequence[Floats | float] = ()
    """For the search: the multiple of each operand that it was made from."""

    @staticmethod
    def flat(value: Spans, count: int) -> Jet:
        centre, radius = middle_of(value)
        return Jet(value, centre, radius, (), np.zeros((0, count)), np.zeros(()))

    def widened(self, support: Sequence[int]) -> Floats:
        """Its slopes, with zeros for the other variables of ``support``."""
        if len(self.support) == len(support):
            return self.slopes
        slopes = np.zeros((len(support), self.slopes.shape[1]))
        slopes[np.searchsorted(support, self.support)] = self.slopes
        return slopes

    def negated(self) -> Jet:
        return self._replace(value=-self.value, centre=-self.centre, slopes=-self.slopes, rates=[1])


def middle_of(span: Spans) -> tuple[Floats, Floats]:
    """A finite centre, and a radius that covers the span."""
    centre = span.lower / 2 + span.upper / 2
    centre = np.where(np.abs(centre) < np.inf, centre, 0)
    return centre, np.maximum(span.upper - centre, centre - span.lower) * (1 + 2 * EPSILON)


def combined(
    value: Spans, operands: Sequence[Jet], rates: Sequence[Floats | float], rest: Spans | None
) -> Jet:
    """The jet of Σ rate·operand + rest, which lies in ``value``. With no rest it is a plain sum."""
    centre, error = (np.zeros(()), np.zeros(())) if rest is None else middle_of(rest)
    size = np.abs(centre)
    support = tuple(sorted({j for jet in operands for j in jet.support}))
    slopes: Floats = np.zeros(())
    for jet, rate in zip(operands, rates, strict=True):
        centre, error = centre + rate * jet.centre, error + np.abs(rate) * jet.error
        size = size + np.abs(rate) * (np.abs(jet.centre) + jet.reach)
        if jet.support:
            slopes = slopes + rate * jet.widened(support)
    # With two operands, the centre and each slope have had at most three roundings of that size.
    error = error * (1 + 4 * EPSILON) + 2 * EPSILON * size + TINY
    middle, radius = middle_of(value)
    if (is_flat := ~(error < radius)).any():
        centre, error = np.where(is_flat, middle, centre), np.where(is_flat, radius, error)
        slopes = np.where(is_flat, 0, slopes)
    reach = np.abs(slopes).sum(axis=0) * (1 + (len(support) + 1) * EPSILON)
    if len(support) < sum(len(jet.support) for jet in operands):  # intervals lose by a repeat
        width = up(reach + error)
        value &= Spans(down(centre - width), up(centre + width))
    return Jet(value, centre, error, support, slopes, reach, rates)
