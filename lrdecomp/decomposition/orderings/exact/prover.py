"""Both bounds on the treewidth, moved towards each other until they meet or the budget ends.

Safe vertices are eliminated and the graph is cut at safe separators, which leaves *atoms*. The
widest gives growing turns to four methods: the local search of ``best``; and a complete search of a
region around a largest bag, of ever larger random minors, and of the whole atom. When a bound
moves, the atoms are reduced again.
"""

from __future__ import annotations

from random import Random

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.graphs.lifted_graph import lifted_ordering, lifted_shape
from lrdecomp.decomposition.orderings.custom import joined_tree
from lrdecomp.decomposition.orderings.exact.minor import Minor
from lrdecomp.decomposition.orderings.exact.obstructions import (
    Obstruction,
    densest_minor,
    search_minors,
)
from lrdecomp.decomposition.orderings.exact.separators import cut_off
from lrdecomp.decomposition.orderings.greedy import MinDegree, MinFill, greedy_ordering
from lrdecomp.decomposition.orderings.search.blocks import BlockSearch
from lrdecomp.decomposition.orderings.search.budget import Budget, greedy_work
from lrdecomp.decomposition.orderings.search.reductions import reduce_graph
from lrdecomp.decomposition.orderings.search.refinement import LocalSearch, RegionSearch
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree, tree_of_labels
from lrdecomp.errors import TooLargeError

MAX_EXACT_SECONDS = 30
"""The work of the ``exact`` ordering where no time limit is given, as ``Budget`` counts it."""

_FIRST_TURN = 10_000  # units of work for each method, enough to settle most small atoms
_TURN_GROWTH = 1.4  # after a round in which no bound moved
_LEAST_WIDTH_SHARE = 0.25  # of a turn of the complete search, for raising the lower bound by one
_SEPARATING_SHARE = 0.25  # of the work left, at most, for one pass over the separators
_MAX_SEARCHED_VERTICES = 2000  # An atom's bit masks take space quadratic in this.


def exact_tree(graph: Graph, random: Random, seconds: float) -> CliqueTree:
    """A tree whose width is the treewidth.

    Raises
    ------
    TooLargeError
        That is not proved within ``seconds`` of work.

    Examples
    --------
    >>> utilities = Graph.from_cliques("abcxyz", [a + x for a in "abc" for x in "xyz"])
    >>> exact_tree(utilities, Random(0), seconds=1).width
    3
    """
    if (shape := lifted_shape(graph)) is not None:  # Its treewidth is known.
        return clique_tree(graph, lifted_ordering(graph, shape.narrower_ordering()), "exact")
    tree, obstruction = close_bounds(graph, random, Budget(seconds))
    if obstruction.bound < tree.width:
        raise TooLargeError(
            f"ordering 'exact': after {seconds:g} s of work the treewidth is still between "
            f"{obstruction.bound} and {tree.width}; raise the time limit, or use 'best'"
        )
    return tree


def close_bounds(graph: Graph, random: Random, budget: Budget) -> tuple[CliqueTree, Obstruction]:
    """The narrowest tree and the widest minor found. The tree is named ``exact`` either way."""
    greedy = _greedy_tree(graph, budget)
    prover = _Prover(graph, [graph.index[label] for label in greedy.order], random, budget)
    prover.run()
    if prover.width == greedy.width:
        return greedy, prover.lower
    # The bags need not be maximal. Those of an order that adds nothing to them are.
    joined = joined_tree(graph, [sorted(bag) for bag in prover.bags()], "exact")
    return tree_of_labels(graph, joined.order, "exact"), prover.lower


def _greedy_tree(graph: Graph, budget: Budget) -> CliqueTree:
    """The narrower of min-degree, which is quick, and min-fill. Only the clock cuts them short."""
    trees: list[CliqueTree] = []
    for heuristic in (MinDegree, MinFill):
        if trees and budget.overdue:
            break
        order = greedy_ordering(heuristic(graph), stop=lambda: budget.overdue)
        if not trees or not budget.overdue:
            trees.append(clique_tree(graph, order, "exact"))
            budget.spend_on(trees[-1])
    return min(reversed(trees), key=lambda tree: tree.width)


class _Atom:
    """A minor that is still to be decomposed, with its narrowest tree and its running searches."""

    def __init__(self, minor: Minor, order: list[int], turn: float) -> None:
        self.minor, self.graph = minor, minor.graph()
        self.tree = tree_of_labels(self.graph, order, "exact")
        self.turn = turn
        self.reduced_for: tuple[int, int] | None = None  # the two bounds at the last attempt
        self.local: LocalSearch | None = None
        self.regional: RegionSearch | None = None
        self.searches: dict[int, BlockSearch] = {}  # by the width that they decide

    def offer(self, order: list[int]) -> None:
        if (tree := tree_of_labels(self.graph, order, "exact")).width < self.tree.width:
            self.tree = tree


