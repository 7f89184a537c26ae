"""Greedy orderings: one elimination loop, with the heuristic plugged in.

Surveyed in Bodlaender and Koster, "Treewidth computations I. Upper bounds" (2010).
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Protocol

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.graph import Graph


class Heuristic(Protocol):
    """A graph in the course of elimination, which keeps its vertices' scores up to date."""

    neighbours: list[set[int]]

    def score(self, vertex: int) -> tuple[float, ...]:
        """The cost of eliminating ``vertex`` now; the lowest goes first."""

    def eliminate(self, vertex: int) -> Iterable[int]:
        """Join the neighbours of ``vertex``, remove it, and return the vertices to score anew."""


def greedy_ordering(
    heuristic: Heuristic, random: Random | None = None, stop: Callable[[], bool] | None = None
) -> list[int]:
    """Eliminate a vertex of lowest score until none is left.

    Ties go to the earliest vertex, or with ``random`` to the earliest in one shuffle of them.
    A change of score costs one push on a heap; outdated entries are skipped when they surface.
    Once ``stop`` returns True, the rest follow by the scores that they have then.
    """
    ranks = tie_ranks(len(heuristic.neighbours), random)
    scores = {vertex: heuristic.score(vertex) for vertex in range(len(ranks))}
    heap = [(score, ranks[vertex], vertex) for vertex, score in scores.items()]
    heapq.heapify(heap)
    order: list[int] = []
    while scores:
        checkpoint()
        score, _, vertex = heapq.heappop(heap)
        if scores.get(vertex) != score:
            continue
        del scores[vertex]
        order.append(vertex)
        if len(heuristic.neighbours[vertex]) == len(scores):
            # All that remains lies in this vertex's bag, so its order no longer matters.
            order.extend(scores)
            break
        if stop is not None and stop():
            return order + sorted(scores, key=scores.__getitem__)
        for other in heuristic.eliminate(vertex):
            score = heuristic.score(other)
            if score != scores[other]:
                scores[other] = score
                heapq.heappush(heap, (score, ranks[other], other))
    return order


def tie_ranks(count: int, random: Random | None) -> list[int]:
    """Each vertex's place in the queue among equals: its index, or a random one."""
    ranks = list(range(count))
    if random is not None:
        random.shuffle(ranks)
    return ranks


class MinDegree:
    """Scores a vertex by its number of neighbours."""

    def __init__(self, graph: Graph) -> None:
        self.neighbours = [set(adjacent) for adjacent in graph.adjacency]

    def score(self, vertex: int) -> tuple[float, ...]:
        return (len(self.neighbours[vertex]),)

    def eliminate(self, vertex: int) -> Iterable[int]:
        clique, self.neighbours[vertex] = self.neighbours[vertex], set()
        for member in clique:
            adjacent = self.neighbours[member]
            adjacent |= clique
            adjacent.remove(member)
            adjacent.remove(vertex)
        return clique


class MinFill:
    """Scores a vertex by the pairs of its neighbours that are not adjacent, then by degree.

    The counts are corrected edge by edge and never recomputed.
    """

    def __init__(self, graph: Graph) -> None:
        self.neighbours = [set(adjacent) for adjacent in graph.adjacency]
        self.fill = [self._count_fill(adjacent) for adjacent in self.neighbours]

    def score(self, vertex: int) -> tuple[float, ...]:
        return self.fill[vertex], len(self.neighbours[vertex])

    def eliminate(self, vertex: int) -> Iterable[int]:
        clique = self.neighbours[vertex]
        changed = set(clique)
        for first in clique:
            if self.fill[vertex] == 0:
                break
            for second in clique - self.neighbours[first]:
                if second != first:
                    changed |= self._add_edge(first, second)
        for member in clique:
            # The member loses one open pair for each of its neighbours outside the new bag.
            self.fill[member] -= len(self.neighbours[member]) - len(clique)
            self.neighbours[member].remove(vertex)
        self.neighbours[vertex] = set()
        changed.discard(vertex)
        return changed

    def _count_fill(self, adjacent: set[int]) -> int:
        joined = sum(len(adjacent & self.neighbours[other]) for other in adjacent)
        return (len(adjacent) * (len(adjacent) - 1) - joined) // 2

    def _add_edge(self, first: int, second: int) -> set[int]:
        """Join two vertices and return their common neighbours, for which that closes a pair."""
        fill, neighbours = self.fill, self.neighbours
        common = neighbours[first] & neighbours[second]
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


