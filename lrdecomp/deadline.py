"""Giving up work that has no partial result, such as lifting or assembling, when time is over."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextvars import ContextVar, copy_context
from typing import TypeVar

_Answer = TypeVar("_Answer")

POLL_SECONDS = 0.02
"""How often work that cannot look at the clock itself is looked in on."""

_STOP: ContextVar[Callable[[], bool] | None] = ContextVar("stop", default=None)


def is_abandoned() -> bool:
    """Never outside ``abandoned_on``."""
    return (stop := _STOP.get()) is not None and stop()


def checkpoint() -> None:
    """For a long loop to call."""
    if is_abandoned():
        raise TimeoutError("stopped at the time limit")


@contextlib.contextmanager
def abandoned_on(stop: Callable[[], bool]) -> Iterator[None]:
    """Once ``stop`` is true, the next checkpoint inside raises ``TimeoutError``.

    >>> with abandoned_on(lambda: True):
    ...     checkpoint()
    Traceback (most recent call last):
    TimeoutError: stopped at the time limit
    """
    token = _STOP.set(stop)
    try:
        yield
    finally:
        _STOP.reset(token)


def until_stopped(work: Callable[[], _Answer], stop: Callable[[], bool]) -> _Answer:
    """Run ``work`` in a thread, and raise ``TimeoutError`` if ``stop`` turns true before it ends.

    It then goes on unheard to its next checkpoint, so it must change nothing that is used later.
    """
    outcome: Future[_Answer] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # a Rust panic is not an Exception
            outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL_SECONDS)
        if thread.is_alive() and stop():
            raise TimeoutError("stopped at the time limit")
    return outcome.result()
