"""A chain: the product of matrices G_1(x_1) ⋯ G_n(x_n), each a polynomial or a table.

It is exact until it is framed: the states' coordinates change, and it is rounded, once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import Exact, as_dyadic, integers, inverse, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import longest
from lrdecomp.proofs.frozen.chain.atoms import Atoms

GRID_BITS = 60
"""A continuous range is cut only at multiples of 2^−GRID_BITS of its width."""

MAX_CHAIN_BITS = 20_000
"""The fractional bits of a proof on a chain."""

_CELL_DEGREE = 3
"""On a cell a stage is cut to this degree. The rest falls as the fourth power of its width."""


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
    atoms: Atoms | None = None
    """Further functions of the variables, whose weights are the last layers of the cores."""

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


def transformed(matrix: Exact, cores: Exact) -> Exact:
    """Apply (new, old), or one such matrix for each, to the second axis of (count, old, r, r)."""
    count, length, rows, columns = cores.shape
    return (matrix @ cores.reshape(count, length, rows * columns)).reshape(count, -1, rows, columns)


class Frame(NamedTuple):
    """The state t after stage i becomes z = (t / 2^exponents[i])·matrices[i]."""

    exponents: Integers
    """(n, r)"""
    matrices: Floats | None = None
    """(n − 1, r, r), or None for identities. The last state is the objective, and is not turned."""


@dataclass(frozen=True, eq=False, repr=False)
class FramedChain:
    """The stages of ``chain`` in a frame. Each coefficient is rounded down to ``bits``."""

    chain: Chain
    frame: Frame
    bits: int

    @property
    def cores(self) -> Exact:
        """(n, length, r, r)"""
        return self._rounded[0]

    @property
    def inexact(self) -> NDArray[np.bool_]:
        """(n, r, r): the entries of which a coefficient was rounded."""
        return self._rounded[1]

    @cached_property
    def _rounded(self) -> tuple[Exact, NDArray[np.bool_]]:
        """The inverse of each matrix is exact, so any invertible one will do."""
        chain, (exponents, matrices) = self.chain, self.frame
        before = np.vstack([np.zeros_like(exponents[:1]), exponents[:-1]])
        shifts = (before[:, :, None] - exponents[:, None] + self.bits)[:, None]
        denominators = chain.denominators[:, None, None, None]
        shifts = shifts * chain.cores.astype(bool)
        least = shifts.min(axis=(1, 2, 3), keepdims=True).clip(max=0)
        cores = chain.cores << integers(shifts - least)
        denominators = denominators << integers(-least)
        if matrices is not None:
            mantissas, powers = as_dyadic(matrices)
            powers = powers * (matrices != 0)
            units = -powers.min(axis=(1, 2), initial=0)
            turns = mantissas << integers(powers + units[:, None, None])
            for i, (turn, unit) in enumerate(zip(turns, units.tolist(), strict=True)):
                checkpoint()
                try:
                    back, determinant = inverse(turn.tolist())
                except ZeroDivisionError:
                    raise CheckError(f"frame: the matrix after stage {i + 1} is singular") from None
                cores[i] = cores[i] @ turn
                cores[i + 1] = (np.array(back, dtype=object) << unit) @ cores[i + 1]
                denominators[i] <<= unit
                denominators[i + 1] *= determinant
        rounded = cores // denominators
        return rounded, np.asarray((rounded * denominators != cores).any(axis=1))

    @cached_property
    def degree(self) -> int:
        return int(self.chain.degrees.max())

    @property
    def cell_degree(self) -> int:
        return min(self.degree, _CELL_DEGREE)

    @cached_property
    def control_bits(self) -> int:
        """No control is much longer."""
        return max(longest(self.cores.flat), self.bits)

    def objective(self, last_state: int) -> Fraction:
        """The chain's value where the last state, in fixed point, is this."""
        return last_state * power_of_two(int(self.frame.exponents[-1, 0]) - self.bits)
