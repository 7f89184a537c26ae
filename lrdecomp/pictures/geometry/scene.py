"""The geometry of a graph figure: the vertices shown, their outlines and the curves between."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import CliqueTree
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.graphs.lifted_graph import LiftedShape, lifted_shape
from lrdecomp.pictures.geometry.graph_layout import (
    VERTEX_RADIUS,
    column_spacing,
    graph_layout,
    grid_layout,
)

MAX_COLUMNS = 8
_ELIDED_COLUMNS = 6  # Fewer, since the last columns have long labels.
# Past these counts a reader follows no single edge, so none is steered round the vertices.
_MAX_ROUTED_VERTICES = 150
_MAX_ROUTED_EDGES = 800
_CLEARANCE = 1.08 * VERTEX_RADIUS
# The height of an arc over its length, in order of preference.
_BENDS = np.array([0, *(sign * bend for bend in (0.08, 0.14, 0.2, 0.27, 0.36) for sign in (1, -1))])
_ALONG = np.linspace(0, 1, 41)[:, None]


@dataclass(frozen=True)
class Scene:
    """The vertices that are shown with their places, and the places of the dots for the rest."""

    graph: Graph
    places: Mapping[Vertex, Floats]
    dots: tuple[Floats, ...] = ()

    @classmethod
    def of(cls, graph: Graph, max_columns: int, keep: Iterable[Vertex] = ()) -> Scene:
        """All of ``graph``, unless it is a G_{r,n} of more than ``max_columns`` columns.

        Then the columns of ``keep`` remain; or, if those are none or too many, both ends.
        """
        shape = lifted_shape(graph)
        if shape is None or shape.n <= max_columns:
            return cls(graph, dict(zip(graph.vertices, graph_layout(graph), strict=True)))
        labels, height = list(shape.vertices()), shape.rank + 1
        wanted = set(keep)
        kept = {place // height for place, label in enumerate(labels) if label in wanted}
        if not kept or len(kept) > max_columns:
            kept = {*range(max_columns // 2), *range(shape.n - (max_columns - 1) // 2, shape.n)}
        column_places = grid_layout(LiftedShape(shape.rank, 1))
        step = np.array([column_spacing(shape.rank), 0])
        places: dict[Vertex, Floats] = {}
        dots: list[Floats] = []
        previous = -1
        for column in sorted(kept):
            if column > previous + 1:
                dots += list(column_places - step / 4)
                column_places = column_places + step / 2
            members = labels[column * height : (column + 1) * height]
            places.update(zip(members, column_places, strict=True))
            column_places, previous = column_places + step, column
        if previous < shape.n - 1:
            dots += list(column_places - step / 4)
        return cls(graph, places, tuple(dots))

    @classmethod
    def abridged(cls, graph: Graph) -> Scene:
        """All of ``graph``, but for the middle columns of a long G_{r,n}."""
        shape = lifted_shape(graph)
        is_long = shape is not None and shape.n > MAX_COLUMNS
        return cls.of(graph, _ELIDED_COLUMNS if is_long else MAX_COLUMNS)

    @property
    def points(self) -> Floats:
        """The places as an array (vertices, 2)."""
        return np.array(list(self.places.values())).reshape(-1, 2)

    def shown(self, edges: Iterable[tuple[Vertex, Vertex]]) -> list[tuple[Vertex, Vertex]]:
        """The edges with both ends in the scene."""
        return [(u, v) for u, v in edges if u in self.places and v in self.places]

    def fill(self, tree: CliqueTree) -> list[tuple[Vertex, Vertex]]:
        """The fill edges in the scene, without listing those of the columns that are left out."""
        if not self.dots:
            return list(tree.fill_edges)
        index, adjacency = tree.graph.index, tree.graph.adjacency
        visible = frozenset(self.places)
        pairs = {
            pair
            for part in {bag & visible for bag in tree.bags}
            for pair in combinations(sorted(map(index.__getitem__, part)), 2)
        }
        labels = tree.graph.vertices
        return [(labels[u], labels[v]) for u, v in sorted(pairs) if v not in adjacency[u]]

    def curves(
        self, edges: Iterable[tuple[Vertex, Vertex]], *, arched: bool = False
    ) -> list[Floats]:
        """For each edge shown, the points (samples, 2) of the flattest arc that clears vertices.

        With ``arched`` none is straight, which keeps fill edges off the edges of the graph.
        """
        ends = [np.array([self.places[u], self.places[v]]) for u, v in self.shown(edges)]
        if len(self.places) > _MAX_ROUTED_VERTICES or len(ends) > _MAX_ROUTED_EDGES:
            return ends
        points = self.points
        return [_arc(start, end, points, _BENDS[int(arched) :]) for start, end in ends]


def _arc(start: Floats, end: Floats, points: Floats, bends: Floats) -> Floats:
    others = points[(points != start).any(axis=1) & (points != end).any(axis=1)]
    normal = (end - start)[::-1] * [-1, 1]
    if normal @ ((start + end) / 2 - points.mean(axis=0)) < 0:
        normal = -normal  # There is more room on the outside.
    attempts = []
    for bend in bends:
        arc = start + _ALONG * (end - start) + 4 * bend * _ALONG * (1 - _ALONG) * normal
        distances = np.linalg.norm(arc[:, None] - others, axis=2).min(axis=0)
        intrusion = (_CLEARANCE - distances).clip(min=0).sum()
        if not intrusion:
            return arc
        attempts.append((intrusion + abs(bend), arc))
    return min(attempts, key=lambda attempt: attempt[0])[1]
