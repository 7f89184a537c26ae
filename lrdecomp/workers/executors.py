"""From the arguments ``executor`` and ``workers``, to what runs the jobs."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeAlias
from weakref import WeakSet

from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, brief
from lrdecomp.workers.cluster import Cluster, connect, is_client
from lrdecomp.workers.processes import Processes, cores


class Borrowed:
    """The caller's own executor, which has no way to keep data."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self.size = executor, getattr(executor, "_max_workers", None) or cores()
        self._futures = WeakSet[Future[Any]]()

    def keep(self, data: bytes) -> object:
        return data

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self._futures.add(future := self._executor.submit(function, *arguments))
        return future

    def close(self) -> None:
        """Its jobs are cancelled. The executor stays open."""
        for future in [*self._futures]:
            future.cancel()


Workers: TypeAlias = Processes | Cluster | Borrowed


@contextlib.contextmanager
def open_workers(executor: object, workers: int | None) -> Iterator[Workers | None]:
    """None stands for the caller's own process. What is opened here is closed here; the caller's
    own executor or client stays open."""
    with contextlib.ExitStack() as exits:
        opened = _opened(executor, workers, exits)
        yield opened and exits.enter_context(contextlib.closing(opened))


def _opened(executor: object, workers: int | None, exits: contextlib.ExitStack) -> Workers | None:
    if executor is None:
        return Processes(cores() if workers is None else as_count(workers, "workers"))
    if workers is not None:
        raise InputError("workers: it counts local processes; an executor or scheduler has its own")
    if executor == "serial":
        return None
    if isinstance(executor, str) and ":" in executor:
        return Cluster(exits.enter_context(connect(executor)))
    if is_client(executor):
        return Cluster(executor)
    if isinstance(executor, Executor):
        return Borrowed(executor)
    raise InputError(
        "executor: expected 'serial', a scheduler's address such as tcp://HOST:8786, "
        f"a Dask client or a concurrent.futures.Executor, got {brief(executor)}"
    )
