"""Greedy orderings: one elimination loop, with the heuristic plugged in.

Surveyed in Bodlaender and Koster, "Treewidth computations I. Upper bounds" (2010).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import Protocol

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.graph import Graph

# In the units of a ``Budget``, by a fit to measured times: one look-up inside an operation on sets,
# and one turn of a loop in Python.
_PROBE, _STEP = 0.025, 1.0


class Heuristic(Protocol):
    """A graph in the course of elimination, which keeps its vertices' scores up to date."""

    neighbours: list[set[int]]
    work: float

    def score(self, vertex: int) -> tuple[float, ...]:
        """The cost of eliminating ``vertex`` now; the lowest goes first."""

    def eliminate(self, vertex: int) -> set[int]:
        """Join the neighbours of ``vertex``, remove it, and return the vertices to score anew."""


def greedy_steps(
    heuristic: Heuristic, random: Random | None = None, units: float = math.inf
) -> Iterator[int]:
    """Eliminate a vertex of lowest score until none is left, or the work has passed ``units``.

    Ties go to the earliest vertex, or with ``random`` to the earliest in one shuffle of them.
    A change of score costs one push on a heap; outdated entries are skipped when they surface.
    """
    ranks = _tie_ranks(len(heuristic.neighbours), random)
    scores = {vertex: heuristic.score(vertex) for vertex in range(len(ranks))}
    heap = [(score, ranks[vertex], vertex) for vertex, score in scores.items()]
    heapq.heapify(heap)
    while scores and heuristic.work <= units:
        checkpoint()
        score, _, vertex = heapq.heappop(heap)
        if scores.get(vertex) != score:
            continue
        del scores[vertex]
        yield vertex
        if len(heuristic.neighbours[vertex]) == len(scores):
            # All that remains lies in this vertex's bag, so its order no longer matters.
            yield from scores
            return
        changed = heuristic.eliminate(vertex)
        heuristic.work += _STEP * (1 + len(changed))
        for other in changed:
            score = heuristic.score(other)
            if score != scores[other]:
                scores[other] = score
                heapq.heappush(heap, (score, ranks[other], other))


def greedy_ordering(
    heuristic: Heuristic, random: Random | None = None, stop: Callable[[], bool] | None = None
) -> list[int]:
    """All the steps. Once ``stop`` returns True, the rest follow by their scores then."""
    order = []
    for vertex in greedy_steps(heuristic, random):
        order.append(vertex)
        if stop is not None and stop():
            break
    rest = sorted(set(range(len(heuristic.neighbours))).difference(order))
    return order + sorted(rest, key=heuristic.score)


def mcs_ordering(graph: Graph, random: Random | None = None) -> list[int]:
    """Always visit a vertex with the most visited neighbours, and eliminate in reverse.

    This maximum cardinality search finds an ordering without fill whenever there is one. Linear
    time, by igraph (Tarjan and Yannakakis, "Simple linear-time algorithms to test chordality of
    graphs, test acyclicity of hypergraphs, and selectively reduce acyclic hypergraphs", 1984).

    >>> mcs_ordering(Graph.from_cliques("abc", ["ab", "bc"]))
    [2, 1, 0]
    """
    ranks = _tie_ranks(len(graph.vertices), random)
    steps, _ = graph.to_igraph(ranks).maximum_cardinality_search()
    return sorted(range(len(ranks)), key=lambda vertex: steps[ranks[vertex]])


def _tie_ranks(count: int, random: Random | None) -> list[int]:
    """Each vertex's place in the queue among equals: its index, or a random one."""
    ranks = list(range(count))
    if random is not None:
        random.shuffle(ranks)
    return ranks


class MinDegree:
    """Scores a vertex by its number of neighbours (Tinney and Walker, 1967).

    An ordering of width w takes O(|V|·w·(w + log |V|)) time.

    >>> greedy_ordering(MinDegree(Graph.from_cliques("abcd", ["abc", "cd"])))
    [3, 0, 1, 2]
    """

    def __init__(self, graph: Graph) -> None:
        self.neighbours = [set(adjacent) for adjacent in graph.adjacency]
        self.work = 0.0
        self._joined: set[int] = set()  # the last neighbours that were made a clique

    def score(self, vertex: int) -> tuple[float, ...]:
        return (len(self.neighbours[vertex]),)

    def eliminate(self, vertex: int) -> set[int]:
        clique, self.neighbours[vertex] = self.neighbours[vertex], set()
        # A pair inside the last clique is joined already, and at a large width most pairs are.
        new = clique - self._joined
        for member in clique:
            adjacent = self.neighbours[member]
            adjacent |= clique if member in new else new
            adjacent.discard(member)
            adjacent.remove(vertex)
        self.work += _PROBE * len(new) * (2 * len(clique) - len(new))
        self._joined = clique
        return clique


