"""Sequences that look like the scopes of factors, but are a matrix or edges with their data.

Sets are always scopes. In a list, what follows two ends is dropped if it is a dict, or in every
entry a number or None, with or without a multigraph's key before it. Entries of integers alone are
scopes, with a warning. Nested lists are a matrix if they are square, hold a repeat or a fraction,
and are all 0 and 1, symmetric, or zero on the diagonal.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from numbers import Integral, Number, Real

import numpy as np

from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.errors import InputError, brief
from lrdecomp.notices import warn

_Rows = Sequence[tuple[Vertex, ...]]


def is_matrix(rows: _Rows) -> bool:
    """Whether the rows are an adjacency matrix. A scope repeats no member and holds no fraction.

    >>> is_matrix([(0, 1, 1), (1, 0, 0), (1, 0, 0)]), is_matrix([(1, 2, 3), (2, 3, 4), (3, 4, 5)])
    (True, False)
    """
    size = len(rows)
    if size < 2 or any(len(row) != size for row in rows):
        return False
    values = {value for row in rows for value in row}
    if not all(isinstance(value, Real | np.bool_) for value in values):
        return False
    is_hollow = not any(rows[i][i] for i in range(size))
    is_symmetric = list(rows) == list(zip(*rows, strict=True))
    if size == 2:  # As pairs, these would be one edge twice.
        return is_hollow and is_symmetric
    if any(len(set(row)) < size for row in rows) or any(value % 1 for value in values):
        if values <= {0, 1} or (is_hollow and is_symmetric):
            return True
        if size > 3 and (is_hollow or is_symmetric):
            return True
        if size == 3 and not (is_hollow or is_symmetric or any(row.count(0) > 1 for row in rows)):
            return False  # three weighted edges
    elif not is_hollow:
        return False
    if all(isinstance(value, Integral) for value in values):
        warn(
            f"graph: {size} rows of {size} integers are read as scopes; give them as sets to say "
            "so, or use scipy.sparse.csr_array(matrix) if they are an adjacency matrix"
        )
        return False
    raise InputError(
        f"graph: {size} rows of {size} numbers may be an adjacency matrix; use "
        "scipy.sparse.csr_array(matrix) if they are, and otherwise give pairs, or scopes as sets"
    )


def are_edges_with_data(rows: _Rows) -> bool:
    """Whether each row is an edge and a value, or an edge, its key in a multigraph and a value.

    Rows that could be either are scopes, with a warning.

    >>> are_edges_with_data([(1, 2, 0.5), (2, 3, None)]), are_edges_with_data([("a", "b", "c")])
    (True, False)
    """
    lengths = set(map(len, rows))
    if lengths != {3} and (lengths != {4} or not _have_keys(rows)):
        return False
    values = [row[-1] for row in rows]
    if all(value is None or isinstance(value, Number | np.bool_) for value in values):
        if not all(_is_whole(item) for row in rows for item in row):
            return True
    else:  # An attribute, such as a colour, repeats or is of another type than the ends.
        ends = {end for row in rows for end in row[:2]}
        is_foreign = set(map(type, ends)).isdisjoint(map(type, values))
        if not ends.isdisjoint(values) or not (is_foreign or len(set(values)) < len(values)):
            return False
    warn(
        f"graph: rows such as {brief(rows[0])} are read as scopes of {len(rows[0])} vertices; give "
        "them as sets to say so, or leave out all but the two ends if they are edges"
    )
    return False


def _is_whole(item: Vertex) -> bool:
    return isinstance(item, Integral) and not isinstance(item, bool)


def _have_keys(rows: _Rows) -> bool:
    """Whether the third items count the edges between each two ends, as networkx does."""
    seen: Counter[tuple[Vertex, ...]] = Counter()
    for row in rows:
        if not _is_whole(row[2]) or row[2] != seen[row[:2]]:
            return False
        seen[row[:2]] += 1
    return True
