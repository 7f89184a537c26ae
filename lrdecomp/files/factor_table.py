"""A CP polynomial as a table with a row per factor: term, variable, coefficients."""

from __future__ import annotations

import re
from itertools import islice
from typing import NamedTuple

from lrdecomp.errors import InputError, at, brief, check_limit, unknown_name
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_DEGREE
from lrdecomp.memory import check_memory
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.polynomials.cp import CPPolynomial, check_factor_count
from lrdecomp.problem import Problem
from lrdecomp.spreadsheet import DELIMITERS, Row, is_number, read_numbers, read_rows

_BYTES_PER_CELL = 400  # its text, its place and its value
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 50_000, 50  # enough to pass any title, and tell the delimiter

_INDEX = r"([0-9]{1,9}(?:[.,][0-9]+(?:e\+?0?[0-9])?)?)"  # numpy.savetxt writes 1.200e+01
_TERM = re.compile(rf"(?:term|t)?[ _]?{_INDEX}", re.IGNORECASE)
_VARIABLE = re.compile(rf"(?:x_?)?{_INDEX}", re.IGNORECASE)
_TITLES = {
    "term": re.compile(r"(?:terms?|l)(?:index|id)?"),
    "variable": re.compile(r"(?:variables?|var|i)(?:index|id)?"),
    "coefficients": re.compile(r"coef(?:f|ficient)?s?"),
    "remarks": re.compile(r"(?:remark|comment|note|description)s?"),
}
_EDGE_TITLES = {"source", "target", "from", "to"}
_EDGE_LIST = "this looks like a graph's edge list, not a table of factors"
_RELATION = re.compile(r"[<>=≤≥[]")
_POWER_TITLE = re.compile(r"(?:coef(?:f|ficient)?|deg(?:ree)?|c|a|x\^)?([0-9]{1,4})")


class _Layout(NamedTuple):
    """The columns, counted from 0."""

    term: int = 0
    variable: int = 1
    first: int = 2
    """Where the coefficients start."""
    powers: tuple[int, ...] = ()
    """The column of each power, where the header numbers them."""
    remarks: tuple[int, ...] = ()

    def coefficient_columns(self, row: Row) -> list[int]:
        if not self.powers:
            end = len(row.cells)
            for _ in (column for column in self.remarks if column > self.first):
                if end > self.first + 1 and not is_number(row.cells[end - 1]):
                    end -= 1  # the coefficients run on, and the remarks follow the last of them
                while end > self.first and not row.cells[end - 1]:
                    end -= 1
            return list(range(self.first, end))
        if (after := max(self.powers) + 1) in self.remarks and is_number(_cell(row, after)):
            raise InputError("a number under the remarks; is a decimal comma splitting a cell?")
        if len(row.cells) > max(self.term, self.variable, *self.remarks, *self.powers) + 1:
            raise InputError("more cells than the header has; is a decimal comma splitting one?")
        columns = list(self.powers)
        while columns and not _cell(row, columns[-1]):
            columns.pop()
        return columns


def looks_like_table(text: str) -> bool:
    """Whether some line is a row of factors, which no expression can be."""
    return any(_score(text, delimiter) for delimiter in DELIMITERS)


def problem_from_table(text: str, box: BoxLike | None = None) -> Problem:
    """Read the table, as a minimisation on ``box`` or [−1, 1]^n. A factor without a row is 1.

    >>> problem_from_table("term;variable;c0;c1\\n1;x2;0,5;−1").objective.factors
    (((1.0,), (0.5, -1.0)),)
    """
    delimiter = max(DELIMITERS, key=lambda candidate: _score(text, candidate))
    check_memory("reading the table", _BYTES_PER_CELL * text.count(delimiter))
    layout, rows = _body(list(read_rows(text, delimiter)))
    cells: dict[str, str] = {}
    places: dict[tuple[int, int], list[str]] = {}
    lines: dict[tuple[int, int], int] = {}
    for row in rows:
        with at(f"line {row.line}"):
            key = (
                _index(_TERM, _cell(row, layout.term), "a term such as 1"),
                _index(_VARIABLE, _cell(row, layout.variable), "a variable such as 1 or x1"),
            )
            if lines.setdefault(key, row.line) != row.line:
                raise InputError(f"this term and variable already have a row, on line {lines[key]}")
            if not (columns := layout.coefficient_columns(row)):
                raise InputError("the row has no coefficients")
            check_limit("the degree", len(columns) - 1, MAX_DEGREE)
        own = {f"line {row.line}, column {column + 1}": _cell(row, column) for column in columns}
        cells.update(own)
        places[key] = list(own)
    values = read_numbers(cells, delimiter)
    triples = (len(row.cells) == 3 and all(map(is_number, row.cells)) for row in rows)
    if layout == _Layout() and len(rows) > 1 and all(triples):
        raise InputError(
            f"{_EDGE_LIST}: each row is two numbers and a weight. If they are constant factors, "
            "add the header term,variable,c0"
        )
    terms = sorted({term for term, _ in places})
    variables = _variables(rows, layout, terms[0], {variable for _, variable in places})
    size = len(terms) * len(variables) * max(map(len, places.values()))
    check_limit("the number of coefficients", size, MAX_COEFFICIENTS)
    check_factor_count("the table", len(terms), len(variables))
    factors = {key: [values[place] for place in own] for key, own in places.items()}
    one = [1.0]
    f = CPPolynomial([[factors.get((t, i), one) for i in variables] for t in terms])
    return Problem(f, box)


