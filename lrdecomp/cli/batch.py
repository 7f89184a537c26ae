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
import contextlib
import functools
import glob
import os
import signal
import sys
import threading
from collections import Counter
from collections.abc import Iterator

from lrdecomp.cli.arguments import add_json, add_solve_options, solve_options
from lrdecomp.cli.problem_flags import add_model_flags, load_problem
from lrdecomp.errors import InputError
from lrdecomp.sweeps.record import Record
from lrdecomp.sweeps.results_file import refuse_inputs
from lrdecomp.sweeps.sweep import Sweep
from lrdecomp.textfiles import PathLike

_OWN_BOX = "gives its own"
"""What a reader says of a box that is given for a file that has one."""


class _Terminated(KeyboardInterrupt):
    """By SIGTERM."""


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
    refuse_inputs(options.output, [options.ordering.rpartition(":")[0] or None])  # FILE.py:FUNCTION
    sweep = Sweep(paths, solve_options(options), functools.partial(_load, options))
    try:
        with _ended_by_sigterm():
            sweep.run(options.scheduler, options.workers, options.output, progress=None)
    except KeyboardInterrupt as interruption:
        _print(sweep.records, options.json)
        if not isinstance(interruption, _Terminated):
            raise
        print("lrdecomp: terminated", file=sys.stderr)
        return 128 + signal.SIGTERM
    _print(sweep.records, options.json)
    return int(any(record.failed for record in sweep.records))


@contextlib.contextmanager
def _ended_by_sigterm() -> Iterator[None]:
    """As by Ctrl-C, unless the signal is already someone's to handle."""

    def end(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second must not cut the clearing up short
        raise _Terminated

    is_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as stack:
        if is_main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, end))
        yield


def _load(options: argparse.Namespace, path: PathLike) -> object:
    """A file that states a box keeps it, since ``--box`` is there for the others."""
    flags = vars(options) | {"problem": path}
    try:
        return load_problem(argparse.Namespace(**flags))
    except InputError as error:
        if _OWN_BOX not in str(error):
            raise
    return load_problem(argparse.Namespace(**flags | {"box": None}))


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
