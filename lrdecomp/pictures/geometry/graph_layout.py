"""Where the vertices of a graph are drawn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import Graph
from lrdecomp.decomposition.graphs.lifted_graph import LiftedShape, lifted_shape

if TYPE_CHECKING:
    import igraph

# Discs of this radius do not meet, and on the grid of G_{r,n} no edge runs through one.
VERTEX_RADIUS = 0.32

_MIN_DISTANCE = 0.9
_EDGE_LENGTH = 1.5
_MAX_SPRING_VERTICES = 400  # Kamada and Kawai's method is quadratic.
_PIVOTS = 30
_PUSHES = 60


def graph_layout(graph: Graph) -> Floats:
    """Positions (vertices, 2), y upwards, at least 0.9 apart. The same on every run.

    G_{r,n} stands on its grid. Any other graph is laid out one component at a time, without
    drawing a random number.
    """
    if not graph.vertices:
        return np.zeros((0, 2))
    positions = np.empty((len(graph.vertices), 2))
    if (shape := lifted_shape(graph)) is not None:
        positions[[graph.index[label] for label in shape.vertices()]] = grid_layout(shape)
    else:
        whole = graph.to_igraph()
        components = sorted(whole.connected_components(), key=len, reverse=True)
        parts = [_component_layout(whole.induced_subgraph(members)) for members in components]
        positions[np.concatenate(components)] = np.concatenate(_shelved(parts))
    return positions


def column_spacing(rank: int) -> float:
    """It grows with the rank, so that an edge from x to the top row clears the row below."""
    return max(1.5, 0.75 * rank)


def grid_layout(shape: LiftedShape) -> Floats:
    """Positions (vertices, 2) of ``shape.vertices()``, with x_i between columns i − 1 and i."""
    heights = [0, 1, -1][: shape.rank + 1] if shape.rank <= 2 else [0, *range(shape.rank, 0, -1)]
    across = np.arange(shape.n)[:, None] + np.array([0.0] + [0.5] * shape.rank)
    return np.column_stack([column_spacing(shape.rank) * across.ravel(), np.tile(heights, shape.n)])


def _component_layout(component: igraph.Graph) -> Floats:
    size = component.vcount()
    if size <= 2:
        return np.array([[0.0, 0.0], [_EDGE_LENGTH, 0.0]])[:size]
    positions = _pivot_scaling(component)
    if size <= _MAX_SPRING_VERTICES:
        # The circle parts vertices at equal distances from all pivots, which springs cannot.
        circle = np.array(component.layout_circle().coords)
        seed = _at_edge_length(positions, component) + 0.3 * circle
        positions = np.array(component.layout_kamada_kawai(seed=seed.tolist()).coords)
    positions -= positions.mean(axis=0)
    longest_axis_first = np.linalg.svd(positions, full_matrices=False)[2]
    return _separated(_at_edge_length(positions @ longest_axis_first.T, component))


def _pivot_scaling(component: igraph.Graph) -> Floats:
    """Brandes and Pich's multidimensional scaling, from the distances to a few distant pivots."""
    rows = [component.distances(0)[0]]
    while len(rows) < min(_PIVOTS, component.vcount()):
        rows.append(component.distances(int(np.min(rows, axis=0).argmax()))[0])
    squares = np.array(rows, dtype=float).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    return vectors[:, :2] * np.sqrt(values[:2])


def _at_edge_length(positions: Floats, component: igraph.Graph) -> Floats:
    """Scaled to the usual edge length, or further until the vertices have room."""
    first, second = np.array(component.get_edgelist()).T
    length = np.linalg.norm(positions[first] - positions[second], axis=1).mean()
    extent = np.ptp(positions, axis=0).max()
    return positions * max(_EDGE_LENGTH / length, 1.5 * sqrt(len(positions)) / extent)


def _separated(positions: Floats) -> Floats:
    """Push close vertices apart. Where that fails, give each a lattice point of its own."""
    from scipy.spatial import KDTree

    for _ in range(_PUSHES if len(positions) <= _MAX_SPRING_VERTICES else 0):
        first, second = KDTree(positions).query_pairs(_MIN_DISTANCE, output_type="ndarray").T
        if not len(first):
            return positions
        apart = positions[first] - positions[second]
        distance = np.linalg.norm(apart, axis=1, keepdims=True).clip(min=1e-9)
        push = apart / distance * (1.1 * _MIN_DISTANCE - distance) / 2
        np.add.at(positions, first, push)
        np.add.at(positions, second, -push)
    taken: dict[tuple[int, int], None] = {}
    searches: dict[tuple[int, int], Iterator[tuple[int, int]]] = defaultdict(_rings)
    for x, y in np.rint(positions).astype(int).tolist():
        cells = ((x + right, y + up) for right, up in searches[x, y])
        taken[next(cell for cell in cells if cell not in taken)] = None
    return np.array(list(taken), dtype=float)


def _rings() -> Iterator[tuple[int, int]]:
    """The lattice, in squares of growing size round the origin."""
    yield 0, 0
    for radius in count(1):
        for along in sorted(range(-radius, radius), key=abs):
            yield from ((radius, along), (-along, radius), (-radius, -along), (along, -radius))


def _shelved(parts: list[Floats]) -> list[Floats]:
    """The parts moved side by side, into rows that make a landscape page."""
    sizes = np.array([np.ptp(part, axis=0) + 1.2 for part in parts])
    page = max(sizes[:, 0].max(), sqrt(2 * sizes.prod(axis=1).sum()))
    moved, left, top, bottom = [], 0.0, 0.0, 0.0
    for part, (width, height) in zip(parts, sizes, strict=True):
        if left + width > page:
            left, top = 0.0, bottom
        moved.append(part + np.array([left - part[:, 0].min(), top - part[:, 1].max()]))
        left, bottom = left + width, min(bottom, top - height)
    return moved
