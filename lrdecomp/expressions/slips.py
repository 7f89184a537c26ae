"""Text that is not what it seems, and what to tell the person who typed it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable

from lrdecomp.errors import brief
from lrdecomp.expressions.tokens import Token
from lrdecomp.notices import warn

_ELEMENTARY = re.compile(r"(?:a|arc)?(?:sin|cos|tan|cot)h?|exp|ln|log[0-9]*|sqrt|abs")
_FUNCTIONS = re.compile(f"{_ELEMENTARY.pattern}|sum|prod")
_PROSE = re.compile(
    "and|or|for|forall|in|if|is|on|over|where|with|st|to|mod|min|max|box|bounds"
    "|free|real|int|integers?|bin|binary"
)
_NUMBER_TAIL = re.compile(r"[eEdD][0-9]+|_[0-9].*")  # 2 e5, 1d0, 1_000
_SYMBOL = re.compile(r"([^\W\d_]+?)(?:[\d_₀-₉[].*)?")

_LATEX = "LaTeX is not read; write plain text, such as x_1^2*y/3 <= 1"
_STRICT = "a strict inequality may have no optimum; write <= or >="
_HINTS = {
    **dict.fromkeys("\\{}$", _LATEX),
    **dict.fromkeys("<>", _STRICT),
    "[": "index with a whole number, as in x[1]; for a product, write x*[...]",
    **dict.fromkeys(".…", "write out every term, and use * and ^ without a dot"),
    ",": "write decimals with a point",
    "|": "an absolute value is not polynomial; use a variable t with -t <= x <= t",
    "√": "write a root of a number as a decimal",
}

_MAX_JOINED = 40
"""A longer name is not searched for the names of other variables."""


def hint(symbol: str) -> str:
    """The end of a message on a symbol that was not expected."""
    return f"; {_HINTS[symbol]}" if symbol in _HINTS else ""


def is_function(name: str) -> bool:
    return bool(_ELEMENTARY.fullmatch(name.lower()))


def is_word(name: str) -> bool:
    """Whether a name is that of a function, or a word of a sentence."""
    return bool(_FUNCTIONS.fullmatch(name.lower()) or _PROSE.fullmatch(name.lower()))


def function_call(name: str) -> str:
    way_out = f"for a product, write {name[:20]}*(...)"
    if is_word(name):
        way_out = "write a constant as a decimal, or fit a polynomial"
    return f"{brief(name)} is used as a function; only + - * / and ^ are allowed: {way_out}"


def doubtful_product(left: Token, right: Token, between: str) -> str | None:
    """Why two neighbours are not read as a product; None if they are. ``between`` spans them."""
    missing = f"an operator such as * is missing before {brief(right.text)}"
    for token in (left, right):
        if token.kind == "name" and is_word(token.text):
            if _FUNCTIONS.fullmatch(token.text.lower()):
                return function_call(token.text)
            return f"{brief(token.text)} is not understood here; if it is a variable, write a *"
    if right.kind in ("number", "fraction") or "\n" in between:
        return missing
    if left.kind == "number" and _NUMBER_TAIL.fullmatch(right.text):
        return f"{missing}; if they are one number, write it like 1000 or 1e3"
    if left.kind == right.kind == "name" and not (_is_symbol(left.text) and _is_symbol(right.text)):
        return missing
    return None


def _is_symbol(name: str) -> bool:
    """One letter, or a Greek letter spelt out, with any subscript. Two words are no product."""
    if not (match := _SYMBOL.fullmatch(name)):
        return False
    try:
        spelt = match[1].upper().replace("LAMBDA", "LAMDA")  # as Unicode spells it
        return len(spelt) == 1 or bool(unicodedata.lookup(f"GREEK SMALL LETTER {spelt}"))
    except KeyError:
        return False


def warn_of_joined_names(typed: Iterable[str], variables: Collection[str]) -> None:
    """Beside x and y, a variable xy was probably meant as their product."""
    known = set(variables)
    for name in dict.fromkeys(typed):
        if len(name) <= _MAX_JOINED and (parts := _parts(name, known)):
            warn(f"{name!r} is read as one variable; for a product, write {'*'.join(parts)}")
            return


def _parts(name: str, known: set[str]) -> list[str] | None:
    """Other names that spell ``name`` when they are joined."""
    spelt: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in list(spelt):
            if (part := name[start:end]) != name and part in known:
                spelt[end] = [*spelt[start], part]
    return spelt.get(len(name))
