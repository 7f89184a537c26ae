"""The clique tree as a figure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lrdecomp.decomposition import CliqueTree
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures.cards import FONT, SMALL_FONT, Lettering, Panel, Paragraph, lay_cards
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label, pyplot, text_width
from lrdecomp.pictures.figures.overview import as_tree, plot_overview
from lrdecomp.pictures.figures.report import plot_solved
from lrdecomp.pictures.geometry.tree_layout import Position, Size
from lrdecomp.pictures.outline.captions import Symbol, caption_tree, tree_title
from lrdecomp.pictures.palette import BLUE, GREY, INK, tint
from lrdecomp.solving.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In points.
_MARGIN = 6.0
_HEADING = 46.0
_KEY = Size(150.0, 16.0)


@dataclass(frozen=True)
class _Pen:
    """Draws on axes whose unit is ``scale`` points."""

    ax: Axes
    scale: float

    def draw(self, marks: Iterable[Panel | Lettering]) -> None:
        for mark in marks:
            if isinstance(mark, Panel):
                (x, y), (width, height) = mark.centre, mark.size
                panel = pyplot().Rectangle((x - width / 2, y - height / 2), width, height, zorder=3)
                panel.set(facecolor=mark.fill, edgecolor=INK, linewidth=mark.outline * self.scale)
                self.ax.add_artist(panel)
            else:
                text = self.ax.text(*mark.place, _spelled(mark.symbols), ha="center", zorder=4)
                text.set(size=mark.font * self.scale, color=mark.colour)


def _spelled(line: Sequence[Symbol]) -> str:
    if line[0][1] is None:
        return math_label(", ".join(symbol for symbol, _ in line))
    return "$" + r",\,".join(f"{symbol}_{{{index}}}" for symbol, index in line) + "$"


def _width(line: Sequence[Symbol]) -> float:
    return text_width(_spelled(line))


def _key(x: float, y: float) -> Iterator[Panel | Lettering]:
    for side, name, fill in ((-1, "residual", tint(BLUE)), (1, "separator", "white")):
        text, middle = Paragraph((((name, None),),), SMALL_FONT), x + side * _KEY.width / 4
        yield Panel((middle - text.size(_width, 2).width / 2, y), Size(12, 9), fill, 0.5)
        yield from text.at((middle + 8, y))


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
    edges, marks, size = lay_cards(captions, _width)
    title = Paragraph((((tree_title(tree), None),),), FONT)
    middle = size.width / 2
    width = max(size.width, title.size(_width, 0).width, _KEY.width) + 2 * _MARGIN
    pen = _fit(ax, Size(width, size.height + _HEADING + _MARGIN), (middle - width / 2, -_HEADING))
    for edge in edges:
        pen.ax.plot(*zip(*edge, strict=True), color=GREY, linewidth=pen.scale, zorder=1)
    pen.draw([*title.at((middle, FONT - _HEADING)), *_key(middle, -_KEY.height), *marks])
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
