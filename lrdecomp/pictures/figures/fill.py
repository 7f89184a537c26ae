"""Figures of an elimination: step by step, and as the pattern of a matrix."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from lrdecomp.decomposition import CliqueTree, Vertex
from lrdecomp.decomposition.trees.completion import EliminationStep
from lrdecomp.documents import is_integer
from lrdecomp.errors import InputError, brief
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label, pyplot
from lrdecomp.pictures.figures.drawing import Drawing, Look, Stroke
from lrdecomp.pictures.geometry.scene import Scene
from lrdecomp.pictures.palette import BLUE, GREY, INK, ORANGE, VERMILION, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

_DEFAULT_STEPS = 6
_MAX_COLUMNS = 5
_PAGE_WIDTH = 11.0
_GHOST = Look(outline=tint(GREY, 0.5), text=tint(GREY, 0.8))
_NEIGHBOUR = Look(tint(BLUE), BLUE, weight=1.4)
_CURRENT = Look(BLUE, INK, "white", weight=1.8)

_MAX_CELLS = 250  # Smaller cells than these would vanish in print.
_INSET_STEPS = 16
_MAX_TICK_LABELS = 40
_MAX_TICK_LENGTH = 20
_PATTERN_COLOURS = {"fill": ORANGE, "edge": BLUE, "diagonal": INK}


def plot_elimination(
    tree: CliqueTree,
    steps: Iterable[int] | None = None,
    axes: Sequence[Axes] | NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Draw one panel for each step, and return their axes as a flat array.

    The vertex that goes is dark and the rest of its bag light. Vertices that have gone are faint.
    New fill is dashed in colour, and earlier fill in grey.

    Parameters
    ----------
    tree
        The tree whose ``order`` is played.
    steps
        Indices into ``tree.order``; the titles count from 1. By default the first four steps and
        two spread over the rest, or as many as there are ``axes``.
    axes
        One for each step.
    """
    given = None if axes is None else np.ravel(np.array(axes, dtype=object))
    total = len(tree.order)
    if steps is None:
        chosen = _default_steps(total, _DEFAULT_STEPS if given is None else given.size)
    elif isinstance(steps, Iterable):
        chosen = list(steps)
    else:
        raise InputError(f"steps: expected a sequence of indices, got {brief(steps)}")
    if wrong := [number for number in chosen if not is_integer(number, 0, total)]:
        raise InputError(f"steps: expected indices in range({total}), got {brief(wrong[0])}")
    if given is not None and given.size < len(chosen):
        raise InputError(f"axes: expected one for each of {len(chosen)} steps, got {given.size}")
    history = list(islice(tree.elimination_steps(), max(chosen, default=-1) + 1))
    whole = Scene.of(tree.graph, _MAX_COLUMNS + 1)
    drawings = [_step_drawing(whole, history[: step + 1]) for step in chosen]
    panels = _new_panels(drawings) if given is None else given
    for ax in panels:
        ax.set_axis_off()
    for ax, number, drawing in zip(panels, chosen, drawings, strict=False):
        drawing.draw(ax)
        step = history[number]
        sizes = f"bag of {len(step.neighbours) + 1}, fill {len(step.fill_edges)}"
        ax.set_title(f"Step {number + 1}: {_short_label(step.vertex)}, {sizes}", size=10)
    return panels[: max(len(chosen), 1)]


