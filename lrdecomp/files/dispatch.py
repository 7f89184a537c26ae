"""``load`` and ``save``: the choice of a reader or a writer."""

from __future__ import annotations

from pathlib import Path

from lrdecomp.documents import fold, parse_json, peek
from lrdecomp.errors import InputError, brief
from lrdecomp.files.problem_json import problem_from_dict, problem_to_json
from lrdecomp.ir import IR_FORMAT, CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.textfiles import PathLike, decode, naming, read_bytes, write_file


def load(path: PathLike) -> Problem | CliqueTreeIR:
    """Read a problem, or an IR, from a file."""
    with naming(path):
        return parse_file(read_bytes(path), Path(path).suffix.lower())


def parse_file(content: bytes, suffix: str) -> Problem | CliqueTreeIR:
    data = parse_json(decode(content))
    if fold(peek(data, "format")) == IR_FORMAT:
        return CliqueTreeIR.from_dict(data)
    return problem_from_dict(data)


def save(value: Problem | CliqueTreeIR, path: PathLike) -> None:
    """Write a problem or an IR as versioned JSON, atomically."""
    if not isinstance(value, Problem | CliqueTreeIR):
        raise InputError(f"save: expected a Problem or an IR, got {brief(value)}")
    write_file(path, problem_to_json(value) if isinstance(value, Problem) else value.to_json())
