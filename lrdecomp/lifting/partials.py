"""The definitions of one lifting, built chain by chain."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.lifting.lifted import UNBOUNDED, Part
from lrdecomp.lifting.stages import Stages
from lrdecomp.lifting.tree_sums import SumGuide, Turn
from lrdecomp.limits import MAX_EXPONENT, MAX_LIFTED_VARIABLES
from lrdecomp.memory import check_memory

_BYTES_PER_TERM = 400
"""What a definition takes for each of its terms."""


class Link(NamedTuple):
    """One factor of a product, and the variables that it may read."""

    reads: tuple[str, ...]
    numerator: Polynomial
    denominator: Polynomial | None = None


class Partials:
    """Partial products are named t{chain}_{step}, and partial sums s{chain}_{step}."""

    def __init__(
        self,
        box: Mapping[str, Interval],
        enclosed: Mapping[Sum, Interval],
        guide: SumGuide | None = None,
    ) -> None:
        self.box, self.enclosed, self._guide = box, enclosed, guide
        self._turns: dict[str, Turn] = {v: (k, 1) for v, k in guide.places.items()} if guide else {}
        self.quantities: dict[str, Polynomial] = {}
        """The value of each, which is linear in the lifted variables."""
        self.variables: dict[Sum, str] = {}
        """The quantities and the denominators that have a variable of their own."""
        self.definitions: list[Definition] = []
        self.ranges = dict(box)
        self.stages = Stages.of_originals(box)
        self.weighed: set[Part] = set()
        """What the rule was asked. Any rule with the same answers gives the same lifting."""
        self._bytes = 0
        self._counts = {"t": 0, "s": 0}
        clashes = (re.fullmatch(r"(_*)[st]\d+_\d+", name) for name in box)
        self._prefix = "_" * max((len(clash[1]) + 1 for clash in clashes if clash), default=0)

    def new_chain(self, letter: str) -> str:
        self._counts[letter] += 1
        return f"{self._prefix}{letter}{self._counts[letter]}"

    def define(
        self,
        name: str,
        inputs: Iterable[str],
        polynomial: Polynomial,
        denominator: Polynomial | None = None,
    ) -> Polynomial:
        """Add a definition, enclose its range, and return the new variable."""
        return self.add(Definition(name, self.in_order(inputs), polynomial, denominator))

    def in_order(self, inputs: Iterable[str]) -> tuple[str, ...]:
        """By stage, with the original variables last."""
        return tuple(sorted(set(inputs), key=lambda v: (v in self.box, self.stages[v], v)))

    def add(self, definition: Definition) -> Polynomial:
        name = definition.variable
        self.definitions.append(definition)
        self.stages.define(name, definition.inputs)
        self.ranges[name] = UNBOUNDED
        if all(self.ranges[v] is not UNBOUNDED for v in definition.inputs):
            with contextlib.suppress(ZeroDivisionError):
                self.ranges[name] = definition.enclose(self.ranges).rounded()
                self._check_growth(definition)
        return Polynomial.variable(name)

    def _check_growth(self, definition: Definition) -> None:
        """Whenever the definitions and ranges have doubled, there must be room for as much again.

        The length of a range can grow along a chain, so its memory is not known beforehand.
        """
        bits = self.ranges[definition.variable].bit_length
        check_lifted_count(len(self.definitions))
        check_limit(f"{definition.variable}: the bits of its range", bits, MAX_EXPONENT)
        before = self._bytes
        self._bytes += bits // 4 + _BYTES_PER_TERM * sum(
            len(p.numerators) for p in definition.parts
        )
        if self._bytes.bit_length() > before.bit_length():
            check_memory(f"lifting beyond {definition.variable}", self._bytes)

    def product(self, links: Iterable[Link]) -> Polynomial:
        """t_j = t_{j−1} · p_j / q_j, in the order of the variables."""
        chain, state = self.new_chain("t"), ONE
        ordered = sorted(links, key=lambda link: self.stages.last_of(link.reads))
        for step, link in enumerate(ordered, 1):
            inputs = (*state.variables, *link.reads)
            state = self.define(f"{chain}_{step}", inputs, state * link.numerator, link.denominator)
        return state

    def sum(self, parts: Sequence[Polynomial]) -> Polynomial:
        """s_j = s_{j−1} + the parts that end at the j-th variable."""
        by_stage = defaultdict(list)
        for part in parts:
            by_stage[self.stages.last_of(part.variables)].append(part)
        chain, state = self.new_chain("s"), Polynomial({})
        if self._guide is not None and chain in self._guide.chains:
            return self._sum_along(self._guide, parts, chain, len(by_stage))
        for step, stage in enumerate(sorted(by_stage), 1):
            total = Polynomial.sum([state, *by_stage[stage]])
            state = self.define(f"{chain}_{step}", total.variables, total)
        return state

    def _sum_along(
        self, guide: SumGuide, parts: Sequence[Polynomial], chain: str, last: int
    ) -> Polynomial:
        """The whole sum keeps the name of its ``last`` step, by which the guide knows it."""
        names = (f"{chain}_{step}" for step in itertools.count(1) if step != last)
        sums, whole = guide.sums(parts, names), f"{chain}_{last}"
        if not sums:  # its terms cancel
            return self.define(whole, (), Polynomial.sum(parts))
        for name, value, turn in sums:
            self._turns.update((v, turn) for v in value.variables if v not in guide.places)
            self.define(whole if name == sums[-1][0] else name, value.variables, value)
        self._turns[whole] = len(guide.places), 0
        return Polynomial.variable(whole)

    @property
    def elimination(self) -> tuple[str, ...]:
        """The guide's order, with each partial sum where it is used."""
        return tuple(sorted(self._turns, key=self._turns.__getitem__))

    def quotient(self, above: Polynomial, below: Polynomial) -> Polynomial:
        inputs = (*above.variables, *below.variables)
        return self.define(f"{self.new_chain('t')}_1", inputs, above, below)

    def function(self, name: str, arguments: Sequence[Polynomial]) -> Polynomial:
        inputs = self.in_order(v for argument in arguments for v in argument.variables)
        return self.add(Applied(f"{self.new_chain('t')}_1", inputs, name, arguments))

    def check_denominator(self, denominator: Polynomial, name: str, place: str) -> None:
        try:
            enclose(ONE, self.box, denominator, name)
        except ZeroDivisionError:
            raise InputError(
                f"{place}: the denominator {brief(str(denominator), 60)} has a zero for {name} in "
                f"{self.box[name]}, which is a pole"
            ) from None


def check_lifted_count(count: int) -> None:
    check_limit("the number of lifted variables", count, MAX_LIFTED_VARIABLES)
