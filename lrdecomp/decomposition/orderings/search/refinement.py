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
from lrdecomp.decomposition.orderings.search.blocks import BlockSearch
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.orderings.search.reductions import labelled_graph
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree, tree_of_labels
from lrdecomp.decomposition.trees.traversal import edges_of, reach

_HEURISTICS = (MinFill, MinAverageFill, MinAverageFill, MinDegree)

# A region has up to 2^_REGION_DOUBLINGS times as many vertices as the bag that it grows from.
_REGION_DOUBLINGS = 2.5

_PATIENCE = 1.0  # steps without gain, per vertex, before the local search starts afresh

_GROWTH = 1.1  # of the region, after one that had no narrower tree; its inverse after one too hard
_REGION_SHARE = 0.3  # of a turn, for one region
_SHAKES = 3  # greedy steps before each search, so that it does not meet the same separators again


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
        nodes, vertices = {start}, set(self._bags[start])
        frontier = sorted(self._links[start])
        while frontier and len(vertices) < size:
            node = frontier.pop(random.randrange(len(frontier)))
            nodes.add(node)
            vertices |= self._bags[node]
            frontier.extend(sorted(self._links[node] - nodes))
        boundary = {
            outer: self._bags[inner] & self._bags[outer]
            for inner in nodes
            for outer in self._links[inner] - nodes
        }
        budget.spend(sum(map(len, boundary.values())))
        torso = {label: self._neighbours[label] & vertices for label in sorted(vertices)}
        for separator in boundary.values():
            for label in separator:
                torso[label] |= separator
                torso[label].remove(label)
        return Region(nodes, boundary, labelled_graph(torso))

    def replace(self, region: Region, tree: CliqueTree) -> None:
        """Put a tree of the region's torso in its place."""
        for node in region.nodes:
            size = len(self._bags.pop(node))
            self._by_size[size].remove(node)
            if not self._by_size[size]:
                del self._by_size[size]
            for other in self._links.pop(node):
                self._links[other].remove(node)
        nodes = self._insert(tree)
        for outer, separator in region.boundary.items():
            self._link(outer, nodes[tree.bag_holding(separator)])

    def elimination_order(self) -> list[int]:
        """The labels in an order whose bags each lie within one of the present bags."""
        nodes = reach(min(self._bags), lambda node: sorted(self._links[node]))
        from_root = dict.fromkeys(label for node in nodes for label in sorted(self._bags[node]))
        return list(reversed(from_root))

    def _insert(self, tree: CliqueTree) -> list[int]:
        nodes = [next(self._numbers) for _ in tree.bags]
        for node, bag in zip(nodes, tree.bags, strict=True):
            self._bags[node], self._links[node] = bag, set()
            self._by_size[len(bag)].add(node)
        for parent, child in edges_of(tree.parents):
            self._link(nodes[child], nodes[parent])
        return nodes

    def _link(self, first: int, second: int) -> None:
        self._links[first].add(second)
        self._links[second].add(first)


class LocalSearch:
    """Refinement of a graph with integer labels, started afresh whenever it stalls.

    ``best`` is the narrowest so far.
    """

    def __init__(self, graph: Graph, random: Random, budget: Budget) -> None:
        self._graph, self._random = graph, random
        self._current = self.best = Refinement(random_greedy_tree(graph, random, budget))
        self._stalled = 0
        self.restarts = 0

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
        if self._current.width < self.best.width:
            self.best = self._current


class RegionSearch(Refinement):
    """Removes the largest bags of a connected graph's tree, in regions as large as work allows."""

    def __init__(self, tree: CliqueTree) -> None:
        super().__init__(tree)
        self._size = 1.5 * (tree.width + 1)
        self._vertex_count = len(tree.graph.vertices)

    def narrow(self, random: Random, budget: Budget) -> bool:
        """Work until the width falls or the budget ends. Whether it fell."""
        width, units = self.width, budget.remaining * _REGION_SHARE
        while not budget.exhausted:
            for _ in range(_SHAKES):
                self.step(random, budget)
            if self.width < width:
                break
            region = self.region(random, budget, self._size)
            search, allowance = BlockSearch(region.torso, width - 1), budget.take(units)
            verdict = search.run(allowance)
            budget.take_back(allowance)
            if verdict:
                order = search.elimination_order()
                self.replace(region, tree_of_labels(region.torso, order, "exact"))
            elif verdict is False:
                self._size = min(self._size * _GROWTH, self._vertex_count)
            else:
                self._size = max(self._size / _GROWTH, width + 2)
        return self.width < width
