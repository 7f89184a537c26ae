"""A graph as a table with a row per edge: its two ends, and perhaps a weight or more columns.

- A header such as ``source,target``, ``from,to``, ``parent,child`` or ``person1,person2`` names the
  ends among any number of columns. Other words are a header above a column of numbers.
- Row names are skipped where their title is empty, or missing as in R's ``write.table``, or where
  they count the rows beside two columns of names.
- ``a -- b`` and ``a -> b`` are edges too.
- Quotes keep spaces and delimiters, and so do a tuple's brackets. Spellings that Unicode holds to
  be equal are one vertex. Names that differ only in case, spacing or a final period are two, with a
  warning.
- Lines that begin with ``#``, ``%`` or ``//`` are comments, unless another row shows that the first
  word is a label.
- An adjacency matrix is read if its rows and columns have the same names, and refused otherwise.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from lrdecomp.decomposition.formats.edge_columns import end_columns
from lrdecomp.decomposition.formats.edge_header import (
    HeadedRows,
    TwoColumns,
    known_titles,
    named_titles,
    paired_titles,
    split_header,
)
from lrdecomp.decomposition.formats.edge_rows import (
    SAMPLE_ROWS,
    edge_rows,
    find_delimiter,
    holds_data,
    sample_rows,
)
from lrdecomp.decomposition.graphs.arcs import Arcs
from lrdecomp.decomposition.graphs.graph import MAX_EDGES, Vertex
from lrdecomp.documents import is_integer
from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.memory import check_memory
from lrdecomp.notices import warn
from lrdecomp.spreadsheet import Row, is_number

_BYTES_PER_ROW = 500  # its cells, its labels and its pair

_INTEGER = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,17})")
# As pandas, numpy and R save a whole number: 7.0, 7.00e+00, 1e+05.
_WHOLE_FLOAT = re.compile(r"-?[0-9]{1,15}(?:[.,]0{1,2}|(?:[.,][0-9]+)?[eE]\+[01][0-9])")
_MISSING = re.compile(r"NA|<NA>|NaN|nan|NULL|#N/A|#[A-Z/0]+[!?]")
_ALGEBRA = re.compile(r"[*^=<>≤≥]|^[-+/]$|^(?:min|max)(?:imi[sz]e)?:?$", re.IGNORECASE)


@dataclass(frozen=True)
class EdgeLayout:
    """What the user says of an edge list, as in ``read_graph``. None leaves it to the content."""

    columns: Sequence[int | str] | None = None
    header: bool | None = None
    comments: bool | None = None

    def __post_init__(self) -> None:
        for name in ("header", "comments"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise InputError(f"{name}: expected True, False or None, got {brief(value)}")
        columns = self.columns
        if columns is not None and not (
            isinstance(columns, list | tuple)
            and len(columns) == 2
            and (all(is_integer(column, 1) for column in columns) or self.titles)
            and columns[0] != columns[1]
        ):
            raise InputError(
                f"columns: expected two titles, or two positions from 1, got {brief(columns)}"
            )
        if self.titles and self.header is False:
            raise InputError("columns: without a header, give positions and not titles")

    @property
    def titles(self) -> list[str]:
        """The columns, if both are given by title."""
        titles = [column for column in self.columns or () if isinstance(column, str) and column]
        return titles if len(titles) == 2 else []

    def titled_ends(self, cells: list[str]) -> TwoColumns | None:
        """The columns of the ends, if this row is a header that names them."""
        return named_titles(cells, self.titles) if self.titles else known_titles(cells)


UNSTATED = EdgeLayout()


def looks_like_edge_list(text: str) -> bool:
    """Whether the text is meant as an edge list, rather than as a problem that has a mistake.

    >>> looks_like_edge_list("a b\\nb c"), looks_like_edge_list("min x\\nx >= 1")
    (True, False)
    """
    if text.lstrip().startswith(("{", "[", "<")) or "\0" in text:
        return False
    delimiter = find_delimiter(text, known_titles)
    rows = sample_rows(text, delimiter)
    for row in rows:
        words = {word for cell in row.cells for word in cell.lower().split()}
        if any(map(_ALGEBRA.search, words)) or words & {"term", "variable"}:
            return False
        if known_titles(row.cells) or (
            row is rows[0] and delimiter != " " and paired_titles(row.cells)
        ):
            return True
    widths = [sum(map(bool, row.cells)) for row in rows]
    is_table = len(rows) > 2 and len(set(widths[1:])) == 1 and widths[1] > 1
    return is_table or holds_data(text) or 2 * sum(2 <= w <= 3 for w in widths) > len(rows)


def parse_edge_list(text: str, layout: EdgeLayout = UNSTATED) -> Arcs:
    """The graph. Whole numbers are sorted; names come in order of first mention.

    >>> list(parse_edge_list("km;to;from\\n2,5;Lyon;Le Mans").graph().edges())
    [('Le Mans', 'Lyon')]
    """
    check_memory("reading the edge list", _BYTES_PER_ROW * text.count("\n"))
    delimiter = find_delimiter(text, layout.titled_ends)
    rows = edge_rows(text, delimiter, layout.comments, layout.titled_ends)
    if layout.columns is None:
        margin = min((next(i for i, cell in enumerate(r.cells) if cell) for r in rows), default=0)
        rows = [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows
        if layout.header is not False and (matrix := _named_matrix(rows)) is not None:
            return matrix
        if holds_data(text) and (long := next((r for r in rows if len(r.cells) > 2), None)):
            raise InputError(
                f"line {long.line}: {len(long.cells)} words before the braces; quote labels that "
                "hold spaces, or write the file with delimiter=','"
            )
    header, rows = _table(rows, layout, delimiter)
    check_limit("the number of edges", len(rows), MAX_EDGES)
    if layout.columns is None or layout.titles:
        line = text.split("\n", rows[0].line)[rows[0].line - 1] if rows else ""
        named = header and layout.titled_ends(header.cells)
        columns = end_columns(header, rows, line.startswith('"'), named)
    else:
        columns = int(layout.columns[0]) - 1, int(layout.columns[1]) - 1
    ends = [_end(row, column) for row in rows for column in columns]
    labels = _labels(ends)
    for end, doubt in islice(_doubtful_names(labels), 1):
        warn(f"line {rows[ends.index(end) // 2].line}: {brief(end)} is read as {doubt}")
    return _arcs(labels, ends)


def _table(rows: list[Row], layout: EdgeLayout, delimiter: str) -> HeadedRows:
    if not layout.titles:
        return split_header(rows, layout.header, delimiter)
    for position, row in enumerate(rows[:SAMPLE_ROWS]):
        if layout.titled_ends(row.cells):
            return row, [other for other in rows[position:] if other.cells != row.cells]
    raise InputError(f"columns: no header has both {' and '.join(map(brief, layout.titles))}")


def _named_matrix(rows: list[Row]) -> Arcs | None:
    """An adjacency matrix, if the rows have the names of the columns. An empty cell is 0."""
    names = [row.cells[0] for row in rows[1:]]
    if not 2 <= len(names) == len(set(names)):
        return None
    corner, *titles = rows[0].cells
    if names != rows[0].cells and (names != titles or is_number(corner)):
        return None
    entries = [(i, j, c) for i, r in enumerate(rows[1:]) for j, c in enumerate(r.cells[1:]) if c]
    if not all(j < len(names) and is_number(cell) for _, j, cell in entries):
        return None
    arcs = [(i, j) for i, j, cell in entries if float(cell.replace(",", "."))]
    # pandas numbers the rows and the columns of two or three edges alike.
    if len(names) <= 3 and is_number(names[0]) and any(i == j for i, j in arcs):
        return None
    return _arcs(_labels(names), [names[end] for arc in arcs for end in arc])


def _end(row: Row, column: int) -> str:
    if column >= len(row.cells) or not row.cells[column]:
        raise InputError(f"line {row.line}: expected a vertex in column {column + 1}, found none")
    if "\ufffd" in row.cells[column]:
        raise InputError(f"line {row.line}: a letter was lost in saving; save it again as UTF-8")
    return row.cells[column]


def _labels(ends: list[str]) -> dict[str, Vertex]:
    """Integers if every end is one, however it is spelled. Otherwise each is its own text.

    Texts that Unicode holds to be the same, such as é in one code point or in two, are one vertex
    under the first spelling.
    """
    numbers: dict[str, Vertex] = {}
    distinct = dict.fromkeys(ends)
    for end in distinct:
        if _INTEGER.fullmatch(end):
            numbers[end] = int(end)
        elif _WHOLE_FLOAT.fullmatch(end) and (value := float(end.replace(",", "."))).is_integer():
            numbers[end] = int(value)
        else:
            first: dict[str, str] = {}
            return {e: first.setdefault(unicodedata.normalize("NFC", e), e) for e in distinct}
    return numbers


def _doubtful_names(labels: dict[str, Vertex]) -> Iterator[tuple[str, str]]:
    """Those that may be a missing value, or a slip for another. But x and X differ on purpose."""
    alike: dict[str, Vertex] = {}
    for end, label in labels.items():
        if not isinstance(label, str):
            return
        if _MISSING.fullmatch(end):
            yield end, "a vertex; if it stands for a missing value, remove the row"
        plain = unicodedata.normalize("NFKC", end).casefold()
        plain = " ".join(plain.replace("’", "'").split()).removesuffix(".")
        if sum(map(str.isalpha, plain)) > 1 and alike.setdefault(plain, label) != label:
            yield (
                end,
                f"another vertex than {brief(alike[plain])}; if they are one, spell them alike",
            )


def _arcs(labels: dict[str, Vertex], ends: list[str]) -> Arcs:
    vertices = list(dict.fromkeys(labels.values()))
    if vertices and isinstance(vertices[0], int):
        vertices.sort()
    index = {label: position for position, label in enumerate(vertices)}
    positions = [index[labels[end]] for end in ends]
    return Arcs(vertices, zip(positions[::2], positions[1::2], strict=True), directed=True)
