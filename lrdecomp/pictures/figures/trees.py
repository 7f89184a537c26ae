"""The clique tree as a figure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lrdecomp.decomposition import CliqueTree
from lrdecomp.errors import check_limit
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label, pyplot, text_width
from lrdecomp.pictures.figures.overview import as_tree, plot_overview
from lrdecomp.pictures.figures.report import plot_solved
from lrdecomp.pictures.geometry.tree_layout import Position, Size, place_tree
from lrdecomp.pictures.outline.captions import Caption, SymbolLines, caption_tree, tree_title
from lrdecomp.pictures.palette import BLUE, GREY, INK, ORANGE, tint
from lrdecomp.solving.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_CARDS = 500
"""More would make a figure that is metres wide."""

# In points.
_FONT = 11.0
_SMALL_FONT = 9.0
_LEADING = 1.4
_PADDING = 5.0
_MARGIN = 6.0
_HEADING = 46.0
_KEY = Size(150.0, 16.0)


@dataclass(frozen=True)
class _Text:
    """Centred lines, as matplotlib strings."""

    lines: tuple[str, ...]
    font: float

    @classmethod
    def of(cls, lines: SymbolLines, font: float) -> _Text:
        spelled = (
            math_label(", ".join(symbol for symbol, _ in line))
            if line[0][1] is None
            else "$" + r",\,".join(f"{symbol}_{{{index}}}" for symbol, index in line) + "$"
            for line in lines
        )
        return cls(tuple(spelled), font)

    def size(self, padding: float) -> Size:
        if not self.lines:
            return Size(0, 0)
        width = max(map(text_width, self.lines)) * self.font
        return Size(width + 2 * padding, len(self.lines) * self.font * _LEADING + padding)


class _Table:
    """A card: for each bag a row of residual and separator, and the notes underneath."""

    def __init__(self, caption: Caption) -> None:
        self.folded = caption.card.kind != "bag"
        self.rows = [[_Text.of(cell, _FONT) for cell in row] for row in caption.rows]
        self.notes = _Text(caption.notes, _SMALL_FONT)
        sizes = [[cell.size(_PADDING) for cell in row] for row in self.rows]
        self.heights = [max(cell.height for cell in row) for row in sizes]
        widths = [max((row[k].width for row in sizes), default=0) for k in (0, 1)]
        notes = self.notes.size(_PADDING)
        self.size = Size(max(sum(widths), notes.width), sum(self.heights) + notes.height)
        self.widths = [width and width * self.size.width / sum(widths) for width in widths]


@dataclass(frozen=True)
class _Pen:
    """Draws on axes whose unit is ``scale`` points."""

    ax: Axes
    scale: float

    def write(self, text: _Text, centre: Position, colour: str = INK) -> None:
        x, y = centre
        for number, line in enumerate(text.lines):
            # Lines sit on their baselines, a quarter of the font size below their middle.
            drop = ((number - (len(text.lines) - 1) / 2) * _LEADING + 0.28) * text.font
            size = text.font * self.scale
            self.ax.text(x, y + drop, line, size=size, color=colour, ha="center", zorder=4)

    def rectangle(self, centre: Position, size: Size, fill: str, **style: Any) -> None:
        corner = centre[0] - size.width / 2, centre[1] - size.height / 2
        style = {"edgecolor": INK, "linewidth": 0.7 * self.scale, "zorder": 3} | style
        self.ax.add_artist(pyplot().Rectangle(corner, *size, facecolor=fill, **style))

    def table(self, table: _Table, centre: Position) -> None:
        x, y = centre
        if table.folded:  # A pile of cards.
            for offset in (4, 2):
                self.rectangle((x + offset, y + offset), table.size, "white")
        self.rectangle(centre, table.size, tint(ORANGE) if table.folded else "white")
        top = y - table.size.height / 2
        for row, height in zip(table.rows, table.heights, strict=True):
            left = x - table.size.width / 2
            for cell, width, fill in zip(row, table.widths, (tint(BLUE), "white"), strict=True):
                if width:
                    middle = left + width / 2, top + height / 2
                    self.rectangle(middle, Size(width, height), fill)
                    self.write(cell, middle)
                left += width
            top += height
        self.write(table.notes, (x, (top + y + table.size.height / 2) / 2))

    def key(self, centre: Position) -> None:
        x, y = centre
        for side, name, fill in ((-1, "residual", tint(BLUE)), (1, "separator", "white")):
            text, middle = _Text((name,), _SMALL_FONT), x + side * _KEY.width / 4
            self.rectangle((middle - text.size(2).width / 2, y), Size(12, 9), fill, linewidth=0.5)
            self.write(text, (middle + 8, y))


def plot_tree(
    tree: CliqueTree | CliqueTreeIR | Result, ax: Axes | None = None, fold: bool | None = None
) -> Axes:
    """Draw the bags as cards, residual beside separator, with the separators on the edges.

    The root is at the top, and long chains wind to and fro.

    Parameters
    ----------
    tree
        A tree or an IR. A ``Result`` is drawn as an overview that shows where its measures are
        spread, beside its point and its bounds over time.
    ax
        The axes to draw on, where the text shrinks to fit. By default a new figure takes the size
        of its content.
    fold
        Whether a pile of cards stands for a run of bags. By default a large tree is folded; or,
        where that would leave out most of the branches, drawn by ``plot_overview``.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    if isinstance(tree, Result):
        return plot_solved(tree, ax)
    tree = as_tree(tree)
    captions = caption_tree(tree, fold)
    left_out = sum(len(caption.card.bags) for caption in captions if caption.card.kind == "rest")
    if fold is None and 2 * left_out > len(tree.bags):
        return plot_overview(tree, ax)
    check_limit("tree: the number of bags drawn without folding", len(captions), _MAX_CARDS)
    tables = [_Table(caption) for caption in captions]
    labels = [_Text.of(caption.edge, _SMALL_FONT) for caption in captions]
    places, size = place_tree(
        [caption.card.parent for caption in captions],
        [table.size for table in tables],
        [label.size(2) for label in labels],
    )
    title = _Text((math_label(tree_title(tree)),), _FONT)
    middle = size.width / 2
    width = max(size.width, title.size(0).width, _KEY.width) + 2 * _MARGIN
    pen = _fit(ax, Size(width, size.height + _HEADING + _MARGIN), (middle - width / 2, -_HEADING))
    pen.write(title, (middle, _FONT - _HEADING))
    pen.key((middle, -_KEY.height))
    for table, label, place in zip(tables, labels, places, strict=True):
        if place.edge:
            xs, ys = zip(*place.edge, strict=True)
            pen.ax.plot(xs, ys, color=GREY, linewidth=pen.scale, zorder=1)
        if label.lines:
            pen.rectangle(place.label, label.size(2), "white", linewidth=0, zorder=2)
            pen.write(label, place.label, BLUE)
        pen.table(table, place.centre)
    return pen.ax


def _fit(ax: Axes | None, size: Size, corner: Position) -> _Pen:
    """Axes that show ``size`` points to the right of and below ``corner``."""
    axes = axes_or_new(ax, (size.width / 72, size.height / 72))
    if ax is None:
        axes.set_position((0, 0, 1, 1))
        pyplot().gcf().set_layout_engine("none")
    room = axes.get_window_extent()
    scale = min(room.width / size.width, room.height / size.height) * 72 / axes.figure.dpi
    axes.set_xlim(corner[0], corner[0] + size.width)
    axes.set_ylim(corner[1] + size.height, corner[1])
    axes.set_aspect("equal")
    axes.set_axis_off()
    return _Pen(axes, scale)
