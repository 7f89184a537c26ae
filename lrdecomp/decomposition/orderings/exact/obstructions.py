"""Minors that are too wide, each of which is a lower bound on the treewidth of the whole graph."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random
from typing import Literal

from lrdecomp.decomposition.orderings.exact.minor import Minor
from lrdecomp.decomposition.orderings.greedy import MinFill, greedy_ordering
from lrdecomp.decomposition.orderings.search.blocks import BlockSearch
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.trees.elimination import clique_tree

_GROWTH = 1.15  # from one size of minor to the next; the work of a search grows much faster

# Shrinking a long or flat graph thins it everywhere, so past this size a part may do better.
_LARGE = 400
_BALL_CHANCE = 0.5


@dataclass(frozen=True)
class Obstruction:
    """A minor whose treewidth is at least ``bound``.

    Attributes
    ----------
    argument
        ``"degree"`` if no vertex of the minor has fewer neighbours than the bound; ``"search"`` if
        a complete search found no narrower tree of it.
    """

    bound: int
    minor: Minor
    argument: Literal["degree", "search"]


def densest_minor(minor: Minor, random: Random, budget: Budget) -> Obstruction:
    """The minor of largest least degree on one random way of shrinking ``minor``."""
    seed = random.random()
    degrees = list(minor.copy().shrink(Random(seed)))
    budget.spend(_shrinking_work(minor))
    bound = max(degrees, default=-1)
    size = 1 + degrees[::-1].index(bound) if degrees else 0
    return Obstruction(bound, _shrunk(minor, size, seed, budget), "degree")


def search_minors(
    minor: Minor, width: int, size: int, random: Random, budget: Budget
) -> Obstruction | None:
    """A proper minor wider than ``width``, from one random way of shrinking a connected ``minor``.

    Ever larger minors on that way are searched, from ``size`` vertices up, while the budget lasts.
    """
    seed = random.random()
    size = max(size, width + 2)
    if len(minor) > _LARGE and random.random() < _BALL_CHANCE:
        minor = _ball(minor, int(_LARGE * 2 ** random.uniform(-2, 1)), random)
    while size < len(minor) and not budget.exhausted:
        small = _shrunk(minor, size, seed, budget)
        graph = small.graph()
        greedy = clique_tree(graph, greedy_ordering(MinFill(graph)), "exact")
        budget.spend_on(greedy)
        if greedy.width > width and BlockSearch(graph, width).run(budget) is False:
            return Obstruction(width + 1, small, "search")
        size = int(size * _GROWTH) + 1
    return None


def _ball(minor: Minor, size: int, random: Random) -> Minor:
    """About ``size`` vertices nearest to a random one."""
    queue = [random.choice(list(minor.neighbours))]
    reached = set(queue)
    for vertex in queue:
        if len(queue) >= size:
            break
        queue += sorted(minor.neighbours[vertex] - reached)
        reached |= minor.neighbours[vertex]
    return minor.induced(queue)


def _shrunk(minor: Minor, size: int, seed: float, budget: Budget) -> Minor:
    small = minor.copy()
    for _ in small.shrink(Random(seed)):
        if len(small) <= size:
            break
    budget.spend(_shrinking_work(minor))
    return small


def _shrinking_work(minor: Minor) -> float:
    edges = minor.edge_count
    return 10 * len(minor) + edges * (3 + edges / (len(minor) + 1) / 6)
