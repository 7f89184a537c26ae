"""Stopping a solver that offers no callback."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

_Answer = TypeVar("_Answer")

_POLL_SECONDS = 0.05


def until_stopped(work: Callable[[], _Answer], stop: Callable[[], bool]) -> _Answer:
    """Run ``work`` in a thread. On a stop it is abandoned, and finishes unheard.

    The core reads the ``TimeoutError`` that is then raised as a stop, not as a failure.
    """
    outcome: Future[_Answer] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # a Rust panic is not an Exception
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(_POLL_SECONDS)
        if thread.is_alive() and stop():
            raise TimeoutError("stopped before the solver returned")
    return outcome.result()
