"""The JSON Lines file of a sweep: read, repaired after a kill, and appended to.

Records are never removed. A lambda has no name, so the records made with one are never used again.
A file that an earlier release wrote resumes too, except for records made with an ordering file or
with the user's own code.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import BinaryIO

from lrdecomp.documents import PathLike, naming, read_bytes
from lrdecomp.errors import InputError, at, brief
from lrdecomp.saving import write_file
from lrdecomp.sweeps.record import SWEEP_FORMAT, Record
from lrdecomp.textfiles import decode, parse_json

_OPENING = f'{{"format": "{SWEEP_FORMAT}"'
"""How every line that a sweep writes begins."""


class ResultsFile:
    """The records of earlier runs, and the way to add one. With no file, nothing is written."""

    def __init__(self, file: BinaryIO | None, earlier: list[Record]) -> None:
        self._file = file
        self._latest = {record.name: record for record in earlier}
        self.answers = {r.digest: r for r in earlier if r.digest and not r.failed}

    def add(self, record: Record) -> None:
        """Append the record, unless it already is the last one under its name."""
        if self._file is None or self._latest.get(record.name) == record:
            return
        self._latest[record.name] = record
        line = record.to_json().encode()
        with naming(self._file.name):
            while line:  # the file has no buffer, so a write may be partial
                line = line[self._file.write(line) :]


@contextlib.contextmanager
def open_results(path: PathLike | None) -> Iterator[ResultsFile]:
    """Hold the file for one sweep. One that holds anything but records is refused, untouched."""
    if path is None:
        yield ResultsFile(None, [])
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"output: expected a path, got {brief(path)}")
    with contextlib.ExitStack() as stack:
        with naming(path):
            file = stack.enter_context(open(path, "ab", buffering=0))
            content = b""
            if os.path.isfile(path):  # a pipe or a device has no past
                _lock(file)
                content = read_bytes(path)
            with at("not a results file that can be resumed"):
                earlier = parse_records(content)
        whole = "".join(record.to_json() for record in earlier).encode()
        if whole != content:
            if sys.platform == "win32":  # which cannot replace an open file
                file.close()
            write_file(path, whole)
            with naming(path):
                file = stack.enter_context(open(path, "ab", buffering=0))
                _lock(file)
        yield ResultsFile(file, earlier)


def parse_records(content: bytes) -> list[Record]:
    """The records in a file's content, without a last line that was only half written."""
    # After a power cut, the unwritten end of a file can read as zeros.
    if content and not content.strip(b"\0"):
        raise InputError("it holds only zeros")
    lines = decode(content).rstrip("\0").split("\n")
    records = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            data = parse_json(line)
        except InputError as error:
            has_line_end = number < len(lines)
            if not has_line_end and _OPENING.startswith(line[: len(_OPENING)]):
                break
            cause = str(error).removeprefix("line 1, ")
            raise InputError(f"line {number}: {cause}") from None
        with at(f"line {number}"):
            records.append(Record.from_dict(data))
    return records


def _lock(file: BinaryIO) -> None:
    """Keep a second sweep out, where the system has locks. A lock ends with its process."""
    with contextlib.suppress(ImportError, OSError):
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another sweep is writing to this file") from None
