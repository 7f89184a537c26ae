"""How a solve abandons work when its time is over."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

from lrdecomp.deadline import STOP

_Answer = TypeVar("_Answer")

POLL_SECONDS = 0.02
"""How often work that cannot look at the clock itself is looked in on."""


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


@contextlib.contextmanager
def abandoned_on(stop: Callable[[], bool]) -> Iterator[None]:
    """Once ``stop`` is true, the next checkpoint inside raises ``TimeoutError``.

    >>> from lrdecomp.deadline import checkpoint
    >>> with abandoned_on(lambda: True):
    ...     checkpoint()
    Traceback (most recent call last):
    TimeoutError: stopped at the time limit
    """
    token = STOP.set(stop)
    try:
        yield
    finally:
        STOP.reset(token)
