"""Text that is not what it seems, and what to tell the person who typed it.

Names side by side must each be one letter, or a Greek letter's name, with any subscript. ``x(1-y)``
is a product if x also occurs alone. ``xy`` beside x and y gets a warning, and so does ``x^1/2``.
``x[i]``, ``1/2x``, ``sin x``, ``sin^2(x)``, ``log2(x)``, ``log(x, 2)``, ``√2x`` and ``e^-2x`` are
refused.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.elementary import WRITTEN
from lrdecomp.expressions.tokens import Token
from lrdecomp.notices import warn

_ELEMENTARY = re.compile(r"(?:a|arc)?(?:sin|cos|tan|cot)h?|exp|ln|log[0-9]*|sqrt|abs")
_SPELT = {**{name: name for name in WRITTEN}, "ln": "log", "arctan": "atan"}
_REWRITTEN = {
    "log2": "log(u)/log(2)",
    "sinh": "(exp(u) - exp(-u))/2",
    "cosh": "(exp(u) + exp(-u))/2",
    "cot": "cos(u)/sin(u)",
    "pow": "u^v",
    "max": "(u + v + abs(u - v))/2",
    "min": "(u + v - abs(u - v))/2",
}
_FUNCTIONS = re.compile(f"{_ELEMENTARY.pattern}|sum|prod")
_PROSE = re.compile(
    "and|or|for|forall|in|if|is|on|over|where|with|st|to|mod|min|max|box|bounds"
    "|free|real|int|integers?|bin|binary"
)
_NUMBER_TAIL = re.compile(r"[eEdD][0-9]+|_[0-9].*")  # 2 e5, 1d0, 1_000
_SYMBOL = re.compile(r"([^\W\d_]+?)(?:[\d_₀-₉[].*)?")

EULER = "for Euler's number, write exp(1), or exp(u) for e^u"
_LATEX = "LaTeX is not read; write plain text, such as x_1^2*y/3 <= 1"
_STRICT = "a strict inequality may have no optimum; write <= or >="
_HINTS = {
    **dict.fromkeys("\\{}$", _LATEX),
    **dict.fromkeys("<>", _STRICT),
    "[": "index with a whole number, as in x[1]; for a product, write x*[...]",
    **dict.fromkeys(".…", "write out every term, and use * and ^ without a dot"),
    ",": "write decimals with a point",
    "|": "where bars are nested, write abs(...)",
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


def function_named(name: str) -> str | None:
    """Ours, for any of its spellings."""
    return _SPELT.get(name.lower())


def unknown_function(name: str) -> str:
    instead = f"; write {_REWRITTEN[name.lower()]}" if name.lower() in _REWRITTEN else ""
    return f"{brief(name)} is not one of the functions {', '.join(WRITTEN)}{instead}"


def function_call(name: str) -> str:
    """Why a name that stands before an operand is not read as its function."""
    if function_named(name):
        return f"{brief(name)} is used as a function; write {name}(x), or {name}(x)^2 for a power"
    is_meant = is_word(name) or name.lower() in _REWRITTEN
    return unknown_function(name) + f"; for a product, write {name[:20]}*(...)" * (not is_meant)


def doubtful_product(left: Token, right: Token, between: str, is_call: bool) -> str | None:
    """Why two neighbours are not read as a product; None if they are. ``between`` spans them, and
    ``is_call`` says that the right one is a function with its brackets."""
    missing = f"an operator such as * is missing before {brief(right.text)}"
    if is_call:
        right = right._replace(kind="symbol")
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


def check_function_names(names: Iterable[str], functions: Collection[str]) -> None:
    """Those of variables and models. A reader could not tell sin(x) from a product."""
    for name in names if functions else ():
        if function_named(name) in functions:
            raise InputError(
                f"{name!r} is a function here, so no variable or model can be named so"
            )


def warn_of_joined_names(typed: Iterable[str], variables: Collection[str]) -> None:
    """Beside x and y, a variable xy was probably meant as their product."""
    known = set(variables)
    for name in dict.fromkeys(typed):
        around_pi = {"π", *name.split("π")} if re.search(r"π[^\W\d_]|[^_]π", name) else ()
        if len(name) <= _MAX_JOINED and (parts := _parts(name, {*around_pi} or known)):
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
