"""The shape of one measure: which moments, blocks and equalities it has. Nothing is allocated."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.polynomials.affine import Exponents
from lrdecomp.relaxation.monomials import Degrees, count_monomials, monomials

_MAX_REDUCED_BASIS = 5000
"""A longer basis is counted without reduction: no solver could take it either way."""


class Profile(NamedTuple):
    """What fixes the shape of a measure at every order. Its variables come in groups."""

    groups: tuple[int, ...]
    """The number of variables in each group."""
    growth: Degrees
    """At order k the basis has degrees k·growth ..."""
    least: Degrees
    """... or these, which the objective and the constraints need, if they are higher."""
    equalities: tuple[tuple[Degrees, Exponents | None], ...]
    """The degrees of each equality, and its leading monomial where that is known."""
    inequalities: tuple[Degrees, ...]


class Localizer(NamedTuple):
    """A PSD block. Its weight is Π (1 − u_j²) over j in ``ranges``, or else one inequality."""

    degrees: Degrees
    ranges: tuple[int, ...] = ()
    inequality: int | None = None


@dataclass(frozen=True)
class Shape:
    """A profile at one order."""

    groups: tuple[int, ...]
    degrees: Degrees
    """Of the basis of the moment matrix."""
    equalities: tuple[tuple[Degrees, Exponents | None], ...]
    inequalities: tuple[Degrees, ...]

    @staticmethod
    @functools.lru_cache(maxsize=4096)
    def of(profile: Profile, order: int) -> Shape:
        degrees = tuple(map(max, (order * g for g in profile.growth), profile.least))
        return Shape(profile.groups, degrees, profile.equalities, profile.inequalities)

    @property
    def moment_degrees(self) -> Degrees:
        return tuple(2 * degree for degree in self.degrees)

    @property
    def moment_count(self) -> int:
        return count_monomials(self.groups, self.moment_degrees)

    @functools.cached_property
    def localizers(self) -> tuple[Localizer, ...]:
        """The moment matrix, then the ranges, then the inequalities.

        With two groups (states and controls), each state's range is also multiplied by each
        control's. These small blocks let order 1 express a product of two intervals.
        """
        group_of = [group for group, size in enumerate(self.groups) for _ in range(size)]
        states = self.groups[0]
        ranges: list[tuple[int, ...]] = [(), *((j,) for j in range(len(group_of)))]
        ranges += [(i, j) for i in range(states) for j in range(states, len(group_of))]
        blocks = []
        for variables in ranges:
            spent = [group_of[j] for j in variables]
            degrees = tuple(d - spent.count(group) for group, d in enumerate(self.degrees))
            blocks.append(Localizer(degrees, variables))
        for number, used in enumerate(self.inequalities):
            degrees = tuple(d - (e + 1) // 2 for d, e in zip(self.degrees, used, strict=True))
            blocks.append(Localizer(degrees, inequality=number))
        return tuple(blocks)

    @property
    def multiplier_degrees(self) -> list[Degrees]:
        """For each equality h, the degrees of the monomials q in L(q·h) = 0."""
        return [_less(self.moment_degrees, used) for used, _ in self.equalities]

    @property
    def equality_count(self) -> int:
        return sum(count_monomials(self.groups, degrees) for degrees in self.multiplier_degrees)

    def basis(self, degrees: Degrees) -> Integers:
        """The basis of a block, shape (size, variables).

        If q·h lies in the span of the basis for an equality h, the block is singular at every
        feasible point. Leaving out q times the leading monomial of h gives the same relaxation
        and restores its interior, which solvers need for accuracy.
        """
        basis = monomials(self.groups, degrees)
        members = np.repeat(np.eye(len(self.groups), dtype=np.int64), self.groups, axis=0)
        for used, leading in self.equalities:
            if leading is not None:
                q = basis - np.array(leading, dtype=np.int64)
                fits = (q >= 0).all(axis=1) & (q @ members <= _less(degrees, used)).all(axis=1)
                basis = basis[~fits]
        return basis

    @functools.cached_property
    def block_sizes(self) -> tuple[int, ...]:
        sizes = {}
        for degrees in {block.degrees for block in self.localizers}:
            full = count_monomials(self.groups, degrees)
            reduced = self.equalities and full <= _MAX_REDUCED_BASIS
            sizes[degrees] = len(self.basis(degrees)) if reduced else full
        return tuple(sizes[block.degrees] for block in self.localizers)


def _less(degrees: Degrees, used: Degrees) -> Degrees:
    return tuple(a - b for a, b in zip(degrees, used, strict=True))
