"""From the text of an edge list to its rows: the delimiter, quoted labels and comments."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import dropwhile, islice

from lrdecomp.decomposition.graphs.graph import MAX_EDGES
from lrdecomp.errors import brief
from lrdecomp.notices import warn
from lrdecomp.spreadsheet import DELIMITERS, Row, is_number, read_rows

SAMPLE_ROWS, _SAMPLE_CHARACTERS = 50, 50_000  # enough to pass any title, and tell the delimiter

# A code fence, Excel's note of its delimiter, and the data that networkx writes in braces.
_NO_CELLS = re.compile(r"^[ \t]*(?:```|\"?sep=.\"?$).*", re.MULTILINE)
_DATA = re.compile(r"[ \t,;|]\{(?:'.*)?\}[ \t]*$", re.MULTILINE)
# But #REF! is a cell that failed.
_COMMENT = re.compile(r"^[ \t]*(?:#(?![A-Z/0]+[!?]|N/A)|%|//).*", re.MULTILINE)
_MARKED_LABEL = re.compile(r"[ \t]*(?:#|%|//)\w")
_REMARK = re.compile(r'^( *(?:(?:"[^"\n]*"|[^\s"]+) +){2,}?)#.*', re.MULTILINE)

# What keeps a label whole: any quotes, or the brackets of a tuple, as networkx writes a grid's.
_DOUBLE = r'"[^"\n]*(?:""[^"\n]*)*"'
_OTHER = r"'[^'\n]*'|[“„][^“”\n]*[”“]|‘[^‘’\n]*’"
_TUPLE = r"\((?:[^()\n]|\([^()\n]*\))*\)"

_LINKS = frozenset(("--", "---", "->", "-->", "<->", "-", "—", "→", "↔"))

IsHeader = Callable[[list[str]], object]


def find_delimiter(text: str, is_header: IsHeader) -> str:
    """That of a header; else the one that splits all rows but titles, into ends of one kind."""
    for delimiter in DELIMITERS:
        if any(is_header(row.cells) for row in sample_rows(text, delimiter)):
            return delimiter
    masked = re.sub(
        rf"(?<![^\s,;|])(?:{_DOUBLE}|{_OTHER}|{_TUPLE})(?![^\s,;|])",
        lambda match: re.sub(r"[\s,;|]", "_", match[0]),
        _DATA.sub("", text[:_SAMPLE_CHARACTERS]),
    )

    def score(delimiter: str) -> tuple[bool, int, float]:
        rows = [[cell for cell in row.cells if cell] for row in sample_rows(masked, delimiter)]
        if delimiter == " ":
            rows = [c if set(DELIMITERS).isdisjoint("".join(c[:2])) else c[:1] for c in rows]
        pairs = [cells[:2] for cells in rows if len(cells) > 1]
        ends = {end for pair in pairs for end in pair}
        body = list(dropwhile(lambda c: len(c) < 2 and ends.isdisjoint(c[0].split()), rows))
        alike = sum(is_number(first) == is_number(second) for first, second in pairs)
        return 2 * len(pairs) > len(rows), len(pairs) - len(body), alike / max(len(pairs), 1)

    return max((*DELIMITERS, " "), key=score)


def sample_rows(text: str, delimiter: str) -> list[Row]:
    """The first rows. Comments count only where there is hardly anything else."""
    text = text[:_SAMPLE_CHARACTERS]
    rows = list(islice(_split(_COMMENT.sub("", text), delimiter), SAMPLE_ROWS))
    if len(rows) < 2:
        rows = list(islice(_split(_COMMENT.sub(_if_label, text), delimiter), SAMPLE_ROWS))
    return _without_links(rows) if delimiter == " " else rows


def edge_rows(text: str, delimiter: str, comments: bool | None, is_header: IsHeader) -> list[Row]:
    """The rows. Unless ``comments`` says, the others show whether ``#ai,#ml`` is one of them."""
    plain = text if comments is False else _COMMENT.sub("", text)
    rows = list(islice(_split(plain, delimiter, comments is not False), MAX_EDGES + SAMPLE_ROWS))
    if comments is None and plain != text:
        edges = [row for row in rows if len(row.cells) > 1]
        if edges and is_header(edges[0].cells):
            top, edges = edges[0].line, edges[1:]
        else:
            top = 0
        widths = {len(row.cells) for row in edges} or {2, 3}
        marked = [
            Row(number, row.cells)
            for number, line in enumerate(text.split("\n"), start=1)
            if number > top and _MARKED_LABEL.match(line) and _COMMENT.match(line)
            for row in _split(line, delimiter)
            if len(row.cells) in widths and not is_header([row.cells[0][1:], *row.cells[1:]])
        ]
        if marked and _are_edges(marked, edges):
            rows = sorted(rows + marked)
    return _without_links(rows) if delimiter == " " else rows


