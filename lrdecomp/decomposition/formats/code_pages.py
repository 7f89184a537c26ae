"""Graph files whose labels are not in UTF-8."""

from __future__ import annotations

import codecs

from lrdecomp.errors import InputError
from lrdecomp.textfiles import decode

# Where Windows-1252 differs from Latin-1. The five bytes that it leaves out stay as they are.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}


def decode_any(data: bytes) -> tuple[str, int | None]:
    """As ``decode``, but a line that is not UTF-8 is Windows-1252; and the first such line.

    Different bytes give different text, whichever code page they were in.

    >>> decode_any("é\\n".encode() + "é".encode("cp1252"))
    ('é\\né', 2)
    """
    try:
        return decode(data), None
    except InputError:
        if 0 in data:  # Broken UTF-16, or no text at all.
            raise
    lines, first = [], None
    for number, line in enumerate(data.removeprefix(codecs.BOM_UTF8).splitlines(), start=1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("latin-1").translate(_WINDOWS))
            first = first or number
    return "\n".join(lines), first
