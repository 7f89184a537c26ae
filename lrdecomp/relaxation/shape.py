"""The shape of one measure: which moments, blocks and equalities it has. Nothing is allocated."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.polynomials.affine import Exponents
from lrdecomp.relaxation.lines import NO_LINES, Line, Lines
from lrdecomp.relaxation.monomials import Degrees, Flags, count_monomials, monomials

LONGEST_REDUCED_BASIS = 5000
"""A measure with a longer basis is counted without reduction: no solver could take it anyway."""

_CHEBYSHEV_MARGIN = 3
"""A group of k variables is written in Chebyshev polynomials once the degree of its basis is k plus
this. Powers lose accuracy with each degree, but k Chebyshev variables make 2^k times the terms."""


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
    lines: Lines = NO_LINES
    unranged: frozenset[int] = frozenset()
    """The variables whose ranges it does not hold."""
    crosses_ranges: bool = True
    """Whether each state's range is also multiplied by each control's."""
    is_chebyshev: bool = False
    """Whether all variables are written in Chebyshev polynomials, whatever their degree."""


class Localizer(NamedTuple):
    """A PSD block. Its weight is Π (1 − u_j²) over j in ``ranges``, or one inequality, or the
    product of two ``lines``."""

    degrees: Degrees
    ranges: tuple[int, ...] = ()
    inequality: int | None = None
    lines: tuple[Line, ...] = ()

    @property
    def is_plain(self) -> bool:
        """Whether its weight is 1."""
        return not (self.ranges or self.lines) and self.inequality is None

    @property
    def inequalities(self) -> list[int]:
        """Those in its weight. With none, the weight is the same at every node."""
        own = [] if self.inequality is None else [self.inequality]
        return own + [i for i, side in self.lines if not side]


@dataclass(frozen=True)
class Shape:
    """A profile at one order."""

    groups: tuple[int, ...]
    degrees: Degrees
    """Of the basis of the moment matrix."""
    equalities: tuple[tuple[Degrees, Exponents | None], ...]
    inequalities: tuple[Degrees, ...]
    lines: Lines = NO_LINES
    unranged: frozenset[int] = frozenset()
    crosses_ranges: bool = True
    is_chebyshev: bool = False

    @staticmethod
    @functools.lru_cache(maxsize=4096)
    def of(profile: Profile, order: int) -> Shape:
        degrees = tuple(map(max, (order * g for g in profile.growth), profile.least))
        parts = profile.groups, degrees, profile.equalities, profile.inequalities
        # At a degree that needs Chebyshev polynomials, the products would add next to nothing.
        lines = NO_LINES if any(Shape(*parts).chebyshev) else profile.lines
        return Shape(*parts, lines, profile.unranged, profile.crosses_ranges, profile.is_chebyshev)

    @functools.cached_property
    def chebyshev(self) -> Flags:
        """For each variable, whether its basis is the Chebyshev polynomials."""
        if self.is_chebyshev:
            return (True,) * sum(self.groups)
        groups = zip(self.groups, self.degrees, strict=True)
        return tuple(d >= size + _CHEBYSHEV_MARGIN for size, d in groups for _ in range(size))

    @property
    def moment_degrees(self) -> Degrees:
        return tuple(2 * degree for degree in self.degrees)

    @property
    def moment_count(self) -> int:
        return count_monomials(self.groups, self.moment_degrees)

    @property
    def _ranged(self) -> list[list[int]]:
        """For each group, the variables whose ranges it holds."""
        ends = itertools.pairwise(itertools.accumulate(self.groups, initial=0))
        return [[j for j in range(*pair) if j not in self.unranged] for pair in ends]

    @functools.cached_property
    def localizers(self) -> tuple[Localizer, ...]:
        """The moment matrix, then the ranges, then the inequalities, then products of lines.

        With two groups (states and controls), each state's range is also multiplied by each
        control's. These small blocks let order 1 express a product of two intervals.
        """
        group_of = [group for group, size in enumerate(self.groups) for _ in range(size)]
        ranges: list[tuple[int, ...]] = [(), *((j,) for group in self._ranged for j in group)]
        if self.crosses_ranges and len(self.groups) > 1:
            ranges += itertools.product(*self._ranged)
        blocks = []
        for variables in ranges:
            spent = [group_of[j] for j in variables]
            degrees = tuple(d - spent.count(group) for group, d in enumerate(self.degrees))
            blocks.append(Localizer(degrees, variables))
        for number, used in enumerate(self.inequalities):
            degrees = tuple(d - (e + 1) // 2 for d, e in zip(self.degrees, used, strict=True))
            blocks.append(Localizer(degrees, inequality=number))
        scalar = (0,) * len(self.groups)
        blocks += [Localizer(scalar, lines=pair) for pair in self.lines.products()]
        return tuple(blocks)

    @property
    def multiplier_degrees(self) -> list[Degrees]:
        """For each equality h, the degrees of the monomials q in L(q·h) = 0."""
        return [_less(self.moment_degrees, used) for used, _ in self.equalities]

    @property
    def equality_count(self) -> int:
        alike = Counter(self.multiplier_degrees).items()
        return sum(count * count_monomials(self.groups, degrees) for degrees, count in alike)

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
    def block_counts(self) -> Counter[int]:
        """The number of blocks of each size. A wide measure has too many ``localizers`` to list."""
        ones = [tuple(row) for row in np.eye(len(self.groups), dtype=int).tolist()]
        spent = Counter(tuple((e + 1) // 2 for e in used) for used in self.inequalities)
        spent[(0,) * len(self.groups)] += 1
        sizes = [*map(len, self._ranged)]
        for group, (one, size) in enumerate(zip(ones, sizes, strict=True)):
            spent[one] += size
            if group and self.crosses_ranges:
                spent[tuple(map(int.__add__, ones[0], one))] += sizes[0] * size
        longest = count_monomials(self.groups, self.degrees)
        reduced = self.equalities and longest <= LONGEST_REDUCED_BASIS
        counts = +Counter({1: self.lines.size})
        for used, count in (+spent).items():
            degrees = _less(self.degrees, used)
            size = len(self.basis(degrees)) if reduced else count_monomials(self.groups, degrees)
            counts[size] += count
        return counts

    @property
    def block_sizes(self) -> tuple[int, ...]:
        """The size of each block, largest first."""
        return tuple(sorted(self.block_counts.elements(), reverse=True))


def _less(degrees: Degrees, used: Degrees) -> Degrees:
    return tuple(a - b for a, b in zip(degrees, used, strict=True))
