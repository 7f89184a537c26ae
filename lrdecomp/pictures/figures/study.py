"""A solved comparison as a figure: what larger blocks cost, and what they buy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lrdecomp.errors import InputError
from lrdecomp.pictures.figures.canvas import math_label, pyplot
from lrdecomp.pictures.palette import CYCLE, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lrdecomp.selection.comparison import Comparison

_MARKERS = "os^Dv<>ph"
_LINES = ("-", "--", ":", "-.")


def plot_study(study: Comparison, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """The seconds and the bound of each row, against its largest block.

    A line joins the orders of one ordering on one backend. Rows without a bound are left out.

    Parameters
    ----------
    study
        From ``compare`` with ``solve=True``.
    axes
        The two axes to draw on. By default a new figure is made.

    Returns
    -------
    list of matplotlib.axes.Axes
        Those of the seconds, and those of the bounds.
    """
    if study.sense is None:
        raise InputError("study: its rows were not solved; call compare with solve=True")
    if axes is None:
        axes = pyplot().subplots(1, 2, figsize=(9.6, 3.8), layout="constrained")[1]
    if not hasattr(axes, "__len__") or len(axes) != 2:
        raise InputError("axes: expected two, for the seconds and for the bounds")
    times, bounds = axes
    series: dict[tuple[str, str | None], list[tuple[int, float | None, float]]] = {}
    # With one backend asked for, `auto` may still have turned to several.
    by_backend = len({(row.name, row.order) for row in study}) < len(study.candidates)
    for row in study:
        if row.cost is not None and row.bound is not None:
            point = row.cost.largest_block, row.solve_seconds, row.bound
            series.setdefault((row.name, row.backend if by_backend else None), []).append(point)
    names, backends = ([*dict.fromkeys(key[part] for key in series)] for part in (0, 1))
    lines, labels = [], []
    for (name, backend), points in series.items():
        number, (blocks, *heights) = names.index(name), zip(*sorted(points), strict=True)
        for ax, height in zip(axes, heights, strict=True):
            (line,) = ax.plot(blocks, height, color=CYCLE[number % len(CYCLE)], fillstyle="none")
            line.set_marker(_MARKERS[number % len(_MARKERS)])
            line.set_linestyle(_LINES[backends.index(backend) % len(_LINES)])  # type: ignore[arg-type]
        lines.append(line)
        labels.append(math_label(f"{name}, {backend}" if backend else name))
    if values := [row.value for row in study if row.value is not None]:
        best = min(values) if study.sense == "min" else max(values)
        lines.append(bounds.axhline(best, color=GREY, linewidth=1, zorder=1))
        labels.append("best value")
        # Without a margin of its own, a closed gap would be magnified until it looked open.
        bounds.update_datalim([(1, 0.99 * best), (1, 1.01 * best)], updatex=False)
        bounds.autoscale_view()
    if not series:
        times.text(
            0.5, 0.5, "no row has a bound", transform=times.transAxes, ha="center", color=INK
        )
    for ax in axes:
        ax.set(xscale="log", xlabel="largest block")
        ax.spines[["top", "right"]].set_visible(False)
    times.set(yscale="log", ylabel="seconds", title=study.method)
    bounds.set_ylabel(f"certified {'lower' if study.sense == 'min' else 'upper'} bound")
    for axis in (times.xaxis, times.yaxis, bounds.xaxis):
        axis.set_major_locator(pyplot().LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    bounds.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return [times, bounds]
