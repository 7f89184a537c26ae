"""The words of an expression, in the spellings that people type and paste."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from lrdecomp.polynomials.names import INDEX, name_of

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FRACTIONS = "¼-¾⅐-⅞"
_NOT_IN_NAMES = f"{_SUPERSCRIPTS}{_FRACTIONS}ⁱⁿ⅟↉"

NAME = re.compile(rf"[^\W\d₀-₉①-⓿{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*(?:{INDEX.pattern})?")
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<superscript>⁻?[{_SUPERSCRIPTS}]+)"
    rf"|(?P<fraction>[{_FRACTIONS}])|(?P<symbol>\*\*|[<>=!]=|=[<>]|<>|\S)"
)
SPELLINGS = {
    spelling: symbol
    for symbol, spellings in {
        "^": "**",
        "-": "− –",
        "*": "× · ⋅ ∗",
        "/": "÷",
        "<=": "≤ ⩽ ≦ =<",
        ">=": "≥ ⩾ ≧ =>",
        "==": "=",
        "!=": "≠ <>",
    }.items()
    for spelling in spellings.split()
}
RELATIONS = ("<=", ">=", "==")

LABEL = re.compile(
    r"\s*(?!(?i:for|forall|if|when|unless)\s)[\w(](?:[\w .'()[\]-]|,(?=[\w ,]{1,40}[])]))*:(?!=)"
)
"""The name of a constraint or an objective, as in ``area:``. A condition is none."""

RESERVED = frozenset({"nan", "inf", "infinity", "pi", "π"})
"""Names that would be mistaken for constants."""

_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS + "⁻", "0123456789-")


class Token(NamedTuple):
    kind: str
    """``number``, ``fraction``, ``superscript``, ``name``, ``symbol`` or ``end``."""
    text: str
    start: int


def without_label(text: str) -> str:
    """With blanks in its place, so that an error keeps its column.

    >>> without_label("row-1: x <= 2")
    '       x <= 2'
    """
    label = LABEL.match(text)
    return re.sub(".", " ", label[0]) + text[label.end() :] if label else text


def scan(text: str) -> Iterator[Token]:
    """Each token in its plain spelling.

    >>> [token.text for token in scan("½x[ 1 ]² ≤ 3")]
    ['1/2', 'x[1]', '2', '<=', '3', '']
    """
    for match in TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match[0]
        if kind == "name":
            word = name_of(word)
        elif kind == "superscript":
            word = word.translate(_PLAIN_DIGITS)
        elif kind == "fraction":
            word = unicodedata.normalize("NFKC", word).replace("⁄", "/")
        yield Token(kind, SPELLINGS.get(word, word), match.start())
    yield Token("end", "", len(text.rstrip()))
