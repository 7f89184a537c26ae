"""The graph of monomials in one bag, and the blocks that close it."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from lrdecomp.errors import InputError, brief
from lrdecomp.pictures.figures.canvas import axes_or_new
from lrdecomp.pictures.palette import BLUE, ORANGE, tint
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.relaxation.term_labels import TermGraph

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELS, _MAX_SIZES = 45, 3
_MAX_ROWS = 300
"""More would be smaller than a pixel, so those of the smallest blocks are left out."""


def plot_terms(program: ConicProgram, ax: Axes | None = None, bag: int | None = None) -> Axes:
    """The graph of monomials as a matrix, sorted by blocks, with what closing it has added.

    A block is framed if its rows are adjacent, as they always are under ``"terms:blocks"``.

    Parameters
    ----------
    program
        From ``relax``, with the relaxation ``"terms"`` or one of its steps.
    ax
        The axes to draw on. By default a new figure is made.
    bag
        Its number in the tree. By default the first of the widest.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    if not isinstance(program, ConicProgram):
        raise InputError(f"program: expected what relax gives, got {brief(program)}")
    nodes = program.plan.nodes
    numbers = [i for i, node in enumerate(nodes) if bag is None or bag in node.bags]
    if not numbers:
        raise InputError(f"no bag {brief(bag)}; there are {len(nodes)}, from 0")
    number = max(numbers, key=lambda i: len(nodes[i].variables))
    graph = TermGraph.of(program.plan, program.cost.order, number)
    kinds = np.zeros((len(graph.monomials),) * 2, dtype=np.int8)
    for block in graph.blocks:
        kinds[np.ix_(block, block)] = 1
    i, j = np.array(graph.edges, dtype=int).reshape(-1, 2).T
    kinds[i, j] = kinds[j, i] = 2
    np.fill_diagonal(kinds, 2)
    rows = [*dict.fromkeys(row for block in graph.blocks for row in block)][:_MAX_ROWS]
    colours = np.array([[*bytes.fromhex(c[1:])] for c in ("#ffffff", tint(ORANGE, 0.6), BLUE)])

    ax = axes_or_new(ax, (5.6, 5.6))
    ax.imshow(colours[kinds[np.ix_(rows, rows)]], interpolation="none")
    places = {row: place for place, row in enumerate(rows)}
    for block in graph.blocks:
        own = [places.get(row, -_MAX_ROWS) for row in block]
        if len(own) > 1 and min(own) >= 0 and max(own) - min(own) < len(own):
            ends = np.array([min(own) - 0.5, max(own) + 0.5])
            ax.plot(ends[[0, 1, 1, 0, 0]], ends[[0, 0, 1, 1, 0]], color="black", linewidth=1)
    ax.set(xlim=(-0.5, len(rows) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    labels = [graph.monomials[row] for row in rows] if len(rows) <= _MAX_LABELS else []
    style: dict[str, Any] = {"fontsize": "x-small", "parse_math": False}
    ax.set_xticks(range(len(labels)), labels, rotation=90, **style)
    ax.set_yticks(range(len(labels)), labels, **style)
    shown = f"{len(rows)} of {len(kinds):,}" if len(rows) < len(kinds) else len(rows)
    counts = [f"{n:,} of size {size}" for size, n in Counter(map(len, graph.blocks)).items()]
    listed = ", ".join(counts[:_MAX_SIZES] + ["..."] * (len(counts) > _MAX_SIZES))
    key = "blue: the graph; orange: added by its blocks"
    ax.set_xlabel(f"{shown} monomials ({key})\nblocks: {listed}")
    ax.set_title(f"{program.cost.label}, bag {graph.bag}: largest block {len(graph.blocks[0])}")
    return ax
