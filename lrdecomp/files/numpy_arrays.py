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

from lrdecomp.documents import fold
from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.files.chosen_entry import as_model, entries_named
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_FILE_BYTES

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"

CHOICES = "choices_"
"""Before a variable's name, since an archive cannot hold a mapping."""

MAX_ARRAYS = 100_000
"""The arrays of one archive."""

MAX_AXES = 32
"""The axes of an array. A Tucker core has one for each variable."""

_MAX_HEADER_BYTES = 10_000  # NumPy's own limit, which it applies only after reading the header


def arrays_from_npz(content: bytes, variable: str | None = None) -> dict[str, Any]:
    """The arrays of an archive, or only the model that ``variable`` names.

    Keys are in lower case, but for the name of a variable in ``choices_N``.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read_archive(archive, variable)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"not a readable .npz archive: {brief(str(error), 80)}") from None


def _read_archive(archive: zipfile.ZipFile, variable: str | None) -> dict[str, Any]:
    members = archive.infolist()
    check_limit("the number of arrays", len(members), MAX_ARRAYS)
    if variable is not None:
        names = set(entries_named(variable, [_stem(member) for member in members]))
        members = [member for member in members if _stem(member) in names]
    check_limit("the unpacked size in bytes", sum(m.file_size for m in members), MAX_FILE_BYTES)
    arrays: dict[str, Any] = {}
    entries = 0
    for member in members:
        name = fold(stem := _stem(member))
        if name.startswith(CHOICES):
            name = CHOICES + stem[len(CHOICES) :]
        with at(brief(name)):
            if not fold(member.filename).endswith(".npy"):
                raise InputError("not an array; unpack a zip file, and save a workbook as CSV")
            if name in arrays:
                raise InputError("the key appears twice")
            # zipfile bounds what one read unpacks for these two methods only.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("compressed by a method that numpy.savez does not use")
            with archive.open(member) as file:
                arrays[name] = read_npy(file, entries)
        entries += arrays[name].size
    return arrays if variable is None else as_model(variable, arrays)


def _stem(member: zipfile.ZipInfo) -> str:
    return re.sub(r"(?i)\.npy$", "", member.filename.strip())


def read_npy(file: IO[bytes], entries_before: int = 0) -> Any:
    shape, by_columns, dtype = _read_header(file)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled objects, which are never read; save arrays of numbers, "
            "as in numpy.savez(file, *cores)"
        )
    if dtype.kind not in "fiuUS" or not dtype.itemsize:
        raise InputError(f"expected real numbers or text, got the type {brief(str(dtype))}")
    if len(shape) > MAX_AXES or (min(shape, default=1) < 1 and shape != (0,)):
        raise InputError(f"the shape {brief(shape)} is empty or has more than {MAX_AXES} axes")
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
