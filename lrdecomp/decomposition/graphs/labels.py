"""Vertex labels outside the running process: an order that ignores hashes, and a JSON form."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any

import numpy as np

from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.documents import fields, items, peek, string
from lrdecomp.errors import InputError, brief

# Well inside Python's limits on recursion and on the digits of an integer.
_MAX_DEPTH = 50
_MAX_BITS = 10_000

_NUMPY_TYPE = re.compile(r"bool|str|bytes|(u?int|float|complex)\d+|(datetime|timedelta)64(\[\w+])?")


def sort_key(label: Vertex) -> tuple[Any, ...]:
    """A key that orders labels of mixed types the same way in every process.

    >>> sorted(["b", (0, "a"), 10, None, 2.5], key=sort_key)
    [2.5, 10, 'b', (0, 'a'), None]
    """
    if isinstance(label, Real) and label == label:  # NaN has no place among numbers.
        return 0, label
    if isinstance(label, str):
        return 1, label
    if isinstance(label, tuple):
        return 2, [sort_key(part) for part in label]
    if isinstance(label, frozenset):
        return 3, sorted(map(sort_key, label))
    text = repr(label)
    if " at 0x" in text:  # An address differs from run to run.
        raise InputError(
            f"edges: a set of {type(label).__name__} objects has no repeatable order; "
            "give a list of tuples"
        )
    return 4, type(label).__qualname__, text


def encode_label(label: Vertex, place: str, depth: int = 0) -> Any:
    """The JSON value from which ``decode_label`` restores the label, type included.

    >>> encode_label((1, frozenset("ba"), np.int8(3)), "vertex")
    [1, {'frozenset': ['a', 'b']}, {'numpy': 'int8', 'value': '3'}]
    """
    _check_depth(depth, place)
    kind = type(label)  # A subclass, such as a named tuple, would come back as its base.
    if label is None or kind in (str, bool) or (kind is int and label.bit_length() <= _MAX_BITS):
        return label
    if kind is float:
        return label if math.isfinite(label) else {"float": str(label)}
    if kind is tuple:
        return [encode_label(part, place, depth + 1) for part in label]
    if kind is frozenset:
        parts = [encode_label(part, place, depth + 1) for part in label]
        return {"frozenset": sorted(parts, key=repr)}
    if isinstance(label, np.generic) and not isinstance(label, np.void):
        return _encode_numpy(label)
    raise InputError(
        f"{place}: the label {brief(label)} of type {kind.__name__} cannot be saved as JSON; use "
        "str, int, float, bool, None, numpy scalars, or tuples and frozensets of those"
    )


def decode_label(data: object, place: str, depth: int = 0) -> Vertex:
    """The label that ``encode_label`` wrote.

    >>> decode_label([1, {"float": "inf"}], "vertex")
    (1, inf)
    """
    _check_depth(depth, place)
    if data is None or isinstance(data, str | int | float):
        return data
    if isinstance(data, list):
        return tuple(decode_label(part, place, depth + 1) for part in data)
    if peek(data, "frozenset") is not None:
        parts = items(fields(data, place, ["frozenset"])["frozenset"], place)
        return frozenset(decode_label(part, place, depth + 1) for part in parts)
    if peek(data, "numpy") is not None:
        content = fields(data, place, ["numpy", "value"])
        return _decode_numpy(
            string(content["numpy"], place), string(content["value"], place), place
        )
    if peek(data, "float") in ("inf", "-inf", "nan"):
        return float(fields(data, place, ["float"])["float"])
    raise InputError(f"{place}: expected a label, got {brief(data)}")


def _check_depth(depth: int, place: str) -> None:
    if depth > _MAX_DEPTH:
        raise InputError(f"{place}: the label is nested more than {_MAX_DEPTH} deep")


def _encode_numpy(label: np.generic) -> dict[str, str]:
    """The value goes as text, which numpy prints with enough digits to read it back exactly."""
    if isinstance(label, np.str_):
        return {"numpy": "str", "value": str(label)}
    if isinstance(label, np.bytes_):
        return {"numpy": "bytes", "value": label.hex()}
    with np.printoptions(legacy=False):
        text = str(label.astype(np.int64) if isinstance(label, np.timedelta64) else label)
    return {"numpy": label.dtype.name, "value": text}


def _decode_numpy(name: str, text: str, place: str) -> Vertex:
    if not _NUMPY_TYPE.fullmatch(name):
        raise InputError(f"{place}: {brief(name)} is not a type of numpy scalar")
    try:
        if name == "bool":
            return np.bool_(["False", "True"].index(text))
        if name == "bytes":
            return np.bytes_(bytes.fromhex(text))
        if name.startswith("timedelta"):
            return np.int64(text).astype(name)
        if name.startswith("datetime"):
            return np.array(text, dtype=name)[()]
        with np.errstate(over="raise"):
            return np.dtype(name).type(text)
    except (ArithmeticError, TypeError, ValueError):
        raise InputError(f"{place}: {brief(text)} is not a value of type {brief(name)}") from None
