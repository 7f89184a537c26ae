"""The ordering that a command line asks for: a name, a file, or the user's own function.

Code is imported only here, for a word of the command line. No file's content ever comes this way.
"""

from __future__ import annotations

import argparse
import contextlib
import functools
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from lrdecomp.decomposition import Ordering, ordering_names
from lrdecomp.decomposition.orderings.registry import Request
from lrdecomp.decomposition.orderings.search.metered import MAX_GREEDY_SECONDS
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.selection.build import with_options

_STAGE = "stage"  # Only a problem has it, so the orderings of graphs do not list it.


def add_ordering(parser: argparse.ArgumentParser, time_flag: str = "--time-limit") -> None:
    parser.add_argument(
        "--ordering",
        default="auto",
        help=f"the ordering: {', '.join(ordering_names())}; {_STAGE}, which follows a problem's "
        "variables one by one; your own MODULE:FUNCTION or FILE.py:FUNCTION; or a file of the "
        "vertices in order, or of a tree. column and row suit a sum of products, min-* and mcs are "
        "greedy, best searches, and exact proves (default: auto)",
    )
    add_ordering_options(parser, time_flag)


def add_ordering_options(parser: argparse.ArgumentParser, time_flag: str = "--time-limit") -> None:
    parser.add_argument("--seed", type=int, help="break an ordering's ties at random, from this")
    parser.add_argument(
        *dict.fromkeys((time_flag, "--ordering-time-limit")),
        dest="ordering_time_limit",
        type=float,
        metavar="SECONDS",
        help=f"the budget of the ordering 'auto' (default: {MAX_GREEDY_SECONDS}), 'best' (1), "
        "'exact' (30) or a min-* (none)",
    )


def read_ordering(options: argparse.Namespace) -> Ordering:
    """What ``add_ordering`` was given, as one value for any ``ordering`` argument."""
    return with_options(named_ordering(options.ordering), options.seed, options.ordering_time_limit)


def named_ordering(word: str) -> Ordering:
    """A name stands for itself, even if there is a file of that name."""
    names = (*ordering_names(), _STAGE)
    if word in names:
        return word
    place, colon, function = word.rpartition(":")
    if colon and place and not os.path.exists(word):
        own = _OwnFunction(place, function, os.getcwd())
        own.load()  # A mistake is reported before any work.
        return Request(word, own)
    if os.path.exists(word) and word.endswith(".py"):
        raise InputError(f"ordering {brief(word, 80)}: name the function too, as FILE.py:FUNCTION")
    if os.path.exists(word) or "." in word or os.sep in word:
        return Request(os.path.basename(word), Path(word))
    raise unknown_name("ordering", word, names)


@dataclass(frozen=True)
class _OwnFunction:
    """A function by where it is found, so that a worker process can find it again."""

    place: str
    name: str
    folder: str

    def load(self) -> Any:
        with self._running():
            if self.place.endswith(".py"):
                module = _run_file(Path(self.folder, self.place))
            else:
                module = importlib.import_module(self.place)
            function = functools.reduce(getattr, self.name.split("."), module)
            if not callable(function):
                raise TypeError(f"{brief(function)} is not a function")
        return function

    def __call__(self, graph: Any) -> Any:
        function = self.load()
        with self._running():
            given = function(graph)
            return list(given) if isinstance(given, Iterator) else given

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        """The user's folder comes first on the path, and what the code prints stays off stdout."""
        home = str(Path(self.folder, self.place).parent)
        sys.path.insert(0, home)
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            stem = self.place.removesuffix(".py").replace(".", os.sep)
            own = [frame for frame in frames if Path(frame.filename).stem == Path(stem).name]
            line = f"line {own[-1].lineno}: " if own else ""
            word = brief(f"{self.place}:{self.name}", 80)
            raise InputError(f"ordering {word}: {line}{type(error).__name__}: {error}") from None
        finally:
            sys.path.remove(home)


@functools.cache
def _run_file(path: Path) -> ModuleType:
    """The module in a file, under a name that no installed module has."""
    spec = importlib.util.spec_from_file_location(f"<{path.stem}>", path)
    assert spec is not None  # The suffix has a loader.
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
