"""Our runs of HiGHS, kept apart from the caller's own.

The first run of HiGHS in a thread fixes the number of its workers there, and it refuses any later
run that asks for another. So on the caller's thread, our runs and the caller's would break each
other. What HiGHS keeps for a thread ends with that thread.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

_Value = TypeVar("_Value")

_THREAD = threading.local()


def apart(work: Callable[[], _Value]) -> _Value:
    """Do ``work`` in a thread of ours, and wait for it.

    A new thread costs as much as a small linear program, so calls that are nested share one.
    """
    if getattr(_THREAD, "is_ours", False):
        return work()
    import highspy

    def run() -> _Value:
        _THREAD.is_ours = True
        try:
            return work()
        finally:
            highspy.Highs.resetGlobalScheduler(False)  # rather than while the thread is torn down

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(copy_context().run, run).result()
