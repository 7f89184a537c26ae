"""Where a section of an LP or PIP file starts.

No word is reserved: a row or a variable may be named like a heading. Its place in the grammar and
the words after it tell which it is. The layout counts only where both readings are grammatical.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Container
from typing import NamedTuple

from lrdecomp.errors import brief
from lrdecomp.files.lp_words import SIGNS, Word, Words, lp_lines, words_of
from lrdecomp.notices import warn

_KINDS = {
    spelling: kind
    for kind, spellings in {
        "min": "min,minimize,minimise,minimum",
        "max": "max,maximize,maximise,maximum",
        "rows": "subject to,such that,s.t.,st,st.,lazy constraints,user cuts",
        "bounds": "bounds,bound",
        "integers": "generals,general,gen,integers,integer,int",
        "binaries": "binaries,binary,bin",
        "other": "semi-continuous,semis,semi,sos,pwlobj,pwl,gencons,gen cons,"
        "general constraints,general constraint",
        "end": "end",
    }.items()
    for spelling in spellings.split(",")
}
_END = re.compile(r"(?<!\S)end(?!\S)", re.IGNORECASE)


class Heading(NamedTuple):
    kind: str
    first: Word
    length: int
    """In words, with any colon."""
    has_colon: bool


def looks_like_lp(text: str) -> bool:
    """Whether it starts with a sense, as our own text may, and ends with ``End``."""
    lines = [line for line in lp_lines(text) if line.strip()]
    if not lines or _KINDS.get(next(words_of(lines[0], 1)).text.lower()) not in ("min", "max"):
        return False
    *others, last = lines[-1].split()
    if not others:
        return last.lower() == "end"
    # In our own text it could be a variable, as in ``max start - end``.
    return last.lower() == "end" and others[-1][-1].isalnum() and len(_END.findall(text)) == 1


def spelt_heading(words: Words, ahead: int = 0) -> Heading | None:
    """The heading that the next words spell, whether or not they are one."""
    first, second = words.peek(ahead), words.peek(ahead + 1)
    kind, length = _KINDS.get(f"{first.text} {second.text}".lower()), 2
    if kind is None or (kind == "other" and first.line != second.line):
        kind, length = _KINDS.get(first.text.lower()), 1
    has_colon = words.peek(ahead + length).text == ":"
    return None if kind is None else Heading(kind, first, length + has_colon, has_colon)


def heading_in_objective(words: Words, is_empty: bool) -> Heading | None:
    """Where the objective could end or go on with a variable: at its start, or after a factor."""
    heading = spelt_heading(words)
    if heading is None or heading.length > 1 or words.peek(1).kind == "end":
        return heading
    if words.peek(1).text in ("*", "^", *SIGNS):
        return heading if _opens_with_sign(words, heading) else None
    if (following := spelt_heading(words, 1)) is None:
        return heading
    # Two headings in a row: one is a variable, or the first section is empty.
    is_alone = _stands_alone(words, following, 1)
    is_better = following.first.text != heading.first.text or not words.starts_line()
    if following.kind == "rows" and (is_alone or (is_better and words.peek(2).text in SIGNS)):
        return None
    if not is_alone:
        return heading
    if heading.kind == "rows":
        return heading if words.starts_line() or not words.starts_line(1) else None
    return heading if words.starts_line() and not is_empty else None


def heading_before_row(words: Words, section: Heading, ahead: int = 0) -> Heading | None:
    """Where a row could start."""
    heading = spelt_heading(words, ahead)
    if heading is None or heading.length - heading.has_colon > 1:
        return heading
    if not heading.has_colon:
        if words.label_length(ahead):
            return None
        if heading.kind == "bounds":
            return heading if words.is_side_next(ahead + 1) or not _goes_on(words, ahead) else None
        is_name = _goes_on(words, ahead) or (heading.kind != "rows" and _is_product(words, ahead))
        return None if is_name else heading
    # The format makes this a label. But people put colons after headings too.
    is_laid_out = words.starts_line(ahead + 2) and heading.first.column <= section.first.column
    return heading if (is_laid_out and section.has_colon) or _is_list(words, ahead + 2) else None


def warn_of_label(words: Words, section: Heading) -> None:
    """Rows in place of bounds would leave every variable at least 0."""
    heading = spelt_heading(words)
    if heading is None or heading.kind != "bounds" or not heading.has_colon:
        return
    if words.starts_line(2) and heading.first.column <= section.first.column:
        warn(
            f"line {heading.first.line}: {brief(heading.first.text)} is read as the name of a "
            "row; for the heading, leave out the colon"
        )


def heading_before_bound(words: Words, known: Container[str]) -> Heading | None:
    word, after = words.peek(), words.peek(1)
    is_free = after.text.lower() == "free" and (word.text in known or after.text not in known)
    return None if is_free or after.kind == "relation" else spelt_heading(words)


def heading_among_names(words: Words, section: Heading, known: Container[str]) -> Heading | None:
    """In a list of integers or binaries. Only a ``known`` variable can pass for a heading."""
    heading, word, after = spelt_heading(words), words.peek(), words.peek(1)
    if heading is None or heading.length > 1 or word.text not in known:
        return heading
    if heading.kind == "end":
        return heading if after.kind == "end" else None
    if heading.kind not in ("integers", "binaries"):
        is_listed = after.kind == "name" and not _goes_on(words, 1) and not words.label_length(1)
        is_free = heading.kind == "bounds" and words.peek(2).text.lower() == "free"
        return None if is_listed and not (is_free and after.text in known) else heading
    is_laid_out = words.starts_line() and word.column == section.first.column < after.column
    if is_laid_out and not spelt_heading(words, 1):
        return heading
    warn_of_two_readings(word, "the variable")
    return None


def warn_of_two_readings(word: Word, reading: str) -> None:
    warn(
        f"line {word.line}: {brief(word.text)} is both a variable and a heading, and is read as "
        f"{reading} here; other programs may differ, so rename the variable"
    )


def _goes_on(words: Words, ahead: int) -> bool:
    """Whether an operator or a relation follows a word."""
    after = words.peek(ahead + 1)
    return after.kind == "relation" or after.text in ("*", "^", *SIGNS)


def _stands_alone(words: Words, heading: Heading, ahead: int) -> bool:
    """Whether it cannot be the start of a row or a bound."""
    if heading.length - heading.has_colon > 1:
        return True
    if heading.has_colon or words.peek(ahead + 1).text.lower() == "free":
        return False
    return not _goes_on(words, ahead) or words.starts_line(ahead + 1)


def _opens_with_sign(words: Words, heading: Heading) -> bool:
    """Whether ``st - x …`` is a heading and a row. Unlike the objective, that has a relation."""
    if heading.kind != "rows":
        return heading.kind == "bounds" and words.is_side_next(1)
    for ahead in itertools.count(1):
        word, before = words.peek(ahead), words.peek(ahead - 1)
        if word.kind in ("relation", "end") or word.text == ":":
            break
        may_end = before.kind != "symbol" or before.text == "]"
        if may_end and (other := spelt_heading(words, ahead)) and other.kind in ("rows", "bounds"):
            is_variable = before.kind == "number" and _goes_on(words, ahead) and other.length == 1
            is_better = words.starts_line(ahead) >= words.starts_line() and other.kind == "rows"
            if is_better or not is_variable:
                return False
    return word.kind == "relation"


def _is_product(words: Words, ahead: int) -> bool:
    """Whether names run on to an operator within the line, as in a PIP file's ``bin x >= 1``."""
    for k in itertools.count(ahead + 1):
        if words.peek(k).kind != "name" or words.starts_line(k):
            break
        heading = spelt_heading(words, k)
        if heading and heading.kind in ("bounds", "rows"):
            return words.peek(k + 1).kind == "relation"
        if _goes_on(words, k):
            return True
    return False


def _is_list(words: Words, ahead: int) -> bool:
    """Whether names run on to a heading or the end, which no row does."""
    while words.peek(ahead).kind == "name" and not spelt_heading(words, ahead):
        ahead += 1
    heading = spelt_heading(words, ahead)
    return words.peek(ahead).kind == "end" or bool(
        heading and (heading.has_colon or not _goes_on(words, ahead))
    )
