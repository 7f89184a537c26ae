"""Which row of an edge list is its header, and what the titles there say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain, dropwhile

from lrdecomp.decomposition.formats.edge_rows import SAMPLE_ROWS
from lrdecomp.errors import InputError, brief
from lrdecomp.notices import warn
from lrdecomp.spreadsheet import Row, is_number

TwoColumns = tuple[int, int]
HeadedRows = tuple[Row | None, list[Row]]
"""The header, if there is one, and the rows of the edges."""

# The titles of the two ends. Each may carry a word such as "node", as in from_bus or FromNodeId.
_TITLES = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("start", "end"),
    ("origin", "destination"),
    ("parent", "child"),
    ("tail", "head"),
    ("row", "col"),
    ("row", "column"),
)
# These could be vertices too, so they are titles only if no edge uses them.
_SHORT_TITLES = (("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("f", "t"))
_FILLER = re.compile(r"node|vertex|bus|name|id|[\s_.:-]")
_COUNT = re.compile(r"[0-9]{1,18}")


def known_titles(
    cells: list[str], titles: Sequence[tuple[str, str]] = _TITLES
) -> TwoColumns | None:
    """The columns of a pair such as source and target."""
    if any(map(is_number, cells)):
        return None
    plain = [_FILLER.sub("", cell.casefold()) for cell in cells]
    for first, second in titles:
        if first in plain and second in plain:
            return plain.index(first), plain.index(second)
    return None


def paired_titles(cells: list[str]) -> TwoColumns | None:
    """The columns of u and v, or of the only two that are counted, as person1 and person2 are."""
    plain = [cell.casefold() for cell in cells]
    for place, title in enumerate(plain):
        for first, second, third in ("123", "abc"):
            stem = title.removesuffix(first)
            if title != stem and not is_number(title) and stem + second in plain:
                return None if stem + third in plain else (place, plain.index(stem + second))
    return known_titles(cells, _SHORT_TITLES)


def named_titles(cells: list[str], names: Sequence[str]) -> TwoColumns | None:
    """The columns with the two titles that the user gave, in any letter case."""
    for titles, wanted in (cells, names), ([*map(str.lower, cells)], [*map(str.lower, names)]):
        if all(name in titles for name in wanted):
            return titles.index(wanted[0]), titles.index(wanted[1])
    return None


def split_header(rows: list[Row], header: bool | None, delimiter: str) -> HeadedRows:
    """Pass over any title, and part the header from the edges. Any doubt gets a warning."""
    if header is not False and (table := _known_header(rows)) is not None:
        return table
    if rows and len(rows[0].cells) == 1 and rows[0].cells[0].casefold() in chain(*_TITLES):
        raise InputError(
            f"line {rows[0].line}: the header names only one end; name both, as in source,target"
        )
    rows = list(dropwhile(lambda row: sum(map(bool, row.cells)) < 2, rows))
    if not rows:
        raise InputError("no row holds an edge, which is two vertices such as 'a b' or 'a,b'")
    first, rest = rows[0], rows[1:]
    if header is None and not rest:
        header = len(first.cells) > 2 and paired_titles(first.cells) == (1, 2)
    if header is False:
        return None, rows
    if header or _is_header(first, rest):
        return first, [row for row in rest if row.cells != first.cells or _is_numbered(first)]
    if start := _words_above_numbers(rows):
        return rows[start - 1], rows[start:]
    return _doubtful_first_row(first, rest, delimiter)


def _known_header(rows: list[Row]) -> HeadedRows | None:
    """Further down, a row such as "start,end" is an edge if other edges meet it."""
    for position, row in enumerate(rows[:SAMPLE_ROWS]):
        if known_titles(row.cells) is None:
            continue
        above = [other for other in rows[:position] if len(other.cells) == len(row.cells)]
        below = [other for other in rows[position:] if other.cells != row.cells]
        if above and not (below and _meet_no_edge([row], above + below)):
            continue
        if above:
            warn(
                f"line {row.line} is read as the header, and the lines above it as titles; "
                "if they are edges, give --no-header"
            )
        elif len(row.cells) == 2 and not _meet_no_edge([row], below):
            warn(f"{_shown(row)} is read as the header; if it is an edge, give --no-header")
        return row, below
    return None


def _is_header(first: Row, rest: list[Row]) -> bool:
    if not first.cells[0] and rest[0].cells[0]:  # R and pandas give row names no title.
        return len(first.cells) > 2
    if not _meet_no_edge([first], [row for row in rest if row.cells != first.cells]):
        return False
    if first.cells[:2] in (["V1", "V2"], ["X1", "X2"]):  # R's own, unless all vertices are so
        return not re.fullmatch(rf"{first.cells[0][0]}[0-9]+", rest[0].cells[0])
    return paired_titles(first.cells) is not None and _form(first) != _form(rest[0])


def _meet_no_edge(titles: list[Row], edges: list[Row]) -> bool:
    words = {cell for row in titles for cell in row.cells}
    return all(words.isdisjoint(row.cells[:2]) for row in edges)


def _form(row: Row) -> list[str]:
    """Short titles differ in form from the edges, as "a b" above "c d" does not."""
    return [re.sub(r"[0-9]+", "0", re.sub(r"[^\W\d]", "a", cell)) for cell in row.cells]


def _words_above_numbers(rows: list[Row]) -> int:
    """How many rows of words stand above a column of numbers, and hold no vertices."""
    for column in range(min(max(3, len(rows[0].cells)), SAMPLE_ROWS)):
        numeric = [len(row.cells) > column and is_number(row.cells[column]) for row in rows]
        start = numeric.index(True) if any(numeric) else 0
        if not start or not all(numeric[start:]) or not _meet_no_edge(rows[:start], rows[start:]):
            continue
        if start > 1:
            warn(
                f"the lines up to {rows[start - 1].line} are read as titles; "
                "if they are edges, give --no-header"
            )
        if start > 1 or not all(map(is_number, rows[0].cells)):
            return start
    return 0


def _is_numbered(row: Row) -> bool:
    """Whether the cells count the columns, as the titles of an unnamed table do."""
    cells = [cell for cell in row.cells if cell]
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _doubtful_first_row(first: Row, rest: list[Row], delimiter: str) -> HeadedRows:
    """It may number the columns, count the vertices and edges, be a header, or be an edge."""
    others = {cell for row in rest for cell in row.cells[:2]}
    shift = len(rest[0].cells) == len(first.cells) + 1  # below it may stand row numbers too
    has_names = any(
        not any(is_number(cell) for row in rest for cell in row.cells[column : column + 1])
        for column in range(shift, shift + 2)
    )
    if _is_numbered(first) and has_names and (shift or len(rest) > 1):
        warn(f"{_shown(first)} is read as a header of numbers; if it is an edge, give --no-header")
        return first, rest
    doubt = None
    if len(first.cells) == 2 and all(map(_COUNT.fullmatch, (*first.cells, *others))):
        count, edge_count = map(int, first.cells)
        if edge_count == len(rest) > 1 and max(len(others), *map(int, others)) <= count:
            if first.cells[1] not in others or len(rest[0].cells) > 2:
                warn(
                    f"{_shown(first)} is read as the numbers of vertices and edges; "
                    "if it is an edge, give --no-header"
                )
                return None, rest
            doubt = ", but may count the vertices and edges"
    elif others.isdisjoint(first.cells[:2]) and not any(map(is_number, first.cells)):
        doubt = " that meets no other"
    # Between spaces, 0 1 is the usual first edge, unless the next rows have no use for it.
    is_odd = delimiter != " " or ("0" not in others and "1" not in rest[0].cells[:2])
    is_top = first.line == 1 and _is_numbered(first) and first.cells[0] == "0"
    if is_top and is_odd and all(row.cells[:2] != ["0", "1"] for row in rest):
        doubt = ", but pandas writes such a header"
    if doubt and len(rest) > 1:
        warn(f"{_shown(first)} is read as an edge{doubt}; settle it with --header or --no-header")
    return None, [first, *rest]


def _shown(row: Row) -> str:
    return f"line {row.line}: {brief(' '.join(row.cells))}"
