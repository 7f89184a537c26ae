"""A clique tree as a graph of another library, with one node for each bag."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lrdecomp.decomposition.trees.traversal import edges_of

if TYPE_CHECKING:
    import igraph
    import networkx

    from lrdecomp.decomposition.trees.clique_tree import CliqueTree


def tree_to_networkx(tree: CliqueTree) -> networkx.Graph:
    """An undirected tree on the bag indices, with attributes as in ``tree_to_igraph``."""
    import networkx

    result = networkx.Graph(root=tree.root)
    for number, bag in enumerate(tree.bags):
        result.add_node(number, bag=bag, residual=tree.residuals[number])
    for parent, child in edges_of(tree.parents):
        result.add_edge(parent, child, separator=tree.separators[child])
    return result


def tree_to_igraph(tree: CliqueTree) -> igraph.Graph:
    """A tree with ``root``, whose nodes have ``bag`` and ``residual`` and edges ``separator``."""
    import igraph

    edges = edges_of(tree.parents)
    return igraph.Graph(
        n=len(tree.bags),
        edges=edges,
        graph_attrs={"root": tree.root},
        vertex_attrs={"bag": list(tree.bags), "residual": list(tree.residuals)},
        edge_attrs={"separator": [tree.separators[child] for _, child in edges]},
    )
