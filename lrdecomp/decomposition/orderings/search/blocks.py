"""Whether a connected graph has treewidth at most k, by positive-instance-driven search.

The method is Tamaki's ("Positive-instance driven dynamic programming for treewidth", 2017). Some
narrowest tree has only potential maximal cliques as bags (Bouchitté and Todinca, 2001). The search
builds such trees from the leaves up, and so meets only the parts that succeed, which are few.

Vertex sets are bit masks. The *border* of a set is its neighbours outside it. A component of the
graph without a separator is *full* if the whole separator is its border. Of a separator's full
components, the one with the lowest vertex is *outbound*: it lies towards the root. The others are
*inbound*. An inbound component is *feasible* if it and its border have a tree within the width that
holds the border in one bag.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.room import memory_budget

_WORD = 64

# A set that was tried, with its share of the tables and of the bags that wait, beside its bits.
_BYTES_PER_SET = 400


class BlockSearch:
    """A search for a tree of at most ``width``, which can be resumed with a new budget.

    Exponential in the worst case. The graph must be connected.

    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> [BlockSearch(square, width).run(Budget(1)) for width in (1, 2)]
    [False, True]
    """

    def __init__(self, graph: Graph, width: int) -> None:
        self.width = width
        count = len(graph.vertices)
        # The root gathers round the lowest vertices. Those of high degree leave it least choice.
        ranked = sorted(range(count), key=lambda vertex: -len(graph.adjacency[vertex]))
        bit = {vertex: 1 << rank for rank, vertex in enumerate(ranked)}
        self._labels = [graph.vertices[vertex] for vertex in ranked]
        # Indexed by the bit length of a vertex's mask, so from 1.
        self._adjacent = [0, *(sum(map(bit.__getitem__, graph.adjacency[v])) for v in ranked)]
        self._all = (1 << count) - 1
        self._step_cost = 0.16 + count / 2500  # of one vertex in a flood, as Budget counts
        self._max_sets = memory_budget() // (_BYTES_PER_SET + count)
        self._work = 100.0 + count + graph.edge_count / 4  # not yet charged to a budget

        self._feasible: dict[int, tuple[int, list[int]]] = {}  # its top bag, and the parts below
        self._queue: list[tuple[int, int, int]] = []  # feasible components not yet combined
        self._waiting: dict[int, list[tuple[int, int, list[int]]]] = {}  # under a missing part
        self._unions: set[int] = set()
        self._bags: set[int] = set()
        self._outbound = _Sieve(count)
        self._root = (self._all, list[int]()) if count <= width + 1 else None
        self._seeds = [1 << rank | self._adjacent[rank + 1] for rank in range(count)]

    def run(self, budget: Budget) -> bool | None:
        """Whether there is such a tree; None if the budget, or the memory, ran out first."""
        while self._root is None and (self._seeds or self._queue):
            if budget.exhausted or len(self._unions) + len(self._bags) > self._max_sets:
                return None
            if not self._seeds:
                self._combine(*heapq.heappop(self._queue)[1:])
            elif (seed := self._seeds.pop()).bit_count() <= self.width + 1:
                self._try_bag(seed)
            budget.spend(self._work)
            self._work = 0
        return self._root is not None

    def elimination_order(self) -> list[int]:
        """The labels in an order within the width, once ``run`` has returned True."""
        assert self._root is not None
        from_root, seen, stack = [], 0, [self._root]
        while stack:
            bag, parts = stack.pop()
            from_root += [self._labels[length - 1] for length in _bit_lengths(bag & ~seen)]
            seen |= bag
            stack += [self._feasible[part] for part in parts]
        return from_root[::-1]

    def _combine(self, component: int, border: int) -> None:
        """Unite the border of a feasible component with each earlier union that leaves it open."""
        limit, unions = self.width + 1, self._unions
        matches = self._outbound.around(component, border, limit)
        self._work += 15 + len(self._outbound.entries) / 700 + len(matches) / 3
        for separator, outbound in matches:
            union = separator | border
            if union in unions or union == border or (size := union.bit_count()) > limit:
                continue
            unions.add(union)
            # A full component touches the new vertices, so it lies in the old one.
            full = self._full_component(outbound & ~union & ~component, union, size < limit)
            if not full:
                self._try_bag(union)
            elif size < limit:
                self._open(union, full)
        if border not in self._outbound.separators:
            self._open(border, self._full_component(self._all & ~border & ~component, border, True))

    def _open(self, separator: int, outbound: int) -> None:
        """Keep a union for later ones, and try the bags that one of its vertices completes."""
        self._outbound.add(separator, outbound)
        room, adjacent = self.width + 1 - separator.bit_count(), self._adjacent
        self._work += 4 + self.width / 4
        for length in _bit_lengths(separator):
            if (added := adjacent[length] & outbound).bit_count() <= room:
                self._try_bag(separator | added)

    def _try_bag(self, bag: int) -> None:
        """If ``bag`` is a potential maximal clique, find what it would complete and from what."""
        if bag in self._bags:
            return
        self._bags.add(bag)
        components, rest = [], self._all & ~bag  # those outside the bag, each with its border
        while rest:
            component, border = self._flood(rest, bag, whole=False)
            if border == bag:  # It is full.
                return
            components.append((component, border))
            rest ^= component
        if not self._is_cliquish(bag, components):
            return
        # Components come by their lowest vertex, and the outbound ones have nested borders.
        self._work += 3 + len(components) ** 2 / 5
        outlet, above, met = 0, 0, set()
        for component, border in components:
            if border not in met and border & ~outlet:
                met.add(border)
                opposite = bag & ~border
                for other, other_border in components:
                    if other_border & ~border:
                        opposite |= other
                if component & -component < opposite & -opposite:
                    outlet, above = border, self._all & ~opposite
        self._settle(bag, above, [part for part, border in components if border & ~outlet])

    def _settle(self, bag: int, above: int, parts: list[int]) -> None:
        """Once its parts are feasible, a bag makes feasible all that is not ``above`` it."""
        ready = [(bag, above, parts)]
        while ready:
            bag, above, parts = entry = ready.pop()
            component = self._all & ~above
            self._work += 2
            if component in self._feasible:
                continue
            if missing := next((part for part in parts if part not in self._feasible), 0):
                self._waiting.setdefault(missing, []).append(entry)
                continue
            self._feasible[component] = bag, parts
            if above.bit_count() <= self.width + 1:
                self._root = above, [component]
                return
            # The largest first, which comes to a root soon if there is one.
            heapq.heappush(self._queue, (above.bit_count(), component, bag & above))
            ready += self._waiting.pop(component, ())

    def _is_cliquish(self, bag: int, components: list[tuple[int, int]]) -> bool:
        """Whether every two vertices of ``bag`` are adjacent, or in the border of one component."""
        rest = bag
        while rest:
            length = rest.bit_length()
            vertex = 1 << length - 1
            rest ^= vertex
            reached = self._adjacent[length]
            for _, border in components:
                if border & vertex:
                    reached |= border
            self._work += 0.3 + len(components) / 16
            if rest & ~reached:
                return False
        return True

    def _full_component(self, region: int, separator: int, whole: bool) -> int:
        """The first full component in ``region``, or just a part unless ``whole``; 0 if none."""
        while region:
            component, border = self._flood(region, separator, whole)
            if border == separator:
                return component
            region ^= component
        return 0

    def _flood(self, region: int, separator: int, whole: bool) -> tuple[int, int]:
        """The component of the lowest vertex in ``region``, and its border.

        Unless it is wanted ``whole``, the flood stops once the component is seen to be full.
        """
        adjacent, reached = self._adjacent, 0
        component = frontier = region & -region
        while frontier:
            while frontier:
                length = frontier.bit_length()
                reached |= adjacent[length]
                frontier ^= 1 << length - 1
            if not whole and reached & separator == separator:
                break
            frontier = reached & region & ~component
            component |= frontier
        self._work += 1.2 + component.bit_count() * self._step_cost
        return component, reached & separator


class _Sieve:
    """Separators with their outbound components, in arrays that are searched all at once."""

    def __init__(self, vertex_count: int) -> None:
        self._words = -(-vertex_count // _WORD)
        self.entries: list[tuple[int, int]] = []
        self.separators: set[int] = set()
        self._stored = 0
        self._folded = np.empty(0, np.uint64)
        self._components = np.empty((0, self._words), np.uint64)

    def add(self, separator: int, component: int) -> None:
        self.separators.add(separator)
        self.entries.append((separator, component))

    def around(self, inner: int, border: int, limit: int) -> list[tuple[int, int]]:
        """Entries whose component holds ``inner``; all within ``limit`` vertices with ``border``.

        The words of a separator are folded into one, which can only lower the count. So a few
        entries past the limit may come too.
        """
        start, end = self._stored, len(self.entries)
        if end > len(self._folded):
            self._folded = np.resize(self._folded, 2 * end)
            self._components = np.resize(self._components, (2 * end, self._words))
        if end > start:
            words = self._as_words([mask for entry in self.entries[start:] for mask in entry])
            self._folded[start:end] = np.bitwise_or.reduce(words[::2], axis=1)
            self._components[start:end] = words[1::2]
            self._stored = end
        query = self._as_words([border, inner])
        united = self._folded[:end] | np.bitwise_or.reduce(query[0])
        (small,) = (np.bitwise_count(united) <= limit).nonzero()
        holding = (self._components[small] & query[1] == query[1]).all(axis=1)
        return [self.entries[position] for position in small[holding].tolist()]

    def _as_words(self, masks: list[int]) -> np.ndarray:
        """Shape (masks, words)."""
        data = b"".join([mask.to_bytes(8 * self._words, "little") for mask in masks])
        return np.frombuffer(data, np.uint64).reshape(-1, self._words)


def _bit_lengths(mask: int) -> Iterator[int]:
    while mask:
        yield (length := mask.bit_length())
        mask ^= 1 << length - 1
