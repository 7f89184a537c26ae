"""A solved problem as a figure: its tree, its point, and its bounds over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lrdecomp.pictures.figures.canvas import axes_or_new, math_label
from lrdecomp.pictures.figures.overview import draw_dots
from lrdecomp.pictures.outline.captions import counted
from lrdecomp.pictures.outline.shading import solved_shadings, splits_by_bag
from lrdecomp.pictures.outline.solve_summary import course, headline, method, shares
from lrdecomp.pictures.palette import BLUE, GREY, VERMILION, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lrdecomp.solving.result import Result

_MAX_NAMED = 12
"""The variables that have room for their names and ranges."""
_NOTED_VARIABLES = 2


def plot_solved(result: Result, ax: Axes | None) -> Axes:
    """The panels are insets of ``ax``."""
    ax = axes_or_new(ax, (10.0, 5.2))
    ax.set_axis_off()
    ax.set_title(f"{headline(result)}\n{math_label(method(result))}", size=11)
    shading = next(iter(solved_shadings(result).values()))
    draw_dots(ax.inset_axes((0, 0, 0.48, 0.98)), result.workings.tree, shading, _notes(result))
    _draw_point(ax.inset_axes((0.64, 0.6, 0.35, 0.3)), result)
    _draw_course(ax.inset_axes((0.64, 0.09, 0.35, 0.33)), result)
    for panel in ax.child_axes[1:]:
        panel.tick_params(labelsize=8, length=2)
        panel.spines[["top", "right"]].set_visible(False)
    return ax


def _notes(result: Result) -> dict[int, str]:
    """Under the highest bag that holds a variable: its value, and the splits there."""
    tree, point, notes = result.workings.tree, result.point or {}, {}
    for bag, splits in enumerate(splits_by_bag(tree, result.workings.trace)):
        own = [str(v) for v in tree.sorted_bag(bag) if v in tree.residuals[bag] and v in point]
        lines = [f"{math_label(name)} = {point[name]:.4g}" for name in own[:_NOTED_VARIABLES]]
        notes[bag] = "\n".join(lines + [counted(splits, "split")] * bool(splits))
    return notes


def _draw_point(ax: Axes, result: Result) -> None:
    names, heights = result.variables, np.array(shares(result), dtype=float)
    positions, is_named = np.arange(1, len(names) + 1), len(names) <= _MAX_NAMED
    ax.plot(positions, heights, "o", color=VERMILION, markersize=6 if is_named else 2, zorder=3)
    ax.set(xlim=(0.5, len(names) + 0.5), ylim=(-0.25, 1.25), yticks=[0, 1])
    ax.set_yticklabels(["lower end", "upper end"])
    ax.set_title("No feasible point" if result.x is None else "The point in its ranges", size=10)
    if not is_named:
        ax.axhspan(0, 1, color=tint(GREY, 0.2), linewidth=0)
        return
    ax.vlines(positions, 0, 1, color=tint(GREY, 0.5), linewidth=4)
    ax.set_xticks(positions, [math_label(name) for name in names])
    for position, name in enumerate(names, 1):
        for height, end in zip((-0.14, 1.14), result.workings.trace.ranges[name], strict=True):
            ax.text(position, height, f"{end:.3g}", size=7, ha="center", va="center")


def _draw_course(ax: Axes, result: Result) -> None:
    ax.set_title("The bounds over time", size=10)
    if (found := course(result)) is None:
        ax.set(xticks=[], yticks=[])
        return
    bounds, values = (np.array(line, dtype=float) for line in (found.bounds, found.values))
    ax.fill_between(found.seconds, bounds, values, step="post", color=tint(BLUE, 0.12), linewidth=0)
    ax.step(found.seconds, values, where="post", color=VERMILION, label="best value")
    ax.step(found.seconds, bounds, where="post", color=BLUE, label="certified bound")
    ax.set(xlim=(0, None), ylim=(found.low, found.high))
    ax.set_xlabel("seconds", size=9)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.legend(frameon=False, fontsize=8)
