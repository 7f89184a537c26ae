"""Writing files atomically, and the text of a JSON document."""

from __future__ import annotations

import errno
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from lrdecomp.documents import PathLike, naming
from lrdecomp.errors import InputError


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
    return target.with_name(f".lrdecomp-{os.urandom(8).hex()}")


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
