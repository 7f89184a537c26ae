"""A place for every bag of a tree, however large, with neighbours about one unit apart."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import CliqueTree

_ASPECT = 1.25
"""The width of the whole over its height, roughly."""
_LONGEST_TWIG = 3
"""A tree is a chain if no bag is farther than this from its longest path ..."""
_CHAIN_SHARE = 0.25
"""... and that path holds this share of the bags."""
_ROW_GAP = 1.3
"""Between the rows of a winding chain: more than along them, so that the eye follows a row."""
_MAX_SPRUNG = 600
"""Springs take quadratic time and memory, so a larger tree is drawn in levels."""

_Neighbours = Sequence[Sequence[int]]


def overview_of(tree: CliqueTree) -> tuple[Floats, list[int]]:
    """Places (bags, 2), y downwards, and a longest path from the end with the earlier vertices.

    A chain winds to and fro. Any other tree spreads from its middle, or hangs from it.
    """
    neighbours = [
        [*children, *([] if parent is None else [parent])]
        for children, parent in zip(tree.children, tree.parents, strict=True)
    ]
    spine = _longest_path(neighbours)
    first, last = (sorted(tree.graph.index[v] for v in tree.bags[spine[end]]) for end in (0, -1))
    if last < first:
        spine.reverse()
    on_spine = set(spine)
    twigs = [_hang(neighbours, bag, on_spine) for bag in spine]
    depth = max(y for twig in twigs for _, y in twig.values())
    if depth <= _LONGEST_TWIG and len(spine) >= _CHAIN_SHARE * len(neighbours):
        return _wind(twigs, depth), spine
    hung = _hang(neighbours, spine[len(spine) // 2], set())
    levels = np.array([hung[bag] for bag in range(len(neighbours))], dtype=float)
    if len(neighbours) <= _MAX_SPRUNG:
        return _spring(tree, levels), spine
    width, height = np.ptp(levels, axis=0) + 1
    stretch = _ASPECT * height / width
    return levels * (max(stretch, 1), max(1 / stretch, 1)), spine


def _reach(neighbours: _Neighbours, top: int, barred: set[int]) -> dict[int, int]:
    """The bags in depth-first order from ``top``, each with its distance."""
    depths, waiting = dict[int, int](), [(top, 0)]
    while waiting:
        bag, depths[bag] = waiting.pop()
        onward = (b for b in neighbours[bag] if b not in depths and b not in barred)
        waiting += [(other, depths[bag] + 1) for other in onward]
    return depths


def _longest_path(neighbours: _Neighbours) -> list[int]:
    """In a tree, the farthest bag from any bag ends a longest path."""
    depths = _reach(neighbours, 0, set())
    depths = _reach(neighbours, max(depths, key=depths.__getitem__), set())
    path = [max(depths, key=depths.__getitem__)]
    while depths[path[-1]]:
        path.append(min(neighbours[path[-1]], key=depths.__getitem__))
    return path


def _hang(neighbours: _Neighbours, top: int, barred: set[int]) -> dict[int, tuple[float, int]]:
    """A column for each leaf, from 0, and a level for each depth."""
    depths, places, leaves = _reach(neighbours, top, barred), dict[int, tuple[float, int]](), 0
    for bag in reversed(depths):
        below = [places[other][0] for other in neighbours[bag] if other in places]
        places[bag] = ((min(below) + max(below)) / 2 if below else leaves, depths[bag])
        leaves += not below
    return places


def _wind(twigs: list[dict[int, tuple[float, int]]], depth: int) -> Floats:
    """Rows that run right and left in turn."""
    widths = [1 + max(x for x, _ in twig.values()) for twig in twigs]
    pitch = depth + _ROW_GAP
    length = max(*widths, math.ceil(math.sqrt(_ASPECT * pitch * sum(widths))))
    places, row, start = np.zeros((sum(map(len, twigs)), 2)), 0, 0.0
    for twig, width in zip(twigs, widths, strict=True):
        if start + width > length:
            row, start = row + 1, 0.0
        for bag, (x, y) in twig.items():
            places[bag] = (length - 1 - start - x if row % 2 else start + x), row * pitch + y
        start += width
    return places


def _spring(tree: CliqueTree, levels: Floats) -> Floats:
    """Kamada and Kawai's layout, from the levels bent into rings, with its long axis level."""
    import igraph

    angles = 2 * np.pi * levels[:, 0] / (levels[:, 0].max() + 1)
    rings = levels[:, 1:] * np.column_stack([np.cos(angles), np.sin(angles)])
    links = np.array([link for link in enumerate(tree.parents) if link[1] is not None])
    graph = igraph.Graph(len(levels), links.tolist())
    places = np.array(graph.layout_kamada_kawai(seed=rings.tolist()).coords)
    places -= places.mean(axis=0)
    places /= np.median(np.linalg.norm(places[links[:, 0]] - places[links[:, 1]], axis=1))
    return _parted(places @ np.linalg.eigh(places.T @ places)[1][:, ::-1])


def _parted(places: Floats, rounds: int = 60) -> Floats:
    """Springs leave sibling leaves close together. Push apart all that are under a unit apart."""
    points = places[:, 0] + 1j * places[:, 1]
    for _ in range(rounds):
        offsets = points[:, None] - points
        distances = np.abs(offsets).clip(min=1e-9)
        points = points + 0.4 * (offsets / distances * (1 - distances).clip(min=0)).sum(axis=1)
    return np.column_stack([points.real, points.imag])
