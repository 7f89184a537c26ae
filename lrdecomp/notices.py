"""What reaches the user beside an answer or an error: warnings, and the signal to stop."""

from __future__ import annotations

import contextlib
import inspect
import signal
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from lrdecomp.errors import LrdecompWarning

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class Terminated(KeyboardInterrupt):
    """SIGTERM has reached the command."""


def raise_terminated(*_: object) -> None:
    """The command's handler of SIGTERM. A second one must not cut the clearing up short."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise Terminated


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
