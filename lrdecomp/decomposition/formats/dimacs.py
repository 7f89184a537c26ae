"""Graphs in the formats of the DIMACS challenges, whose lines are laid out as PACE's are."""

from __future__ import annotations

import re

from lrdecomp.decomposition.formats.pace_lines import (
    check_count,
    content_lines,
    read_header,
    read_index,
)
from lrdecomp.decomposition.graphs.arcs import Arcs
from lrdecomp.decomposition.graphs.graph import MAX_EDGES
from lrdecomp.errors import InputError, brief, check_limit

_UNDIRECTED = ("edge", "edges", "col", "clq")
_DIRECTED = ("sp", "max", "min")
_HEADER = re.compile(rf"p\s+({'|'.join(_UNDIRECTED + _DIRECTED)})\s+[0-9]", re.IGNORECASE)

# Lines that describe vertices or the generator, and add no edge.
_DESCRIPTORS = frozenset("ndvx")


def looks_like_dimacs(text: str) -> bool:
    """Whether the first line that is no comment is a DIMACS header."""
    return _HEADER.match(next(content_lines(text), (0, ""))[1]) is not None


def parse_dimacs(text: str) -> Arcs:
    """The graph, with labels 1 to n. Weights, capacities and colours are dropped.

    >>> parse_dimacs("p edge 3 2\\ne 1 2\\ne 2 3").graph()
    Graph(vertices=3, edges=2)
    """
    match = _HEADER.match(next(content_lines(text), (0, ""))[1])
    kind = match[1].lower() if match else "edge"
    lines = content_lines(text)
    header, (vertex_count, edge_count) = read_header(lines, f"p {kind} VERTICES EDGES")
    pairs = []
    for found, (number, line) in enumerate(lines, start=1):
        check_limit(f"line {number}: the number of lines", found, 2 * MAX_EDGES)
        keyword, *ends = line.lower().split(maxsplit=3)
        if keyword in _DESCRIPTORS:
            continue
        if keyword not in ("e", "a") or len(ends) < 2:
            raise InputError(f"line {number}: expected an edge such as 'e 1 2', got {brief(line)}")
        tail, head = (read_index(end, number, "vertex", vertex_count) for end in ends[:2])
        pairs.append((tail, head))
    # Published files count an edge once or once in each direction, whichever way they list it.
    distinct = len({(min(pair), max(pair)) for pair in pairs})
    if edge_count not in (distinct, *[2 * distinct] * (kind in _UNDIRECTED)):
        check_count(header, "the number of edges", edge_count, len(pairs))
    return Arcs(range(1, vertex_count + 1), pairs, kind in _DIRECTED)
