"""Delimited text as spreadsheets save it: its rows, and the notation of its numbers."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from lrdecomp.arrays import Coefficient, as_coefficient
from lrdecomp.documents import as_number
from lrdecomp.errors import InputError, brief

DELIMITERS = ("\t", ";", ",", "|")

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")  # but #REF! is a cell that failed
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u200b": None, "\ufeff": None})


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(text: str, delimiter: str, comments: bool = True) -> Iterator[Row]:
    """The rows, trimmed, less any ``comments``, blank rows and trailing empty cells."""
    lines = io.StringIO(text.translate(_TYPOGRAPHY))
    kept = ("\n" if comments and _COMMENT.match(line) else line for line in lines)
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def read_numbers(cells: Mapping[str, str], delimiter: str) -> dict[str, Coefficient]:
    """The value of each cell, by its place. All of them use one decimal mark. Integers are exact.

    >>> read_numbers({"A1": "1,250", "A2": "-0,5"}, "\\t")
    {'A1': 1.25, 'A2': -0.5}
    """
    for place, cell in cells.items():
        if not is_number(cell):
            found = brief(cell) if cell else "an empty cell; write 0 for a missing power"
            raise InputError(f"{place}: expected a number, got {found}")
    marked = {mark: [place for place, cell in cells.items() if mark in cell] for mark in ".,"}
    if all(marked.values()):
        raise InputError(
            f"{marked[','][0]}: a comma in a number, but a point at {marked['.'][0]}; "
            "use one decimal mark, and no thousands separators"
        )
    # Semicolons go with decimal commas. The other mark could group thousands, unless a cell
    # such as 0.5 shows that it does not.
    unusual = marked["." if delimiter == ";" else ","]
    if unusual and all(_GROUPED.fullmatch(cells[place]) for place in unusual):
        cell = cells[unusual[0]]
        raise InputError(
            f"{unusual[0]}: {cell!r} could be a decimal or thousands; "
            f"write {cell}0 or {re.sub('[.,]', '', cell)}"
        )
    return {place: _value(cell, place) for place, cell in cells.items()}


def _value(cell: str, place: str) -> Coefficient:
    double = as_number(float(cell.replace(",", ".")), place)
    return as_coefficient(Decimal(cell), place) if cell.lstrip("+-").isdigit() else double
