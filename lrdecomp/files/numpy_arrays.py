"""NumPy's .npy and .npz files. Nothing is unpickled, and a shape is checked before it is read."""

from __future__ import annotations

import io
import math
import re
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from lrdecomp.documents import fields, fold
from lrdecomp.errors import InputError, at, brief
from lrdecomp.files.problem_json import OBJECTIVE_KEYS, problem_from_dict
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_FILE_BYTES, check_limit, check_memory
from lrdecomp.polynomials.cp import check_factor_count
from lrdecomp.problem import Problem

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"

MAX_ARRAYS = 100_000
"""The arrays of one archive."""

_MAX_HEADER_BYTES = 10_000  # NumPy's own limit, which it applies only after reading the header
_BYTES_PER_LIST, _BYTES_PER_ENTRY = 120, 48
_CORE = re.compile(r"(?:tt|cores?)_?([0-9]{1,9})")
_PROBLEM_KEYS = ("objective", "box", "sense", "constraints", "format", "version")


def problem_from_npy(content: bytes) -> Problem:
    """Read a rank × n × (degree + 1) array, as a minimisation on [−1, 1]^n."""
    return _problem({"cp": _read_array(io.BytesIO(content), 0)})


def problem_from_npz(content: bytes) -> Problem:
    """Read an archive whose arrays are named like the keys of the problem JSON."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            arrays = _read_archive(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"not a readable .npz archive: {brief(str(error), 80)}") from None
    return _problem({"cp": arrays["arr_0"]} if list(arrays) == ["arr_0"] else arrays)


def _read_archive(archive: zipfile.ZipFile) -> dict[str, Any]:
    members = archive.infolist()
    check_limit("the number of arrays", len(members), MAX_ARRAYS)
    check_limit("the unpacked size in bytes", sum(m.file_size for m in members), MAX_FILE_BYTES)
    arrays: dict[str, Any] = {}
    entries = 0
    for member in members:
        name = fold(member.filename).removesuffix(".npy")
        with at(brief(name)):
            if not fold(member.filename).endswith(".npy"):
                raise InputError("not an array; unpack a zip file, and save a workbook as CSV")
            if name in arrays:
                raise InputError("the key appears twice")
            # zipfile bounds what one read unpacks for these two methods only.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("compressed by a method that numpy.savez does not use")
            with archive.open(member) as file:
                arrays[name] = _read_array(file, entries)
        entries += arrays[name].size
    return arrays


def _read_array(file: IO[bytes], entries_before: int) -> Any:
    shape, by_columns, dtype = _read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never read; save arrays of numbers")
    if dtype.kind not in "fiuUS" or not dtype.itemsize:
        raise InputError(f"expected real numbers or text, got the type {brief(str(dtype))}")
    if len(shape) > 4 or (min(shape, default=1) < 1 and shape != (0,)):
        raise InputError(f"the shape {brief(shape)} is empty or has more than four axes")
    check_limit("the number of entries", entries_before + math.prod(shape), MAX_COEFFICIENTS)
    size = math.prod(shape) * dtype.itemsize
    check_limit("the size in bytes", size, MAX_FILE_BYTES)
    data = file.read(size + 1)
    if len(data) != size:
        cause = "is cut short" if len(data) < size else "is followed by more data"
        raise InputError(f"the array of shape {shape} {cause}")
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if by_columns else "C")
    return np.char.decode(array, "ascii", "replace") if dtype.kind == "S" else array


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    start = file.read(len(NPY_MAGIC) + 2)
    if start[:-2] != NPY_MAGIC:
        raise InputError("not a NumPy array; write it with numpy.save or numpy.savez")
    short = start[-2] == 1
    length = file.read(2 if short else 4)
    size = int.from_bytes(length, "little")
    check_limit("the bytes of the header", size, _MAX_HEADER_BYTES)
    read = np.lib.format.read_array_header_1_0 if short else np.lib.format.read_array_header_2_0
    try:
        return read(io.BytesIO(length + file.read(size)))
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
        raise InputError("the header of the array is damaged") from None


def _problem(arrays: dict[str, Any]) -> Problem:
    named = {key: array for key, array in arrays.items() if not _CORE.fullmatch(key)}
    fields(named, "archive", [], [*OBJECTIVE_KEYS, *_PROBLEM_KEYS])
    if "cp" in named:
        if len(shape := named["cp"].shape) < 3:
            raise InputError(f"cp: expected the shape (rank, n, degree + 1), got {shape}")
        check_factor_count("cp", *shape[:2])
    check_memory("reading the arrays", sum(map(_bytes_as_lists, arrays.values())))
    content = {key: array.tolist() for key, array in named.items()}
    if cores := _cores(arrays):
        if "tt" in content:
            raise InputError("give either 'tt' or numbered cores, not both")
        content["tt"] = cores
    tensor = {key: content.pop(key) for key in OBJECTIVE_KEYS if key in content}
    if tensor and "objective" in content:
        raise InputError(f"give either 'objective' or {next(iter(tensor))!r}, not both")
    return problem_from_dict({"objective": tensor, **content})


def _bytes_as_lists(array: Any) -> int:
    """What the nested lists take, with the tuples that a polynomial makes of them."""
    lists = sum(math.prod(array.shape[:axis]) for axis in range(array.ndim))
    return _BYTES_PER_LIST * lists + _BYTES_PER_ENTRY * int(array.size)


def _cores(arrays: dict[str, Any]) -> list[Any]:
    keys = sorted((int(match[1]), key) for key in arrays if (match := _CORE.fullmatch(key)))
    first = min(keys[0][0], 1) if keys else 0
    for expected, (number, key) in enumerate(keys, first):
        if number != expected:
            raise InputError(f"{key!r}: expected core number {expected}; one is missing or twice")
    return [arrays[key].tolist() for _, key in keys]
