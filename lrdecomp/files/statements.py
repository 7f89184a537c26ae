"""The statements of a text file: which heading each is under, and where it starts and ends."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from lrdecomp.errors import InputError, unknown_name
from lrdecomp.expressions.tokens import LABEL

_Parsed = TypeVar("_Parsed")

_HEADINGS = ("minimize", "maximize", "subject to", "box", "integer", "binary")
_CONSTRAINTS = r"subject\s+to|such\s+that|s\.\s?t\.?"
_DOMAINS = r"(?P<integer>integers?|generals?|int)|(?P<binary>binary|binaries|bin)"
_HEADING = re.compile(
    r"\s*(?:(?P<min>min(?:imi[sz]e)?)|(?P<max>max(?:imi[sz]e)?)|(?P<box>box|bounds)"
    rf"|(?:{_DOMAINS})(?=\s*(?::|$)|\s+\w)"
    rf"|(?P<constraints>{_CONSTRAINTS}|constraints|st(?=\s*(?::|$)|\s+\w)))(?!\w)(?:\s*:)?",
    re.IGNORECASE,
)
_INNER_HEADING = re.compile(
    rf"(?<![\w.])(?:(?P<constraints>{_CONSTRAINTS}|st(?=\s*:|\s+\w))"
    rf"|(?:{_DOMAINS})(?=\s*:|\s+(?!{_CONSTRAINTS}|box|bounds)[^\W\d])"
    r"|(?P<box>box|bounds)(?=\s*:|\s+[\w[]))(?!\w)(?:\s*:)?",
    re.IGNORECASE,
)
"""Within a line, only where it cannot be a variable."""
_SET = re.compile(r"(?:\sin|∈)\s*\{", re.IGNORECASE)
_FIRST_WORD = re.compile(r"\s*(?:(?P<label>[^\W\d][\w ]*):|(?P<word>[^\W\d_]{6,})\b)")
_OPERATORS = tuple("+-−–*×·⋅/^=≤≥≠:")
_RELATION = re.compile(r"[<>=≤≥≠⩽⩾≦≧∈]|\sin\b")
_BRACKET_OR_SEPARATOR = re.compile(r"[][(){};]|(?<![0-9]),|,(?![0-9])")  # 0,5 is never split


class Passage(NamedTuple):
    """Some text, and the place in the file where it starts."""

    line: int
    column: int
    """Counted from 0."""
    text: str

    def part(self, start: int, end: int | None = None) -> Passage:
        breaks = self.text.count("\n", 0, start)
        column = start - self.text.rfind("\n", 0, start) - 1 if breaks else self.column + start
        return Passage(self.line + breaks, column, self.text[start:end])

    def unlabelled(self) -> Passage:
        return self.part(label.end()) if (label := LABEL.match(self.text)) else self

    def parse(self, parser: Callable[[str], _Parsed]) -> _Parsed:
        try:
            return parser(self.text)
        except InputError:
            # Again, in its place in the file. Padding every passage would take quadratic time.
            return parser("\n" * (self.line - 1) + " " * self.column + self.text + "\n")


def sections(text: str) -> tuple[str, dict[str, list[Passage]]]:
    """The sense, and the lines under each heading, less comments and blank lines.

    ``integer`` and ``binary`` are headings if they end their line. Otherwise they start a single
    statement, which goes under ``declarations`` with that word, and the section before continues.
    """
    found: dict[str, list[Passage]] = defaultdict(list)
    sense, current = "", "objective"
    running = None  # the word of a declaration whose line has ended in a comma
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].rstrip()
        heading = _HEADING.match(line)
        awaits_objective = bool(sense) and current == "objective" and not found[current]
        may_be_named = current == "constraints" or awaits_objective
        if skipped := may_be_named and _name_length(line, heading):
            heading = None
        elif not heading and (word := _misspelt_heading(line)):
            raise InputError(f"line {number}: {unknown_name('heading', word, _HEADINGS)}")
        for kind, start, end in _parts(line, heading, running, skipped):
            running = None
            if kind in ("min", "max"):
                if sense or found["objective"]:
                    raise InputError(f"line {number}: a second objective; start a title with #")
                sense, kind = kind, "objective"
            content = Passage(number, start, line[start:end].rstrip())
            is_set = kind is None and current == "objective" and _SET.search(content.text)
            if is_set or (kind in ("integer", "binary") and content.text.strip()):
                own, _, rest = content.text.partition(";")
                found["declarations"].append(content._replace(text=f"{kind or ''} {own}"))
                running = kind if own.endswith(",") and end == len(line) else None
                content = content.part(len(own) + 1) if rest else content._replace(text="")
                kind = "box" if current == "objective" and found[current] else None
            current = kind or current
            if content.text:
                found[current].append(content)
    return sense or "min", found


def _parts(
    line: str, heading: re.Match[str] | None, running: str | None, skipped: int
) -> Iterator[tuple[str | None, int, int]]:
    """Each heading of a line, with where its text starts and ends. None continues a section.
    The ``skipped`` characters are a name."""
    kind, start = (heading.lastgroup, heading.end()) if heading else (running, 0)
    for inner in _INNER_HEADING.finditer(line, max(start, skipped)):
        yield kind, start, inner.start()
        kind, start = inner.lastgroup, inner.end()
    yield kind, start, len(line)


def _name_length(line: str, heading: re.Match[str] | None) -> int:
    """Of the name of a constraint or the objective that starts a line, if that is no heading."""
    if not (label := LABEL.match(line)):
        return 0
    compares = bool(_RELATION.search(line))
    if heading is None:
        word = label[0].strip(" \t:").lower()[:100]
        nearly = word.isalpha() and difflib.get_close_matches(word, [*_HEADINGS, "bounds"], 1, 0.8)
        return label.end() * (compares or not nearly)
    is_longer = label.end() > heading.end() and heading.lastgroup != "constraints"
    return label.end() * (compares and (is_longer or heading.lastgroup in ("min", "max")))


def _misspelt_heading(line: str) -> str | None:
    """Without this, ``maximze -x`` would be a difference of two variables."""
    if not (match := _FIRST_WORD.match(line)):
        return None
    word = (match["label"] or match["word"]).strip().lower()
    nearly = difflib.get_close_matches(word[:100], _HEADINGS[:2], cutoff=0.75)
    return word if match["label"] or nearly else None


def joined(lines: list[Passage]) -> Passage:
    first, *others = lines
    texts, line, column = [first.text], first.line, first.column + len(first.text)
    for passage in others:
        gap = passage.column - (column if passage.line == line else 0)
        texts.append("\n" * (passage.line - line) + " " * gap + passage.text)
        line, column = passage.line, passage.column + len(passage.text)
    return first._replace(text="".join(texts))


def statements(lines: list[Passage]) -> Iterator[list[Passage]]:
    """Each statement, cut at its commas.

    One ends at a semicolon or with its line, unless that ends in an operator or inside brackets,
    or the next starts with a relation.
    """
    start = depth = 0
    for end, (_, _, text) in enumerate(lines, 1):
        depth += sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))
        if end == len(lines) or not (
            depth > 0 or text.endswith(_OPERATORS) or lines[end].text.lstrip()[0] in "<>=≤≥≠!"
        ):
            yield from _cut(joined(lines[start:end]))
            start, depth = end, 0


def _cut(passage: Passage) -> Iterator[list[Passage]]:
    clauses: list[Passage] = []
    start = depth = 0
    for mark in _BRACKET_OR_SEPARATOR.finditer(passage.text + ";"):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if (mark[0] in ",;" and depth <= 0) or mark.start() == len(passage.text):
            if passage.text[start : mark.start()].strip():
                clauses.append(passage.part(start, mark.start()))
            start = mark.end()
            if mark[0] == ";" and clauses:
                yield clauses
                clauses = []
