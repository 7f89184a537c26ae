"""The lifted graph G_{r,n}: building it, recognising it, and its two proven orderings.

A rank-r polynomial in n variables is lifted by t_{l,1} = f_{l,1}(x_1) and
t_{l,i} = t_{l,i-1} f_{l,i}(x_i). G_{r,n} joins the variables that share a definition.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from operator import eq
from typing import TYPE_CHECKING, TypeVar

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.documents import is_integer
from lrdecomp.errors import InputError, TooLargeError, brief
from lrdecomp.memory import collector_paused

if TYPE_CHECKING:
    import networkx

_Name = TypeVar("_Name")
_T_LABEL = re.compile(r"t([1-9][0-9]{0,9})_([1-9][0-9]{0,9})")

# networkx spends about 260 bytes on each edge of G_{r,n}, vertices included: 1.3 GB at this size.
MAX_LIFTED_EDGES = 5_000_000


@dataclass(frozen=True)
class LiftedShape:
    """G_{r,n}, held as its two parameters. Columns count from 1, as in the labels."""

    rank: int
    n: int

    @classmethod
    def checked(cls, rank: int, n: int) -> LiftedShape:
        """The shape for a user's arguments, refused if malformed or too large to build."""
        for name, value in ("rank", rank), ("n", n):
            if not is_integer(value, 1):
                raise InputError(f"{name}: expected a positive integer, got {brief(value)}")
        shape = cls(int(rank), int(n))
        if shape.edge_count > MAX_LIFTED_EDGES:
            raise TooLargeError(
                f"rank {brief(shape.rank)}, n {brief(shape.n)}: "
                f"the lifted graph would pass the limit of {MAX_LIFTED_EDGES:,} edges"
            )
        return shape

    @property
    def name(self) -> str:
        """G_{r,n}, with the numbers filled in."""
        return f"G_{{{self.rank},{self.n}}}"

    @property
    def vertex_count(self) -> int:
        """An x and r of the t in each column."""
        return self.n * (self.rank + 1)

    @property
    def edge_count(self) -> int:
        """One edge for each first definition, and a triangle for each later one."""
        return self.rank * (3 * self.n - 2)

    def vertices(self) -> Iterator[str]:
        """The labels column by column, so that each t follows the variables that define it."""
        for column in range(1, self.n + 1):
            yield f"x{column}"
            for term in range(1, self.rank + 1):
                yield f"t{term}_{column}"

    def graph(self) -> Graph:
        """With its vertices in that order."""
        return Graph.from_indices(self.vertices(), self.edges_among(range(self.vertex_count)))

    def edges_among(self, vertices: Sequence[_Name]) -> Iterator[tuple[_Name, _Name]]:
        """Each edge once, between any names for ``vertices``.

        Its first end is a t, and so has at most four neighbours. The edges come column by column,
        which visits a large graph in the order of its memory.
        """
        height = self.rank + 1
        for start in range(0, len(vertices), height):
            x = vertices[start]
            for position in range(start + 1, start + height):
                yield vertices[position], x
                if start:
                    yield vertices[position - height], x
                    yield vertices[position - height], vertices[position]

    @property
    def column_width(self) -> int:
        """Of the column ordering's tree."""
        # With two columns no t has both a fill edge and a predecessor, which saves one.
        return self.rank + 1 if self.n >= 3 else max(self.rank, 2) if self.n == 2 else 1

    @property
    def column_bag_count(self) -> int:
        """In that tree."""
        return self.rank * (self.n - 1) + min(self.rank, 2) if self.n > 1 else self.rank

    def narrower_ordering(self) -> str:
        """``"column"`` or ``"row"``, whichever has the smaller width; the former on a tie."""
        return "row" if 1 < self.n < self.column_width else "column"


