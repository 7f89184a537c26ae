"""Versioned JSON documents. No key is ever ignored, and every error names its place."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.limits import check_memory

_TYPOGRAPHY = {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u200b": " "}
_STRING_OR_TYPOGRAPHY = re.compile(rf'"[^"\\]*(?:\\.[^"\\]*)*"?|[{"".join(_TYPOGRAPHY)}]')
_HINTS = (  # by the text at which the parser stopped
    (re.compile(r"//|/\*|#"), "; JSON has no comments"),
    (re.compile(r"['‘’“”„]"), '; use plain double quotes, "'),
    (re.compile(r",\s*[]}]"), "; remove the comma after the last item"),
)

_BYTES_PER_MARK = {"[": 90, "{": 200, ",": 40, '"': 30}
"""What Python takes for a list, an object, an item, and half a string."""


def parse_json(text: str, exact: bool = False, number: Callable[[str], object] = float) -> Any:
    """Like ``json.loads``, but a repeated key is an error and every error is an ``InputError``.

    Outside strings, a typeset minus or space stands for the plain one. Under ``exact``, a number
    with a point or an exponent is a ``Decimal``; otherwise ``number`` reads it.

    >>> parse_json('[−1, "−"]')
    [-1, '−']
    """
    check_memory("reading the JSON", sum(text.count(m) * b for m, b in _BYTES_PER_MARK.items()))
    if not text.isascii():
        text = _STRING_OR_TYPOGRAPHY.sub(lambda match: _TYPOGRAPHY.get(match[0], match[0]), text)
    try:
        read = Decimal if exact else number
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=read)
    except json.JSONDecodeError as error:
        found = brief(text[error.pos : error.pos + 12]) if error.pos < len(text) else "the end"
        starts = (error.pos, len(text[: error.pos].rstrip()) - 1)
        hint = next((h for cause, h in _HINTS if any(cause.match(text, k) for k in starts)), "")
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg} (at {found})"
            + hint
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("the JSON holds a number with too many digits") from None


def double_or_decimal(text: str) -> float | Decimal:
    """The shortest decimal of a double stands for that double, and any other for itself.

    >>> [double_or_decimal(text) for text in ("0.1", "1.0e-1", "0.10000000000000001", "1e-400")]
    [0.1, 0.1, Decimal('0.10000000000000001'), Decimal('1E-400')]
    """
    shortest = repr(double := float(text))
    return double if shortest == text or Decimal(shortest) == Decimal(text) else Decimal(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"the key {brief(key)} appears twice")
        content[key] = value
    return content


@dataclass(frozen=True)
class Verbatim:
    """An entry of a document that is JSON text already: ``json`` cannot write an exact decimal."""

    text: str


def dump_json(name: str, version: int, content: Mapping[str, Any]) -> str:
    return _json_text({"format": name, "version": version, **content}) + "\n"


def _json_text(value: object) -> str:
    if isinstance(value, Verbatim | Decimal):
        return value.text if isinstance(value, Verbatim) else str(value)
    try:
        return json.dumps(value, allow_nan=False)
    except TypeError:  # one of those is inside it
        if isinstance(value, dict):
            pairs = (f"{json.dumps(key)}: {_json_text(entry)}" for key, entry in value.items())
            return "{" + ", ".join(pairs) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(_json_text, value)) + "]"
        raise


def fold(word: object) -> Any:
    """A keyword as people type it: in any case, with stray spaces."""
    return word.strip().casefold() if isinstance(word, str) else word


def peek(data: object, key: str, default: Any = None) -> Any:
    """One entry of what may be a JSON object."""
    pairs = data.items() if isinstance(data, dict) else ()
    return next((value for name, value in pairs if fold(name) == key), default)


def check_format(data: object, name: str, version: int) -> None:
    """Refuse a document that declares another format, or a version newer than ``version``."""
    if fold(declared := peek(data, "format", name)) != name:
        raise InputError(f"format: expected {name!r}, got {brief(declared)}")
    found = peek(data, "version", version)
    if isinstance(found, bool) or found not in range(1, version + 1):
        raise InputError(
            f"version: this release reads {name} up to version {version}, got {brief(found)}"
        )


def fields(
    data: object, place: str, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Any]:
    """The entries of a JSON object, with keys in lower case.

    >>> fields({"Box": 1, "sens": 2}, "problem", ["box"], ["sense"])
    Traceback (most recent call last):
    lrdecomp.errors.InputError: problem: unknown key 'sens' (did you mean 'sense'?); choose from box, sense
    """  # noqa: E501
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected a JSON object, got {brief(data)}")
    content = _without_repeats([(fold(key), value) for key, value in data.items()])
    for key in content:
        if key not in required and key not in optional:
            raise InputError(f"{place}: {unknown_name('key', key, [*required, *optional])}")
    for key in required:
        if key not in content:
            raise InputError(f"{place}: the key {key!r} is missing")
    return content


def items(data: object, place: str, length: int | None = None) -> list[Any]:
    """A JSON list, which may be empty."""
    if not isinstance(data, list) or length not in (None, len(data)):
        expected = "a list" if length is None else f"a list of {length}"
        raise InputError(f"{place}: expected {expected}, got {brief(data)}")
    return data


def string(data: object, place: str) -> str:
    if not isinstance(data, str):
        raise InputError(f"{place}: expected a string, got {brief(data)}")
    return data
