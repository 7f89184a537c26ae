"""Versioned JSON documents. No key is ever ignored, and every error names its place."""

from __future__ import annotations

import contextlib
import json
import math
import numbers
import os
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, TypeGuard, cast

from lrdecomp.errors import InputError, at, brief, check_limit, unknown_name
from lrdecomp.limits import MAX_FILE_BYTES
from lrdecomp.memory import check_memory

_BYTES_PER_MARK = {"[": 90, "{": 200, ",": 40, '"': 30}
"""What Python takes for a list, an object, an item, and half a string."""

PathLike = str | os.PathLike[str]


def load_json(
    text: str, number: Callable[[str], object], hint: Callable[[str, int], str] | None = None
) -> Any:
    """Like ``json.loads``, but a repeated key is an error and every error is an ``InputError``."""
    check_memory("reading the JSON", sum(text.count(m) * b for m, b in _BYTES_PER_MARK.items()))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=number)
    except json.JSONDecodeError as error:
        cause = error.msg + (hint(text, error.pos) if hint else "")
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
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
    pairs = entries(data, place, "a JSON object").items()
    content = _without_repeats([(fold(key), value) for key, value in pairs])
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


def entries(data: object, place: str, expected: str = "an object") -> dict[str, Any]:
    """A JSON object whose keys are names, and stay as they are."""
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected {expected}, got {brief(data)}")
    return data


def string(data: object, place: str) -> str:
    if not isinstance(data, str):
        raise InputError(f"{place}: expected a string, got {brief(data)}")
    return data


def as_number(value: object, place: str) -> float:
    """A finite real number as a double."""
    if isinstance(value, bool) or not isinstance(value, float | int | Decimal | numbers.Real):
        raise InputError(f"{place}: expected a number, got {brief(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{place}: the number is outside the range of a double") from None
    if not math.isfinite(number):
        raise InputError(f"{place}: expected a finite number, got {number}")
    return number


def is_integer(value: object, least: float = -math.inf, below: float = math.inf) -> TypeGuard[int]:
    """Whether it is an integer in this range, Python's or numpy's. ``True`` is none."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    return is_whole and least <= cast(int, value) < below


def as_count(value: object, place: str, least: int = 1, most: float = math.inf) -> int:
    """An integer from ``least`` to ``most``."""
    if not is_integer(value, least):
        raise InputError(f"{place}: expected an integer of at least {least}, got {brief(value)}")
    if value > most:
        raise InputError(f"{place}: expected an integer of at most {most}, got {brief(value)}")
    return int(value)


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of an error in reading or writing it."""
    shown = os.fspath(path)
    with at(shown if shown.isprintable() else repr(shown)):
        try:
            yield
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None


def read_bytes(path: PathLike) -> bytes:
    with open(path, "rb") as file:
        check_limit("the size in bytes", os.fstat(file.fileno()).st_size, MAX_FILE_BYTES)
        data = bytearray()
        while chunk := file.read(2**20):  # a pipe has no size to check beforehand
            data += chunk
            check_limit("the size in bytes", len(data), MAX_FILE_BYTES)
    return bytes(data)
