"""A chain: the product of matrices G_1(x_1) ⋯ G_n(x_n), exactly, each a polynomial or a table."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Integers
from lrdecomp.chains.fixed import Exact, integers, zeros
from lrdecomp.polynomials.interval import Interval

GRID_BITS = 60
"""A continuous range is cut only at multiples of 2^−GRID_BITS of its width."""


class Axis(NamedTuple):
    """The positions 0 … ``last`` of one variable, evenly spread over ``span`` unless ``listed``."""

    span: Interval
    last: int = 1 << GRID_BITS
    discrete: bool = False
    """Whether the variable takes no values between its positions."""
    listed: tuple[Fraction, ...] | None = None
    stands_for_range: bool = False
    """Whether the listed values are those of a range at which an optimum must lie."""

    @staticmethod
    def of_values(values: Sequence[Fraction], stands_for_range: bool = False) -> Axis:
        span = Interval(values[0], values[-1])
        return Axis(span, len(values) - 1, True, tuple(values), stands_for_range)

    def value(self, position: int) -> Fraction:
        if self.listed is not None:
            return self.listed[position]
        return self.span.lower + self.span.width * Fraction(position, self.last)


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """The entry (0, 0) of the product is to be minimised. Matrices are padded with zeros.

    On a listed axis, cores[i, j] / denominators[i] is G_i at position j. On any other, it is the
    coefficient of the Chebyshev polynomial T_j on the axis's span.
    """

    cores: Exact
    """(n, length, r, r)"""
    denominators: Exact
    """(n,)"""
    axes: tuple[Axis, ...]

    @property
    def n(self) -> int:
        return len(self.axes)

    @property
    def rank(self) -> int:
        return self.cores.shape[2]

    @cached_property
    def listed(self) -> NDArray[np.bool_]:
        return np.array([axis.listed is not None for axis in self.axes])

    @cached_property
    def discrete(self) -> NDArray[np.bool_]:
        return np.array([axis.discrete for axis in self.axes])

    @cached_property
    def lasts(self) -> Integers:
        return np.array([axis.last for axis in self.axes], dtype=np.int64)

    @cached_property
    def degrees(self) -> Integers:
        """Of each stage; 0 for a table."""
        present = self.cores.astype(bool).any(axis=(2, 3)) & ~self.listed[:, None]
        return (present * np.arange(present.shape[1])).max(axis=1)

    @cached_property
    def is_diagonal(self) -> bool:
        """Whether it is a sum of products: each entry of a state depends on one entry before it."""
        inner = self.cores[1:-1].astype(bool).any(axis=1)
        return not (inner & ~np.eye(self.rank, dtype=bool)).any()

    def tabulated(self, tables: Mapping[int, Axis]) -> Chain:
        """With these polynomial stages replaced by tables on these axes."""
        length = max([self.cores.shape[1], *(axis.last + 1 for axis in tables.values())])
        cores = zeros(self.n, length, self.rank, self.rank)
        cores[:, : self.cores.shape[1]] = self.cores
        denominators, axes = self.denominators.copy(), list(self.axes)
        alike = defaultdict(list)
        for stage, axis in tables.items():
            alike[axes[stage].span, axis, int(self.degrees[stage])].append(stage)
        for (span, axis, degree), stages in alike.items():
            matrix, denominator = chebyshev_values(span, axis.listed or (), degree)
            table = transformed(matrix, cores[stages, : degree + 1])
            cores[stages] = 0
            cores[stages, : len(matrix)] = table
            denominators[stages] *= denominator
            for stage in stages:
                axes[stage] = axis
        return dataclasses.replace(self, cores=cores, denominators=denominators, axes=tuple(axes))

    def on_integers(self, spans: Mapping[int, Interval]) -> Chain:
        """With the variables of these polynomial stages on the integers of these spans."""
        cores, denominators, axes = self.cores.copy(), self.denominators.copy(), list(self.axes)
        for stage, span in spans.items():
            length = int(self.degrees[stage]) + 1
            matrix, denominator = _restricted(axes[stage].span, span, length)
            cores[stage, :length] = transformed(matrix, cores[None, stage, :length])[0]
            denominators[stage] *= denominator
            axes[stage] = Axis(span, int(span.width), discrete=True)
        return Chain(cores, denominators, tuple(axes))

    def __repr__(self) -> str:
        return f"<Chain: {self.n} stages of rank {self.rank}, degree {self.degrees.max()}>"


def transformed(matrix: Exact, cores: Exact) -> Exact:
    """Apply (new, old), or one such matrix for each, to the second axis of (count, old, r, r)."""
    count, length, rows, columns = cores.shape
    return (matrix @ cores.reshape(count, length, rows * columns)).reshape(count, -1, rows, columns)


def chebyshev_values(span: Interval, values: Sequence[Fraction], degree: int) -> tuple[Exact, int]:
    """Each T_j of ``span`` at ``values``: integers (values, degree + 1), and a denominator."""
    scaled = [(2 * x - span.lower - span.upper) / (span.width or 1) for x in values]
    unit = math.lcm(*(s.denominator for s in scaled))
    s = np.array([s.numerator * (unit // s.denominator) for s in scaled], dtype=object)
    columns = [integers(np.ones(len(s), dtype=int)), s][: degree + 1]  # T_j·unit^j
    for _ in range(1, degree):
        columns.append(2 * s * columns[-1] - unit**2 * columns[-2])
    return np.stack([c * unit ** (degree - j) for j, c in enumerate(columns)], axis=1), unit**degree


@functools.lru_cache(maxsize=256)
def powers_in_chebyshev(span: Interval, degree: int) -> tuple[Exact, int]:
    """Column j holds x^j in the Chebyshev basis of ``span``: integers, and a denominator.

    >>> powers_in_chebyshev(Interval.of(-1, 1), 2)[0].tolist()
    [[4, 0, 2], [0, 4, 0], [0, 0, 2]]
    """
    centre, quarter = (span.lower + span.upper) / 2, span.width / 4
    unit = math.lcm(centre.denominator, quarter.denominator)
    matrix = zeros(degree + 1, degree + 1)
    matrix[0, 0] = unit**degree
    for j in range(degree):
        column = matrix[:, j] // unit
        matrix[:, j + 1] = int(centre * unit) * column + int(quarter * unit) * doubled(column)
    return matrix, unit**degree


@functools.lru_cache(maxsize=256)
def _restricted(whole: Interval, part: Interval, length: int) -> tuple[Exact, int]:
    """Column j holds T_j of ``whole`` in the Chebyshev basis of ``part``, over a denominator."""
    centre = (part.lower + part.upper - whole.lower - whole.upper) / whole.width
    half = part.width / whole.width
    series = zeros(length, length) + Fraction(0)
    series[0, 0], series[1, :2] = Fraction(1), (centre, half)
    for j in range(1, length - 1):
        series[j + 1] = 2 * centre * series[j] + half * doubled(series[j]) - series[j - 1]
    unit = math.lcm(*(entry.denominator for entry in series.flat))
    return series.T * unit // 1, unit


def doubled(series: Exact) -> Exact:
    """2y times Chebyshev series in y, along the last axis, whose last coefficients are zero."""
    product = np.zeros_like(series)
    product[..., 1:] = series[..., :-1]
    product[..., :-1] += series[..., 1:]
    product[..., 1] += series[..., 0]
    return product
