"""Greedy orderings: one elimination loop, with the heuristic plugged in.

Surveyed in Bodlaender and Koster, "Treewidth computations I. Upper bounds" (2010).
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import Protocol

from lrdecomp.decomposition.graph import Graph


class Heuristic(Protocol):
    """A graph in the course of elimination, which keeps its vertices' scores up to date."""

    neighbours: list[set[int]]

    def score(self, vertex: int) -> tuple[int, ...]:
        """The cost of eliminating ``vertex`` now; the lowest goes first."""

    def eliminate(self, vertex: int) -> Iterable[int]:
        """Join the neighbours of ``vertex``, remove it, and return the vertices to score anew."""


def greedy_ordering(heuristic: Heuristic) -> list[int]:
    """Eliminate a vertex of lowest score until none is left. Ties go to the earliest vertex.

    A change of score costs one push on a heap; outdated entries are skipped when they surface.
    """
    scores = {vertex: heuristic.score(vertex) for vertex in range(len(heuristic.neighbours))}
    heap = [(score, vertex) for vertex, score in scores.items()]
    heapq.heapify(heap)
    order: list[int] = []
    while scores:
        score, vertex = heapq.heappop(heap)
        if scores.get(vertex) != score:
            continue
        del scores[vertex]
        order.append(vertex)
        if len(heuristic.neighbours[vertex]) == len(scores):
            # All that remains lies in this vertex's bag, so its order no longer matters.
            order.extend(scores)
            break
        for other in heuristic.eliminate(vertex):
            score = heuristic.score(other)
            if score != scores[other]:
                scores[other] = score
                heapq.heappush(heap, (score, other))
    return order


class MinDegree:
    """Scores a vertex by its number of neighbours."""

    def __init__(self, graph: Graph) -> None:
        self.neighbours = [set(adjacent) for adjacent in graph.adjacency]

    def score(self, vertex: int) -> tuple[int, ...]:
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
        self._fill = [self._count_fill(adjacent) for adjacent in self.neighbours]

    def score(self, vertex: int) -> tuple[int, ...]:
        return self._fill[vertex], len(self.neighbours[vertex])

    def eliminate(self, vertex: int) -> Iterable[int]:
        clique = self.neighbours[vertex]
        changed = set(clique)
        for first in clique:
            if self._fill[vertex] == 0:
                break
            for second in clique - self.neighbours[first]:
                if second != first:
                    changed |= self._add_edge(first, second)
        for member in clique:
            # The member loses one open pair for each of its neighbours outside the new bag.
            self._fill[member] -= len(self.neighbours[member]) - len(clique)
            self.neighbours[member].remove(vertex)
        self.neighbours[vertex] = set()
        changed.discard(vertex)
        return changed

    def _count_fill(self, adjacent: set[int]) -> int:
        joined = sum(len(adjacent & self.neighbours[other]) for other in adjacent)
        return (len(adjacent) * (len(adjacent) - 1) - joined) // 2

    def _add_edge(self, first: int, second: int) -> set[int]:
        """Join two vertices and return their common neighbours, for which that closes a pair."""
        fill, neighbours = self._fill, self.neighbours
        common = neighbours[first] & neighbours[second]
        for other in common:
            fill[other] -= 1
        # At each end, the new neighbour opens a pair with every old one that is not common.
        fill[first] += len(neighbours[first]) - len(common)
        fill[second] += len(neighbours[second]) - len(common)
        neighbours[first].add(second)
        neighbours[second].add(first)
        return common


def min_degree_ordering(graph: Graph) -> list[int]:
    """Always eliminate a vertex of fewest neighbours (Tinney and Walker, 1967).

    Takes O(|V|·w·(w + log |V|)) time when the result has width w.

    >>> min_degree_ordering(Graph.from_cliques("abcd", ["abc", "cd"]))
    [3, 0, 1, 2]
    """
    return greedy_ordering(MinDegree(graph))


def min_fill_ordering(graph: Graph) -> list[int]:
    """Always eliminate a vertex that adds the fewest edges (Rose, 1972).

    Each edge of the completion costs one intersection of two neighbourhoods, which is linear in
    the smaller. Each vertex costs O(w²) at width w, and each changed score O(log |V|).

    >>> min_fill_ordering(Graph.from_cliques("abcde", ["ab", "bc", "cd", "da", "cde"]))
    [4, 0, 1, 2, 3]
    """
    return greedy_ordering(MinFill(graph))
