"""Reading text as people save it, and writing files atomically."""

from __future__ import annotations

import codecs
import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from lrdecomp.errors import InputError, at
from lrdecomp.limits import MAX_FILE_BYTES, check_limit

PathLike = str | os.PathLike[str]

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where Windows-1252 differs from Latin-1. The five bytes that it leaves out stay as they are.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}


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


def decode(data: bytes, errors: str = "strict") -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; all line ends become ``\\n``.

    >>> decode("a\\r\\nb".encode("utf-16")) == decode(b"\\xef\\xbb\\xbfa\\rb") == "a\\nb"
    True
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2] and len(data) % 2 == 0:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not valid {encoding} text; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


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


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path))


def check_writable(path: PathLike) -> None:
    """Raise now what ``write_file`` would raise after the work. Nothing is left or changed."""
    with naming(path):
        if Path(path).is_dir():
            raise InputError(os.strerror(errno.EISDIR))
        if Path(path).is_file() or not Path(path).exists():  # not a device or a pipe
            draft = _draft_for(Path(path).resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


def check_apart(
    output: PathLike, others: Iterable[object], what: str, must_exist: bool = True
) -> None:
    """Refuse an output that is one of the paths among ``others``, under any of its names."""
    exists = os.path.isfile(output)  # a device or a pipe loses nothing
    for other in (other for other in others if isinstance(other, str | os.PathLike)):
        if exists:
            is_same = os.path.isfile(other) and os.path.samefile(output, other)
        else:
            is_new = not (must_exist or os.path.exists(output))
            is_path = "\0" not in os.fsdecode(other)  # reading it will say that it is not
            is_same = is_new and is_path and os.path.realpath(output) == os.path.realpath(other)
        if is_same:
            with naming(output):
                raise InputError(f"this would overwrite {what}; name another file")


def _draft_for(target: Path) -> Path:
    return target.with_name(f".lrdecomp-{secrets.token_hex(8)}")


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    with naming(path):
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = _draft_for(target)
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