class WeightedMinFill:
    """As ``MinFill``, with each open pair counted by the product of its two weights.

    The weights are integers, so that the corrections gather no rounding error.
    """

    def __init__(self, graph: Graph, weights: Sequence[int]) -> None:
        self.neighbours = [set(adjacent) for adjacent in graph.adjacency]
        self._weights = weights
        self._around = [self._weigh(adjacent) for adjacent in self.neighbours]
        self._fill = [self._weigh_fill(vertex) for vertex in range(len(weights))]

    def score(self, vertex: int) -> tuple[float, ...]:
        return self._fill[vertex], self._around[vertex]

    def eliminate(self, vertex: int) -> Iterable[int]:
        clique, weight = self.neighbours[vertex], self._weights[vertex]
        changed = set(clique)
        for first in clique:
            for second in clique - self.neighbours[first] - {first}:
                changed |= self._add_edge(first, second)
        for member in clique:
            inside = self._around[vertex] + weight - self._weights[member]
            self._fill[member] -= weight * (self._around[member] - inside)
            self._around[member] -= weight
            self.neighbours[member].remove(vertex)
        self.neighbours[vertex] = set()
        return changed - {vertex}

    def _weigh(self, vertices: Iterable[int]) -> int:
        return sum(map(self._weights.__getitem__, vertices))

    def _weigh_fill(self, vertex: int) -> int:
        adjacent, twice = self.neighbours[vertex], 0
        for other in adjacent:
            joined = self._weights[other] + self._weigh(adjacent & self.neighbours[other])
            twice += self._weights[other] * (self._around[vertex] - joined)
        return twice // 2

    def _add_edge(self, first: int, second: int) -> set[int]:
        common = self.neighbours[first] & self.neighbours[second]
        for other in common:
            self._fill[other] -= self._weights[first] * self._weights[second]
        shared = self._weigh(common)
        for end, new in (first, second), (second, first):
            self._fill[end] += self._weights[new] * (self._around[end] - shared)
            self._around[end] += self._weights[new]
            self.neighbours[end].add(new)
        return common


def min_degree_ordering(graph: Graph, random: Random | None = None) -> list[int]:
    """Always eliminate a vertex of fewest neighbours (Tinney and Walker, 1967).

    Takes O(|V|·w·(w + log |V|)) time when the result has width w.

    >>> min_degree_ordering(Graph.from_cliques("abcd", ["abc", "cd"]))
    [3, 0, 1, 2]
    """
    return greedy_ordering(MinDegree(graph), random)


def min_fill_ordering(graph: Graph, random: Random | None = None) -> list[int]:
    """Always eliminate a vertex that adds the fewest edges (Rose, 1972).

    Each edge of the completion costs one intersection of two neighbourhoods, which is linear in
    the smaller. Each vertex costs O(w²) at width w, and each changed score O(log |V|).

    >>> min_fill_ordering(Graph.from_cliques("abcde", ["ab", "bc", "cd", "da", "cde"]))
    [4, 0, 1, 2, 3]
    """
    return greedy_ordering(MinFill(graph), random)


def weighted_min_fill_ordering(
    graph: Graph, weights: Sequence[int], random: Random | None = None
) -> list[int]:
    """Always eliminate a vertex whose fill edges weigh least, then whose neighbours do.

    An edge weighs the product of its ends' weights (Koller and Friedman, "Probabilistic graphical
    models", 2009). The complexity is that of ``min_fill_ordering``.

    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> weighted_min_fill_ordering(square, [1, 5, 1, 5])
    [1, 3, 0, 2]
    """
    return greedy_ordering(WeightedMinFill(graph, weights), random)
