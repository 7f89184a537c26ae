"""One solve of a sweep, as every kind of worker runs it."""

from __future__ import annotations

import contextlib
import importlib
import pickle
import threading
from collections.abc import Mapping
from typing import Any

from lrdecomp.solving.solve import solve
from lrdecomp.sweeps.record import Outcome, failure


class _OneThread:
    """Holds BLAS to one thread while any solve runs.

    The limit belongs to the process, and a Dask worker runs solves in several threads. So the
    first to enter sets it, and the last to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._limit = contextlib.ExitStack()

    def __enter__(self) -> None:
        from threadpoolctl import threadpool_limits

        importlib.import_module("scipy.linalg")  # its BLAS can be limited only once it is loaded
        with self._lock:
            if self._solves == 0:
                self._limit.enter_context(threadpool_limits(1))
            self._solves += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._solves -= 1
            if self._solves == 0:
                self._limit.close()


_ONE_THREAD = _OneThread()


def attempt(options: Mapping[str, Any], payload: bytes) -> Outcome:
    """Solve a job's problem. An error is an outcome too."""
    try:
        with _ONE_THREAD:
            return solve(pickle.loads(payload), progress=False, **options).to_dict()
    except MemoryError:
        return failure("died", "out of memory")
    except Exception as error:
        return failure("error", error)
