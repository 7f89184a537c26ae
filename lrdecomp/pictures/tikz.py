"""Trees and graphs in TikZ, with their labels as text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import CliqueTree, Graph, as_graph
from lrdecomp.decomposition.graphs.conversion import GraphLike
from lrdecomp.display import label_parts
from lrdecomp.errors import InputError, check_limit
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.latex import latex_text
from lrdecomp.pictures.cards import SMALL_FONT, Panel, lay_cards
from lrdecomp.pictures.geometry.graph_layout import VERTEX_RADIUS
from lrdecomp.pictures.geometry.scene import Scene
from lrdecomp.pictures.outline.captions import Symbol, caption_tree
from lrdecomp.pictures.palette import BLUE, GREY, INK, ORANGE, VERMILION, tint

_OPENING = r"""% Run pdflatex on this file, or \input it in a document that has \usepackage{tikz}.
\expandafter\ifx\csname @nodocument\endcsname\relax\else % Alone, it makes a page of its own size.
  \documentclass{article}\usepackage{tikz}\begin{document}
  \def\lrdecompend{\egroup\hoffset=-70pt\voffset=-70pt\pdfpagewidth=\dimexpr\wd0+5pt\relax
    \pdfpageheight=\dimexpr\ht0+5pt\relax\shipout\box0\end{document}}
  \setbox0=\hbox\bgroup
\fi
"""
_CLOSING = "\\end{tikzpicture}%\n\\csname lrdecompend\\endcsname\n"

_COLOURS = {
    INK: "ink",
    GREY: "link",
    BLUE: "separator",
    VERMILION: "chord",
    tint(BLUE): "residual",
    tint(ORANGE): "folded",
}

_MAX_POINTS = 14_000
"""A PDF page ends at 14,400 points, and TeX's lengths at 16,384."""
_MAX_PATHS = 3_000
"""TeX's memory holds a picture of so many."""

_UNIT = 34.0
"""The points in a unit of a graph's layout."""
_MAX_LABELS = 200
_MAX_STRETCH = 6.0


def to_tikz(
    subject: CliqueTree | CliqueTreeIR | GraphLike,
    figure: str | None = None,
    fold: bool | None = None,
) -> str:
    r"""The text of a tree or a graph in TikZ. It compiles alone, and under ``\input``.

    Parameters
    ----------
    subject
        A tree, an IR or a graph.
    figure
        For a tree or an IR: ``"tree"``, the default, for its bags; or ``"graph"``, for its graph
        with the fill edges dashed.
    fold
        As for ``plot_tree``, except that a bushy tree is folded too.
    """
    subject = subject.tree if isinstance(subject, CliqueTreeIR) else subject
    tree = subject if isinstance(subject, CliqueTree) else None
    if figure not in (None, "graph", "tree" if tree else None):
        raise InputError(f"figure: TikZ has 'graph', and for a tree 'tree'; got {figure!r}")
    if tree is None or figure == "graph":
        options, *lines = _graph(as_graph(subject) if tree is None else tree.graph, tree)
    else:
        options, *lines = _tree(tree, fold)
    colours = [
        rf"\definecolor{{{name}}}{{HTML}}{{{c[1:].upper()}}}" for c, name in _COLOURS.items()
    ]
    body = "".join(f"  {line}\n" for line in [*colours, *lines])
    return f"{_OPENING}\\begin{{tikzpicture}}[{options}]\n{body}{_CLOSING}"


def _tree(tree: CliqueTree, fold: bool | None) -> Iterator[str]:
    """The picture's options, and then its lines."""
    cards = lay_cards(caption_tree(tree, fold), _width)
    check_limit("tree: its size in TikZ, in points", round(max(cards.size)), _MAX_POINTS)
    yield "x=1pt, y=-1pt, every node/.style={anchor=base, inner sep=0pt}"
    for edge in cards.edges:
        yield rf"\draw[link, thick] {' -- '.join(map(_point, edge))};"
    for mark in cards.marks:
        if isinstance(mark, Panel):
            corner = np.subtract(mark.centre, np.divide(mark.size, 2))
            style = "draw=ink, " * bool(mark.outline) + f"fill={_COLOURS.get(mark.fill, mark.fill)}"
            yield rf"\path[{style}] {_point(corner)} rectangle +{_point(mark.size)};"
        else:
            style = f"{_COLOURS[mark.colour]}, {_font(mark.font)}"
            yield rf"\node[{style}] at {_point(mark.place)} {{{_line(mark.symbols)}}};"


