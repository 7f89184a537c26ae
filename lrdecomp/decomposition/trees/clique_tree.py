"""The clique tree: a rooted tree decomposition in the caller's own vertex labels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import comb
from typing import TYPE_CHECKING

from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.trees import completion, traversal
from lrdecomp.decomposition.trees.printing import format_tree, tree_html
from lrdecomp.decomposition.trees.validation import check_decomposition, read_bags, read_parents
from lrdecomp.documents import is_integer
from lrdecomp.errors import InputError, brief
from lrdecomp.textfiles import parse_json

if TYPE_CHECKING:
    import igraph
    import networkx


@dataclass(frozen=True, repr=False)
class CliqueTree:
    """A rooted tree decomposition. Get one from ``decompose`` or ``from_bags``.

    A bag is the disjoint union of its separator, which it shares with its parent, and its residual.
    Bags are referred to by their index in ``bags``. Whatever derives from the attributes is
    computed on first use and kept. In print, a bag's children are the branches ``|-`` that follow
    it and the ``*`` below it.

    Attributes
    ----------
    graph
        The graph that is decomposed.
    bags
        Sets of vertex labels. Iterate over ``sorted_bag`` where order matters.
    parents
        The parent of each bag; None for the root.
    ordering
        The name of the ordering that ran, or ``"custom"``.
    elimination_order
        The labels, first eliminated first, where an ordering gave the tree. Many orders give one
        tree, so ``==`` ignores it. ``order`` is never None.

    Examples
    --------
    >>> graph = Graph.from_cliques("abcde", ["ab", "bc", "bd", "de"])
    >>> print(CliqueTree.from_bags(graph, ["ab", "bc", "bd", "de"], [None, 0, 0, 2]))
    Clique tree of width 1: 4 bags, custom ordering
    * 0 {a, b}
    |-* 1 {b, c}
    * 2 {b, d}
    * 3 {d, e}
    """

    graph: Graph
    bags: tuple[frozenset[Vertex], ...]
    parents: tuple[int | None, ...]
    ordering: str
    elimination_order: tuple[Vertex, ...] | None = field(default=None, compare=False)

    @classmethod
    def from_bags(
        cls,
        graph: GraphLike,
        bags: Iterable[Iterable[Vertex]],
        parents: Iterable[int | None],
        ordering: str = "custom",
    ) -> CliqueTree:
        """A validated tree with the given bags, which need not be maximal nor in any order.

        Raises
        ------
        InputError
            A bag is not a collection of labels, or a parent not an integer or None.
        CheckError
            The bags are not a tree decomposition of ``graph``.
        """
        tree = cls(as_graph(graph), read_bags(bags), read_parents(parents), ordering)
        tree.validate(tree.graph)
        return tree

    @staticmethod
    def from_td(text: str, graph: GraphLike) -> CliqueTree:
        """The validated tree in the text of a PACE .td file, in the labels of ``graph``."""
        from lrdecomp.decomposition.formats.pace import parse_td  # It builds on this module.

        return parse_td(text, graph)

    @staticmethod
    def from_json(text: str) -> CliqueTree:
        """The validated tree, with its graph, in the text that ``to_json`` gave."""
        return CliqueTree.from_dict(parse_json(text.removeprefix("\ufeff")))

    @staticmethod
    def from_dict(data: object) -> CliqueTree:
        """Like ``from_json``, for a document that is parsed already."""
        from lrdecomp.decomposition.formats.tree_json import tree_from_dict

        return tree_from_dict(data)

    @cached_property
    def width(self) -> int:
        """The size of the largest bag, less one. The empty graph has width −1."""
        return max(map(len, self.bags)) - 1

    @cached_property
    def root(self) -> int:
        """The bag that has no parent."""
        return self.parents.index(None)

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        """The children of each bag, in increasing order."""
        return traversal.children_of(self.parents)

    @cached_property
    def preorder(self) -> tuple[int, ...]:
        """The bags depth first, each before its children."""
        return traversal.preorder_from(self.root, self.children)

    @cached_property
    def postorder(self) -> tuple[int, ...]:
        """The bags depth first, each after its children."""
        return traversal.preorder_from(self.root, [below[::-1] for below in self.children])[::-1]

    @cached_property
    def breadth_first(self) -> tuple[int, ...]:
        """The bags level by level, from the root."""
        return tuple(traversal.reach(self.root, self.children.__getitem__))

    @cached_property
    def separators(self) -> tuple[frozenset[Vertex], ...]:
        """What each bag shares with its parent. The root's separator is empty."""
        return tuple(
            frozenset() if parent is None else bag & self.bags[parent]
            for bag, parent in zip(self.bags, self.parents, strict=True)
        )

    @cached_property
    def residuals(self) -> tuple[frozenset[Vertex], ...]:
        """What each bag does not share with its parent. The residuals partition the vertices."""
        return tuple(
            bag if parent is None else bag - self.bags[parent]
            for bag, parent in zip(self.bags, self.parents, strict=True)
        )

    @cached_property
    def fill_edges(self) -> tuple[tuple[Vertex, Vertex], ...]:
        """The pairs that share a bag but are not edges of the graph, in vertex order."""
        labels = self.graph.vertices
        return tuple((labels[first], labels[last]) for first, last in completion.fill_pairs(self))

    @cached_property
    def fill_count(self) -> int:
        """The number of fill edges, found from the bag sizes without listing any."""
        # Each pair that shares a bag is counted in the highest bag that holds it.
        pairs = sum(
            comb(len(bag), 2) - (0 if parent is None else comb(len(bag & self.bags[parent]), 2))
            for bag, parent in zip(self.bags, self.parents, strict=True)
        )
        return pairs - self.graph.edge_count

    @cached_property
    def order(self) -> tuple[Vertex, ...]:
        """A perfect elimination order of the completion: ``elimination_order``, if there is one."""
        return self.elimination_order or completion.perfect_order(self)

    def elimination_steps(self) -> Iterator[completion.EliminationStep]:
        """The steps of ``order``, which together add each of ``fill_edges`` once."""
        return completion.elimination_steps(self)

    def chordal_completion(self) -> networkx.Graph:
        """A new networkx graph of the edges and the fill edges; the latter have ``fill=True``."""
        completed = self.graph.to_networkx()
        completed.add_edges_from(self.fill_edges, fill=True)
        return completed

    def rerooted(self, bag: int) -> CliqueTree:
        """The same bags, under the same indices, with ``bag`` as the root. Linear time."""
        count = len(self.bags)
        if not is_integer(bag, 0, count):
            raise InputError(f"bag: expected an index from 0 to {count - 1}, got {brief(bag)}")
        edges = traversal.edges_of(self.parents)
        return replace(self, parents=traversal.parents_from(int(bag), count, edges))

    def sorted_bag(self, bag: int) -> tuple[Vertex, ...]:
        """The labels in a bag, in the graph's vertex order."""
        return tuple(sorted(self.bags[bag], key=self.graph.index.__getitem__))

    def bags_holding(self, vertex: Vertex) -> tuple[int, ...]:
        """The bags that hold ``vertex``, in preorder. Only the first call passes over the tree."""
        if vertex not in self.graph:
            raise InputError(f"vertex: {brief(vertex)} is not a vertex of the graph")
        return tuple(self._holders[vertex])

    def bag_holding(self, vertices: Iterable[Vertex]) -> int:
        """The bag nearest the root that holds all of ``vertices``. Every clique has one.

        Takes O(len(vertices)) time, after a linear pass on the first call.

        >>> graph = Graph.from_cliques("abcd", ["ab", "bcd"])
        >>> tree = CliqueTree.from_bags(graph, ["ab", "bcd"], [None, 0])
        >>> tree.bag_holding("b"), tree.bag_holding("bd")
        (0, 1)
        """
        wanted = tuple(vertices)
        for label in wanted:
            if label not in self.graph:
                raise InputError(f"vertices: {brief(label)} is not a vertex of the graph")
        # If a bag holds them all, their top bags lie on its path to the root, and the lowest of
        # those holds them all too.
        bag = self.preorder[max(map(self._top_positions.__getitem__, wanted), default=0)]
        if not self.bags[bag].issuperset(wanted):
            shown = sorted(wanted, key=self.graph.index.__getitem__)
            raise InputError(f"vertices: no bag holds all of {brief(shown, 80)}")
        return bag

    def validate(self, graph: GraphLike) -> None:
        """Raise ``CheckError`` unless this is a tree decomposition of ``graph``. Linear time.

        The message names the property that fails (vertex coverage, edge coverage or running
        intersection) and the place.

        >>> path = Graph.from_cliques("abc", ["ab", "bc"])
        >>> tree = CliqueTree.from_bags(path, ["ab", "bc"], [None, 0])
        >>> tree.validate(Graph.from_cliques("abc", ["abc"]))
        Traceback (most recent call last):
        lrdecomp.errors.CheckError: edge coverage fails: no bag holds both 'a' and 'c'
        """
        check_decomposition(as_graph(graph), self.bags, self.parents)

    def to_text(self, *, abridge: bool = True) -> str:
        """The drawing that ``str`` gives; with ``abridge=False``, of every bag and label."""
        return format_tree(self, abridge=abridge)

    def to_networkx(self) -> networkx.Graph:
        """The tree on the bag indices. Nodes have ``bag`` and ``residual``, edges ``separator``."""
        import networkx

        result = networkx.Graph(root=self.root)
        for number, bag in enumerate(self.bags):
            result.add_node(number, bag=bag, residual=self.residuals[number])
        for parent, child in traversal.edges_of(self.parents):
            result.add_edge(parent, child, separator=self.separators[child])
        return result

    def to_igraph(self) -> igraph.Graph:
        """Like ``to_networkx``, as an igraph graph."""
        import igraph

        edges = traversal.edges_of(self.parents)
        return igraph.Graph(
            n=len(self.bags),
            edges=edges,
            graph_attrs={"root": self.root},
            vertex_attrs={"bag": list(self.bags), "residual": list(self.residuals)},
            edge_attrs={"separator": [self.separators[child] for _, child in edges]},
        )

    def to_td(self) -> str:
        """The text of a PACE .td file, which numbers bags and vertices from 1."""
        from lrdecomp.decomposition.formats.pace import format_td

        return format_td(self)

    def to_json(self) -> str:
        """A JSON document of the tree and its graph, which keeps the labels and their types."""
        from lrdecomp.decomposition.formats.tree_json import tree_to_json

        return tree_to_json(self)

    def _repr_html_(self) -> str:
        return tree_html(self)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"CliqueTree(width={self.width}, bags={len(self.bags)}, ordering={self.ordering!r})"

    @cached_property
    def _holders(self) -> dict[Vertex, list[int]]:
        holders: dict[Vertex, list[int]] = {label: [] for label in self.graph.vertices}
        for bag in self.preorder:
            for label in self.bags[bag]:
                holders[label].append(bag)
        return holders

    @cached_property
    def _top_positions(self) -> dict[Vertex, int]:
        """For each vertex, the position in ``preorder`` of the first bag that holds it."""
        backwards = reversed(list(enumerate(self.preorder)))
        return {label: position for position, bag in backwards for label in self.bags[bag]}
