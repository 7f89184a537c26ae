"""Local search on a tree decomposition: cut out a region around a largest bag and redo it.

The torso of a subtree is the graph on its vertices in which each separator towards the rest of
the tree is made a clique. Any decomposition of the torso has a bag that holds each such separator,
so it can take the subtree's place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from random import Random

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.greedy import (
    MinAverageFill,
    MinDegree,
    MinFill,
    greedy_ordering,
)
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.orderings.search.reductions import labelled_graph
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree

_HEURISTICS = (MinFill, MinAverageFill, MinAverageFill, MinDegree)

# A region has up to 2^_REGION_DOUBLINGS times as many vertices as the bag that it grows from.
_REGION_DOUBLINGS = 2.5

_PATIENCE = 1.0  # steps without gain, per vertex, before the local search starts afresh


def random_greedy_tree(graph: Graph, random: Random, budget: Budget) -> CliqueTree:
    """The tree of a greedy heuristic drawn at random, with random tie-breaking."""
    heuristic = random.choice(_HEURISTICS)(graph)
    tree = clique_tree(graph, greedy_ordering(heuristic, random), "best")
    budget.spend_on(tree)
    return tree


def mass(bags: Iterable[frozenset[int]]) -> int:
    """Σ 3^|bag|. Unlike the width, it falls with each large bag that is broken up."""
    return sum(3 ** len(bag) for bag in bags)


@dataclass(frozen=True)
class Region:
    """A subtree, the separator towards each node next to it, and its torso."""

    nodes: set[int]
    boundary: dict[int, frozenset[int]]
    torso: Graph


class Refinement:
    """An unrooted tree decomposition of a graph with integer labels, which never gets wider."""

    def __init__(self, tree: CliqueTree) -> None:
        labels = tree.graph.vertices
        self._neighbours = {
            label: {labels[other] for other in adjacent}
            for label, adjacent in zip(labels, tree.graph.adjacency, strict=True)
        }
        self._bags: dict[int, frozenset[int]] = {}
        self._links: dict[int, set[int]] = {}
        self._by_size: defaultdict[int, set[int]] = defaultdict(set)
        self._numbers = count()
        self._insert(tree)

    @property
    def width(self) -> int:
        """The size of the largest bag, less one."""
        return max(self._by_size) - 1

    def step(self, random: Random, budget: Budget) -> bool:
        """Redo one region, in the time of a greedy ordering on it. True if the mass fell.

        A result of equal mass is kept too, which lets the search cross plateaus.
        """
        region = self.region(random, budget)
        tree = random_greedy_tree(region.torso, random, budget)
        gain = mass(self._bags[node] for node in region.nodes) - mass(tree.bags)
        if tree.width > self.width or (gain < 0 and tree.width == self.width):
            return False
        self.replace(region, tree)
        return gain > 0

    def region(self, random: Random, budget: Budget, size: float | None = None) -> Region:
        """A random subtree around a largest bag, of about ``size`` vertices or a random number."""
        largest = sorted(self._by_size[self.width + 1])
        budget.spend(len(largest) / 20)
        start = random.choice(largest)
        size = size or (self.width + 1) * 2 ** random.uniform(0, _REGION_DOUBLINGS)
        nodes = self._grow_region(start, size, random)
        boundary = {
            outer: self._bags[inner] & self._bags[outer]
            for inner in nodes
            for outer in self._links[inner] - nodes
        }
        budget.spend(sum(map(len, boundary.values())))
        return Region(nodes, boundary, self._torso(nodes, boundary.values()))

    def replace(self, region: Region, tree: CliqueTree) -> None:
        """Put a tree of the region's torso in its place."""
        self._remove(region.nodes)
        nodes = self._insert(tree)
        for outer, separator in region.boundary.items():
            self._link(outer, nodes[tree.bag_holding(separator)])

    def elimination_order(self) -> list[int]:
        """The labels in an order whose bags each lie within one of the present bags."""
        nodes = [min(self._bags)]
        reached = set(nodes)
        for node in nodes:
            nodes.extend(sorted(self._links[node] - reached))
            reached |= self._links[node]
        from_root = dict.fromkeys(label for node in nodes for label in sorted(self._bags[node]))
        return list(reversed(from_root))

    def _grow_region(self, start: int, target: float, random: Random) -> set[int]:
        region, vertices = {start}, set(self._bags[start])
        frontier = sorted(self._links[start])
        while frontier and len(vertices) < target:
            node = frontier.pop(random.randrange(len(frontier)))
            region.add(node)
            vertices |= self._bags[node]
            frontier.extend(sorted(self._links[node] - region))
        return region

    def _torso(self, region: set[int], separators: Iterable[frozenset[int]]) -> Graph:
        vertices = {label for node in region for label in self._bags[node]}
        neighbours = {label: self._neighbours[label] & vertices for label in sorted(vertices)}
        for separator in separators:
            for label in separator:
                neighbours[label] |= separator
                neighbours[label].remove(label)
        return labelled_graph(neighbours)

    def _insert(self, tree: CliqueTree) -> list[int]:
        nodes = [next(self._numbers) for _ in tree.bags]
        for node, bag in zip(nodes, tree.bags, strict=True):
            self._bags[node], self._links[node] = bag, set()
            self._by_size[len(bag)].add(node)
        for node, parent in zip(nodes, tree.parents, strict=True):
            if parent is not None:
                self._link(node, nodes[parent])
        return nodes

    def _remove(self, region: set[int]) -> None:
        for node in region:
            size = len(self._bags.pop(node))
            self._by_size[size].remove(node)
            if not self._by_size[size]:
                del self._by_size[size]
            for other in self._links.pop(node):
                self._links[other].remove(node)

    def _link(self, first: int, second: int) -> None:
        self._links[first].add(second)
        self._links[second].add(first)


class LocalSearch:
    """Refinement of a graph with integer labels, started afresh whenever it stalls."""

    def __init__(self, graph: Graph, random: Random, budget: Budget) -> None:
        self._graph, self._random = graph, random
        self._current = self._best = Refinement(random_greedy_tree(graph, random, budget))
        self._stalled = 0
        self.restarts = 0

    @property
    def width(self) -> int:
        """The least width so far."""
        return self._best.width

    def elimination_order(self) -> list[int]:
        """The labels in an order of at most that width."""
        return self._best.elimination_order()

    def step(self, budget: Budget) -> None:
        """Redo one region, or start afresh."""
        if self._stalled > _PATIENCE * len(self._graph.vertices):
            self._current = Refinement(random_greedy_tree(self._graph, self._random, budget))
            self._stalled = 0
            self.restarts += 1
        elif self._current.step(self._random, budget):
            self._stalled = 0
        else:
            self._stalled += 1
        if self._current.width < self._best.width:
            self._best = self._current