def holds_data(text: str) -> bool:
    """Whether rows end in networkx's braces, so that all before them is the two ends."""
    return _DATA.search(text[:_SAMPLE_CHARACTERS]) is not None


def _if_label(comment: re.Match[str]) -> str:
    return comment[0] if _MARKED_LABEL.match(comment[0]) else ""


def _are_edges(marked: list[Row], edges: list[Row]) -> bool:
    """Whether lines with the mark of a comment and the shape of an edge are edges."""
    ends = {cell for row in edges for cell in row.cells[:2]}
    if not edges or any(row.cells[0] in ends for row in marked):
        return True
    if all(map(is_number, ends)):  # Neither words alone nor an edge put aside is in doubt.
        marked = [r for r in marked if is_number(r.cells[1]) and not is_number(r.cells[0][1:])]
    if marked:
        warn(
            f"line {marked[0].line}: {brief(' '.join(marked[0].cells))} is read as a comment; "
            "give --no-comments if it is an edge, or --comments if not"
        )
    return False


def _split(text: str, delimiter: str, remarks: bool = True) -> Iterator[Row]:
    text = _NO_CELLS.sub("", text.replace("\x1a", ""))
    if "{" in text:
        text = _DATA.sub("", text)
    if delimiter == " ":
        text = text.replace("\t", " ")
    if re.search("['(“„‘]", text):
        edge = rf"[^\n{re.escape(delimiter)}]"
        whole = rf"(?<!{edge}) ?(?:{_DOUBLE}|({_OTHER})|({_TUPLE}))(?= ?(?!{edge}))"
        text = re.sub(whole, _double_quoted, text)
    if delimiter == " " and remarks and "#" in text:
        text = _REMARK.sub(r"\1", text)
    return read_rows(text, delimiter, comments=False)


def _double_quoted(match: re.Match[str]) -> str:
    label = match[1][1:-1] if match[1] else match[2]
    return match[0] if label is None else '"' + label.replace('"', '""') + '"'


def _without_links(rows: list[Row]) -> list[Row]:
    """Rows such as ``a -- b`` and ``Le Mans -> Lyon``, if all are so, as their two ends."""
    sides = []
    for row in rows:
        links = [place for place, cell in enumerate(row.cells) if cell in _LINKS]
        if len(links) == 1 and 0 < links[0] < len(row.cells) - 1:
            sides.append((row.line, row.cells[: links[0]], row.cells[links[0] + 1 :]))
        elif sides or row.line > SAMPLE_ROWS:  # Titles may come first.
            return rows
    if len(sides) <= len(rows) / 2 or (len(rows) == 1 and "-" in rows[0].cells):
        return rows
    # After ends of one word, a number is a weight.
    weighted = all(len(left) == 1 and all(map(is_number, right[1:])) for _, left, right in sides)
    return rows[: len(rows) - len(sides)] + [
        Row(line, [" ".join(left), " ".join(right[:1] if weighted else right).removesuffix(";")])
        for line, left, right in sides
    ]
