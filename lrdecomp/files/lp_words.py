"""The words of a CPLEX LP or PIP file, as one stream."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.errors import InputError, brief
from lrdecomp.memory import check_memory
from lrdecomp.polynomials.box import as_end, infinite_sign

SIGNS = ("+", "-")

_WORD = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<symbol>->|[-+*^:/[\]])|(?P<relation>[<>]=?|=[<>=]?)"
    r"|(?P<name>(?i:semi-continuous)\b"
    r"|[^-+*^:<>=[\]\s]+(?:\[[^+*^:<>=[\]\s]*\][^-+*^:<>=/[\]\s]*)*)"
)
_COMMENT = re.compile(r"\\\*.*?\*\\|\\.*")
_TYPESET = str.maketrans({"−": "-", "–": "-", "≤": "<=", "≥": ">="})

_BYTES_PER_CHARACTER = 100
"""What reading takes, with the words and the terms that they make."""

_MAX_LABEL_WORDS = 255
"""The format allows a name so many characters."""


class Word(NamedTuple):
    kind: str
    """``number``, ``symbol``, ``relation``, ``name`` or ``end``."""
    text: str
    line: int
    column: int


def lp_lines(text: str) -> list[str]:
    """Without comments."""
    return _COMMENT.sub(" ", text.translate(_TYPESET)).split("\n")


def words_of(line: str, number: int) -> Iterator[Word]:
    return (Word(str(m.lastgroup), m[0], number, m.start()) for m in _WORD.finditer(line))


class Words:
    """A file, read from left to right."""

    def __init__(self, text: str) -> None:
        check_memory("reading the file", _BYTES_PER_CHARACTER * len(text))
        lines = enumerate(lp_lines(text), 1)
        self._words = [word for number, line in lines for word in words_of(line, number)]
        self._position = 0
        self._end = Word("end", "", self._words[-1].line if self._words else 1, 0)

    def __bool__(self) -> bool:
        return self._position < len(self._words)

    def peek(self, ahead: int = 0) -> Word:
        position = self._position + ahead
        return self._words[position] if 0 <= position < len(self._words) else self._end

    def starts_line(self, ahead: int = 0) -> bool:
        return self.peek(ahead).kind == "end" or self.peek(ahead).line != self.peek(ahead - 1).line

    def advance(self, count: int) -> None:
        self._position += count

    def take(self, kind: str, what: str) -> Word:
        if self.peek().kind != kind:
            raise self.expected(what)
        self._position += 1
        return self.peek(-1)

    def skip(self, text: str) -> bool:
        """Whether ``text`` comes next, in any case. If so, it is taken."""
        self._position += (found := self.peek().text.lower() == text)
        return found

    def label_length(self, ahead: int = 0) -> int:
        """The words of a label with its colon, or 0. One such as ``row-1`` or ``1a`` is several,
        with no space between them."""
        for length in range(1, _MAX_LABEL_WORDS):
            word, after = self.peek(ahead + length - 1), self.peek(ahead + length)
            if word.kind in ("relation", "end") or word.text == ":":
                break
            if after.text == ":":
                return length + 1
            if (after.line, after.column) != (word.line, word.column + len(word.text)):
                break
        return 0

    def sign(self) -> int:
        """Of a run of signs, which may be empty."""
        sign = 1
        while self.peek().text in SIGNS:
            sign *= 1 if self.take("symbol", "a sign").text == "+" else -1
        return sign

    def number(self) -> Fraction:
        word = self.take("number", "a number")
        return as_end(word.text, f"line {word.line}")

    def relation(self) -> str:
        """``<=``, ``>=`` or ``==``. In these formats ``<`` means ``<=``."""
        text = self.take("relation", "+, -, <=, >= or =").text
        return "<=" if "<" in text else ">=" if ">" in text else "=="

    def constant_length(self, ahead: int = 0) -> int:
        """The words of a number or an infinity with its sign, or 0."""
        signs = int(self.peek(ahead).text in SIGNS)
        word = self.peek(ahead + signs)
        return signs + 1 if word.kind == "number" or infinite_sign(word.text) else 0

    def is_side_next(self, ahead: int = 0) -> bool:
        """Whether a constant and a relation come next, as in ``-1 <= x``."""
        length = self.constant_length(ahead)
        return bool(length) and self.peek(ahead + length).kind == "relation"

    def expected(self, what: str) -> InputError:
        word = self.peek()
        found = brief(word.text) if self else "the end of the file"
        return InputError(f"line {word.line}: expected {what}, got {found}")
