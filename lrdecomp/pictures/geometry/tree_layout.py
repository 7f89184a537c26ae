"""Where the cards of a tree go: chains wind to and fro, and branches hang side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from lrdecomp.decomposition.trees.traversal import children_of

Position: TypeAlias = tuple[float, float]

_GAP = 14.0
"""Between branches, and the length of edge that shows on each side of a label."""

_STUB = 9.0
"""The same length where an edge is upright."""

_ASPECT = 1.8
"""The width of a winding chain over its height, roughly."""


class Size(NamedTuple):
    width: float
    height: float


class Place(NamedTuple):
    """The centre of a card, the corners of the edge from its parent, and that edge's label."""

    centre: Position
    edge: tuple[Position, ...]
    label: Position


@dataclass
class _Chain:
    """A path without forks. Its centres count from its own top left corner."""

    centres: dict[int, Position]
    size: Size
    span: float = 0.0
    """The width with everything below it."""


def place_tree(
    parents: Sequence[int | None], cards: Sequence[Size], labels: Sequence[Size]
) -> tuple[list[Place], Size]:
    """Place cards and edge labels so that none overlap. In points, with y downwards from 0.

    Each card comes after its parent. The second value is the size of the whole.
    """
    children = children_of(parents)
    chains: dict[int, _Chain] = {}
    below: dict[int, Sequence[int]] = {}
    for top, parent in reversed(list(enumerate(parents))):
        if parent is None or len(children[parent]) > 1:
            path = [top]
            while len(children[path[-1]]) == 1:
                path += children[path[-1]]
            below[top] = children[path[-1]]
            chain = chains[top] = _wind(path, cards, labels, sole=parent is None)
            chain.span = max(chain.size.width, _span([chains[child] for child in below[top]]))

    places: dict[int, Place] = {}
    # For each chain: the middle of its span, where its edge leaves the fork, and its own top.
    pending, height = [(0, chains[0].span / 2, 0.0, 0.0)], 0.0
    while pending:
        top, middle, fork, start = pending.pop()
        chain = chains[top]
        left = middle - chain.size.width / 2
        centres = {card: (left + x, start + y) for card, (x, y) in chain.centres.items()}
        x = centres[top][0]
        edge: tuple[Position, ...] = ()
        if (parent := parents[top]) is not None:
            source = places[parent].centre
            edge = (source, (source[0], fork), (x, fork), centres[top])
        places[top] = Place(centres[top], edge, (x, (fork + start) / 2))
        for before, card in pairwise(centres):
            label = _between(centres[before], cards[before], centres[card], cards[card])
            places[card] = Place(centres[card], (centres[before], centres[card]), label)
        bottom = start + chain.size.height
        height = max(height, bottom)
        drop = max((labels[child].height for child in below[top]), default=0) + 2 * _STUB
        left = middle - _span([chains[child] for child in below[top]]) / 2
        for child in below[top]:
            span = chains[child].span
            pending.append((child, left + span / 2, bottom + _GAP, bottom + _GAP + drop))
            left += span + _GAP
    return [places[card] for card in range(len(parents))], Size(chains[0].span, height)


def _span(chains: Sequence[_Chain]) -> float:
    return sum(chain.span + _GAP for chain in chains) - _GAP


def _between(start: Position, first: Size, end: Position, second: Size) -> Position:
    """The middle of the visible part of a level or upright edge."""
    (x0, y0), (x1, y1) = start, end
    if x0 == x1:
        return x0, (y0 + y1) / 2 + (first.height - second.height) / 4
    return (x0 + x1) / 2 + math.copysign(1, x1 - x0) * (first.width - second.width) / 4, y0


def _wind(path: list[int], cards: Sequence[Size], labels: Sequence[Size], sole: bool) -> _Chain:
    """A chain on the grid nearest in shape to a page; or to a column, if it has neighbours."""
    aspect = _ASPECT if sole else 1 / _ASPECT
    most = 1 if len(path) <= 4 else math.isqrt(len(path)) + 1
    grids = (_grid(path, cards, labels, columns) for columns in range(1, most + 1))
    return min(grids, key=lambda grid: max(grid.size.width, aspect * grid.size.height))


def _grid(path: list[int], cards: Sequence[Size], labels: Sequence[Size], columns: int) -> _Chain:
    """Rows that run right and left in turn. Even tracks hold cards, and odd ones labels."""
    cells = []
    for number in range(len(path)):
        row, step = divmod(number, columns)
        cells.append((2 * (columns - 1 - step if row % 2 else step), 2 * row))
    widths, heights = [0.0] * (2 * columns - 1), [0.0] * (cells[-1][1] + 1)
    for card, (column, row), before in zip(path, cells, [cells[0], *cells], strict=False):
        label = labels[card]
        widths[column] = max(widths[column], cards[card].width)
        heights[row] = max(heights[row], cards[card].height)
        if before[0] != column:
            track = (before[0] + column) // 2
            widths[track] = max(widths[track], label.width + 2 * _GAP)
            heights[row] = max(heights[row], label.height)
        else:
            widths[column] = max(widths[column], label.width)
            if row:
                heights[row - 1] = label.height + 2 * _STUB
    xs, ys = _middles(widths), _middles(heights)
    centres = {card: (xs[column], ys[row]) for card, (column, row) in zip(path, cells, strict=True)}
    return _Chain(centres, Size(sum(widths), sum(heights)))


def _middles(lengths: list[float]) -> list[float]:
    return [(start + end) / 2 for start, end in pairwise(accumulate(lengths, initial=0.0))]
