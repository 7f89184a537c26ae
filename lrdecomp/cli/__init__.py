"""The ``lrdecomp`` command. Each subcommand is a module with ``configure`` and ``run``."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import functools
import gc
import importlib
import io
import os
import signal
import sys
import threading
import types
import warnings
from collections.abc import Iterator, Sequence
from typing import NoReturn

from lrdecomp import __version__
from lrdecomp.cli.outputs import check_outputs
from lrdecomp.cli.words import explained
from lrdecomp.errors import CheckError, InputError, LrdecompError
from lrdecomp.notices import Terminated, raise_terminated, show_warnings_as_lines

_COMMANDS = (
    "solve",
    "range",
    "prove",
    "batch",
    "verify",
    "convert",
    "export",
    "inspect",
    "compare",
    "plot",
    "decompose",
    "validate",
    "treewidth",
    "generate",
)

_OBJECTS_BETWEEN_COLLECTIONS = 250_000

_EXIT_STATUS = """exit status:
  0    an answer, even with an open gap
  1    a check failed, the solver gave nothing, or an inequality is not proved
  2    bad input
  130  interrupted by Ctrl-C
  143  ended by SIGTERM"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def format_help(self) -> str:
        text = super().format_help()
        return f"{text}\n{words}\n" if (words := explained(text)) else text


def _parser(first_word: str) -> argparse.ArgumentParser:
    """Only the subcommand that is asked for is imported."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="lrdecomp",
        description="Certified global minima of low-rank polynomials, by tree decomposition.",
        epilog=_EXIT_STATUS,
        formatter_class=layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lrdecomp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    needed = [name for name in _COMMANDS if name == first_word] or _COMMANDS
    for name in () if first_word == "--version" else needed:
        module = importlib.import_module(f"lrdecomp.cli.{name}")
        summary, _, examples = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=examples,
            formatter_class=layout,
            allow_abbrev=False,
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        words = sys.argv[1:] if arguments is None else arguments
        options = _parser(words[0] if words else "").parse_args(words)
        with warnings.catch_warnings(), _ended_by_sigterm():
            show_warnings_as_lines()
            check_outputs(options)
            status = options.run(options)
        sys.stdout.flush()
    except LrdecompError as error:
        return _fail(str(error), 1 if isinstance(error, CheckError) else 2)
    except MemoryError:
        return _fail("out of memory", 2)
    except Terminated:
        return _fail("terminated", 128 + signal.SIGTERM)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def as_process() -> int:
    """``main``, in a process that ends with it.

    Most of its objects are those of the libraries, which live to the end. Searching them for cycles
    as they load, and freeing them on exit, takes a sixth of the time of a small solve.
    """
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # it runs after the handlers that libraries add
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        if sys.argv[1:2] != ["--version"]:
            _defer_numpy_tools()
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    statuses.append(main())
    return statuses[0]


def _leave(statuses: list[int]) -> None:
    """At once, if the command has ended by itself and all its output is written."""
    with contextlib.suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
        for status in statuses:
            os._exit(status)


def _defer_numpy_tools() -> None:
    """scipy copies every name of numpy, which would import its Fortran wrapper and its test tools.

    That takes as long as a small solve. So each gets a stand-in, which imports it when it is used.
    """
    import numpy

    for name in {"f2py", "testing"} - vars(numpy).keys():
        stand_in = types.ModuleType(f"numpy.{name}")
        vars(stand_in)["__getattr__"] = functools.partial(_read_from, stand_in.__name__)
        setattr(numpy, name, stand_in)


def _read_from(module: str, name: str) -> object:
    return getattr(importlib.import_module(module), name)


@contextlib.contextmanager
def _ended_by_sigterm() -> Iterator[None]:
    """As by Ctrl-C, unless the signal is already someone's to handle."""
    is_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as stack:
        if is_main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            signal.signal(signal.SIGTERM, raise_terminated)
            stack.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL)
        yield


def _fail(message: str, status: int) -> int:
    print("lrdecomp:", " ".join(message.splitlines()), file=sys.stderr)
    return status
