"""A problem as plain text: an expression, alone or under headings with its box and constraints."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from lrdecomp.arrays import as_number
from lrdecomp.errors import InputError, at, brief, unknown_name
from lrdecomp.expressions.formula import in_order
from lrdecomp.expressions.parser import NAME, parse_constraints, parse_expression
from lrdecomp.problem import Problem

_Parsed = TypeVar("_Parsed")
_Pair = tuple[float, float]

_HEADINGS = ("minimize", "maximize", "subject to", "box")
_HEADING = re.compile(
    r"\s*(?:(?P<min>min(?:imi[sz]e)?)|(?P<max>max(?:imi[sz]e)?)|(?P<box>box|bounds)"
    r"|(?P<constraints>subject\s+to|s\.t\.|constraints))(?!\w)(?:\s*:)?",
    re.IGNORECASE,
)
_FIRST_WORD = re.compile(r"\s*(?:(?P<label>[^\W\d][\w ]*):|(?P<word>[^\W\d_]{6,})\b)")
_NUMBER = r"\s*([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*"
_INTERVAL = re.compile(rf"(?:(.+)\s(?i:in|∈)\s*)?\[{_NUMBER},{_NUMBER}\]")
_OPERATORS = tuple("+-−–*×·/^=≤≥")


class _Passage(NamedTuple):
    """Text from the start of a line, with blanks for any heading so that its columns hold."""

    line: int
    text: str

    def parse(self, parser: Callable[[str], _Parsed]) -> _Parsed:
        try:
            return parser(self.text)
        except InputError:
            # Again, in its place in the file. Padding every passage would take quadratic time.
            return parser("\n" * (self.line - 1) + self.text + "\n")


def problem_from_text(text: str) -> Problem:
    """Read a text file. An error carries the file's own line and column.

    >>> problem = problem_from_text("maximize: x*y\\nbox: [0, 2]\\nsubject to: x + y <= 1")
    >>> problem.sense, problem.box
    ('max', ((0.0, 2.0), (0.0, 2.0)))
    """
    sense, sections = _sections(text)
    if not (lines := sections["objective"]):
        raise InputError("the file holds no objective")
    objective = _joined(lines).parse(parse_expression)
    constraints = [
        constraint
        for statement in _statements(sections["constraints"])
        for constraint in statement.parse(parse_constraints)
    ]
    used = [*objective.variables, *(v for c in constraints for v in c.formula.variables)]
    return Problem(objective, _box(sections["box"], in_order(used)), sense, constraints)


def _sections(text: str) -> tuple[str, dict[str, list[_Passage]]]:
    """The sense, and the lines under each heading, less comments and blank lines."""
    sections: dict[str, list[_Passage]] = defaultdict(list)
    sense, current = "", "objective"
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].rstrip()
        if heading := _HEADING.match(line):
            current = str(heading.lastgroup)
            line = " " * heading.end() + line[heading.end() :]
            if current in ("min", "max"):
                if sense or sections["objective"]:
                    raise InputError(f"line {number}: a second objective; start a title with #")
                sense, current = current, "objective"
        elif word := _misspelt_heading(line):
            raise InputError(f"line {number}: {unknown_name('heading', word, _HEADINGS)}")
        if line.strip():
            sections[current].append(_Passage(number, line))
    return sense or "min", sections


def _misspelt_heading(line: str) -> str | None:
    """Without this, ``maximze -x`` would be a difference of two variables."""
    if not (match := _FIRST_WORD.match(line)):
        return None
    word = (match["label"] or match["word"]).strip().lower()
    nearly = difflib.get_close_matches(word[:100], _HEADINGS[:2], cutoff=0.75)
    return word if match["label"] or nearly else None


def _joined(lines: list[_Passage]) -> _Passage:
    texts = dict(lines)
    first, last = lines[0].line, lines[-1].line
    return _Passage(first, "\n".join(texts.get(k, "") for k in range(first, last + 1)))


def _statements(lines: list[_Passage]) -> Iterator[_Passage]:
    """One to a line, unless the line ends in an operator or inside brackets."""
    start = depth = 0
    for end, (_, text) in enumerate(lines, 1):
        depth += text.count("(") - text.count(")")
        if end == len(lines) or (depth <= 0 and not text.endswith(_OPERATORS)):
            yield _joined(lines[start:end])
            start, depth = end, 0


def _box(lines: list[_Passage], variables: tuple[str, ...]) -> dict[str, _Pair]:
    pairs: dict[str | None, _Pair] = {} if lines else {None: (-1, 1)}  # None: all the others
    known = {None, *variables}
    for number, text in lines:
        with at(f"line {number}"):
            names, pair = _interval(text.strip())
            for name in tuple(names) or (None,):
                if name not in known:
                    raise unknown_name("variable", name, variables)
                if name in pairs:
                    raise InputError(f"a second interval for {name or 'all variables'}")
                pairs[name] = pair
    for name in variables:
        if name not in pairs and None not in pairs:
            raise InputError(f"line {lines[0].line}: the box has no interval for {brief(name)}")
    return {name: pairs.get(name) or pairs[None] for name in variables}


def _interval(text: str) -> tuple[list[str], _Pair]:
    match = _INTERVAL.fullmatch(" ".join(text.replace("−", "-").replace("–", "-").split()))
    names = (match[1] or "").replace(",", " ").split() if match else []
    if not match or not all(map(NAME.fullmatch, names)):
        raise InputError(f"expected '[lo, hi]' or 'x, y in [lo, hi]', got {brief(text)}")
    lower, upper = (as_number(float(match[k]), "box") for k in (2, 3))
    if lower > upper:
        raise InputError(f"lo = {lower!r} is above hi = {upper!r}")
    return names, (lower, upper)
