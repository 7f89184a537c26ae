"""The check of the files that a command is to write, before it does any work."""

from __future__ import annotations

import argparse

from lrdecomp.saving import check_apart, check_writable

_INPUTS = ("problem", "file", "graph", "tree", "solution")
_ORDERINGS = ("ordering", "beside", "orderings")
"""Each may name a file, as ``order.txt`` or ``mine.py:function``."""


def check_outputs(options: argparse.Namespace) -> None:
    """None may be an input or another output. ``outputs`` names them, if it is not ``output``."""
    given = vars(options)
    words = [word.strip() for key in _ORDERINGS for word in (given.get(key) or "").split(",")]
    words += [given.get(key) or "" for key in _ORDERINGS]
    taken = [given.get(key) for key in _INPUTS] + words + [w.rpartition(":")[0] for w in words]
    written: list[str] = []
    for path in (given.get(key) for key in given.get("outputs", ["output"])):
        if path is not None:
            check_apart(path, taken, "an input")
            check_apart(path, written, "another output", must_exist=False)
            if not given.get("appends"):
                check_writable(path)
            written.append(path)
