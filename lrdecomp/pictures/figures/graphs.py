"""Figures of a graph: alone, with its fill, or with the clique minor that bounds its treewidth."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lrdecomp.decomposition import CliqueTree, TreewidthProof
from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.pictures.figures.canvas import axes_or_new, math_label
from lrdecomp.pictures.figures.drawing import Drawing, Look, Stroke
from lrdecomp.pictures.geometry.scene import MAX_COLUMNS, Scene
from lrdecomp.pictures.palette import CYCLE, GREY, INK, VERMILION, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Eight hatches and seven colours give 56 different pairs.
_HATCHES = (None, "////", "...", "xxx", "----", "\\" * 4, "||||", "+++")
_MAX_LEGEND_ENTRIES = 12
_LEGEND_COLUMNS = 3


def plot_graph(subject: GraphLike | CliqueTree, ax: Axes | None = None) -> Axes:
    """Draw a graph; or the graph of a clique tree, with the fill edges dashed.

    G_{r,n} stands on its grid, without its middle columns if it is long. Labels are left out
    where they would be too small to read.

    Parameters
    ----------
    subject
        A ``CliqueTree``, or anything that ``as_graph`` takes.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    graph = subject.graph if isinstance(subject, CliqueTree) else as_graph(subject)
    scene = Scene.abridged(graph)
    strokes = [Stroke("edges", scene.curves(graph.edges()))]
    if isinstance(subject, CliqueTree):
        curves = scene.curves(scene.fill(subject), arched=True)
        strokes.insert(0, Stroke("fill", curves, VERMILION, dashed=True))
    drawing = Drawing(scene, strokes, {})
    ax = axes_or_new(ax, drawing.size())
    drawing.draw(ax)
    return ax


def plot_minor(proof: TreewidthProof, ax: Axes | None = None) -> Axes:
    """Draw G_{r,n} with the branch sets of its clique minor, each in a colour and a hatch.

    Thick edges connect a branch set. One black edge joins each pair of sets; the rest are faint.

    Parameters
    ----------
    proof
        From ``check_treewidth``.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    graph = proof.tree.graph
    # The sets differ from plain rows only in the first r + 1 columns.
    keep = [f"x{column}" for column in (*range(1, proof.rank + 2), proof.n)]
    scene = Scene.of(graph, max(MAX_COLUMNS, proof.rank + 2), keep)
    looks = [_branch_look(number) for number in range(len(proof.minor))]
    owner = {vertex: number for number, branch in enumerate(proof.minor) for vertex in branch}
    edges = scene.shown(graph.edges())
    curves = scene.curves(edges)
    joining = {}
    inside: list[list[int]] = [[] for _ in looks]
    for edge, (u, v) in reversed(list(enumerate(edges))):
        if u in owner and v in owner:
            if owner[u] == owner[v]:
                inside[owner[u]].append(edge)
            else:
                joining[frozenset((owner[u], owner[v]))] = edge
    strokes = [
        Stroke("edges", curves, tint(GREY, 0.6), 0.7),
        Stroke("joining", [curves[edge] for edge in joining.values()], INK, 1.2),
    ]
    for number, (look, members) in enumerate(zip(looks, inside, strict=True), start=1):
        strokes.append(Stroke(f"branch-{number}", [curves[e] for e in members], look.outline, 4))
    drawing = Drawing(scene, strokes, {vertex: looks[number] for vertex, number in owner.items()})
    width, height = drawing.size()
    legend_rows = -(-min(len(looks), _MAX_LEGEND_ENTRIES) // _LEGEND_COLUMNS)
    ax = axes_or_new(ax, (max(width, 6.0), height + 0.4 + 0.3 * legend_rows))
    _add_legend(ax, proof, looks)
    drawing.draw(ax)
    return ax


def _branch_look(number: int) -> Look:
    colour = CYCLE[number % len(CYCLE)]
    return Look(tint(colour), colour, weight=1.6, hatch=_HATCHES[number % len(_HATCHES)])


def _add_legend(ax: Axes, proof: TreewidthProof, looks: list[Look]) -> None:
    from matplotlib.patches import Patch

    handles, names = [], []
    for branch, look in zip(proof.minor[:_MAX_LEGEND_ENTRIES], looks, strict=False):
        ordered = sorted(branch, key=proof.tree.graph.index.__getitem__)
        shown = [math_label(vertex) for vertex in ordered if vertex.startswith("t")]
        if len(shown) > 3:
            shown[1:-1] = ["…"]
        shown += [math_label(vertex) for vertex in ordered if vertex.startswith("x")]
        names.append("{" + ", ".join(shown) + "}")
        handles.append(Patch(facecolor=look.face, edgecolor=look.outline, hatch=look.hatch))
    title = f"Branch sets of a $K_{{{len(proof.minor)}}}$ minor of $G_{{{proof.rank},{proof.n}}}$"
    ax.legend(
        handles,
        names,
        title=title if len(names) == len(proof.minor) else f"{title} (the first {len(names)})",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2 if len(names) == 4 else _LEGEND_COLUMNS,
        handleheight=1.3,
        frameon=False,
    )
