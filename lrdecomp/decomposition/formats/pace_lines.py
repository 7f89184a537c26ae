"""The line syntax that PACE .gr and .td files share: comments, one header, rows of integers."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lrdecomp.decomposition.formats.code_pages import decode_any
from lrdecomp.decomposition.graphs.graph import MAX_EDGES, MAX_VERTICES
from lrdecomp.documents import PathLike, read_bytes
from lrdecomp.errors import InputError, brief, check_limit

NumberedLine = tuple[int, str]
"""The number of a line, counted from 1, and its text."""

# Also skipped: the marks that joining files leaves at a line's start, and the DOS end-of-file mark.
_LINE = re.compile(r"(?!\Z)[\ufeff\x1a]*([^\r\n]*)(?:\r\n?|\n|\Z)")

# More digits than any limit has, and far fewer than ``int`` refuses to read.
_MAX_DIGITS = 100

# A graph and a tree that are both at their limits are read and checked within 2 GB.
MAX_BAGS = MAX_VERTICES
_LIMITS = {"VERTICES": MAX_VERTICES, "EDGES": MAX_EDGES, "BAGS": MAX_BAGS}


def read_pace_text(path: PathLike) -> str:
    """The text of a file, whose comments may be in any code page: all that counts is ASCII."""
    return decode_any(read_bytes(path))[0]


def content_lines(text: str) -> Iterator[NumberedLine]:
    """The lines that are neither blank nor comments, stripped, and found one at a time.

    >>> list(content_lines("c a path\\r\\n\\r\\n  p tw 2 1 \\r\\n1 2"))
    [(3, 'p tw 2 1'), (4, '1 2')]
    """
    for number, match in enumerate(_LINE.finditer(text), start=1):
        line = match[1].strip()
        if line and line[0] not in "cC":
            yield number, line


def starts_like(line: str, form: str) -> bool:
    """Whether a line begins with the two keywords of the header ``form``, in any case."""
    return [word.lower() for word in line.split(maxsplit=2)[:2]] == form.split()[:2]


def read_header(lines: Iterator[NumberedLine], form: str) -> tuple[int, list[int]]:
    """Take the first line, which must be a header like ``form``: its number and its counts.

    >>> read_header(content_lines("p tw 5 4"), "p tw VERTICES EDGES")
    (1, [5, 4])
    """
    number, line = next(lines, (1, ""))
    if not line:
        raise InputError(f"line 1: expected the header {form!r}, but the file has no content")
    length = len(form.split())
    words = line.split(maxsplit=length)
    if not starts_like(line, form) or len(words) != length:
        raise InputError(f"line {number}: expected the header {form!r}, got {brief(line)}")
    counts = [_natural(word, number) for word in words[2:]]
    for name, count in zip(form.split()[2:], counts, strict=True):
        check_limit(f"line {number}: the number of {name.lower()}", count, _LIMITS.get(name, count))
    return number, counts


def check_count(header: int, what: str, declared: int, found: int) -> None:
    if found != declared:
        raise InputError(
            f"line {header}: the header gives {brief(declared)} as {what}, but it is {found}"
        )


def read_index(word: str, number: int, kind: str, count: int) -> int:
    """The position, from 0, of the vertex or bag that line ``number`` names from 1 to ``count``."""
    value = _natural(word, number)
    if not 1 <= value <= count:
        declared = f"allows 1 to {count}" if count else "declares none"
        raise InputError(
            f"line {number}: {kind} {brief(value)} is out of range: the header {declared}"
        )
    return value - 1


def read_edge(line: str, number: int, kind: str, count: int, form: str) -> tuple[int, int]:
    """The positions of the two vertices or bags that a line joins, after the header ``form``."""
    words = line.split(maxsplit=2)
    if len(words) != 2:
        if starts_like(line, form):
            raise InputError(f"line {number}: a second header; a file has only one")
        raise InputError(f"line {number}: expected an edge, two {kind} numbers, got {brief(line)}")
    return read_index(words[0], number, kind, count), read_index(words[1], number, kind, count)


def _natural(word: str, number: int) -> int:
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"line {number}: expected a number in plain digits, got {brief(word)}")
    return int(word) if len(word) <= _MAX_DIGITS else int(word.lstrip("0")[:_MAX_DIGITS] or 0)
