"""The steps of term sparsity on a tree, whose measures share the monomials of their separators.

A shift of a variable gives a monomial all its divisors. So a range near zero is only scaled, and
covers a part of [−1, 1]. Every monomial still has a size of at most 1, which the bound needs.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.relaxation.term_graphs import Support, keys_of
from lrdecomp.relaxation.term_shapes import NodeTerms, Reach, TermShape, take_step

if TYPE_CHECKING:
    from lrdecomp.relaxation.plan import Node

_LEAST_COVER = 3
"""A range is shifted after all if it would cover less of [−1, 1] than one part in so many."""


class TermStep(NamedTuple):
    shapes: list[TermShape]
    messages: list[Integers]
    """For each measure, the monomials of its separator that its parent has too."""

    @property
    def size(self) -> tuple[int, ...]:
        """It changes for as long as the steps do."""
        counts = ((s.moment_count, len(s.closure.edges), s.equality_count) for s in self.shapes)
        entries = (n * size**2 for s in self.shapes for size, n in s.block_counts.items())
        return (*map(sum, zip(*counts, strict=True)), sum(entries))


class TermSteps:
    """Each is found when it is first asked for."""

    def __init__(
        self,
        nodes: Sequence[Node],
        ranges: Mapping[str, Interval],
        by_blocks: bool,
        shifted: frozenset[str] | None = None,
    ) -> None:
        self._nodes, self._by_blocks = nodes, by_blocks
        reach = {name: max(-span.lower, span.upper) for name, span in ranges.items()}
        if shifted is None:
            shifted = frozenset(v for v in ranges if 2 * reach[v] > _LEAST_COVER * ranges[v].width)
        self.shifted = shifted
        self.spans = {
            name: span if name in shifted or span.is_point else Interval(-reach[name], reach[name])
            for name, span in ranges.items()
        }
        """What is mapped onto [−1, 1]."""
        self.off_centre = {name for name in ranges if self.spans[name] != ranges[name]}
        alike: dict[object, NodeTerms] = {}
        self._terms = [self._node_terms(node, alike) for node in nodes]
        self._steps: dict[int, list[TermStep]] = {}
        self._ended: set[int] = set()

    def at(self, order: int, step: int) -> TermStep:
        """A step beyond the last is the last."""
        place = step if self.has(order, step) else -1
        return self._steps[order][place]

    def has(self, order: int, step: int) -> bool:
        steps = self._steps.setdefault(order, [])
        while len(steps) <= step and order not in self._ended:
            # Step 1 starts afresh, as TSSOS does.
            supports = [shape.closure.support for shape in steps[-1].shapes] if steps[1:] else None
            supports = self._shared(supports or [*map(_first_support, self._terms)])
            for reach in [*Reach][1:] if steps[1:] else [Reach(len(steps))]:
                following = self._step(supports, order, reach)
                if not steps[1:] or following.size != steps[-1].size:
                    steps.append(following)
                    break
            else:
                self._ended.add(order)
        return step < len(steps)

    def _node_terms(self, node: Node, alike: dict[object, NodeTerms]) -> NodeTerms:
        places = {name: j for j, name in enumerate(node.variables)}

        def scaled(polynomial: Polynomial) -> tuple[tuple[int, ...], ...]:
            found = set()
            for monomial in polynomial.numerators or [()]:
                row = [0] * len(places)
                powers = (range(0 if v in self.shifted else e, e + 1) for v, e in monomial)
                for divisor in itertools.product(*powers):
                    for (name, _), e in zip(monomial, divisor, strict=True):
                        row[places[name]] = e
                    found.add(tuple(row))
            return tuple(sorted(found))

        rows = tuple(map(scaled, (node.objective, *node.equalities, *node.inequalities)))
        ranged = tuple(j for j in places.values() if j not in node.profile.unranged)
        off_centre = tuple(name in self.off_centre for name in places)
        if (key := (rows, count := len(node.equalities), ranged, off_centre)) not in alike:
            objective, *facts = (np.array(terms, dtype=np.int64) for terms in rows)
            parts = tuple(facts[:count]), tuple(facts[count:])
            alike[key] = NodeTerms(objective, *parts, ranged, off_centre)
        return alike[key]

    def _shared(self, supports: list[Support]) -> list[Support]:
        """Up the tree and down again, so that a monomial reaches every bag that can hold it."""
        upward = [(b, n.parent) for b, n in enumerate(self._nodes) if n.parent is not None][::-1]
        for source, target in (*upward, *(pair[::-1] for pair in upward[::-1])):
            child = max(source, target)
            moved = self._lift(self._on_separator(supports[source], source, child), target, child)
            supports[target] = supports[target].joined([moved])
        return supports

    def _places(self, number: int, child: int) -> list[int]:
        return [*map(self._nodes[number].variables.index, self._nodes[child].separator)]

    def _on_separator(self, support: Support, number: int, child: int) -> Integers:
        inside = support.exponents[:, self._places(number, child)]
        return inside[inside.sum(axis=1) == support.exponents.sum(axis=1)][1:]

    def _lift(self, message: Integers, number: int, child: int) -> Integers:
        rows = np.zeros((len(message), len(self._nodes[number].variables)), dtype=np.int64)
        rows[:, self._places(number, child)] = message
        return rows

    def _step(self, supports: list[Support], order: int, reach: Reach) -> TermStep:
        alike: dict[object, TermShape] = {}
        shapes, messages = [], []
        for number, (terms, support) in enumerate(zip(self._terms, supports, strict=True)):
            if (key := (terms, support.keys.tobytes())) not in alike:
                fitting = support.exponents[support.exponents.sum(axis=1) <= 2 * order]
                fitted = Support(terms.variables, [fitting])
                closure = take_step(terms, fitted, order, self._by_blocks, reach)
                alike[key] = TermShape.closed(terms, closure, order)
            shapes.append(alike[key])
            message = self._on_separator(alike[key].closure.support, number, number)
            if (parent := self._nodes[number].parent) is not None:
                above = keys_of(self._lift(message, parent, number))
                message = message[shapes[parent].closure.support.holds(above)]
            messages.append(message)
        return TermStep(shapes, messages)


def _first_support(terms: NodeTerms) -> Support:
    ranges = map(terms.range_terms, terms.ranged)
    parts = (terms.objective, *terms.equalities, *terms.inequalities, *ranges)
    return Support(terms.variables, parts)
