"""A scene in ink: vertices, labels and edges, at the scale that the axes allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.pictures.figures.canvas import math_label, text_width
from lrdecomp.pictures.geometry.graph_layout import VERTEX_RADIUS
from lrdecomp.pictures.geometry.scene import Scene
from lrdecomp.pictures.palette import INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES_PER_UNIT = 0.55
_FONT_SIZE = 0.26  # in units of the layout
_MIN_FONT_POINTS = 4.5
_MAX_LABELS = 200
_MAX_STRETCH = 4.0  # A label that needs a wider vertex than this many discs is left out.
_MARGIN = VERTEX_RADIUS + 0.1


@dataclass(frozen=True)
class Look:
    """How a vertex is drawn."""

    face: str = "white"
    outline: str = INK
    text: str = INK
    weight: float = 1.0
    hatch: str | None = None


@dataclass(frozen=True)
class Stroke:
    """Edges that are drawn alike. ``name`` becomes the id of their group in an SVG."""

    name: str
    curves: Sequence[Floats]
    colour: str = INK
    weight: float = 0.9
    dashed: bool = False


@dataclass(frozen=True)
class Drawing:
    """A scene, its edges from the bottom up, and the looks of the vertices that are not plain."""

    scene: Scene
    strokes: Sequence[Stroke]
    looks: Mapping[Vertex, Look]

    def size(self, max_width: float = 10.0, max_height: float = 8.0) -> tuple[float, float]:
        """The inches at which labels have the size of body text, or else the most allowed."""
        width, height = np.ptp(self._corners, axis=0) * [self._stretch, 1]
        scale = min(_INCHES_PER_UNIT, max_width / width, max_height / height)
        return max(scale * width + 0.1, 1.0), max(scale * height + 0.1, 1.0)

    def draw(self, ax: Axes) -> None:
        """Draw at the largest scale that fits ``ax``, with labels if they can be read."""
        from matplotlib.collections import LineCollection

        ax.set_axis_off()
        room = _room(ax)
        extent = np.ptp(self._corners, axis=0)
        stretch = self._stretch
        scale = min(*(room / (extent * [stretch, 1])), _INCHES_PER_UNIT)
        font_points = 72 * scale * _FONT_SIZE
        labelled = font_points >= _MIN_FONT_POINTS
        if not labelled:
            stretch, scale = 1.0, min(*(room / extent), _INCHES_PER_UNIT)
        pen = max(scale / _INCHES_PER_UNIT, 0.06) ** 0.5
        for stroke in self.strokes:
            lines = LineCollection(
                stroke.curves,
                colors=stroke.colour,
                linewidths=pen * stroke.weight,
                linestyles=[(0, (4, 2.5))] if stroke.dashed else "solid",
                gid=stroke.name,
                zorder=1,
            )
            ax.add_collection(lines)
        widths = self._label_widths if labelled else {}
        self._draw_vertices(ax, widths, stretch, pen)
        for vertex in widths:
            self._draw_label(ax, vertex, font_points)
        for x, y in self.scene.dots:
            across = x + np.array([-0.16, 0, 0.16]) / stretch
            ax.plot(across, [y] * 3, ".", color=INK, markersize=3 * pen, gid="elided")
        (left, bottom), (right, top) = self._corners
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect=1 / stretch)

    def _draw_vertices(
        self, ax: Axes, widths: Mapping[Vertex, float], stretch: float, pen: float
    ) -> None:
        from matplotlib.collections import EllipseCollection

        groups: dict[Look, list[Vertex]] = {}
        for vertex in self.scene.places:
            groups.setdefault(self.looks.get(vertex, Look()), []).append(vertex)
        for look, members in groups.items():
            outlines = EllipseCollection(
                [2 * VERTEX_RADIUS * widths.get(vertex, 1) / stretch for vertex in members],
                2 * VERTEX_RADIUS,
                0,
                units="xy",
                offsets=np.array([self.scene.places[vertex] for vertex in members]),
                offset_transform=ax.transData,
                facecolors=look.face,
                edgecolors=look.outline,
                linewidths=pen * look.weight,
                hatch=look.hatch,
                zorder=2,
            )
            ax.add_collection(outlines)

    def _draw_label(self, ax: Axes, vertex: Vertex, points: float) -> None:
        look = self.looks.get(vertex, Look())
        x, y = self.scene.places[vertex]
        text = ax.text(x, y, math_label(vertex), size=points, color=look.text, zorder=3)
        text.set(horizontalalignment="center", verticalalignment="center", in_layout=False)
        if look.hatch:
            backing = "round,pad=0.08,rounding_size=0.45"
            text.set_bbox({"boxstyle": backing, "facecolor": look.face, "linewidth": 0})

    @cached_property
    def _label_widths(self) -> dict[Vertex, float]:
        """For each vertex whose label fits, the width that holds it, in discs."""
        if len(self.scene.places) > _MAX_LABELS:
            return {}
        disc = 2 * VERTEX_RADIUS / _FONT_SIZE
        widths = {v: (1.1 * text_width(math_label(v)) + 0.3) / disc for v in self.scene.places}
        return {v: max(width, 1.0) for v, width in widths.items() if width <= _MAX_STRETCH}

    @property
    def _stretch(self) -> float:
        """Widening the whole scene as much as its widest vertex keeps every clearance."""
        return max(self._label_widths.values(), default=1.0)

    @cached_property
    def _corners(self) -> Floats:
        points = self.scene.points if self.scene.places else np.zeros((1, 2))
        curves = [curve for stroke in self.strokes for curve in stroke.curves]
        dots = [dot + np.array([[-_MARGIN, 0], [_MARGIN, 0]]) for dot in self.scene.dots]
        inked = np.concatenate([points - _MARGIN, points + _MARGIN, *curves, *dots])
        return np.array([inked.min(axis=0) - 0.05, inked.max(axis=0) + 0.05])


def _room(ax: Axes) -> Floats:
    """The width and height of ``ax`` in inches, once its figure is laid out."""
    figure = ax.figure.figure  # The whole figure, also from within a subfigure.
    if len(figure.axes) == 1 and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    return np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / figure.dpi
