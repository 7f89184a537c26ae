"""The choice of a reader for a graph file: by its content, and else by its suffix."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from lrdecomp.decomposition.formats import libraries
from lrdecomp.decomposition.formats.code_pages import decode_any
from lrdecomp.decomposition.formats.dimacs import looks_like_dimacs, parse_dimacs
from lrdecomp.decomposition.formats.edge_list import UNSTATED, EdgeLayout, parse_edge_list
from lrdecomp.decomposition.formats.pace import looks_like_graph, pace_arcs
from lrdecomp.decomposition.graphs.arcs import Arcs
from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.documents import PathLike, naming, read_bytes
from lrdecomp.errors import InputError, brief
from lrdecomp.notices import warn

Reader = Callable[[str], Arcs]

_BY_START: dict[str, Reader] = {
    r"%%?MatrixMarket\s+matrix": libraries.parse_matrix_market,
    r"(?=<).{0,5000}?<graphml\b": libraries.parse_graphml,
    r"(?=<).{0,5000}?<gexf\b": libraries.parse_gexf,
    r"(?:(?:#|creator|version)[^\n]*\n\s*){0,50}graph\s*\[": libraries.parse_gml,
}
_BY_SUFFIX: dict[str, Reader] = {
    ".gr": pace_arcs,
    ".mtx": libraries.parse_matrix_market,
    ".graphml": libraries.parse_graphml,
    ".gexf": libraries.parse_gexf,
    ".gml": libraries.parse_gml,
    **dict.fromkeys((".col", ".clq", ".dimacs"), parse_dimacs),
    **dict.fromkeys((".edges", ".edgelist", ".el", ".ncol"), parse_edge_list),
}
# Some of their lines would pass for edges.
_UNREAD_SUFFIXES = (
    *(".adjlist", ".cnf", ".dot", ".graph", ".gv", ".json", ".lgl", ".metis", ".net", ".td"),
)


def read_graph(
    path: PathLike,
    *,
    moralise: bool = False,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
) -> Graph:
    """The graph in a PACE, DIMACS, Matrix Market, GraphML, GEXF or GML file, or in an edge list.

    The last four arguments settle what a file leaves in doubt. Messages call them by their flags:
    ``--no-header`` is ``header=False``.

    Parameters
    ----------
    path
        The file, whose name every error carries.
    moralise
        Join every two parents of a vertex. An edge runs from its first end to its second.
    columns
        The two columns of an edge list that hold the ends: their titles, or their positions from 1.
    header
        Whether the first row of an edge list is a header.
    comments
        Whether lines of an edge list that begin with ``#``, ``%`` or ``//`` are comments.
    encoding
        Such as ``"cp1251"``. By default Unicode, and failing that Windows-1252.
    """
    layout = EdgeLayout(columns, header, comments)
    with naming(path):
        return parse_graph_file(
            read_bytes(path), Path(path).suffix.lower(), moralise, layout, encoding
        )


def parse_graph_file(
    content: bytes, suffix: str, moralise: bool, layout: EdgeLayout, encoding: str | None
) -> Graph:
    """Like ``read_graph``. What no other reader claims is taken for an edge list."""
    text, legacy_line = decode_any(content if encoding is None else _as_utf8(content, encoding))
    reader = declared_reader(text, suffix)
    if reader is None and suffix in _UNREAD_SUFFIXES:
        raise InputError(
            f"a {suffix} file is not read as a graph; save it as an edge list or as GraphML"
        )
    if reader is None or reader is parse_edge_list:
        arcs = parse_edge_list(text, layout)
    elif layout == UNSTATED:
        arcs = reader(text)
    else:
        raise InputError("columns, header and comments are for an edge list, and this is not one")
    if legacy_line and (name := next((v for v in arcs.vertices if not str(v).isascii()), None)):
        warn(
            f"line {legacy_line} is not UTF-8, so it is read as Windows-1252; "
            f"if a name such as {brief(name)} is wrong, give --encoding"
        )
    return arcs.graph(moralise)


def _as_utf8(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise InputError(f"encoding: the file is not valid {encoding} text") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding: expected a name such as cp1252 or shift-jis, got {brief(encoding)}"
        ) from None


def declared_reader(text: str, suffix: str) -> Reader | None:
    """The reader of a file that says it is a graph, by a header or a suffix."""
    for start, reader in _BY_START.items():
        if re.match(rf"\s*{start}", text, re.IGNORECASE | re.DOTALL):
            return reader
    if looks_like_dimacs(text):
        return parse_dimacs
    return pace_arcs if looks_like_graph(text) else _BY_SUFFIX.get(suffix)
