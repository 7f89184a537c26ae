"""A change of the states' coordinates, and the one rounding of a chain to fixed point."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats, Integers
from lrdecomp.chains.chain import Chain
from lrdecomp.chains.fixed import Exact, integers, inverse
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.polynomials.dyadic import as_dyadic
from lrdecomp.polynomials.interval import power_of_two

MAX_CHAIN_BITS = 20_000
"""The fractional bits of a proof on a chain."""

_CELL_DEGREE = 3
"""On a cell a stage is cut to this degree. The rest falls as the fourth power of its width."""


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
        if matrices is None:
            return _divided(cores, denominators)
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
        return _divided(cores, denominators)

    @cached_property
    def degree(self) -> int:
        return int(self.chain.degrees.max())

    @property
    def cell_degree(self) -> int:
        return min(self.degree, _CELL_DEGREE)

    def objective(self, last_state: int) -> Fraction:
        """The chain's value where the last state, in fixed point, is this."""
        return last_state * power_of_two(int(self.frame.exponents[-1, 0]) - self.bits)

    def __repr__(self) -> str:
        return f"<FramedChain: {self.chain.n} stages of rank {self.chain.rank}, {self.bits} bits>"


def _divided(cores: Exact, denominators: Exact) -> tuple[Exact, NDArray[np.bool_]]:
    rounded = cores // denominators
    return rounded, np.asarray((rounded * denominators != cores).any(axis=1))
