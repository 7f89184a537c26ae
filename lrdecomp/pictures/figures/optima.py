"""All the optima in their box, with what is ruled out in grey and what is still open in orange."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lrdecomp.display import show_number
from lrdecomp.pictures.figures.canvas import math_label
from lrdecomp.pictures.outline.optima import RULED_OUT, STILL_OPEN, OptimaMap
from lrdecomp.pictures.palette import GREY, ORANGE, VERMILION, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NAMED = 12
_COLOURS = {RULED_OUT: tint(GREY, 0.25), STILL_OPEN: tint(ORANGE, 0.45)}


def draw_optima(ax: Axes, found: OptimaMap) -> None:
    ax.set_title(found.caption, size=10)
    (_draw_plane if found.is_plane else _draw_axes)(ax, found)


def _draw_plane(ax: Axes, found: OptimaMap) -> None:
    for state, parts in found.parts.items():
        for part in parts:
            across, up = [*part, (0.4, 0.6)][:2]
            ax.fill_between(
                across, *up, facecolor=_COLOURS[state], edgecolor="white", linewidth=0.4
            )
    heights = found.points[:, 1] if len(found.names) > 1 else np.full(len(found.points), 0.5)
    ax.plot(found.points[:, 0], heights, "o", color=VERMILION, markersize=5, clip_on=False)
    ax.set(xlim=(0, 1), ylim=(0, 1), yticks=[])
    for axis, name, ends in zip(
        (ax.xaxis, ax.yaxis), found.names, found.ends.tolist(), strict=False
    ):
        axis.set_ticks([0, 1], [show_number(end, 3) for end in ends])
        axis.set_label_text(math_label(name), size=9)
        axis.labelpad = -8


def _draw_axes(ax: Axes, found: OptimaMap) -> None:
    positions, is_named = np.arange(1, len(found.names) + 1), len(found.names) <= _MAX_NAMED
    width = 6 if is_named else 1
    ax.vlines(positions, 0, 1, color=_COLOURS[RULED_OUT], linewidth=width)
    for part in found.parts[STILL_OPEN]:
        ax.vlines(positions, *part.T, color=_COLOURS[STILL_OPEN], linewidth=width)
    ax.plot(positions, found.points.T, "o-", color=VERMILION, markersize=width / 1.5, linewidth=0.6)
    ax.set_yticks([0, 1], ["lower end", "upper end"])
    if is_named:
        ax.set_xticks(positions, [*map(math_label, found.names)])
