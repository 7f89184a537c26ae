"""The errors that lrdecomp raises. Each message is one line: the place, then the cause."""

from __future__ import annotations

import contextlib
import difflib
import inspect
import signal
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any


class LrdecompError(Exception):
    """Base of every error below."""


class InputError(LrdecompError, ValueError):
    """A problem, graph, file or option is malformed. The command exits with status 2."""


class TooLargeError(InputError):
    """The work asked for passes a limit of size or memory, and was not started."""


class NoRoomError(TooLargeError):
    """It is memory that is short."""


class CheckError(LrdecompError, ValueError):
    """A well-formed claim (a tree, a minor, a certificate) is false. The command exits with 1."""


class MissingDependencyError(LrdecompError, ImportError):
    """An optional package is needed. The message holds the command that installs it."""


class Terminated(KeyboardInterrupt):
    """SIGTERM has reached the command."""


def raise_terminated(*_: object) -> None:
    """The command's handler of SIGTERM. A second one must not cut the clearing up short."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise Terminated


class LrdecompWarning(UserWarning):
    """The problem that was read or solved may not be the one that was meant."""


_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Inside, ``warn`` only fills the list. Unlike ``catch_warnings``, this is safe in threads."""
    token = _COLLECTED.set(messages := list[str]())
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Warn at the line that called into lrdecomp."""
    if (messages := _COLLECTED.get()) is not None:
        messages.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("lrdecomp."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LrdecompWarning, stacklevel=level)


def show_warnings_as_lines() -> None:
    """For a process of our own: each of our warnings becomes one line on standard error."""
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, LrdecompWarning):
            print("lrdecomp: warning:", message, file=sys.stderr)
        else:
            show_other(message, category, *place)

    warnings.simplefilter("always", LrdecompWarning)
    warnings.showwarning = show  # type: ignore[assignment]


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    """Put ``place`` before the message of an input error or a failed check."""
    try:
        yield
    except (InputError, CheckError) as error:
        raise type(error)(f"{place}: {error}") from None


def brief(value: object, width: int = 40) -> str:
    """Quote a user's value for a message: escaped, on one line, and cut to ``width``."""
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge integer"
    text = repr(value).replace("\n", " ")
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``, with the nearest one suggested.

    >>> print(unknown_name("basis", "bernstien", ["bernstein", "monomial"]))
    unknown basis 'bernstien' (did you mean 'bernstein'?); choose from bernstein, monomial
    """
    names = list(known)
    nearest = difflib.get_close_matches(name[:100], names, n=1) if isinstance(name, str) else []
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return InputError(f"unknown {kind} {brief(name)}{hint}; choose from {listed}")
