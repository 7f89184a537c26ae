"""A clique tree as a JSON document. It holds the graph too, and each label is written once."""

from __future__ import annotations

from typing import Any

from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.graphs.labels import decode_label, encode_label
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.completion import is_perfect_order
from lrdecomp.documents import check_format, fields, items, string
from lrdecomp.errors import CheckError, InputError, brief
from lrdecomp.saving import dump_json

TREE_FORMAT = "lrdecomp-tree"
TREE_VERSION = 1


def tree_to_json(tree: CliqueTree) -> str:
    """The document. Edges, bags and the order refer to vertices by position, from 0.

    >>> tree = CliqueTree.from_bags([("a", "b")], ["ab"], [None])
    >>> print(tree_to_json(tree))  # doctest: +NORMALIZE_WHITESPACE
    {"format": "lrdecomp-tree", "version": 1, "ordering": "custom", "vertices": ["a", "b"],
     "edges": [[0, 1]], "bags": [[0, 1]], "parents": [null], "elimination_order": null}
    """
    graph, index, order = tree.graph, tree.graph.index, tree.elimination_order
    content = {
        "ordering": tree.ordering,
        "vertices": [encode_label(label, f"vertices[{index[label]}]") for label in graph.vertices],
        "edges": [(index[first], index[second]) for first, second in graph.edges()],
        "bags": [sorted(index[label] for label in bag) for bag in tree.bags],
        "parents": tree.parents,
        "elimination_order": None if order is None else [index[label] for label in order],
    }
    return dump_json(TREE_FORMAT, TREE_VERSION, content)


def tree_from_dict(data: object) -> CliqueTree:
    """The validated tree of a parsed document.

    Raises
    ------
    InputError
        The document is malformed.
    CheckError
        The bags do not decompose the graph, or the order does not fit the bags.
    """
    check_format(data, TREE_FORMAT, TREE_VERSION)
    required = ["vertices", "edges", "bags", "parents"]
    content = fields(data, "tree", required, ["format", "version", "ordering", "elimination_order"])
    labels = [
        decode_label(label, f"vertices[{number}]")
        for number, label in enumerate(items(content["vertices"], "vertices"))
    ]
    edges = (
        _positions(edge, f"edges[{number}]", len(labels), length=2)
        for number, edge in enumerate(items(content["edges"], "edges"))
    )
    graph = Graph.from_indices(labels, ((first, second) for first, second in edges))
    bags = [
        _distinct_vertices(bag, f"bags[{number}]", graph)
        for number, bag in enumerate(items(content["bags"], "bags"))
    ]
    ordering = string(content.get("ordering", "custom"), "ordering")
    parents = map(_whole, items(content["parents"], "parents"))
    tree = CliqueTree.from_bags(graph, bags, parents, ordering)
    if content.get("elimination_order") is None:
        return tree
    order = _distinct_vertices(content["elimination_order"], "elimination_order", graph)
    if len(order) != len(labels):
        raise InputError(f"elimination_order: expected {len(labels)} vertices, got {len(order)}")
    if not is_perfect_order(tree, order):
        raise CheckError("elimination_order: it would join two vertices that share no bag")
    return CliqueTree(graph, tree.bags, tree.parents, ordering, order)


def _whole(value: Any) -> Any:
    """Some JSON writers spell every number with a point."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _positions(data: object, place: str, count: int, length: int | None = None) -> list[int]:
    positions = [_whole(position) for position in items(data, place, length)]
    for number, position in enumerate(positions):
        if type(position) is not int or not 0 <= position < count:
            raise InputError(
                f"{place}[{number}]: expected a position among the {count} vertices, "
                f"an integer counted from 0, got {brief(position)}"
            )
    return positions


def _distinct_vertices(data: object, place: str, graph: Graph) -> tuple[Vertex, ...]:
    positions = _positions(data, place, len(graph.vertices))
    seen: set[int] = set()
    for position in positions:
        if position in seen:
            raise InputError(f"{place}: position {position} appears twice")
        seen.add(position)
    return tuple(graph.vertices[position] for position in positions)
