"""The lifted graph G_{r,n}: building it, recognising it, and its two proven orderings.

A rank-r polynomial in n variables is lifted by t_{l,1} = f_{l,1}(x_1) and
t_{l,i} = t_{l,i-1} f_{l,i}(x_i). G_{r,n} joins the variables that share a definition.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import TYPE_CHECKING

from lrdecomp.decomposition.graph import Graph
from lrdecomp.errors import InputError, TooLargeError, brief

if TYPE_CHECKING:
    import networkx

# networkx spends about 260 bytes on each edge of G_{r,n}, vertices included: 1.3 GB at this size.
MAX_LIFTED_EDGES = 5_000_000


@dataclass(frozen=True)
class LiftedShape:
    """G_{r,n}, held as its two parameters. Columns count from 1, as in the labels."""

    rank: int
    n: int

    @classmethod
    def checked(cls, rank: object, n: object) -> LiftedShape:
        """The shape for a user's arguments, refused if malformed or too large to build."""
        shape = cls(_positive_integer("rank", rank), _positive_integer("n", n))
        if shape.edge_count > MAX_LIFTED_EDGES:
            raise TooLargeError(
                f"rank {brief(shape.rank)}, n {brief(shape.n)}: "
                f"the lifted graph would pass the limit of {MAX_LIFTED_EDGES:,} edges"
            )
        return shape

    @property
    def edge_count(self) -> int:
        """One edge for each first definition, and a triangle for each later one."""
        return self.rank * (3 * self.n - 2)

    def x_labels(self) -> list[str]:
        """x_1, …, x_n."""
        return [f"x{column}" for column in range(1, self.n + 1)]

    def rows(self) -> list[list[str]]:
        """For each term l, the row t_{l,1}, …, t_{l,n}."""
        columns = range(1, self.n + 1)
        return [[f"t{term}_{column}" for column in columns] for term in range(1, self.rank + 1)]

    def vertices(self) -> Iterator[str]:
        """The labels column by column, so that each t follows the variables that define it."""
        for column in zip(self.x_labels(), *self.rows(), strict=True):
            yield from column

    def edges(self) -> Iterator[tuple[str, str]]:
        """Each edge once. Its first end is a t, and so has at most four neighbours."""
        x_labels = self.x_labels()
        for row in self.rows():
            yield from zip(row, x_labels, strict=True)
            yield from zip(row[:-1], x_labels[1:], strict=True)
            yield from pairwise(row)

    def narrower_ordering(self) -> str:
        """``"column"`` or ``"row"``, whichever has the smaller width; the former on a tie."""
        # With two columns no t has both a fill edge and a predecessor, which saves one.
        column_width = self.rank + 1 if self.n >= 3 else max(self.rank, 2)
        return "row" if 1 < self.n < column_width else "column"


def lifted_graph(rank: int, n: int) -> networkx.Graph:
    """G_{r,n} as a networkx graph: n(r+1) vertices and r(3n−2) edges, built in linear time.

    >>> graph = lifted_graph(rank=2, n=2)
    >>> list(graph)
    ['x1', 't1_1', 't2_1', 'x2', 't1_2', 't2_2']
    >>> sorted(graph["t2_2"])
    ['t2_1', 'x2']
    """
    shape = LiftedShape.checked(rank, n)

    import networkx

    graph = networkx.Graph()
    graph.add_nodes_from(shape.vertices())
    graph.add_edges_from(shape.edges())
    return graph


def lifted_shape(graph: Graph) -> LiftedShape | None:
    """The shape of ``graph`` if it is some G_{r,n}, in any vertex order. Linear time."""
    found = _recognise(graph)
    return found if isinstance(found, LiftedShape) else None


def column_ordering(graph: Graph) -> list[int]:
    """Eliminate t_{1,n}, …, t_{r,n}, x_n, then column n−1, and so on. Linear time.

    The width is r+1 once n ≥ 3.
    """
    shape = _require_shape(graph, "column")
    columns = list(zip(*shape.rows(), shape.x_labels(), strict=True))
    return [graph.index[label] for column in reversed(columns) for label in column]


def row_ordering(graph: Graph) -> list[int]:
    """Eliminate each row from t_{l,n} back to t_{l,1}, and the x last. Linear time.

    The width is n.
    """
    shape = _require_shape(graph, "row")
    rows = [*shape.rows(), shape.x_labels()]
    return [graph.index[label] for row in rows for label in reversed(row)]


def _require_shape(graph: Graph, ordering: str) -> LiftedShape:
    found = _recognise(graph)
    if isinstance(found, str):
        raise InputError(
            f"ordering {ordering!r}: the graph is not a lifted graph G_{{r,n}} ({found}); "
            "'min-fill' suits any graph"
        )
    return found


def _recognise(graph: Graph) -> LiftedShape | str:
    """The shape of ``graph``, or the reason that it has none."""
    n = _count_labels(graph, "x{}")
    rank = _count_labels(graph, "t{}_1")
    if n == 0 or rank == 0:
        return f"it has no vertex {'x1' if n == 0 else 't1_1'}"
    shape = LiftedShape(rank, n)
    name = f"G_{{{rank},{n}}}"
    if len(graph.vertices) != n * (rank + 1):
        return f"it has {len(graph.vertices)} vertices where {name} has {n * (rank + 1)}"
    index, adjacency = graph.index, graph.adjacency
    for first, second in shape.edges():
        if first not in index or index.get(second) not in adjacency[index[first]]:
            return f"it has no edge between {first} and {second}"
    if graph.edge_count != shape.edge_count:
        return f"it has {graph.edge_count} edges where {name} has {shape.edge_count}"
    return shape


def _count_labels(graph: Graph, pattern: str) -> int:
    """How many of the labels ``pattern`` filled with 1, 2, … are vertices, up to the first gap."""
    count = 0
    while pattern.format(count + 1) in graph.index:
        count += 1
    return count


def _positive_integer(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name}: expected a positive integer, got {brief(value)}")
    return int(value)
