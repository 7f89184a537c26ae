"""Solve many problems in parallel. Run it again to resume.

examples:
  lrdecomp batch problems/*.json -o results.jsonl
  lrdecomp batch problems/*.json -o results.jsonl --workers 4 --time-limit 10
  lrdecomp batch problems/*.txt -o results.jsonl --box 0 5
  lrdecomp batch problems/*.json -o results.jsonl --scheduler tcp://127.0.0.1:8786

The exit status is 1 if any problem failed.
"""

from __future__ import annotations

import argparse
import functools
import glob
import os
import sys
from collections import Counter
from typing import Any

from lrdecomp.cli.arguments import add_json, add_solve_options, solve_options
from lrdecomp.cli.problem_flags import add_model_flags, model_flags
from lrdecomp.documents import PathLike
from lrdecomp.errors import InputError
from lrdecomp.files.dispatch import load
from lrdecomp.sweeps.record import Record
from lrdecomp.sweeps.sweep import Sweep

_OWN_BOX = "gives its own"
"""What a reader says of a box that is given for a file that has one."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problems",
        nargs="+",
        metavar="FILE",
        help="problem files or saved IRs, or patterns such as 'p*.json'",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the JSON Lines file to write, or to resume from"
    )
    parser.set_defaults(appends=True)  # the sweep opens its output itself, before any solve
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_solve_options(parser)
    add_model_flags(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    paths = [path for word in options.problems for path in _expand(word, options.output)]
    sweep = Sweep(paths, solve_options(options), functools.partial(_load, model_flags(options)))
    try:
        sweep.run(options.scheduler, options.workers, options.output, progress=None)
    except KeyboardInterrupt:
        _print(sweep.records, options.json)
        raise
    _print(sweep.records, options.json)
    return int(any(record.failed for record in sweep.records))


def _load(flags: dict[str, Any], path: PathLike) -> object:
    """A file that states a box keeps it, since ``--box`` is there for the others."""
    try:
        return load(path, **flags)
    except InputError as error:
        if _OWN_BOX not in str(error):
            raise
    return load(path, **flags | {"box": None})


def _expand(word: str, output: str | None) -> list[str]:
    """The files that a pattern matches, since Windows shells pass it on as it is.

    As in a Unix shell, a word that matches nothing stands for itself.
    """
    if os.path.lexists(word):
        return [word]
    skipped = output and os.path.abspath(output)
    matches = sorted(glob.glob(word, recursive=True))
    return [p for p in matches if os.path.isfile(p) and os.path.abspath(p) != skipped] or [word]


def _print(records: list[Record], as_json: bool) -> None:
    if as_json:
        sys.stdout.writelines(record.to_json() for record in records)
    elif records:
        _print_table(records)


def _print_table(records: list[Record]) -> None:
    names = [r.name if r.name.isprintable() else repr(r.name) for r in records]
    width = max(map(len, names))
    for name, record in zip(names, records, strict=True):
        print(f"{name:{width}}  {record.status:10}  {_finding(record)}".rstrip())
    counts = Counter(record.status for record in records)
    print(", ".join(f"{count} {status}" for status, count in counts.most_common()))


def _finding(record: Record) -> str:
    if record.failed:
        return str(record.error).removeprefix(f"{record.name}: ")
    if record.status == "infeasible":
        return ""
    lower = "-inf" if record.lower_bound is None else record.lower_bound
    upper = "inf" if record.upper_bound is None else record.upper_bound
    return f"[{lower}, {upper}]"
