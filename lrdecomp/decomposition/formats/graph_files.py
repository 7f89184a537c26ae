"""The choice of a reader for a graph file: by its content, and else by its suffix."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from lrdecomp.decomposition.formats import libraries
from lrdecomp.decomposition.formats.dimacs import looks_like_dimacs, parse_dimacs
from lrdecomp.decomposition.formats.edge_list import parse_edge_list
from lrdecomp.decomposition.formats.pace import looks_like_graph, pace_arcs
from lrdecomp.decomposition.formats.pace_lines import read_pace_text
from lrdecomp.decomposition.graphs.arcs import Arcs
from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.errors import InputError
from lrdecomp.textfiles import PathLike, naming

Reader = Callable[[str], Arcs]

_BY_START: dict[str, Reader] = {
    r"%%MatrixMarket": libraries.parse_matrix_market,
    r"(?=<).{0,5000}?<graphml\b": libraries.parse_graphml,
    r"(?=<).{0,5000}?<gexf\b": libraries.parse_gexf,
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
_UNREAD_SUFFIXES = (".adjlist", ".cnf", ".dot", ".graph", ".gv", ".json", ".metis", ".net", ".td")


def read_graph(path: PathLike, *, moralise: bool = False) -> Graph:
    """The graph in a PACE, DIMACS, Matrix Market, GraphML, GEXF or GML file, or in an edge list.

    Parameters
    ----------
    path
        The file, whose name every error carries.
    moralise
        Join every two parents of a vertex. An edge runs from its first end to its second.
    """
    with naming(path):
        return parse_graph_file(read_pace_text(path), Path(path).suffix.lower(), moralise)


def parse_graph_file(text: str, suffix: str, moralise: bool = False) -> Graph:
    """Like ``read_graph``. What no other reader claims is taken for an edge list."""
    reader = declared_reader(text, suffix)
    if reader is None and suffix in _UNREAD_SUFFIXES:
        raise InputError(
            f"a {suffix} file is not read as a graph; save it as an edge list or as GraphML"
        )
    return (reader or parse_edge_list)(text).graph(moralise)


def declared_reader(text: str, suffix: str) -> Reader | None:
    """The reader of a file that says it is a graph, by a header or a suffix."""
    for start, reader in _BY_START.items():
        if re.match(rf"\s*{start}", text, re.IGNORECASE | re.DOTALL):
            return reader
    if looks_like_dimacs(text):
        return parse_dimacs
    return pace_arcs if looks_like_graph(text) else _BY_SUFFIX.get(suffix)
