"""The treewidth of any graph, between two bounds that each come with a witness."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random
from typing import Literal

from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.graphs.lifted_graph import lifted_shape
from lrdecomp.decomposition.orderings.exact.obstructions import Obstruction
from lrdecomp.decomposition.orderings.exact.prover import close_bounds
from lrdecomp.decomposition.orderings.registry import decompose
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.orderings.tuning import Options
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.treewidth.minors import contracted
from lrdecomp.decomposition.treewidth.witnesses import check_treewidth
from lrdecomp.errors import CheckError

DEFAULT_SECONDS = 10


@dataclass(frozen=True, repr=False)
class TreewidthBounds:
    """What ``treewidth_bounds`` proved.

    Attributes
    ----------
    tree
        A tree decomposition, which bounds the treewidth from above.
    lower_bound
        A width that no tree decomposition goes below.
    minor
        Disjoint connected sets of vertices. Contracting each, and deleting all other vertices,
        leaves a graph whose treewidth is at least ``lower_bound``.
    argument
        Why it is: ``"degree"`` if each of its vertices has that many neighbours, ``"search"`` if a
        complete search found no narrower tree of it.
    """

    tree: CliqueTree
    lower_bound: int
    minor: tuple[frozenset[Vertex], ...]
    argument: Literal["degree", "search"]

    @property
    def upper_bound(self) -> int:
        """The width of the tree."""
        return self.tree.width

    @property
    def width(self) -> int | None:
        """The treewidth if the bounds meet, else None."""
        return self.upper_bound if self.lower_bound == self.upper_bound else None

    def __str__(self) -> str:
        lower, upper = self.lower_bound, self.upper_bound
        if self.argument == "search":
            reason = f"a complete search of a minor on {len(self.minor):,} vertices found no tree"
            reason += f" of width {lower - 1}"
        elif len(self.minor) == lower + 1:
            reason = f"it has a K_{len(self.minor)} minor"
        else:
            reason = f"it has a minor on {len(self.minor):,} vertices of least degree {lower}"
        found = upper if lower == upper else f"from {lower} to {upper}; more time may settle it"
        return (
            f"The treewidth is {found}\n"
            f"  at most {upper}: a tree decomposition of that width was checked\n"
            f"  at least {lower}: {reason}"
        )

    def __repr__(self) -> str:
        return f"TreewidthBounds(lower_bound={self.lower_bound}, upper_bound={self.upper_bound})"


def treewidth_bounds(
    graph: GraphLike, *, time_limit: float = DEFAULT_SECONDS, seed: int | None = None
) -> TreewidthBounds:
    """Bound the treewidth from both sides, until the bounds meet or ``time_limit`` seconds pass.

    The tree and the minor are both checked against ``graph`` itself, so neither bound rests on the
    reductions and separators that led to them.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.
    time_limit
        In seconds.
    seed
        For the random choices; 0 by default.

    Examples
    --------
    >>> import networkx
    >>> print(treewidth_bounds(networkx.petersen_graph()))
    The treewidth is 4
      at most 4: a tree decomposition of that width was checked
      at least 4: it has a K_5 minor
    """
    options = Options(seed, time_limit, None, None)
    budget = Budget(float(options.time_limit or DEFAULT_SECONDS), punctual=True)
    graph = as_graph(graph)
    if (shape := lifted_shape(graph)) is not None:
        proof = check_treewidth(shape.rank, shape.n)
        return TreewidthBounds(decompose(graph), proof.lower_bound, proof.minor, "degree")
    tree, obstruction = close_bounds(graph, options.random() or Random(0), budget)
    tree.validate(graph)
    minor = _checked_minor(graph, obstruction)
    if obstruction.bound > tree.width:
        raise CheckError(f"the lower bound {obstruction.bound} passes the width {tree.width}")
    if obstruction.bound < tree.width:
        tree = replace(tree, ordering="best")
    return TreewidthBounds(tree, obstruction.bound, minor, obstruction.argument)


def _checked_minor(graph: Graph, obstruction: Obstruction) -> tuple[frozenset[Vertex], ...]:
    """The branch sets, once they are seen to give every edge that the argument used."""
    claimed = obstruction.minor.graph()
    branch_sets = tuple(
        frozenset(graph.vertices[member] for member in obstruction.minor.branches[vertex])
        for vertex in claimed.vertices
    )
    actual = contracted(graph, branch_sets)
    for number, neighbours in enumerate(claimed.adjacency):
        if absent := set(neighbours).difference(actual.adjacency[number]):
            raise CheckError(f"branch sets {number} and {min(absent)} are joined by no edge")
    least = min(map(len, actual.adjacency), default=-1)
    if obstruction.argument == "degree" and least < obstruction.bound:
        raise CheckError(f"the minor has least degree {least}, not {obstruction.bound}")
    return branch_sets
