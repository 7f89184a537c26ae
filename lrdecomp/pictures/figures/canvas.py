"""The door to matplotlib: axes, labels and files."""

from __future__ import annotations

import io
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lrdecomp.display import label_parts
from lrdecomp.documents import PathLike
from lrdecomp.errors import MissingDependencyError
from lrdecomp.saving import write_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise MissingDependencyError("figures need matplotlib: pip install matplotlib") from error
    return matplotlib.pyplot


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """``ax``, or the axes of a new figure of ``size`` inches."""
    return pyplot().subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def math_label(label: object) -> str:
    r"""A label for matplotlib: mathematics if it is like t2_4, and otherwise literal text.

    >>> print(math_label("t2_4"), math_label("$x"))
    $t_{2,4}$ \$x
    """
    symbol, subscript = label_parts(label)
    return symbol.replace("$", r"\$") if subscript is None else f"${symbol}_{{{subscript}}}$"


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """Of a line from ``math_label``, as a multiple of its font size."""
    pyplot()  # For its error, where matplotlib is missing.
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    return text_to_path.get_text_width_height_descent(
        text.replace(r"\$", "$"), FontProperties(size=1), ismath=text.startswith("$")
    )[0]


def save_figure(figure: Figure, path: PathLike) -> None:
    """Save a figure atomically. Text in an SVG stays text.

    Parameters
    ----------
    figure
        Such as ``ax.figure``.
    path
        Its suffix is ``.svg``, ``.pdf`` or ``.png``.
    """
    kind, content = Path(path).suffix[1:].lower(), io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    style = {"svg.fonttype": "none", "svg.hashsalt": "lrdecomp", "pdf.fonttype": 42}
    with pyplot().rc_context(style):
        figure.savefig(content, format=kind, dpi=200, bbox_inches="tight", metadata=undated)
    write_file(path, content.getvalue())
