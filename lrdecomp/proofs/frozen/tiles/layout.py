"""The tree of a proof on tiles, with its bags sorted into families that share a tape.

Any tree of bags will do. A point of the problem lies in one tile of each bag, and these tiles meet
on every separator.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.doubles import Spans
from lrdecomp.exact.interval import float_above, float_below
from lrdecomp.exact.metering import charge
from lrdecomp.proofs.frozen.tiles.axes import DEPTH, Axes
from lrdecomp.proofs.frozen.tiles.operations import constants_of
from lrdecomp.proofs.frozen.tiles.parts import ScopedPart, parts_of
from lrdecomp.proofs.frozen.tiles.tape import Recorder, Tape
from lrdecomp.statement import LiftedStatement

_MOST_CURVED = 6

KEY_BITS = 62
"""The positions of a separator's variables are interleaved in one integer."""


class BagFamily(NamedTuple):
    tape: Tape
    is_alone: bool
    """Whether its bags share no variable with a neighbour."""
    bags: Integers
    variables: Integers
    """(variables, bags)"""
    depths: Integers
    """The same shape: how often each may be halved."""
    constants: dict[int, Spans]

    @property
    def is_pulled(self) -> bool:
        """Whether its multipliers depend on the rest of the tree."""
        return bool(self.tape.constraints) and not self.is_alone

    @property
    def is_curved(self) -> bool:
        """Whether its tiles get quadratics. Their cost grows as the square of a bag's size."""
        return len(self.variables) <= _MOST_CURVED


class TileLink(NamedTuple):
    """A separator that is not empty, with the places of its variables in each of the two bags."""

    child: int
    parent: int
    below: list[int]
    above: list[int]


class _Member(NamedTuple):
    bag: int
    names: list[str]
    parts: list[ScopedPart]
    depths: Integers
    is_alone: bool


class TileLayout:
    def __init__(
        self, lifted: LiftedStatement, bags: Sequence[Sequence[str]], parents: Sequence[int]
    ) -> None:
        """Each bag but the first has a parent, which comes before it."""
        self.axes, self.parents = Axes(lifted.intervals, lifted.domains), parents
        numbers = self.axes.numbers
        self.bags = [sorted(bag, key=numbers.__getitem__) for bag in bags]
        self.variables = [[numbers[name] for name in bag] for bag in self.bags]
        self.links: list[TileLink] = []
        self.roots = np.arange(len(bags))
        """For each bag, the first of those to which links lead from it."""
        depths = [np.full(len(bag), DEPTH) for bag in bags]
        for child, parent in enumerate(parents, 1):
            places = {name: j for j, name in enumerate(self.bags[parent])}
            charge(len(places), overhead=200)
            if below := [j for j, name in enumerate(self.bags[child]) if name in places]:
                above = [places[self.bags[child][j]] for j in below]
                self.links.append(TileLink(child, parent, below, above))
                self.roots[child], most = self.roots[parent], KEY_BITS // len(below) - 1
                for bag, rows in ((child, below), (parent, above)):
                    depths[bag][rows] = depths[bag][rows].clip(0, max(most, 0))
        self._depths, self._held = depths, self._assigned(parts_of(lifted))
        self._definitions = {d.variable: (i, d) for i, d in enumerate(lifted.definitions)}

    @functools.cached_property
    def families(self) -> list[BagFamily]:
        linked = {bag for link in self.links for bag in link[:2]}
        bags = enumerate(zip(self.bags, self._held, self._depths, strict=True))
        return self._sorted(_Member(bag, *own, bag not in linked) for bag, own in bags)

    @functools.cached_property
    def scopes(self) -> list[BagFamily]:
        """The same for the parts of each bag that have one scope, as if that were a bag."""
        found = defaultdict[tuple[int, frozenset[str]], list[ScopedPart]](list)
        for bag, parts in enumerate(self._held):
            for part in parts:
                found[bag, part.scope or frozenset(self.bags[bag][:1])].append(part)
        key = self.axes.numbers.__getitem__
        return self._sorted(
            _Member(bag, sorted(scope, key=key), parts, np.full(len(scope), DEPTH), False)
            for (bag, scope), parts in found.items()
        )

    def _sorted(self, members: Iterable[_Member]) -> list[BagFamily]:
        alike = defaultdict[tuple[Tape, bool], list[tuple[_Member, list[Fraction]]]](list)
        for member in members:
            recorder = Recorder(member.names, self._definitions)
            alike[recorder.record(member.parts), member.is_alone].append((member, recorder.numbers))
        families = []
        for (tape, is_alone), own in alike.items():
            bags = np.array([member.bag for member, _ in own])
            variables = np.array([[self.axes.numbers[n] for n in m.names] for m, _ in own]).T
            depths = np.array([member.depths for member, _ in own]).T
            ends = (
                np.array([[*map(side, numbers)] for _, numbers in own]).T
                for side in (float_below, float_above)
            )
            constants = constants_of(tape, Spans(*ends))
            families.append(BagFamily(tape, is_alone, bags, variables, depths, constants))
        return families

    def _assigned(self, parts: list[ScopedPart]) -> list[list[ScopedPart]]:
        """Each goes to the first bag that holds its scope."""
        holders, held = defaultdict(list), [list[ScopedPart]() for _ in self.bags]
        sets = [*map(frozenset, self.bags)]
        for bag, names in enumerate(self.bags):
            for name in names:
                holders[name].append(bag)
        for part in parts:
            candidates = min((holders[name] for name in part.scope), key=len, default=[0])
            charge(len(candidates) * len(part.scope))
            if (own := next((bag for bag in candidates if part.scope <= sets[bag]), None)) is None:
                raise CheckError(f"bags: none holds all of {brief(sorted(part.scope))}")
            held[own].append(part)
        return held