def _score(text: str, delimiter: str) -> int:
    rows = islice(read_rows(text[:_SAMPLE_CHARACTERS], delimiter), _SAMPLE_ROWS)
    return sum(_is_header(row) or _is_factor(row) for row in rows)


def _is_factor(row: Row) -> bool:
    cells = row.cells
    if len(cells) < 3 or _is_bound(row):
        return False
    return bool(_TERM.fullmatch(cells[0]) and _VARIABLE.fullmatch(cells[1]))


def _is_bound(row: Row) -> bool:
    """As the line ``l, w, h >= 0`` of a text file is."""
    return not any(map(is_number, row.cells[:3])) and bool(_RELATION.search("".join(row.cells)))


def _is_header(row: Row) -> bool:
    kinds = {_kind(cell) for cell in row.cells}
    return len(row.cells) > 2 and bool(kinds & {"term", "variable"}) and not _is_bound(row)


def _plain(title: str) -> str:
    return re.sub(r"[\s_-]", "", title.casefold())


def _kind(title: str) -> str | None:
    return next((kind for kind, form in _TITLES.items() if form.fullmatch(_plain(title))), None)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _body(rows: list[Row]) -> tuple[_Layout, list[Row]]:
    """Pass over titles. A row that holds numbers is never taken for one."""
    for position, row in enumerate(rows):
        if _is_header(row) and rows[position + 1 :]:
            with at(f"line {row.line}"):
                return _layout(row.cells), [r for r in rows[position:] if r.cells != row.cells]
        if sum(map(is_number, row.cells)) > 1 or _is_factor(row) or is_number(row.cells[0]):
            if position and len(rows[position - 1].cells) > 2:  # a header in unknown words
                with at(f"line {rows[position - 1].line}"):
                    _layout(rows[position - 1].cells)
            return _Layout(), rows[position:]
    raise InputError("no row has the form: term, variable, coefficients")


def _layout(titles: list[str]) -> _Layout:
    columns: dict[str | int, int] = {}
    remarks = tuple(column for column, title in enumerate(titles) if _kind(title) == "remarks")
    for column, title in enumerate(titles):
        if column in remarks or not (title or columns):  # a margin, or the index of a data frame
            continue
        power = _POWER_TITLE.fullmatch(_plain(title))
        key = int(power[1]) if power else _kind(title)
        if _plain(title) in _EDGE_TITLES:
            raise InputError(_EDGE_LIST)
        if key is None:
            raise unknown_name("column", title, [*_TITLES, "c0", "c1"])
        if columns.setdefault(key, column) != column:
            raise InputError(f"the column {brief(title)} appears twice")
    for needed in ("term", "variable"):
        if needed not in columns:
            raise InputError(f"the column {needed!r} is missing")
    term, variable = columns.pop("term"), columns.pop("variable")
    last = max(column for column in range(len(titles)) if column not in remarks)
    if columns == {"coefficients": last}:
        return _Layout(term, variable, last, remarks=remarks)
    if not columns or set(columns) != set(range(len(columns))):
        raise InputError("expected columns c0, c1, ... by power, or a last one, 'coefficients'")
    powers = tuple(columns[k] for k in range(len(columns)))
    return _Layout(term, variable, powers=powers, remarks=remarks)


def _index(form: re.Pattern[str], cell: str, expected: str) -> int:
    match = form.fullmatch(cell)
    if not match or not (number := float(match[1].replace(",", "."))).is_integer():
        raise InputError(f"expected {expected}, got {brief(cell)}")
    return int(number)


def _variables(rows: list[Row], layout: _Layout, first_term: int, used: set[int]) -> range:
    """The numbers that stand for x1 … xn."""
    bare = [row for row in rows if is_number(row.cells[layout.variable])]
    if 0 in used and 0 < len(bare) < len(rows):
        raise InputError(f"line {bare[0].line}: names are mixed with numbers from 0; use x1, x2")
    if 0 not in used and first_term == 0 and bare:
        raise InputError(
            f"line {bare[0].line}: the terms count from 0 but no variable is 0, so the numbering "
            "is ambiguous; write the variables as x1, x2"
        )
    return range(0 if 0 in used else 1, max(used) + 1)
