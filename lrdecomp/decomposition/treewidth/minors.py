"""Minors, which are checkable witnesses of a lower bound on treewidth."""

from __future__ import annotations

from collections.abc import Iterable

from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.trees.traversal import reach
from lrdecomp.errors import CheckError, InputError, brief


def check_clique_minor(graph: GraphLike, branch_sets: Iterable[Iterable[Vertex]]) -> None:
    """Raise ``CheckError`` unless contracting each branch set leaves a complete graph.

    The sets must be non-empty, disjoint, connected and pairwise adjacent. Treewidth does not grow
    in a minor (Robertson and Seymour, "Graph minors II", 1986), so m such sets prove that it is at
    least m − 1. The time is linear in the graph.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.
    branch_sets
        Collections of its vertices.

    Examples
    --------
    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> check_clique_minor(square, ["ab", "c", "d"])
    >>> check_clique_minor(square, ["ac", "b", "d"])
    Traceback (most recent call last):
    lrdecomp.errors.CheckError: branch set 0 is not connected: no path within it joins 'a' to 'c'
    """
    minor = contracted(as_graph(graph), branch_sets)
    for number, touched in enumerate(minor.adjacency):
        if absent := set(range(number)).difference(touched):
            raise CheckError(f"branch sets {min(absent)} and {number} are joined by no edge")


def contracted(graph: Graph, branch_sets: Iterable[Iterable[Vertex]]) -> Graph:
    """The minor with a vertex for each branch set, by its number. Linear time.

    Raises
    ------
    CheckError
        The sets are not non-empty, disjoint and connected.
    """
    if not isinstance(branch_sets, Iterable):
        raise InputError(f"branch sets: expected sets of vertices, got {brief(branch_sets)}")
    branches = [_indices(graph, number, labels) for number, labels in enumerate(branch_sets)]
    owner: dict[int, int] = {}
    for number, branch in enumerate(branches):
        if shared := [vertex for vertex in branch if vertex in owner]:
            vertex = min(shared)
            raise CheckError(
                f"branch sets {owner[vertex]} and {number} overlap: "
                f"both hold {brief(graph.vertices[vertex])}"
            )
        owner.update(dict.fromkeys(branch, number))
        _check_connected(graph, number, branch)
    edges = (
        (number, owner[other])
        for vertex, number in owner.items()
        for other in graph.adjacency[vertex]
        if other in owner
    )
    return Graph.from_indices(range(len(branches)), edges)


def _indices(graph: Graph, number: int, labels: Iterable[Vertex]) -> set[int]:
    if not isinstance(labels, Iterable):
        raise InputError(f"branch set {number}: expected a set of vertices, got {brief(labels)}")
    members = list(labels)
    if not members:
        raise CheckError(f"branch set {number} is empty")
    if foreign := [brief(label) for label in members if label not in graph]:
        raise CheckError(
            f"branch set {number} holds {min(foreign)}, which is not a vertex of the graph"
        )
    return {graph.index[label] for label in members}


def _check_connected(graph: Graph, number: int, branch: set[int]) -> None:
    start = min(branch)
    reached = reach(start, lambda vertex: branch.intersection(graph.adjacency[vertex]))
    if unreached := branch.difference(reached):
        raise CheckError(
            f"branch set {number} is not connected: no path within it joins "
            f"{brief(graph.vertices[start])} to {brief(graph.vertices[min(unreached)])}"
        )