def plot_pattern(tree: CliqueTree, ax: Axes | None = None) -> Axes:
    """Draw the adjacency matrix and its fill, with rows and columns in elimination order.

    In a large matrix a cell stands for a square of entries. It shows an edge if it holds one, and
    otherwise fill if it holds any. Where the upper right corner is empty, an inset there shows the
    first steps entry by entry.

    Parameters
    ----------
    tree
        Whose ``order`` is used.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    total = len(tree.order)
    side = min(max(1.6 + 0.22 * total, 3.2), 7.0)
    ax = axes_or_new(ax, (side, side + 0.3))
    from matplotlib.patches import Patch

    block = max(1, -(-total // _MAX_CELLS))
    cells = _pattern(tree, tree.order, block)
    _draw_pattern(ax, cells, tree.order, block)
    half = len(cells) // 2
    if block > 1 and not cells[: half * 9 // 10, half:].any():
        first = tree.order[:_INSET_STEPS]
        inset = ax.inset_axes((0.62, 0.55, 0.36, 0.36))
        _draw_pattern(inset, _pattern(tree, first, 1), first, 1)
        inset.text(0.04, 0.04, f"First {len(first)} steps", size=8, transform=inset.transAxes)
    handles = [
        Patch(color=_PATTERN_COLOURS[kind], label=f"{kind} ({number:,})")
        for kind, number in (("edge", tree.graph.edge_count), ("fill", tree.fill_count))
    ]
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    return ax


def _default_steps(total: int, count: int) -> list[int]:
    if total <= count:
        return list(range(total))
    rest = count // 3
    head = count - rest
    return [
        *range(head),
        *(head + (total - head) * (part + 1) // (rest + 1) for part in range(rest)),
    ]


def _step_drawing(whole: Scene, history: Sequence[EliminationStep]) -> Drawing:
    *earlier, step = history
    bag = {step.vertex, *step.neighbours}
    scene = whole
    if whole.dots:
        scene = Scene.of(whole.graph, _MAX_COLUMNS, bag)
        if step.vertex not in scene.places:
            scene = Scene.of(whole.graph, _MAX_COLUMNS, [step.vertex])
    gone = {past.vertex for past in earlier}
    edges = scene.shown(scene.graph.edges())
    ghosts = [edge for edge in edges if not gone.isdisjoint(edge)]
    live = [edge for edge in edges if gone.isdisjoint(edge)]
    old = [edge for past in earlier for edge in past.fill_edges if gone.isdisjoint(edge)]
    strokes = [
        Stroke("gone", scene.curves(ghosts), tint(GREY, 0.35)),
        Stroke("edges", scene.curves([edge for edge in live if not bag.issuperset(edge)])),
        Stroke("earlier-fill", scene.curves(old, arched=True), tint(INK, 0.65), dashed=True),
        Stroke("bag", scene.curves([edge for edge in live if bag.issuperset(edge)]), BLUE, 1.8),
        Stroke("fill", scene.curves(step.fill_edges, arched=True), VERMILION, 1.8, dashed=True),
    ]
    looks = dict.fromkeys(gone, _GHOST) | dict.fromkeys(bag, _NEIGHBOUR) | {step.vertex: _CURRENT}
    return Drawing(scene, strokes, looks)


def _short_label(vertex: Vertex) -> str:
    text = str(vertex)
    return math_label(text if len(text) <= _MAX_TICK_LENGTH else text[:_MAX_TICK_LENGTH] + "…")


def _new_panels(drawings: Sequence[Drawing]) -> NDArray[Any]:
    sizes = [drawing.size(_PAGE_WIDTH / 2, 4.0) for drawing in drawings]
    width, height = np.max([(2.6, 1.0), *sizes], axis=0)
    count = max(len(drawings), 1)
    columns = min(count, 3 if 3 * width <= _PAGE_WIDTH and count != 4 else 2)
    rows = -(-count // columns)
    size = (columns * (width + 0.2), rows * (height + 0.45))
    figure = pyplot().figure(figsize=size)
    # Fixed margins, since labels are sized for the room that a panel has when it is drawn.
    title = 0.4 / size[1]
    margins = {"left": 0.01, "right": 0.99, "bottom": 0.01, "top": 1 - title, "wspace": 0.06}
    grid = margins | {"hspace": 0.45 / height}
    return figure.subplots(rows, columns, squeeze=False, gridspec_kw=grid).ravel()


def _pattern(tree: CliqueTree, order: Sequence[Vertex], block: int) -> NDArray[np.uint8]:
    """Cells of ``block`` rows and columns: 0 is empty, 1 fill, 2 an edge, 3 the diagonal."""
    cell_of = {vertex: step // block for step, vertex in enumerate(order)}
    cells = np.zeros((max(cell_of.values(), default=0) + 1,) * 2, dtype=np.uint8)
    for bag in tree.bags:
        members = np.array(
            list({cell_of[vertex] for vertex in bag if vertex in cell_of}), dtype=int
        )
        cells[np.ix_(members, members)] = 1
    for u, v in tree.graph.edges():
        if u in cell_of and v in cell_of:
            cells[cell_of[u], cell_of[v]] = cells[cell_of[v], cell_of[u]] = 2
    if cell_of:
        np.fill_diagonal(cells, 3)
    return cells


def _draw_pattern(ax: Axes, cells: NDArray[np.uint8], order: Sequence[Vertex], block: int) -> None:
    from matplotlib.colors import ListedColormap

    end = len(cells) * block + 0.5
    colours = ListedColormap(["white", *_PATTERN_COLOURS.values()])
    ax.imshow(cells, colours, vmin=0, vmax=3, interpolation="none", extent=(0.5, end, end, 0.5))
    ax.xaxis.tick_top()
    ax.xaxis.set_label_position("top")
    ax.spines[:].set(color=GREY, linewidth=0.6, position=("outward", 2))
    total = len(order)
    if total > _MAX_TICK_LABELS:
        cell = f" (cells of {block} × {block})" if block > 1 else ""
        ax.set_xlabel(f"Elimination step{cell}")
        return
    names = [_short_label(vertex) for vertex in order]
    pitch = 72 * min(ax.bbox.size) / ax.figure.dpi / max(total, 1)
    points = min(10, 0.7 * pitch)
    ax.set_xticks(range(1, total + 1), names, size=points, rotation=90)
    ax.set_yticks(range(1, total + 1), names, size=points)
    ax.tick_params(length=0)
    between = np.arange(1.5, total)
    ax.hlines(between, 0.5, total + 0.5, color="white", linewidth=1)
    ax.vlines(between, 0.5, total + 0.5, color="white", linewidth=1)
