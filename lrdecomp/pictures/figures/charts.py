"""Charts of orderings, of block sizes and of the course of a solve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lrdecomp.display import show_gap
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label
from lrdecomp.pictures.outline.captions import counted
from lrdecomp.pictures.palette import BLUE, GREY, INK, ORANGE, VERMILION, tint
from lrdecomp.relaxation.cost import Cost, show_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lrdecomp.selection.comparison import Comparison
    from lrdecomp.solving.result import Result

_MAX_BARS = 16
"""Beyond this, neighbouring block sizes share a bar."""

_LEAST_MARGIN = 1e-12
"""Gives the axis a length when bound and value are both zero."""


def plot_comparison(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """A bar for the width of each ordering, beside it the cost, and the lower bound as a line.

    Parameters
    ----------
    comparison
        From ``compare``.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    candidates = comparison.candidates
    ax = axes_or_new(ax, (6.4, 1.4 + 0.34 * len(candidates)))
    least = comparison.cheapest.work
    widths = [candidate.tree.width for candidate in candidates]
    colours = [ORANGE if candidate.work == least else BLUE for candidate in candidates]
    repeats = len({c.name for c in candidates}) < len(candidates)
    names = [c.name + f", order {c.order}" * repeats for c in candidates]
    _bars(ax, [*map(math_label, names)], widths, colours)
    heading, *rows = comparison.table()
    block, cost = heading.index("largest block"), heading.index("cost")
    notes = ax.secondary_yaxis("right")
    notes.set_yticks(range(len(rows)), [f"cost {row[cost]}, block {row[block]}" for row in rows])
    notes.tick_params(length=0, labelsize="small")
    notes.spines["right"].set_visible(False)
    bound = comparison.lower_bound
    ax.axvline(max(bound, 0), color=INK, linestyle="--", linewidth=1)
    ax.set_xlabel(f"width (dashed: lower bound {bound}; orange: cheapest)")
    ax.set_title(f"Orderings, costed as {comparison.method}")
    return ax


def plot_blocks(cost: Cost, ax: Axes | None = None) -> Axes:
    """A bar for the number of PSD blocks of each size, the largest size at the top.

    Parameters
    ----------
    cost
        From ``lrdecomp.cost``.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    sizes = list(cost.blocks)
    step = max(1, math.ceil(len(sizes) / _MAX_BARS))
    groups = [sizes[start : start + step] for start in range(0, len(sizes), step)]
    ax = axes_or_new(ax, (5.6, 1.3 + 0.3 * len(groups)))
    names = [" to ".join(map(show_count, sorted({group[-1], group[0]}))) for group in groups]
    counts = [sum(cost.blocks[size] for size in group) for group in groups]
    _bars(ax, names, counts, [BLUE] * len(groups))
    ax.set_xlabel("number of blocks")
    ax.set_ylabel("block size")
    ax.set_title(f"{cost.relaxation} at order {cost.order}: {counted(sum(counts), 'PSD block')}")
    return ax


def plot_climb(result: Result, ax: Axes | None = None) -> Axes:
    """The best certified bound of a relaxation, and the best value, after each step of a solve.

    A step without a bound says so under the axis. If interval arithmetic gave the final bound,
    that is a dashed line; if no relaxation ran, the final numbers are the only step.

    Parameters
    ----------
    result
        From ``solve``.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    ax = axes_or_new(ax, (max(5.6, 1.6 + 1.05 * len(result.steps)), 3.6))
    side, better = ("lower", max) if result.sense == "min" else ("upper", min)
    final = _finite(result.lower_bound if result.sense == "min" else result.upper_bound)
    infeasible = result.status == "infeasible"
    names, bounds, values, best = [], [], [], math.nan
    for number, step in enumerate(result.steps, 1):
        bound = _finite(step.bound)
        outcome = f"block {show_count(step.largest_block)}"
        if math.isnan(bound):
            outcome = "infeasible" if infeasible and number == len(result.steps) else "no bound"
        else:
            best = bound if math.isnan(best) else better(best, bound)
        pieces = f"{step.splits + 1} pieces\n" if step.splits else ""
        names.append(f"{step.relaxation}\norder {step.order}\n{pieces}{outcome}")
        bounds.append(best)
        values.append(_finite(step.value))
    if not result.steps:
        names, bounds, values = ["intervals alone"], [final], [_finite(result.value)]
    elif result.bound_source == "interval" and not math.isnan(final):
        ax.axhline(final, color=GREY, linestyle="--", label="interval bound")

    positions = range(len(names))
    ax.fill_between(positions, bounds, values, color=tint(BLUE, 0.12), linewidth=0)
    if not all(map(math.isnan, values)):
        ax.plot(values, "s-", color=VERMILION, markersize=9, fillstyle="none", label="best value")
    if not all(map(math.isnan, bounds)):
        ax.plot(bounds, "o-", color=BLUE, markersize=5, label=f"certified {side} bound")
    if ax.lines:
        _frame(ax)
        # Raised clear of the power of ten that may stand above the axis.
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1.04), ncols=3, frameon=False, fontsize=9
        )
    else:
        message = "certified infeasible" if infeasible else "no bound and no feasible point"
        ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", color=INK)
        ax.set_yticks([])
    ax.set_xticks(positions, names)
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.set_ylabel("objective")
    gap = "" if infeasible else f", gap {show_gap(result.gap)}"
    ax.set_title(f"{result.sense.capitalize()}imum: {result.status}{gap}", pad=34)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _bars(ax: Axes, names: Sequence[str], lengths: Sequence[int], colours: Sequence[str]) -> None:
    """Level bars from the top down, each with its length at its end."""
    positions = range(len(names))
    bars = ax.barh(positions, [max(length, 0) for length in lengths], 0.65, color=colours)
    ax.bar_label(bars, [show_count(length) for length in lengths], padding=4)
    ax.set_yticks(positions, names)
    ax.set_xlim(0, 1.15 * max([1, *lengths]))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.locator_params(axis="x", integer=True, nbins=6)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)


def _frame(ax: Axes) -> None:
    """Leave a margin round the data, and do not magnify a closed gap until it looks open."""
    low, high = ax.dataLim.intervaly
    margin = max(0.12 * (high - low), 0.01 * max(abs(low), abs(high)), _LEAST_MARGIN)
    ax.set_ylim(low - margin, high + margin)
    ax.ticklabel_format(axis="y", useOffset=False, useMathText=True)


def _finite(number: float | None) -> float:
    """The number, or NaN, which matplotlib leaves out."""
    return number if number is not None and math.isfinite(number) else math.nan
