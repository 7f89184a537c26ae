"""Which two columns of an edge list hold the ends, among row numbers, ids and weights."""

from __future__ import annotations

import re
from itertools import combinations, pairwise

from lrdecomp.decomposition.formats.edge_header import TwoColumns, known_titles, paired_titles
from lrdecomp.errors import InputError
from lrdecomp.notices import warn
from lrdecomp.spreadsheet import Row, is_number

_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*")  # a weight for certain
# Row names, as R and pandas title them, and a weight.
_NO_END = re.compile(r"|unnamed: ?[0-9.]+|\.\.\.1|weights?")
_ID = re.compile(r"(?:edge|link|row)?[ _.]?(?:id|index|idx|key|nr|no\.?|num(?:ber)?|#)?|x")
_WEIGHT = re.compile(r"w|weights?|costs?|length|distance|capacity|value|count|freq")
_ADVICE = "say which two are the ends, as in --columns 2,3"


def end_columns(
    header: Row | None, rows: list[Row], quoted: bool, named: TwoColumns | None
) -> TwoColumns:
    """By the titles, and else by what the columns hold.

    Parameters
    ----------
    header, rows
        The table.
    quoted
        Whether the first cell of the first row was in quotes.
    named
        The places of the titles that the user gave.
    """
    titles = [] if header is None else [cell.casefold() for cell in header.cells]
    if header is not None and _lacks_first_title(header, rows, quoted):
        titles, named = ["", *titles], named and (named[0] + 1, named[1] + 1)
    if (columns := named or known_titles(titles)) or not rows:
        return columns or (0, 1)
    first = 0
    while first + 2 < len(titles) and _NO_END.fullmatch(titles[first]):
        first += 1
    _refuse_matrix(rows, first)
    # Further right, score1 and score2 would be no ends.
    if (columns := paired_titles(titles)) and (
        columns[0] <= first or (columns[0] == first + 1 and _are_alike(rows, *columns))
    ):
        return columns
    first += _is_id_column(rows, first, titles[first:])
    _check_width(rows, first)
    _refuse_better_pair(rows, first)
    return first, first + 1


def _column(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if column < len(row.cells)]


def _are_alike(rows: list[Row], *columns: int) -> bool:
    """Whether the columns could be ends of one kind: full, and all names or all whole numbers."""
    if any(len(row.cells) <= max(columns) for row in rows):
        return False
    cells = [set(_column(rows, column)) for column in columns]
    if any(all(map(is_number, some)) and any(map(_FRACTION.fullmatch, some)) for some in cells):
        return False
    return len({all(map(is_number, some)) for some in cells}) == 1


def _shared(rows: list[Row], first: int, second: int) -> set[str]:
    return set(_column(rows, first)).intersection(_column(rows, second)) - {""}


def _share_names(rows: list[Row], first: int, second: int) -> bool:
    return not all(map(is_number, _shared(rows, first, second)))


def _counts_rows(cells: list[str]) -> bool:
    return all(cell.isdecimal() and len(cell) < 19 for cell in cells) and all(
        int(below) == int(above) + 1 for above, below in pairwise(cells)
    )


def _lacks_first_title(header: Row, rows: list[Row], quoted: bool) -> bool:
    """R's write.table gives the row names no cell of the header. Or a weight has no title."""
    if not rows or not header.cells[0] or max(len(r.cells) for r in rows) != len(header.cells) + 1:
        return False
    names = _column(rows, 0)
    if len(set(names)) < len(names) or _share_names(rows, 0, 1):
        return False
    as_written, shifted = _are_alike(rows, 0, 1), _are_alike(rows, 1, 2)
    if as_written != shifted:
        return shifted
    if quoted or _share_names(rows, 1, 2) or (_counts_rows(names) and not as_written):
        return True
    place = f"line {header.line}: the header has a title too few, so column 1 may be row names"
    if _counts_rows(names):
        raise InputError(f"{place}; say which two are the ends, with {_either(0)}")
    warn(f"{place}, but it is read as an end; settle it with {_either(0)}")
    return False


def _either(first: int) -> str:
    return f"--columns {first + 1},{first + 2} or --columns {first + 2},{first + 3}"


def _is_id_column(rows: list[Row], first: int, titles: list[str]) -> bool:
    """Whether column ``first`` names the edges. A path or a tree with weights can look the same."""
    cells = _column(rows, first)
    if not _are_alike(rows, first + 1, first + 2) or len(set(cells)) < len(cells):
        return False
    if (len(titles) > 2 and _WEIGHT.fullmatch(titles[2])) or _share_names(rows, first, first + 1):
        return False
    place = f"line {rows[0].line}: column {first + 1} may name the rows"
    is_titled = bool(titles) and _ID.fullmatch(titles[0]) is not None
    if is_titled or (len(rows) > 2 and _counts_rows(cells)):
        if _share_names(rows, first + 1, first + 2):
            return True
        if is_titled or not _are_alike(rows, first, first + 1):
            raise InputError(f"{place}; say which two are the ends, with {_either(first)}")
        is_in_doubt = len(set(_column(rows, first + 2))) > 1
    else:
        common = _shared(rows, first + 1, first + 2)
        is_in_doubt = any(map(is_number, common)) and not _shared(rows, first, first + 1)
    if is_in_doubt and len(rows[0].cells) == first + 3:
        warn(f"{place}, but it is read as an end; settle it with {_either(first)}")
    return False


def _check_width(rows: list[Row], first: int) -> None:
    """Refuse what may be an adjacency list, or names with spaces."""
    weighted = any(map(_FRACTION.fullmatch, _column(rows, first + 2)))
    for row in rows:
        count = len(row.cells)
        if count > first + 3:
            raise InputError(f"line {row.line}: {count} columns; {_ADVICE}")
        if not weighted and 1 < count != len(rows[0].cells):
            raise InputError(
                f"line {row.line}: {count} columns, but line {rows[0].line} has "
                f"{len(rows[0].cells)}; quote names that hold spaces, or {_ADVICE}"
            )


def _refuse_better_pair(rows: list[Row], first: int) -> None:
    """Two columns with nothing in common are no ends, if another two have a vertex in common."""
    if len(rows[0].cells) < first + 3 or _shared(rows, first, first + 1):
        return
    has_fractions = any(map(_FRACTION.fullmatch, _column(rows, first)))
    for one, other in combinations(range(first, first + 3), 2):
        if _share_names(rows, one, other) or (
            one > first and has_fractions and _shared(rows, one, other)
        ):
            raise InputError(
                f"line {rows[0].line}: columns {first + 1} and {first + 2} share no vertex, but "
                f"{one + 1} and {other + 1} do; say which two are the ends, as in "
                f"--columns {one + 1},{other + 1}"
            )


def _refuse_matrix(rows: list[Row], first: int) -> None:
    size = len(rows)
    if size < 3 or any(len(row.cells) != first + size for row in rows):
        return
    cells = [row.cells[first:] for row in rows]
    if not all(is_number(cell) for row in cells for cell in row):
        return
    values = [[float(cell.replace(",", ".")) for cell in row] for row in cells]
    is_hollow = not any(values[i][i] for i in range(size))
    if size > 3 or is_hollow or all(value in (0, 1) for row in values for value in row):
        raise InputError(
            f"line {rows[0].line}: {size} columns in as many rows may be an adjacency matrix; give "
            f"its rows and columns the same names, or if it is not one, {_ADVICE}"
        )