def lifted_graph(rank: int, n: int) -> networkx.Graph:
    """G_{r,n} as a networkx graph: n(r+1) vertices and r(3n−2) edges, built in linear time.

    Parameters
    ----------
    rank, n
        The numbers of terms and of variables.

    Examples
    --------
    >>> graph = lifted_graph(rank=2, n=2)
    >>> list(graph)
    ['x1', 't1_1', 't2_1', 'x2', 't1_2', 't2_2']
    >>> sorted(graph["t2_2"])
    ['t2_1', 'x2']
    """
    shape = LiftedShape.checked(rank, n)

    import networkx

    graph = networkx.Graph()
    labels = list(shape.vertices())
    with collector_paused():
        graph.add_nodes_from(labels)
        graph.add_edges_from(shape.edges_among(labels))
    return graph


def lifted_shape(graph: Graph) -> LiftedShape | None:
    """The shape of ``graph`` if it is some G_{r,n}, in any vertex order. Linear time."""
    found = _recognise(graph)
    return None if isinstance(found, str) else found[0]


def in_lifted_order(graph: Graph) -> Graph:
    """G_{r,n} with its vertices as ``lifted_graph`` lists them; any other graph as it is."""
    found = _recognise(graph)
    if isinstance(found, str) or all(map(eq, found[1], range(len(found[1])))):
        return graph
    return found[0].graph()


def lifted_ordering(graph: Graph, name: str) -> list[int]:
    """The ``"column"`` or the ``"row"`` ordering of a G_{r,n}. Linear time.

    The first eliminates t_{1,n}, …, t_{r,n}, x_n, then column n−1, and so on, at width r+1 once
    n ≥ 3. The second eliminates each row from t_{l,n} back to t_{l,1}, and the x last, at width n.
    """
    if isinstance(found := _recognise(graph), str):
        raise InputError(
            f"ordering {name!r}: the graph is not a lifted graph G_{{r,n}} ({found}); "
            "'min-fill' suits any graph"
        )
    shape, indices = found
    height = shape.rank + 1
    rows, starts = (*range(1, height), 0), range(0, len(indices), height)[::-1]
    if name == "row":
        return [indices[start + row] for row in rows for start in starts]
    return [indices[start + row] for start in starts for row in rows]


def _recognise(graph: Graph) -> tuple[LiftedShape, list[int]] | str:
    """The shape of ``graph`` and the indices of the shape's vertices, or why it has none."""
    found = _match_labels(graph)
    if isinstance(found, str):
        return found
    shape, indices = found
    for first, second in shape.edges_among(indices):
        if second not in graph.adjacency[first]:
            return f"it has no edge between {graph.vertices[first]} and {graph.vertices[second]}"
    if graph.edge_count != shape.edge_count:
        return f"it has {graph.edge_count} edges where {shape.name} has {shape.edge_count}"
    return found


def _match_labels(graph: Graph) -> tuple[LiftedShape, list[int]] | str:
    """As ``_recognise``, but judging by the labels alone."""
    labels = graph.vertices
    # In the order of lifted_graph the last label tells the shape, and no label need be looked up.
    if labels and isinstance(labels[-1], str) and (last := _T_LABEL.fullmatch(labels[-1])):
        shape = LiftedShape(int(last[1]), int(last[2]))
        if len(labels) == shape.vertex_count and all(map(eq, labels, shape.vertices())):
            return shape, list(range(len(labels)))
    rank = next(term for term in count() if f"t{term + 1}_1" not in graph.index)
    shape = LiftedShape(rank, next(n for n in count() if f"x{n + 1}" not in graph.index))
    if shape.n == 0 or shape.rank == 0:
        return f"it has no vertex {'x1' if shape.n == 0 else 't1_1'}"
    if len(labels) != shape.vertex_count:
        return f"it has {len(labels)} vertices where {shape.name} has {shape.vertex_count}"
    try:
        return shape, [graph.index[label] for label in shape.vertices()]
    except KeyError as error:
        return f"it has no vertex {error.args[0]}"
