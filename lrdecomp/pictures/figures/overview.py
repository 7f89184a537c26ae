"""A whole tree at a glance: every bag a dot."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from lrdecomp.decomposition import CliqueTree
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label
from lrdecomp.pictures.geometry.dot_layout import overview_of
from lrdecomp.pictures.outline.captions import tree_title
from lrdecomp.pictures.outline.iterate import ranks
from lrdecomp.pictures.outline.shading import Shading, by_cost, by_size, solved_shadings
from lrdecomp.pictures.palette import BLUE, GREY, INK, RAMP, tint
from lrdecomp.solving.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RADII = (0.19, 0.42)
"""Of the dots at the two ends of the scale, where neighbours are 1 apart."""
_LEAST_EXTENT = 3.0
"""So that a tree of one bag does not fill the figure with it."""
_NOTE_LENGTH = 5.5
"""Of a line under a dot, in font sizes."""
_FONTS = (5.0, 9.0)
"""The least and the greatest size of a note, in points. With less room there are no notes."""

_OF_TREES = {"size": by_size, "cost": by_cost}
_NO_MOMENTS = "moments, and this solve finished none; name a relaxation, and let it finish"
_OF_RESULTS = {
    "rank": _NO_MOMENTS,
    "spread": _NO_MOMENTS,
    "splits": "a range that was split, and this solve has none",
    "blocks": "a semidefinite program, and this solve ran none",
}
"""What each needs."""


def plot_overview(
    tree: CliqueTree | CliqueTreeIR | Result,
    ax: Axes | None = None,
    colour: str = "size",
    beside: CliqueTree | CliqueTreeIR | Result | None = None,
) -> Axes:
    """Draw every bag as a dot, and under them a profile along the longest path.

    Parameters
    ----------
    tree
        A tree, an IR or a result.
    ax
        The axes to draw on. By default a new figure is made. The panels are insets of them.
    colour
        What sizes and colours the dots: the ``"size"`` of a bag, or its ``"cost"``, which is its
        share of a general solver's work on the chordal relaxation at order 2, with ranges only.
        For a result, also the ``"rank"`` of the bag's moment matrix, the ``"spread"`` of its
        measure, its ``"splits"`` or its ``"blocks"``.
    beside
        A second tree, which is drawn on the same scale.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    subjects = [tree] if beside is None else [tree, beside]
    trees, shadings = [*map(as_tree, subjects)], [_shading(each, colour) for each in subjects]
    top = max(shading.top for shading in shadings)
    ax = axes_or_new(ax, (6.0 * len(trees), 5.8))
    ax.set_axis_off()
    for number, (each, shading) in enumerate(zip(trees, shadings, strict=True)):
        left, width = (number + 0.08) / len(trees), 0.82 / len(trees)
        dots = ax.inset_axes((left, 0.24, width, 0.7))
        spine = draw_dots(dots, each, shading._replace(top=top))
        dots.set_title(math_label(tree_title(each)), size=11)
        _draw_profile(ax.inset_axes((left, 0.08, width, 0.12)), spine, shading._replace(top=top))
    return ax


def _shading(subject: object, colour: str) -> Shading:
    if colour in _OF_TREES:
        return _OF_TREES[colour](as_tree(subject))
    if colour not in _OF_RESULTS:
        raise unknown_name("colour", colour, [*_OF_TREES, *_OF_RESULTS])
    if not isinstance(subject, Result):
        raise InputError(f"colour: {colour!r} needs the result of a solve, and this is a tree")
    shadings = solved_shadings(subject, ranks(subject) if colour == "rank" else ())
    if colour not in shadings:
        raise InputError(f"colour: {colour!r} needs {_OF_RESULTS[colour]}")
    return shadings[colour]


def as_tree(subject: object) -> CliqueTree:
    if isinstance(subject, Result):
        return subject.workings.tree
    tree = subject.tree if isinstance(subject, CliqueTreeIR) else subject
    if not isinstance(tree, CliqueTree):
        raise InputError(f"tree: expected a CliqueTree or a CliqueTreeIR, got {brief(subject)}")
    return tree


def draw_dots(
    ax: Axes, tree: CliqueTree, shading: Shading, notes: Mapping[int, str] | None = None
) -> list[int]:
    """The dots, with their key and any ``notes`` under them. Returns the longest path."""
    from matplotlib.collections import EllipseCollection, LineCollection
    from matplotlib.colors import LinearSegmentedColormap, Normalize
    from matplotlib.ticker import MaxNLocator

    places, spine = overview_of(tree)
    shares = np.array(shading.values) / shading.top
    diameters = 2 * (_RADII[0] + (_RADII[1] - _RADII[0]) * shares)
    links = [places[[bag, above]] for bag, above in enumerate(tree.parents) if above is not None]
    ax.add_collection(LineCollection(links, colors=GREY, linewidths=0.7, zorder=1))
    dots = EllipseCollection(
        diameters,
        diameters,
        np.zeros_like(diameters),
        units="xy",
        offsets=places,
        offset_transform=ax.transData,
        array=shading.values,
        cmap=LinearSegmentedColormap.from_list("bags", RAMP),
        norm=Normalize(0, shading.top),
        zorder=2,
    )
    ax.add_collection(dots)
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    reach = np.maximum(np.ptp(places, axis=0) + 1.4, _LEAST_EXTENT) / 2
    ax.set_xlim(middle[0] - reach[0], middle[0] + reach[0])
    ax.set_ylim(middle[1] + reach[1], middle[1] - reach[1])
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    ax.set_aspect("equal")
    ax.set_axis_off()
    font = min(min(room.size / reach) / 2 * 72 / ax.figure.dpi / _NOTE_LENGTH, _FONTS[1])
    for bag, note in (notes or {}).items() if font >= _FONTS[0] else ():
        x, y = places[bag] + (0, diameters[bag] / 2 + 0.05)
        backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
        ax.text(x, y, note, size=font, color=INK, ha="center", va="top", bbox=backing)
    key = ax.figure.colorbar(dots, cax=ax.inset_axes((1.02, 0.2, 0.02, 0.6)))
    key.set_label(shading.title, size=9)
    key.locator = MaxNLocator(4, integer=isinstance(shading.top, int))
    key.ax.tick_params(labelsize=8, length=2)
    key.ax.set_frame_on(False)
    return spine


def _draw_profile(ax: Axes, spine: list[int], shading: Shading) -> None:
    heights = [shading.values[bag] for bag in spine]
    ax.stairs(heights, fill=True, color=tint(BLUE))
    ax.stairs(heights, baseline=None, color=BLUE, linewidth=1.2)
    ax.set(xlim=(0, len(spine)), ylim=(0, 1.1 * shading.top))
    ax.set_xlabel(f"{shading.title}, along the longest path", size=9)
    ax.locator_params(axis="x", integer=True, nbins=6)
    ax.locator_params(axis="y", integer=isinstance(shading.top, int), nbins=3)
    ax.tick_params(labelsize=8, length=2)
    ax.spines[["top", "right"]].set_visible(False)
