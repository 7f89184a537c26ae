"""Trees and graphs in Graphviz's DOT language."""

from __future__ import annotations

import html
from collections.abc import Iterator

from lrdecomp.decomposition import CliqueTree, Graph, as_graph
from lrdecomp.decomposition.graphs.conversion import GraphLike
from lrdecomp.display import label_parts
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures.outline.captions import (
    Caption,
    Symbol,
    SymbolLines,
    caption_tree,
    tree_title,
)
from lrdecomp.pictures.palette import BLUE, GREY, INK, ORANGE, tint


def to_dot(subject: CliqueTree | CliqueTreeIR | GraphLike, fold: bool | None = None) -> str:
    """The text of a tree or a graph in Graphviz's DOT language.

    Parameters
    ----------
    subject
        A tree or an IR, whose nodes are named after their first bags; or a graph, whose nodes are
        named after their vertices' positions.
    fold
        As for ``plot_tree``. A graph is never folded.
    """
    if isinstance(subject, CliqueTreeIR):
        subject = subject.tree
    lines = _tree(subject, fold) if isinstance(subject, CliqueTree) else _graph(as_graph(subject))
    return "graph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _graph(graph: Graph) -> Iterator[str]:
    yield f'node [style=filled, fillcolor="{tint(BLUE)}", color="{INK}"]'
    for number, vertex in enumerate(graph.vertices):
        yield f"v{number} [label=<{_term(label_parts(vertex))}>]"
    for first, second in graph.edges():
        yield f"v{graph.index[first]} -- v{graph.index[second]}"


def _tree(tree: CliqueTree, fold: bool | None) -> Iterator[str]:
    yield f"graph [label=<{_escape(tree_title(tree))}>, labelloc=t, ranksep=0.3]"
    yield f'node [shape=plain, color="{INK}"]'
    yield f'edge [color="{GREY}", fontcolor="{BLUE}", fontsize=11]'
    captions = caption_tree(tree, fold)
    names = [f"b{caption.card.bags[0]}" for caption in captions]
    for name, caption in zip(names, captions, strict=True):
        yield f"{name} [label=<{_table(caption)}>]"
        if caption.card.parent is not None:
            label = f" [label=< {_lines(caption.edge)}>]" if caption.edge else ""
            yield f"{names[caption.card.parent]} -- {name}{label}"


def _table(caption: Caption) -> str:
    rows = [
        "".join(
            f'<td bgcolor="{fill}">{_lines(cell)}</td>'
            for cell, fill in zip(row, (tint(BLUE), "white"), strict=True)
            if cell
        )
        for row in caption.rows
    ]
    if caption.notes:
        notes = "<br/>".join(map(_escape, caption.notes))
        rows.append(f'<td colspan="2" bgcolor="{tint(ORANGE)}">{notes}</td>')
    body = "".join(f"<tr>{row}</tr>" for row in rows if row)
    return f'<table border="0" cellborder="1" cellspacing="0" cellpadding="4">{body}</table>'


def _lines(lines: SymbolLines) -> str:
    return "<br/>".join(", ".join(map(_term, line)) for line in lines)


def _term(term: Symbol) -> str:
    symbol, subscript = term
    return _escape(symbol) if subscript is None else f"<i>{symbol}</i><sub>{subscript}</sub>"


def _escape(text: str) -> str:
    r"""Graphviz expands \N and its like even in HTML labels, and rejects an empty one."""
    return html.escape(text).replace("\\", "\\\\").replace("]", "&#93;") or " "
