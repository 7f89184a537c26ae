"""Graphs (.gr) and tree decompositions (.td) in the formats of the PACE challenge.

What is written keeps strictly to the format. What is read may also have blank lines, extra spaces
and keywords in capitals, and come in any encoding that ``lrdecomp.textfiles.decode`` knows.

>>> graph = parse_graph("p tw 3 2\\n1 2\\n2 3\\n")
>>> tree = parse_td("s td 2 2 3\\nb 2 3 2\\nb 1 1 2\\n2 1\\n", graph)
>>> print(format_td(tree), end="")
s td 2 2 3
b 1 1 2
b 2 2 3
1 2
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from numbers import Integral

from lrdecomp.decomposition.formats.pace_lines import (
    NumberedLine,
    check_count,
    content_lines,
    read_edge,
    read_header,
    read_index,
    read_pace_text,
    starts_like,
)
from lrdecomp.decomposition.graphs.arcs import Arcs
from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import MAX_BAG_ENTRIES
from lrdecomp.decomposition.trees.traversal import edges_of, parents_from
from lrdecomp.decomposition.trees.validation import find_flaw
from lrdecomp.documents import PathLike, naming
from lrdecomp.errors import CheckError, InputError, brief, check_limit

_GRAPH_HEADER = "p tw VERTICES EDGES"
_TD_HEADER = "s td BAGS LARGEST_BAG VERTICES"


def looks_like_graph(text: str) -> bool:
    """Whether the text is meant as a .gr file, well-formed or not: some line begins ``p tw``.

    >>> looks_like_graph("c a path\\np tw 2 1\\n1 2"), looks_like_graph('{"box": [0, 1]}')
    (True, False)
    """
    return any(starts_like(line, _GRAPH_HEADER) for _, line in content_lines(text))


def looks_like_td(text: str) -> bool:
    """Whether the first line that is no comment begins ``s td``."""
    return starts_like(next(content_lines(text), (0, ""))[1], _TD_HEADER)


def parse_graph(text: str) -> Graph:
    """The graph of a .gr file, with labels 1 to n. Loops and repeated edges are dropped.

    Raises
    ------
    InputError
        The text is malformed. The message names the line.
    TooLargeError
        The header passes ``MAX_VERTICES`` or ``MAX_EDGES``.
    """
    return pace_arcs(text).graph()


def pace_arcs(text: str) -> Arcs:
    """The edges of a .gr file, which are read as they are asked for."""
    lines = content_lines(text)
    header, (vertex_count, edge_count) = read_header(lines, _GRAPH_HEADER)

    def edges() -> Iterator[tuple[int, int]]:
        found = 0
        for found, (number, line) in enumerate(lines, start=1):
            yield read_edge(line, number, "vertex", vertex_count, _GRAPH_HEADER)
            if found > edge_count:
                raise InputError(
                    f"line {number}: more edges than the {edge_count} that the header declares"
                )
        check_count(header, "the number of edges", edge_count, found)

    return Arcs(range(1, vertex_count + 1), edges(), directed=False)


def format_graph(graph: GraphLike) -> str:
    """The text of a .gr file, with the vertices numbered as in ``numbered_vertices``.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.

    Examples
    --------
    >>> print(format_graph([("a", "b"), ("c", "b")]), end="")
    p tw 3 2
    1 2
    2 3
    """
    graph = as_graph(graph)
    numbers = _numbers(graph)
    edges = "".join(f"{numbers[first]} {numbers[second]}\n" for first, second in graph.edges())
    return f"p tw {len(graph.vertices)} {graph.edge_count}\n{edges}"


def numbered_vertices(graph: Graph) -> tuple[Vertex, ...]:
    """The labels that a file calls 1, 2, …: the graph's order, unless they are those very numbers.

    >>> numbered_vertices(as_graph([(2, 1)])), numbered_vertices(as_graph([(1, 0)]))
    ((1, 2), (1, 0))
    """
    labels = graph.vertices
    kinds = set(map(type, labels))
    integers = bool not in kinds and all(issubclass(kind, Integral) for kind in kinds)
    if integers and all(1 <= label <= len(labels) for label in labels):
        return tuple(sorted(labels))
    return labels


def read_td(path: PathLike, graph: GraphLike) -> CliqueTree:
    """The validated tree in a PACE .td file. Its first bag is the root.

    Parameters
    ----------
    path
        The file, whose name every error carries.
    graph
        What it decomposes. The tree is in its labels.
    """
    graph = as_graph(graph)
    with naming(path):
        return parse_td(read_pace_text(path), graph)


def parse_td(text: str, graph: GraphLike | None = None) -> CliqueTree:
    """The validated tree of a .td file, in the graph's labels. Bag 1 becomes bag 0, the root.

    Without a ``graph``, it is the one on 1 to n that joins every two vertices of a bag.

    Raises
    ------
    InputError
        The text is malformed. The message names the line.
    TooLargeError
        It passes ``MAX_VERTICES``, ``MAX_BAGS`` or ``MAX_BAG_ENTRIES``.
    CheckError
        It is well-formed, but not a tree decomposition of ``graph``.
    """
    graph = None if graph is None else as_graph(graph)
    lines = content_lines(text)
    header, (bag_count, largest, vertex_count) = read_header(lines, _TD_HEADER)
    if graph is not None and vertex_count != len(graph.vertices):
        raise CheckError(
            f"line {header}: the header gives {vertex_count} as the number of vertices, "
            f"but the graph has {len(graph.vertices)}"
        )
    labels = range(1, vertex_count + 1) if graph is None else numbered_vertices(graph)
    bags, bag_lines, rest = _read_bags(lines, bag_count, labels)
    edges = _read_tree_edges(rest, bag_count)
    check_count(header, "the number of bags", bag_count, bag_count - bag_lines.count(0))
    check_count(header, "the size of the largest bag", largest, max(map(len, bags), default=0))
    if not bags:  # A CliqueTree always has a root.
        bags, bag_lines = [frozenset()], [header]
    parents = _root_tree(edges, bag_lines)
    if graph is None:
        graph = Arcs.of_scopes(labels, [{label - 1 for label in bag} for bag in bags]).graph()
    if flaw := find_flaw(graph, bags, parents, count_from=1):
        cause, bag = flaw
        raise CheckError(f"line {header if bag is None else bag_lines[bag]}: {cause}")
    return CliqueTree(graph, tuple(bags), parents, "custom")


def format_td(tree: CliqueTree) -> str:
    """The text of a .td file: one tree and no comments. Bag i is written as i + 1."""
    numbers = _numbers(tree.graph)
    if not numbers:
        return "s td 0 0 0\n"
    lines = [f"s td {len(tree.bags)} {tree.width + 1} {len(numbers)}"]
    for number, bag in enumerate(tree.bags, start=1):
        lines.append(" ".join(map(str, ["b", number, *sorted(map(numbers.__getitem__, bag))])))
    lines += [f"{parent + 1} {child + 1}" for parent, child in edges_of(tree.parents)]
    return "\n".join(lines) + "\n"


def _numbers(graph: Graph) -> dict[Vertex, int]:
    return {label: number for number, label in enumerate(numbered_vertices(graph), start=1)}


def _read_bags(
    lines: Iterator[NumberedLine], count: int, labels: Sequence[Vertex]
) -> tuple[list[frozenset[Vertex]], list[int], Iterator[NumberedLine]]:
    """The bags, the line of each (0 where it has none), and the lines that follow them."""
    bags: list[frozenset[Vertex]] = [frozenset()] * count
    bag_lines = [0] * count
    entries = 0
    for number, line in lines:
        if line[0] not in "bB":
            return bags, bag_lines, chain([(number, line)], lines)
        words = line.split(maxsplit=MAX_BAG_ENTRIES + 2)  # One word more fails the limit below.
        if len(words[0]) > 1 or len(words) < 2:
            raise InputError(f"line {number}: expected 'b BAG VERTEX ...', got {brief(line)}")
        bag = read_index(words[1], number, "bag", count)
        if bag_lines[bag]:
            raise InputError(f"line {number}: bag {bag + 1} is already on line {bag_lines[bag]}")
        entries += len(words) - 2
        check_limit(f"line {number}: the total size of the bags", entries, MAX_BAG_ENTRIES)
        # A bag is a set, and some solvers do list a vertex twice.
        members = {labels[read_index(word, number, "vertex", len(labels))] for word in words[2:]}
        bags[bag], bag_lines[bag] = frozenset(members), number
    return bags, bag_lines, lines


def _read_tree_edges(lines: Iterator[NumberedLine], bag_count: int) -> list[tuple[int, int, int]]:
    """Each edge as its line and its two bags."""
    edges: list[tuple[int, int, int]] = []
    for number, line in lines:
        if line[0] in "bB":
            raise InputError(f"line {number}: a bag after an edge; all bags must come first")
        edge = read_edge(line, number, "bag", bag_count, _TD_HEADER)
        if len(edges) < bag_count:  # As many edges as bags hold a cycle already.
            edges.append((number, *edge))
    return edges


def _root_tree(
    edges: Sequence[tuple[int, int, int]], bag_lines: Sequence[int]
) -> tuple[int | None, ...]:
    """The parents, with the first bag as the root."""
    parents = parents_from(0, len(bag_lines), (edge[1:] for edge in edges))
    if len(edges) < len(bag_lines) and parents.count(None) == 1:
        return parents
    from scipy.cluster.hierarchy import DisjointSet  # Only to name the edge that ends a cycle.

    joined = DisjointSet(range(len(bag_lines)))
    for number, first, second in edges:
        if not joined.merge(first, second):
            raise CheckError(
                f"line {number}: not a tree: the edge {first + 1} {second + 1} closes a cycle"
            )
    bag = parents.index(None, 1)
    raise CheckError(f"line {bag_lines[bag]}: not a tree: no path joins bag {bag + 1} to bag 1")
