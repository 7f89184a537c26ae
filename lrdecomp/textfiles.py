"""Reading text and JSON as people save them."""

from __future__ import annotations

import json
import re
from decimal import Decimal
from typing import Any

from lrdecomp.documents import load_json
from lrdecomp.errors import InputError, brief

_TYPOGRAPHY = {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u200b": " "}
_STRING_OR_TYPOGRAPHY = re.compile(rf'"[^"\\]*(?:\\.[^"\\]*)*"?|[{"".join(_TYPOGRAPHY)}]')
_HINTS = (  # by the text at which the parser stopped
    (re.compile(r"//|/\*|#"), "; JSON has no comments"),
    (re.compile(r"['‘’“”„]"), '; use plain double quotes, "'),
    (re.compile(r",\s*[]}]"), "; remove the comma after the last item"),
)


def decode(data: bytes, errors: str = "strict") -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; all line ends become ``\\n``.

    >>> decode("a\\r\\nb".encode("utf-16")) == decode(b"\\xef\\xbb\\xbfa\\rb") == "a\\nb"
    True
    """
    encoding = json.detect_encoding(data).removesuffix("-sig")
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not valid {encoding} text; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str, exact: bool = False) -> Any:
    """``load_json``, with a hint at a common slip.

    Outside strings, a typeset minus or space stands for the plain one. Under ``exact``, a number
    with a point or an exponent is a ``Decimal``.

    >>> parse_json('[−1, "−"]')
    [-1, '−']
    """
    if not text.isascii():
        text = _STRING_OR_TYPOGRAPHY.sub(lambda match: _TYPOGRAPHY.get(match[0], match[0]), text)
    return load_json(text, Decimal if exact else float, _hint)


def _hint(text: str, position: int) -> str:
    found = brief(text[position : position + 12]) if position < len(text) else "the end"
    starts = (position, len(text[:position].rstrip()) - 1)
    hint = next((h for cause, h in _HINTS if any(cause.match(text, k) for k in starts)), "")
    return f" (at {found}){hint}"
