"""Labels and tables for display. Users' text is always escaped."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Sequence

_INDEXED = re.compile(r"([A-Za-z])([0-9]+)(?:_([0-9]+))?")


def label_parts(label: object) -> tuple[str, str | None]:
    """A label as a symbol and its subscript; or as plain text and None.

    >>> label_parts("t2_4"), label_parts("x3"), label_parts("<b>")
    (('t', '2,4'), ('x', '3'), ('<b>', None))
    """
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))
    if match := _INDEXED.fullmatch(text):
        return match[1], ",".join(filter(None, match.groups()[1:]))
    return text, None


def html_label(label: object) -> str:
    symbol, subscript = label_parts(label)
    return html.escape(symbol) if subscript is None else f"<i>{symbol}</i><sub>{subscript}</sub>"


def html_table(caption: str, rows: Iterable[Sequence[str]], heading: Sequence[str] = ()) -> str:
    """A table for notebooks. The cells are HTML; the caption and the heading are text."""
    left = ' style="text-align:left"'
    lines = ["".join(f"<th{left}>{html.escape(name)}</th>" for name in heading)] if heading else []
    lines += ["".join(f"<td{left}>{cell}</td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    # The classes keep MathJax from reading a label such as $x as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption{left}>{html.escape(caption)}</caption>{body}</table>"
    )
