"""A tree as edges, panels and lines of text, which a figure and TikZ both draw.

Lengths are in points, with y downwards.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lrdecomp.errors import check_limit
from lrdecomp.pictures.geometry.tree_layout import Position, Size, place_tree
from lrdecomp.pictures.outline.captions import Caption, Symbol, SymbolLines
from lrdecomp.pictures.palette import BLUE, INK, ORANGE, tint

_MAX_CARDS = 500
"""More would make a figure that is metres wide."""

FONT = 11.0
SMALL_FONT = 9.0
_LEADING = 1.4
_PADDING = 5.0

LineWidth = Callable[[Sequence[Symbol]], float]
"""The width of a line, as a multiple of its font size."""


class Panel(NamedTuple):
    centre: Position
    size: Size
    fill: str
    outline: float = 0.7


class Lettering(NamedTuple):
    """One line, centred on the place where its baseline is."""

    symbols: Sequence[Symbol]
    place: Position
    font: float
    colour: str = INK


class Cards(NamedTuple):
    """The edges lie lowest, and each mark covers those before it."""

    edges: list[tuple[Position, ...]]
    marks: list[Panel | Lettering]
    size: Size


@dataclass(frozen=True)
class Paragraph:
    """Centred lines."""

    lines: SymbolLines
    font: float

    def size(self, width: LineWidth, padding: float = _PADDING) -> Size:
        if not self.lines:
            return Size(0, 0)
        longest = max(map(width, self.lines)) * self.font
        return Size(longest + 2 * padding, len(self.lines) * self.font * _LEADING + padding)

    def at(self, centre: Position, colour: str = INK) -> Iterator[Lettering]:
        x, y = centre
        for number, line in enumerate(self.lines):
            # Lines sit on their baselines, a quarter of the font size below their middle.
            drop = ((number - (len(self.lines) - 1) / 2) * _LEADING + 0.28) * self.font
            yield Lettering(line, (x, y + drop), self.font, colour)


class _Table:
    """A card: for each bag a row of residual and separator, and the notes underneath."""

    def __init__(self, caption: Caption, width: LineWidth) -> None:
        self.folded = caption.card.kind != "bag"
        self.rows = [[Paragraph(cell, FONT) for cell in row] for row in caption.rows]
        self.notes = Paragraph(tuple(((note, None),) for note in caption.notes), SMALL_FONT)
        sizes = [[cell.size(width) for cell in row] for row in self.rows]
        self.heights = [max(cell.height for cell in row) for row in sizes]
        widths = [max((row[k].width for row in sizes), default=0) for k in (0, 1)]
        notes = self.notes.size(width)
        self.size = Size(max(sum(widths), notes.width), sum(self.heights) + notes.height)
        self.widths = [each and each * self.size.width / sum(widths) for each in widths]

    def at(self, centre: Position) -> Iterator[Panel | Lettering]:
        x, y = centre
        if self.folded:  # A pile of cards.
            yield from (Panel((x + offset, y + offset), self.size, "white") for offset in (4, 2))
        yield Panel(centre, self.size, tint(ORANGE) if self.folded else "white")
        top = y - self.size.height / 2
        for row, height in zip(self.rows, self.heights, strict=True):
            left = x - self.size.width / 2
            for cell, width, fill in zip(row, self.widths, (tint(BLUE), "white"), strict=True):
                if width:
                    middle = left + width / 2, top + height / 2
                    yield Panel(middle, Size(width, height), fill)
                    yield from cell.at(middle)
                left += width
            top += height
        yield from self.notes.at((x, (top + y + self.size.height / 2) / 2))


def lay_cards(captions: Sequence[Caption], width: LineWidth) -> Cards:
    check_limit("tree: the number of bags drawn without folding", len(captions), _MAX_CARDS)
    tables = [_Table(caption, width) for caption in captions]
    labels = [Paragraph(caption.edge, SMALL_FONT) for caption in captions]
    places, size = place_tree(
        [caption.card.parent for caption in captions],
        [table.size for table in tables],
        [label.size(width, 2) for label in labels],
    )
    marks: list[Panel | Lettering] = []
    for table, label, place in zip(tables, labels, places, strict=True):
        if label.lines:
            marks += (
                Panel(place.label, label.size(width, 2), "white", 0),
                *label.at(place.label, BLUE),
            )
        marks += table.at(place.centre)
    return Cards([place.edge for place in places if place.edge], marks, size)
