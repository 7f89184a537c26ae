"""Random graphs, and slow but evident versions of what the package computes."""

from functools import cache
from itertools import combinations

import networkx as nx
from hypothesis import strategies as st

# Mixed types, so that any comparison of labels fails.
LABELS = [0, 1, 7, -3, "a", "b", "x1", (0, 1), ("a",), 2.5, frozenset({1})]


@st.composite
def graphs(draw, min_size=0):
    labels = draw(st.permutations(LABELS))[: draw(st.integers(min_size, len(LABELS)))]
    density = draw(st.integers(1, 7))
    graph = nx.empty_graph(labels)
    graph.add_edges_from(
        pair for pair in combinations(labels, 2) if draw(st.integers(0, 9)) < density
    )
    return graph


def missing_edges(graph, vertex):
    return [pair for pair in combinations(graph[vertex], 2) if not graph.has_edge(*pair)]


def completion(graph, order):
    remaining, filled = graph.copy(), graph.copy()
    for vertex in order:
        fill = missing_edges(remaining, vertex)
        remaining.add_edges_from(fill)
        filled.add_edges_from(fill)
        remaining.remove_node(vertex)
    return filled


def greedy_order(graph, score):
    remaining, order = graph.copy(), []
    while remaining:
        vertex = min(remaining, key=lambda candidate: score(remaining, candidate))
        remaining.add_edges_from(missing_edges(remaining, vertex))
        remaining.remove_node(vertex)
        order.append(vertex)
    return order


def is_decomposition(graph, bags, parents):
    tree = nx.empty_graph(len(bags))
    tree.add_edges_from((bag, parent) for bag, parent in enumerate(parents) if parent is not None)
    return (
        nx.is_tree(tree)
        and set().union(*bags) == set(graph)
        and all(any(set(edge) <= bag for bag in bags) for edge in graph.edges)
        and all(
            nx.is_connected(tree.subgraph(node for node in tree if vertex in bags[node]))
            for vertex in graph
        )
    )


def exact_treewidth(graph):
    """The best width over all orderings, by dynamic programming on the set eliminated so far."""
    adjacency = {vertex: set(graph[vertex]) for vertex in graph}

    def degree(vertex, eliminated):
        seen, stack = {vertex}, [vertex]
        while stack:
            found = adjacency[stack.pop()] - seen
            seen |= found
            stack.extend(found & eliminated)
        return len(seen - eliminated) - 1

    @cache
    def width(eliminated):
        return min(
            (
                max(width(eliminated - {last}), degree(last, eliminated - {last}))
                for last in eliminated
            ),
            default=-1,
        )

    return width(frozenset(graph))
