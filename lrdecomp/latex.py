"""Users' text as LaTeX that stays text, and that pdflatex compiles with no package."""

from __future__ import annotations

import re
import unicodedata

from lrdecomp.display import label_parts

_SPECIAL = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: "{" + c + "}" for c in "[]*`"},  # these would join a command or a letter before them
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho"
_LATE = "varsigma sigma tau upsilon phi chi psi omega"
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {
    letter: rf"\ensuremath{{\{name}}}" if name != "o" else name
    for letter, name in zip(
        [*map(chr, range(0x3B1, 0x3CA)), *"ΓΔΘΛΞΠΣΥΦΨΩ"],
        f"{_SMALL} {_LATE} {_CAPITALS}".split(),
        strict=True,
    )
}
_SIGNS = {"…": r"\ldots{}", "×": r"$\times$", "−": "$-$", "∅": r"$\emptyset$"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex_text(text: str) -> str:
    r"""For text mode. A letter that the standard fonts lack is given by its code point.

    >>> print(latex_text("50% of é_1 in 東"))
    50\% of \'{e}\_1 in (U+6771)
    """
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def latex_label(label: object) -> str:
    r"""A variable or a vertex, for mathematics mode.

    >>> print(latex_label("t2_4"), latex_label("y"), latex_label("flow_in"))
    t_{2,4} y \mbox{\textit{flow\_in}}
    """
    symbol, subscript = label_parts(label)
    if subscript is not None:
        return f"{symbol}_{{{subscript}}}"
    is_plain = symbol.isascii() and (symbol.isdecimal() or (symbol.isalpha() and len(symbol) == 1))
    return symbol if is_plain else rf"\mbox{{\textit{{{latex_text(symbol)}}}}}"


def latex_number(printed: str) -> str:
    r"""A number as we print it, perhaps with a unit, for text mode.

    >>> print(latex_number("-1.5e-07"), latex_number("1,200 MB"))
    $-1.5\cdot 10^{-7}$ $1{,}200$ MB
    """
    number = re.sub(r"e([-+]\d+)", lambda power: rf"\cdot 10^{{{int(power[1])}}}", printed)
    return re.sub(r"(.+?)( [A-Z]+)?$", r"$\1$\2", number.replace(",", "{,}"))


def _character(c: str) -> str:
    if c.isascii() and c.isprintable():
        return _SPECIAL.get(c, c)
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return _GREEK.get(c) or _SIGNS.get(c) or f"(U+{ord(c):04X})"
