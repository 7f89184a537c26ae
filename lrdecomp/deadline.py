"""Giving up work that has no partial result, such as lifting or assembling, when time is over."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

STOP: ContextVar[Callable[[], bool] | None] = ContextVar("stop", default=None)


def checkpoint() -> None:
    """For a long loop to call. It never raises outside ``abandoned_on``."""
    if (stop := STOP.get()) is not None and stop():
        raise TimeoutError("stopped at the time limit")