def _graph(graph: Graph, tree: CliqueTree | None) -> Iterator[str]:
    """The picture's options, and then its lines. Vertex number i has the coordinate vi."""
    scene = Scene.abridged(graph)
    edges = scene.shown(graph.edges())
    fill_count = 0 if tree is None or scene.dots else tree.fill_count
    paths = len(scene.places) + len(edges) + fill_count
    check_limit("graph: the number of vertices and edges in TikZ", paths, _MAX_PATHS)
    is_labelled = len(scene.places) <= _MAX_LABELS
    labels = {vertex: [label_parts(vertex)] for vertex in scene.places if is_labelled}
    unit = _UNIT if is_labelled else _UNIT / 5
    size = 2 * VERTEX_RADIUS * unit
    # Widening the whole scene as much as its widest vertex keeps every clearance.
    widest = max([size, *(_width(label) * SMALL_FONT + 4 for label in labels.values())])
    stretch = min(widest / size, _MAX_STRETCH)
    extent = stretch * unit * np.abs(scene.points).max(initial=0)
    check_limit("graph: its size in TikZ, in points", round(2 * extent), _MAX_POINTS)
    yield (
        f"x={stretch * unit:.1f}pt, y={unit:.1f}pt, {_font(SMALL_FONT)},\n"
        "    edge/.style={ink}, fill edge/.style={chord, dashed},\n"
        "    vertex/.style={draw=ink, fill=white, inner xsep=2pt, inner ysep=0pt, "
        f"minimum size={size:.1f}pt, rounded corners={size / 2 - 0.1:.1f}pt}}"
    )
    names = {vertex: f"(v{graph.index[vertex]})" for vertex in scene.places}
    for vertex, place in scene.places.items():
        yield rf"\coordinate {names[vertex]} at {_point(place)};"
    for style, pairs in (("fill edge", scene.fill(tree) if tree else []), ("edge", edges)):
        for (u, v), curve in zip(pairs, scene.curves(pairs, arched=style != "edge"), strict=True):
            yield rf"\draw[{style}] {names[u]} {_course(curve)} {names[v]};"
    for vertex, name in names.items():
        yield rf"\node[vertex] at {name} {{{_line(labels[vertex]) if is_labelled else ''}}};"
    for place in scene.dots:
        yield rf"\node at {_point(place)} {{$\cdots$}};"


def _course(curve: Floats) -> str:
    """A scene's arc is a parabola, and so exactly one cubic Bézier curve."""
    start, end = curve[0], curve[-1]
    bulge = curve[len(curve) // 2] - (start + end) / 2
    if len(curve) == 2 or np.allclose(bulge, 0):
        return "--"
    first, second = (start + (k * (end - start) + 4 * bulge) / 3 for k in (1, 2))
    return f".. controls {_point(first)} and {_point(second)} .."


def _point(point: Iterable[float]) -> str:
    return "({:.2f}, {:.2f})".format(*point)


def _font(points: float) -> str:
    """The document's own size would not fit the layout. LaTeX's 11 points are 10.95."""
    return rf"font=\fontsize{{{min(points, 10.95):g}}}{{{points:g}}}\selectfont"


def _line(symbols: Sequence[Symbol]) -> str:
    if symbols[0][1] is None:
        return latex_text(", ".join(symbol for symbol, _ in symbols))
    return (
        "$"
        + ", ".join(f"{symbol}_{{{index}}}" for symbol, index in symbols).replace("−", "-")
        + "$"
    )


def _width(symbols: Sequence[Symbol]) -> float:
    """A little more than Computer Modern takes. Only TeX could measure it."""

    def of(character: str) -> float:
        spelt = latex_text(character)
        if spelt.startswith("(U+"):
            return 0.62 * len(spelt)
        if character in "mwMW%&#@+−×…" or not character.isascii():
            return 1.0
        return 0.3 if character in "il,. " else 0.8 if character.isupper() else 0.56

    lengths = (sum(map(of, symbol)) + 0.8 * sum(map(of, index or "")) for symbol, index in symbols)
    return sum(lengths) + 0.6 * (len(symbols) - 1)
