"""A minor that remembers where its vertices came from, so that it can serve as a witness."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from random import Random

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.search.reductions import labelled_graph


@dataclass
class Minor:
    """A graph made from a larger one by deletions and contractions, in that one's indices.

    Attributes
    ----------
    neighbours
        For each vertex that is left, its neighbours.
    branches
        For each, the connected set of the larger graph that was contracted into it.
    """

    neighbours: dict[int, set[int]]
    branches: dict[int, list[int]]

    @classmethod
    def whole(cls, graph: Graph) -> Minor:
        """The graph as a minor of itself."""
        neighbours = dict(enumerate(map(set, graph.adjacency)))
        return cls(neighbours, {vertex: [vertex] for vertex in neighbours})

    def __len__(self) -> int:
        return len(self.neighbours)

    @property
    def edge_count(self) -> int:
        return sum(map(len, self.neighbours.values())) // 2

    def graph(self) -> Graph:
        """The same graph, frozen. Its labels are the vertices here."""
        return labelled_graph(self.neighbours)

    def copy(self) -> Minor:
        return self.induced(self.neighbours)

    def induced(self, vertices: Collection[int]) -> Minor:
        """A new minor of only these vertices."""
        kept, ordered = set(vertices), sorted(vertices)
        return Minor(
            {vertex: self.neighbours[vertex] & kept for vertex in ordered},
            {vertex: self.branches[vertex].copy() for vertex in ordered},
        )

    def delete(self, vertex: int) -> None:
        del self.branches[vertex]
        for other in self.neighbours.pop(vertex):
            self.neighbours[other].remove(vertex)

    def contract(self, vertex: int, target: int) -> None:
        """Merge ``vertex`` into its neighbour ``target``."""
        shorter, longer = sorted((self.branches[vertex], self.branches[target]), key=len)
        longer += shorter
        self.branches[target] = longer
        for other in self.neighbours[vertex] - {target}:
            self.neighbours[other].add(target)
            self.neighbours[target].add(other)
        self.delete(vertex)

    def absorb(self, vertex: int, random: Random | None = None) -> None:
        """Contract ``vertex`` into a neighbour that loses the fewest edges by it, if it has any.

        On a simplicial or an almost simplicial vertex, that is the same as eliminating it.
        """
        adjacent, neighbours = self.neighbours[vertex], self.neighbours
        if not adjacent:
            self.delete(vertex)
            return
        losses = []
        for other in sorted(adjacent):
            # Low degrees are preferred, but not so strictly that every draw gives the same minor.
            degree = len(neighbours[other]) * (1 if random is None else 1 + random.random())
            losses.append((len(adjacent & neighbours[other]), degree, other))
        self.contract(vertex, min(losses)[2])

    def shrink(self, random: Random) -> Iterator[int]:
        """Absorb a vertex of least degree until none is left. Yields that degree before each step.

        This is the rule "least-c" of Bodlaender, Koster and Wolle ("Contraction and treewidth lower
        bounds", 2006). Which steps are taken depends only on the state of ``random``.
        """
        neighbours = self.neighbours
        heap = [(len(adjacent), random.random(), vertex) for vertex, adjacent in neighbours.items()]
        heapq.heapify(heap)
        while neighbours:
            degree, _, vertex = heapq.heappop(heap)
            if vertex in neighbours and len(neighbours[vertex]) == degree:
                yield degree
                changed = sorted(neighbours[vertex])
                self.absorb(vertex, random)
                for other in changed:
                    heapq.heappush(heap, (len(neighbours[other]), random.random(), other))
