"""The ``best`` ordering: the heuristics, then a search that improves on them within a budget.

It runs min-fill and min-degree, eliminates the safe vertices, and splits the rest into components.
Small ones are solved exactly, and the others by the local search of ``refinement``, which restarts
on a stall and stops at the lower bound. Last, needless fill is removed. On G_{r,n} the narrower of
``column`` and ``row`` is optimal, and is taken at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from random import Random
from typing import Any, TypeAlias

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.graphs.lifted_graph import LiftedShape, lifted_ordering, lifted_shape
from lrdecomp.decomposition.orderings.greedy import MinDegree, MinFill, greedy_ordering
from lrdecomp.decomposition.orderings.search.blocks import BlockSearch
from lrdecomp.decomposition.orderings.search.budget import Budget, greedy_work
from lrdecomp.decomposition.orderings.search.lower_bounds import minor_min_width
from lrdecomp.decomposition.orderings.search.metered import MAX_GREEDY_SECONDS, metered_ordering
from lrdecomp.decomposition.orderings.search.minimal import without_needless_fill
from lrdecomp.decomposition.orderings.search.reductions import reduce_graph
from lrdecomp.decomposition.orderings.search.refinement import LocalSearch, mass, random_greedy_tree
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree, tree_of_labels
from lrdecomp.errors import TooLargeError

# The result is anything that ``<`` compares, such as a number or a tuple of numbers.
TreeScore: TypeAlias = Callable[[CliqueTree], Any]

DEFAULT_SECONDS = 1.0

_CLEANING_SHARE = 0.1  # of the time, kept for the removal of needless fill
_EXACT_VERTICES = 32  # A kernel of this size is mostly solved exactly within 0.1 s.
_EXACT_SHARE = 0.5  # of the work left, after which local search takes such a kernel over
_MAX_RESTARTS = 200
_COST_RESTARTS = 16  # random trees drawn for a cost function
_COST_FINALISTS = 3  # those of them that it is called on
# The wider of column and row is tried only up to this many bag entries: it is quadratic in size.
_WIDER_ORDERING_ENTRIES = 1_000_000


def best_tree(graph: Graph, random: Random, seconds: float, cost: TreeScore | None) -> CliqueTree:
    """The narrowest tree found in about ``seconds``, or the cheapest if there is a ``cost``.

    The result is never worse than min-fill's or min-degree's within ``MAX_GREEDY_SECONDS`` each,
    which comes on top of a limit too short for them. ``cost`` is called on at most eight trees, all
    different; one that it refuses as too large is passed over.

    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> best_tree(square, Random(0), seconds=1, cost=None)
    CliqueTree(width=2, bags=2, ordering='best')
    """
    budget = Budget(seconds)
    cleaning = budget.portion(_CLEANING_SHARE)

    shape = lifted_shape(graph)
    orders = _plain_orders(graph, shape, max(seconds, MAX_GREEDY_SECONDS), priced=cost is not None)
    plain = [clique_tree(graph, order, "best") for order in orders]
    for tree in plain:
        budget.spend_on(tree)
    narrowest = min(plain, key=_size)
    drawn = [] if cost is None else _lightest_random_trees(narrowest, random, budget)
    # On a lifted graph the narrower of column and row is known to reach the treewidth.
    if shape is None and not budget.exhausted:
        narrowest = _search(narrowest, random, budget)
    cleaning.take_back(budget)
    narrowest = without_needless_fill(narrowest, cleaning)
    if cost is None:
        return narrowest
    drawn = [without_needless_fill(tree, cleaning) for tree in drawn]
    return _cheapest([*plain, narrowest, *drawn], cost)


def _size(tree: CliqueTree) -> tuple[int, int]:
    return tree.width, mass(tree.bags)


def _plain_orders(
    graph: Graph, shape: LiftedShape | None, seconds: float, *, priced: bool
) -> Iterator[list[int]]:
    if shape is not None:
        yield lifted_ordering(graph, narrower := shape.narrower_ordering())
        if not priced:
            return
        if shape.rank * shape.n * max(shape.rank, shape.n) <= _WIDER_ORDERING_ENTRIES:
            yield lifted_ordering(graph, "row" if narrower == "column" else "column")
    yield metered_ordering(graph, "min-fill", MinFill, None, seconds)
    yield metered_ordering(graph, "min-degree", MinDegree, None, seconds)


def _search(incumbent: CliqueTree, random: Random, budget: Budget) -> CliqueTree:
    """Reduce the graph and narrow its kernels. Returns ``incumbent`` if that gains nothing."""
    graph = incumbent.graph
    bound = minor_min_width(graph)
    if incumbent.width <= bound:
        return incumbent
    reduction = reduce_graph(graph, bound)
    budget.spend(2 * greedy_work(incumbent))  # the bound, the reductions and the final tree
    bound = reduction.bound
    order = list(reduction.eliminated)
    searches = []
    for kernel in reduction.kernels:
        if budget.exhausted:
            return incumbent
        if (tree := _try_exact(kernel, bound, budget)) is not None:
            bound = max(bound, tree.width)
            order += tree.elimination_order or ()
        else:
            bound = max(bound, minor_min_width(kernel))
            searches.append(LocalSearch(kernel, random, budget))
    # Only the widest kernel counts, so it gets all the work until another takes its place.
    while searches and not budget.exhausted:
        widest = max(searches, key=lambda search: search.best.width)
        budget.spend(len(searches) / 5)
        if widest.best.width <= bound or widest.restarts > _MAX_RESTARTS:
            break
        widest.step(budget)
    for search in searches:
        order += search.best.elimination_order()
    return min(incumbent, clique_tree(graph, order, "best"), key=_size)


def _try_exact(kernel: Graph, bound: int, budget: Budget) -> CliqueTree | None:
    """A tree of a small kernel that is optimal or within ``bound``, if one is found in time."""
    if len(kernel.vertices) > _EXACT_VERTICES:
        return None
    allowance = budget.portion(_EXACT_SHARE)
    tree = clique_tree(kernel, greedy_ordering(MinFill(kernel)), "best")
    allowance.spend_on(tree)
    verdict: bool | None = True
    while verdict and tree.width > bound:
        search = BlockSearch(kernel, tree.width - 1)
        if verdict := search.run(allowance):
            tree = tree_of_labels(kernel, search.elimination_order(), "best")
    budget.take_back(allowance)
    return None if verdict is None else tree


def _lightest_random_trees(model: CliqueTree, random: Random, budget: Budget) -> list[CliqueTree]:
    """A few distinct random trees of low mass, for at most half of the work that is left."""
    affordable = min(_COST_RESTARTS, budget.remaining / 2 / greedy_work(model))
    trees = [random_greedy_tree(model.graph, random, budget) for _ in range(int(affordable))]
    return sorted(_distinct(trees), key=_size)[:_COST_FINALISTS]


def _distinct(trees: list[CliqueTree]) -> list[CliqueTree]:
    first: dict[frozenset[frozenset[Any]], CliqueTree] = {}
    for tree in trees:
        first.setdefault(frozenset(tree.bags), tree)
    return list(first.values())


def _cheapest(trees: list[CliqueTree], cost: TreeScore) -> CliqueTree:
    priced, refusals = [], []
    for tree in sorted(_distinct(trees), key=_size):
        try:
            priced.append((cost(tree), tree))
        except TooLargeError as error:
            refusals.append(error)
    if not priced:
        raise refusals[0]
    return min(priced, key=lambda pair: pair[0])[1]
