"""One solve of a sweep, as every kind of worker runs it."""

from __future__ import annotations

import contextlib
import importlib
import pickle
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from lrdecomp.notices import collected_warnings
from lrdecomp.points.ipopt import expose_blas
from lrdecomp.solving.solve import solve
from lrdecomp.sweeps.record import Fields, failure

WARNINGS = "warnings"
"""The key under which an outcome carries its warnings to the caller. No record has it."""


class _OneThread:
    """Holds BLAS to one thread while any solve runs.

    OpenBLAS's limit belongs to the process, and a Dask worker runs solves in several threads. So
    the first to enter sets it, and the last to leave lifts it. Only the thread that set it may
    lift it, so a keeper thread does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._limit = contextlib.ExitStack()

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        from threadpoolctl import threadpool_limits

        with self._lock:
            # This loads all of scipy that a solve uses. Its BLAS can be limited only then, and
            # threads that import its packages at once may see them half made.
            importlib.import_module("scipy.optimize")
            expose_blas()
            if self._solves == 0:
                keeper = self._limit.enter_context(ThreadPoolExecutor(1))
                kept = contextlib.ExitStack()
                keeper.submit(lambda: kept.enter_context(threadpool_limits(1))).result()
                self._limit.callback(lambda: keeper.submit(kept.close).result())
            self._solves += 1
        try:
            with threadpool_limits(1):  # OpenMP's limit belongs to each thread
                yield
        finally:
            with self._lock:
                self._solves -= 1
                if self._solves == 0:
                    self._limit.close()


_ONE_THREAD = _OneThread()


def attempt(options: Mapping[str, Any], payload: bytes) -> Fields:
    """Solve a job's problem. An error is an outcome too."""
    with collected_warnings() as messages:
        try:
            with _ONE_THREAD.held():
                outcome = solve(**{**options, **pickle.loads(payload)}, progress=False).to_dict()
        except MemoryError:
            outcome = failure("died", "out of memory")
        except Exception as error:
            outcome = failure("error", error)
    return outcome | {WARNINGS: messages}