class MinFill:
    """Scores a vertex by the pairs of its neighbours that are not adjacent, then by degree.

    The rule is Rose's (1972). The counts are corrected edge by edge and never recomputed: each edge
    of the completion costs one intersection of two neighbourhoods, which is linear in the smaller.
    Each vertex costs O(w²) at width w, and each changed score O(log |V|).

    >>> greedy_ordering(MinFill(Graph.from_cliques("abcde", ["ab", "bc", "cd", "da", "cde"])))
    [4, 0, 1, 2, 3]
    """

    def __init__(self, graph: Graph) -> None:
        self.neighbours = [set(adjacent) for adjacent in graph.adjacency]
        self.fill = [self._count_fill(vertex) for vertex in range(len(self.neighbours))]
        self.work = 0.0

    def score(self, vertex: int) -> tuple[float, ...]:
        return self.fill[vertex], len(self.neighbours[vertex])

    def eliminate(self, vertex: int) -> set[int]:
        clique = self.neighbours[vertex]
        changed = set(clique)
        for first in clique:
            if self.fill[vertex] == 0:
                break
            checkpoint()
            self.work += _PROBE * len(clique)
            for second in clique - self.neighbours[first]:
                if second != first:
                    changed |= self._add_edge(first, second)
        self._remove(vertex)
        self.neighbours[vertex] = set()
        changed.discard(vertex)
        return changed

    def _remove(self, vertex: int) -> None:
        """Each neighbour loses one open pair for each of its own outside the new bag."""
        clique = self.neighbours[vertex]
        for member in clique:
            self.fill[member] -= len(self.neighbours[member]) - len(clique)
            self.neighbours[member].remove(vertex)

    def _count_fill(self, vertex: int) -> int:
        checkpoint()
        adjacent = self.neighbours[vertex]
        joined = sum(len(adjacent & self.neighbours[other]) for other in adjacent)
        return (len(adjacent) * (len(adjacent) - 1) - joined) // 2

    def _add_edge(self, first: int, second: int) -> set[int]:
        """Join two vertices and return their common neighbours, for which that closes a pair."""
        fill, neighbours = self.fill, self.neighbours
        common = neighbours[first] & neighbours[second]
        self.work += _edge_work(neighbours[first], neighbours[second], common)
        for other in common:
            fill[other] -= 1
        # At each end, the new neighbour opens a pair with every old one that is not common.
        fill[first] += len(neighbours[first]) - len(common)
        fill[second] += len(neighbours[second]) - len(common)
        neighbours[first].add(second)
        neighbours[second].add(first)
        return common


class MinAverageFill(MinFill):
    """Scores a vertex by its fill per neighbour, which often wins where min-fill does badly."""

    def score(self, vertex: int) -> tuple[float, ...]:
        return (self.fill[vertex] / (len(self.neighbours[vertex]) or 1),)


class WeightedMinFill(MinFill):
    """As ``MinFill``, with each open pair counted by the product of its two weights.

    The weights are integers, so that the corrections gather no rounding error. The rule is from
    Koller and Friedman, "Probabilistic graphical models" (2009).

    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> greedy_ordering(WeightedMinFill(square, [1, 5, 1, 5]))
    [1, 3, 0, 2]
    """

    def __init__(self, graph: Graph, weights: Sequence[int]) -> None:
        self._weights = weights
        self._around = [self._weigh(adjacent) for adjacent in graph.adjacency]
        super().__init__(graph)

    def score(self, vertex: int) -> tuple[float, ...]:
        return self.fill[vertex], self._around[vertex]

    def _remove(self, vertex: int) -> None:
        weight = self._weights[vertex]
        for member in self.neighbours[vertex]:
            inside = self._around[vertex] + weight - self._weights[member]
            self.fill[member] -= weight * (self._around[member] - inside)
            self._around[member] -= weight
            self.neighbours[member].remove(vertex)

    def _weigh(self, vertices: Iterable[int]) -> int:
        return sum(map(self._weights.__getitem__, vertices))

    def _count_fill(self, vertex: int) -> int:
        checkpoint()
        adjacent, twice = self.neighbours[vertex], 0
        for other in adjacent:
            joined = self._weights[other] + self._weigh(adjacent & self.neighbours[other])
            twice += self._weights[other] * (self._around[vertex] - joined)
        return twice // 2

    def _add_edge(self, first: int, second: int) -> set[int]:
        common = self.neighbours[first] & self.neighbours[second]
        self.work += 2 * _edge_work(self.neighbours[first], self.neighbours[second], common)
        for other in common:
            self.fill[other] -= self._weights[first] * self._weights[second]
        shared = self._weigh(common)
        for end, new in (first, second), (second, first):
            self.fill[end] += self._weights[new] * (self._around[end] - shared)
            self._around[end] += self._weights[new]
            self.neighbours[end].add(new)
        return common


def first_count_work(graph: Graph) -> float:
    """The work of counting each vertex's fill at the start, which is cubic on a dense graph."""
    degrees = list(map(len, graph.adjacency))
    return _PROBE * sum(
        min(len(near), degrees[other]) for near in graph.adjacency for other in near
    )


def _edge_work(first: set[int], second: set[int], common: set[int]) -> float:
    return _STEP + _PROBE * (min(len(first), len(second)) + 3 * len(common))
