"""A solved problem as a figure: its tree or all its optima, its point, and its bounds over time."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from lrdecomp.display import show_number
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label
from lrdecomp.pictures.figures.optima import draw_optima
from lrdecomp.pictures.figures.overview import draw_dots
from lrdecomp.pictures.outline.captions import counted
from lrdecomp.pictures.outline.course import ChartAxis, Course, course
from lrdecomp.pictures.outline.optima import optima_map
from lrdecomp.pictures.outline.shading import solved_shadings, splits_by_bag
from lrdecomp.pictures.outline.solution import coordinates
from lrdecomp.pictures.outline.solve_summary import caution, headline, method
from lrdecomp.pictures.palette import BLUE, GREY, INK, VERMILION, tint
from lrdecomp.questions.optima import Optima

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lrdecomp.solving.result import Result

_MAX_NAMED = 12
"""The variables that have room for their names and ranges."""
_NOTED_VARIABLES = 2
_LINE_CHARACTERS = 110


def plot_solved(result: Result, ax: Axes | None) -> Axes:
    """The panels are insets of ``ax``."""
    ax = axes_or_new(ax, (10.0, 6.0))
    ax.set_axis_off()
    lines = [*textwrap.wrap(" ".join(caution(result)), _LINE_CHARACTERS), method(result)]
    ax.set_title("\n".join([headline(result), *map(math_label, lines)]), size=11)
    shading = next(iter(solved_shadings(result).values()))
    if isinstance(result, Optima) and (optima := optima_map(result)) is not None:
        draw_optima(ax.inset_axes((0.06, 0.07, 0.44, 0.85)), optima)
    else:
        draw_dots(ax.inset_axes((0, 0, 0.48, 0.98)), result.workings.tree, shading, _notes(result))
    _draw_point(ax.inset_axes((0.66, 0.7, 0.33, 0.22)), result)
    if (found := course(result)) is not None:
        _draw_bounds(ax.inset_axes((0.66, 0.34, 0.33, 0.23)), found)
        if found.gap is not None:
            _draw_gap(ax.inset_axes((0.66, 0.07, 0.33, 0.16)), found, found.gap)
        ax.child_axes[-1].set_xlabel("seconds", size=9)
    for panel in ax.child_axes[1:]:
        panel.tick_params(labelsize=8, length=2)
        panel.spines[["top", "right"]].set_visible(False)
    return ax


def _notes(result: Result) -> dict[int, str]:
    """Under the highest bag that holds a variable: its value, and the splits there."""
    tree, point, notes = result.workings.tree, result.point or {}, {}
    for bag, splits in enumerate(splits_by_bag(tree, result.workings.trace)):
        own = [str(v) for v in tree.sorted_bag(bag) if v in tree.residuals[bag] and v in point]
        lines = [f"{math_label(v)} = {show_number(point[v], 4)}" for v in own[:_NOTED_VARIABLES]]
        notes[bag] = "\n".join(lines + [counted(splits, "split")] * bool(splits))
    return notes


def _draw_point(ax: Axes, result: Result) -> None:
    """A discrete variable is a square, on a dotted range or on the few values that it takes."""
    found = coordinates(result)
    heights = np.array([each.share for each in found], dtype=float)
    is_discrete = np.array([each.domain is not None for each in found])
    positions, is_named = np.arange(1, len(found) + 1), len(found) <= _MAX_NAMED
    for marker, kind in (("o", ~is_discrete), ("s", is_discrete)):
        size = 6 if is_named else 2
        ax.plot(positions[kind], heights[kind], marker, color=VERMILION, markersize=size, zorder=3)
    ax.set(xlim=(0.5, len(found) + 0.5), ylim=(-0.3, 1.3), yticks=[0, 1])
    ax.set_yticklabels(["lower end", "upper end"])
    ax.set_title("No feasible point" if result.x is None else "The point in its ranges", size=10)
    if not is_named:
        ax.axhspan(0, 1, color=tint(GREY, 0.2), linewidth=0)
        return
    ax.set_xticks(positions, [math_label(each.name) for each in found])
    grey = tint(GREY, 0.5)
    for position, each in enumerate(found, 1):
        if marks := each.marks:
            ax.plot([position] * len(marks), marks, "s", color=grey, markersize=4)
        else:
            ax.vlines(
                position, 0, 1, color=grey, linewidth=4, linestyle=":" if each.domain else "-"
            )
        for height, end in zip((-0.18, 1.18), each.ends(3), strict=True):
            ax.text(position, height, end, size=7, ha="center", va="center")


def _draw_bounds(ax: Axes, found: Course) -> None:
    seconds, bounds, values = np.array(found.moments, dtype=float).T
    ax.fill_between(seconds, bounds, values, step="post", color=tint(BLUE, 0.12), linewidth=0)
    ax.step(seconds, values, where="post", color=VERMILION, label="best value")
    ax.step(seconds, bounds, where="post", color=BLUE, label="certified bound")
    ax.legend(frameon=False, fontsize=8)
    _frame(ax, "The bounds over time", found.time, found.objective)


def _draw_gap(ax: Axes, found: Course, powers: ChartAxis) -> None:
    seconds = [moment.seconds for moment in found.moments]
    ax.step(seconds, np.array(found.gap_heights, dtype=float), where="post", color=INK)
    _frame(ax, "Upper bound − lower bound", found.time, powers)


def _frame(ax: Axes, title: str, across: ChartAxis, up: ChartAxis) -> None:
    ax.set_title(title, size=10)
    ax.set_xticks([*across.ticks], [*across.ticks.values()])
    ax.set_yticks([*up.ticks], [*up.ticks.values()])
    ax.set(xlim=(across.low, across.high), ylim=(up.low, up.high))
