"""The container of MATLAB's .mat files, as ``save -v6`` and ``save -v7`` write it.

SciPy's ``loadmat`` allocates whatever a header claims, and a damaged file can crash the process.
This reads the few classes that a model needs, and checks each size against the bytes that hold it.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from lrdecomp.errors import InputError, at, brief, check_limit, unknown_name
from lrdecomp.files.numpy_arrays import MAX_ARRAYS, MAX_AXES
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_FILE_BYTES

MAX_MAT_DEPTH = 8
"""Cells and structs inside one another. A Tucker model in a struct takes four."""

_HEADER_BYTES = 128
_NAME_BYTES = 4096  # of a variable, enough for its flags, its shape and its name
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_HDF5_MARKS = (b"\x00\x02IM", b"\x02\x00MI")
_SAVE_AGAIN = "save it again with save(file, ..., '-v7')"

# The types of a data element.
_INTEGERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_NUMBERS = {**_INTEGERS, 7: "f4", 9: "f8"}
_TEXT = {1: "utf-8", 2: "utf-8", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
# The classes of a matrix, and one of its flags.
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 3, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800

Element = tuple[int, memoryview]


def is_mat(content: bytes) -> bool:
    mark = content[_HEADER_BYTES - 4 : _HEADER_BYTES]
    return content.startswith(b"MATLAB ") and (mark in _BYTE_ORDERS or mark in _HDF5_MARKS)


def read_mat(content: bytes, only: str | None = None) -> dict[str, Any]:
    """The variables: an array for numbers, a string for text, a list for a cell array, and a
    dictionary for a struct or an object. Given ``only``, the others are not read."""
    mark = content[_HEADER_BYTES - 4 : _HEADER_BYTES]
    if mark in _HDF5_MARKS:
        raise InputError(
            f"a MATLAB v7.3 file is HDF5, which is not read; load it and {_SAVE_AGAIN}"
        )
    if mark not in _BYTE_ORDERS:
        raise InputError(f"not a .mat file of version 6 or 7; in MATLAB or Octave, {_SAVE_AGAIN}")
    try:
        return _Reader(_BYTE_ORDERS[mark]).variables(memoryview(content)[_HEADER_BYTES:], only)
    except zlib.error:
        raise _damaged() from None


def _damaged() -> InputError:
    return InputError("the .mat file is damaged or cut short")


class _Reader:
    """Holds the byte order, and the running totals that the limits apply to."""

    def __init__(self, order: str) -> None:
        self.order = order
        self.unpacked = self.arrays = self.entries = 0

    def variables(self, data: memoryview, only: str | None) -> dict[str, Any]:
        found: dict[str, Any] = {}
        skipped = []
        for element in self._elements(data):
            if only is not None and (name := self._name(element)) != only:
                skipped.append(name)
                continue
            if element[0] == _COMPRESSED:
                element = _next(self._elements(self._inflate(element[1])))
            name, value = self._matrix(element, 0)
            if name in found:
                raise InputError(f"the variable {brief(name)} appears twice")
            found[name] = value
        if only is not None and not found:
            raise unknown_name("variable", only, filter(None, skipped))
        return found

    def _name(self, element: Element) -> str:
        """Of a variable, from its first bytes alone."""
        kind, data = element
        if kind == _COMPRESSED:
            data = memoryview(zlib.decompressobj().decompress(data, _NAME_BYTES))[8:]
        parts = self._elements(data)
        if self._counts(_next(parts))[0] & 0xFF != _OPAQUE:
            _next(parts)  # its shape
        return self._text(_next(parts))

    def _elements(self, data: memoryview) -> Iterator[Element]:
        while data:
            if len(data) < 8:
                raise _damaged()
            kind, size = struct.unpack_from(self.order + "II", data)
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # up to four bytes share the tag's eight
                kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
            if start + size > min(end, len(data)):
                raise _damaged()
            yield kind, data[start : start + size]
            data = data[end:]

    def _inflate(self, data: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        unpacked = stream.decompress(data, MAX_FILE_BYTES - self.unpacked + 1)
        self.unpacked += len(unpacked)
        check_limit("the unpacked size in bytes", self.unpacked, MAX_FILE_BYTES)
        if not stream.eof:
            raise _damaged()
        return memoryview(unpacked)

    def _matrix(self, element: Element, depth: int) -> tuple[str, Any]:
        self.arrays += 1
        check_limit("the number of arrays", self.arrays, MAX_ARRAYS)
        check_limit("the nesting of cells and structs", depth, MAX_MAT_DEPTH)
        if element[0] != _MATRIX:
            raise _damaged()
        if not element[1]:
            return "", np.zeros((0, 0))
        parts = self._elements(element[1])
        flags = self._counts(_next(parts))[0]
        if flags & 0xFF == _OPAQUE:
            raise InputError(
                "a MATLAB string or classdef object cannot be read; write text in single quotes, "
                "and save struct(object)"
            )
        shape, name = self._counts(_next(parts)), self._text(_next(parts))
        if depth:
            return name, self._value(flags, shape, parts, depth)
        with at(brief(name)):
            return name, self._value(flags, shape, parts, depth)

    def _value(self, flags: int, shape: list[int], parts: Iterator[Element], depth: int) -> Any:
        kind, count = flags & 0xFF, math.prod(shape)
        if kind in _NUMERIC and not flags & _COMPLEX:
            self.entries += count
            check_limit("the number of entries", self.entries, MAX_COEFFICIENTS)
            numbers = self._numbers(_next(parts))
            if len(numbers) != count:
                raise _damaged()
            return numbers.reshape(shape, order="F") if count else np.zeros((0, 0))
        if kind == _CHAR:
            if shape[0] > 1:
                raise InputError("text in several rows cannot be read; use a cell array")
            return self._text(_next(parts)) if count else ""
        if kind == _CELL:
            if count > max(shape):
                raise InputError(f"expected a cell array of one row or column, got {shape}")
            return [self._matrix(_next(parts), depth + 1)[1] for _ in range(count)]
        if kind in (_STRUCT, _OBJECT):
            if count != 1:
                raise InputError(f"expected one struct, got {count}")
            if kind == _OBJECT:
                _next(parts)  # the name of its class
            return self._fields(parts, depth)
        hint = "; save full(matrix)" if kind == _SPARSE else ""
        raise InputError(f"expected dense real numbers, text, a cell array or a struct{hint}")

    def _fields(self, parts: Iterator[Element], depth: int) -> dict[str, Any]:
        width, (_, names) = max(self._counts(_next(parts))[0], 1), _next(parts)
        content = {}
        for start in range(0, len(names), width):
            name = bytes(names[start : start + width]).partition(b"\0")[0].decode("latin-1")
            if name in content:
                raise InputError(f"the field {brief(name)} appears twice")
            content[name] = self._matrix(_next(parts), depth + 1)[1]
        return content

    def _numbers(self, element: Element) -> Any:
        kind, data = element
        if kind not in _NUMBERS or len(data) % int(_NUMBERS[kind][1]):
            raise _damaged()
        return np.frombuffer(data, self.order + _NUMBERS[kind])

    def _counts(self, element: Element) -> list[int]:
        numbers = self._numbers(element)
        if element[0] not in _INTEGERS or not len(numbers) or numbers.min() < 0:
            raise _damaged()
        check_limit("the axes of an array", len(numbers), MAX_AXES)
        return numbers.tolist()

    def _text(self, element: Element) -> str:
        kind, data = element
        if kind not in _TEXT:
            raise _damaged()
        ending = "" if _TEXT[kind] == "utf-8" else {"<": "-le", ">": "-be"}[self.order]
        return str(data, _TEXT[kind] + ending, "replace")


def _next(elements: Iterator[Element]) -> Element:
    if (element := next(elements, None)) is None:
        raise _damaged()
    return element
