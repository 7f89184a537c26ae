"""What CSDP and SDPA write as their answer to a file in the SDPA sparse format."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import InputError, brief

_SECTION = re.compile(r"^\s*(xVec|xMat|yMat)\s*=\s*(\{[^=]*\})", re.MULTILINE)
_MANTISSA = re.compile(r"\.([0-9]+)[eE]")
_DOUBLE_DIGITS = 16
_WHAT = "expected the solution file of CSDP, or the output file of SDPA"


class BlockMatrix(NamedTuple):
    """Of all the blocks."""

    values: Floats
    places: Integers | None = None
    """(3, values): the block, the row and the column, from 0. None if each block is given whole,
    by rows, and a diagonal one by its diagonal."""


class Answer(NamedTuple):
    solver: str
    unknowns: Floats
    slack: BlockMatrix | None
    dual: BlockMatrix
    digits: int
    """Those that each number was printed with."""


def parse_answer(text: str) -> Answer:
    return _by_sdpa(text) if re.search(r"\b(xVec|objValPrimal)\s*=", text) else _by_csdp(text)


def _by_csdp(text: str) -> Answer:
    """The unknowns on one line; then an entry on each: the matrix, block, row, column and value."""
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 2:
        raise InputError(f"{_WHAT}; this has no matrix")
    unknowns, entries = _numbers(lines[0][1], f"line {lines[0][0]}"), []
    for number, words in lines[1:]:
        is_entry = len(words) == 5 and all(w.isdecimal() and len(w) < 10 for w in words[:4])
        if not is_entry or words[0] not in ("1", "2"):
            raise InputError(f"line {number}: {_WHAT}, got {brief(' '.join(words))}")
        entries.append(_numbers(words, f"line {number}"))
    table = np.array(entries)
    slack, dual = (
        BlockMatrix(rows[:, 4], rows[:, 1:4].T.astype(np.int64) - 1)
        for rows in (table[table[:, 0] == which] for which in (1, 2))
    )
    return Answer("csdp", unknowns, slack, dual, _DOUBLE_DIGITS)


def _by_sdpa(text: str) -> Answer:
    sections = dict(_SECTION.findall(text))
    for name in (name for name in ("xVec", "yMat") if name not in sections):
        raise InputError(f"{name} is missing or cut short; let SDPA print it, and finish")
    arrays = {name: _numbers(re.findall(r"[^\s,{}]+", s), name) for name, s in sections.items()}
    slack = BlockMatrix(arrays["xMat"]) if "xMat" in arrays else None
    mantissas = filter(None, map(_MANTISSA.search, sections.values()))
    digits = min((len(mantissa[1]) + 1 for mantissa in mantissas), default=_DOUBLE_DIGITS)
    return Answer("sdpa", arrays["xVec"], slack, BlockMatrix(arrays["yMat"]), digits)


def _numbers(words: list[str], place: str) -> Floats:
    try:
        return np.array([*map(float, words)])
    except ValueError as error:
        word = str(error).partition(": ")[2]
        raise InputError(f"{place}: {_WHAT}, got {word[:40]} for a number") from None