class _Prover:
    """The graph as atoms and finished bags, which all join along cliques."""

    def __init__(self, graph: Graph, order: list[int], random: Random, budget: Budget) -> None:
        self._random, self._budget = random, budget
        whole = Minor.whole(graph)
        self.lower = densest_minor(whole, random, budget)
        self._atoms = [_Atom(whole, order, _FIRST_TURN)]
        self._finished: list[frozenset[int]] = []

    @property
    def width(self) -> int:
        return max(map(len, self.bags()), default=0) - 1

    def bags(self) -> list[frozenset[int]]:
        return [*self._finished, *(bag for atom in self._atoms for bag in atom.tree.bags)]

    def run(self) -> None:
        """Only the widest atom counts, so it gets all the work until another takes its place."""
        while self._atoms and not self._budget.exhausted:
            atom = max(self._atoms, key=lambda atom: atom.tree.width)
            self._budget.spend(len(self._atoms) / 5)
            bounds = self.lower.bound, atom.tree.width
            # Each method starts with a pass that takes about as long as a greedy ordering.
            if bounds[0] >= bounds[1] or self._budget.remaining < greedy_work(atom.tree):
                return
            if atom.reduced_for != bounds:
                atom.reduced_for = bounds
                if self._reduce(atom) or self._separate(atom):
                    continue
            methods = self._narrow, self._narrow_regions, self._search_minors, self._search_whole
            for method in methods:
                allowance = self._budget.take(atom.turn + greedy_work(atom.tree))
                method(atom, allowance)
                self._budget.take_back(allowance)
                if self._budget.exhausted or bounds != (self.lower.bound, atom.tree.width):
                    break
            else:
                atom.turn *= _TURN_GROWTH

    def _reduce(self, atom: _Atom) -> bool:
        """Eliminate the safe vertices and part the components. Whether that changed anything."""
        reduction = reduce_graph(atom.graph, self.lower.bound)
        self._budget.spend(greedy_work(atom.tree))
        if not reduction.eliminated and len(reduction.kernels) == 1:
            return False
        minor, labels = atom.minor, atom.graph.vertices
        for vertex in map(labels.__getitem__, reduction.eliminated):
            bag = frozenset({vertex, *minor.neighbours[vertex]})
            if len(bag) - 1 > self.lower.bound:  # Only a simplicial vertex goes at such a degree.
                self.lower = Obstruction(len(bag) - 1, minor.induced(bag), "degree")
            self._finished.append(bag)
            minor.absorb(vertex)
        kernels = [[labels[vertex] for vertex in kernel.vertices] for kernel in reduction.kernels]
        self._replace(atom, [minor.induced(kernel) for kernel in kernels])
        return True

    def _separate(self, atom: _Atom) -> bool:
        """Cut the atom at the safe separators of its tree. Whether there were any."""
        allowance = self._budget.portion(_SEPARATING_SHARE)
        sides = list(cut_off(atom.minor, atom.tree, self.lower.bound, self._random, allowance))
        self._budget.take_back(allowance)
        if sides:
            self._finished += [bag for side in sides if isinstance(side, list) for bag in side]
            self._replace(atom, [atom.minor, *(s for s in sides if isinstance(s, Minor))])
        return bool(sides)

    def _replace(self, atom: _Atom, minors: list[Minor]) -> None:
        """By minors of it, none wider than it: each vertex goes when its last member did."""
        self._atoms.remove(atom)
        steps = {vertex: step for step, vertex in enumerate(atom.tree.order)}
        for minor in minors:
            last = {
                vertex: max(steps.get(member, -1) for member in branch)
                for vertex, branch in minor.branches.items()
            }
            self._atoms.append(_Atom(minor, sorted(last, key=last.__getitem__), atom.turn))
            self._budget.spend_on(self._atoms[-1].tree)

    def _narrow(self, atom: _Atom, budget: Budget) -> None:
        atom.local = atom.local or LocalSearch(atom.graph, self._random, budget)
        while atom.local.best.width >= atom.tree.width and not budget.exhausted:
            atom.local.step(budget)
        if atom.local.best.width < atom.tree.width:
            atom.offer(atom.local.best.elimination_order())

    def _narrow_regions(self, atom: _Atom, budget: Budget) -> None:
        if atom.regional is None or atom.regional.width > atom.tree.width:
            atom.regional = RegionSearch(atom.tree)
        if atom.regional.narrow(self._random, budget):
            atom.offer(atom.regional.elimination_order())

    def _search_minors(self, atom: _Atom, budget: Budget) -> None:
        size = len(self.lower.minor)
        found = search_minors(atom.minor, self.lower.bound, size, self._random, budget)
        self.lower = found or self.lower

    def _search_whole(self, atom: _Atom, budget: Budget) -> None:
        """Decide the width just below the tree's, which can end it all, and the cheaper least."""
        if len(atom.minor) > _MAX_SEARCHED_VERTICES:
            return
        atom.searches = {
            width: atom.searches.get(width) or BlockSearch(atom.graph, width)
            for width in (self.lower.bound, atom.tree.width - 1)
        }
        for width, search in atom.searches.items():
            allowance = budget.portion(_LEAST_WIDTH_SHARE if width < atom.tree.width - 1 else 1)
            verdict = search.run(allowance)
            budget.take_back(allowance)
            if verdict:
                atom.offer(search.elimination_order())
                return
            if verdict is False:
                self.lower = Obstruction(width + 1, atom.minor.copy(), "search")
