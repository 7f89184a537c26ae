"""From the arguments ``executor`` and ``workers``, to what runs the jobs."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeAlias

from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, brief
from lrdecomp.workers.cluster import Cluster, connect, is_client
from lrdecomp.workers.processes import Processes, cores


class Borrowed:
    """The caller's own executor, which has no way to keep data."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self.size = executor, getattr(executor, "_max_workers", None) or cores()

    def keep(self, data: bytes) -> object:
        return data

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._executor.submit(function, *arguments)


Workers: TypeAlias = Processes | Cluster | Borrowed


@contextlib.contextmanager
def open_workers(executor: object, workers: int | None) -> Iterator[Workers | None]:
    """None stands for the caller's own process. What is opened here is closed here; the caller's
    own executor or client stays open."""
    if executor is None:
        count = cores() if workers is None else as_count(workers, "workers")
        with contextlib.closing(Processes(count)) as processes:
            yield processes
    elif workers is not None:
        raise InputError("workers: it counts local processes; an executor or scheduler has its own")
    elif executor == "serial":
        yield None
    elif isinstance(executor, str) and ":" in executor:
        with connect(executor) as client:
            yield Cluster(client)
    elif is_client(executor):
        yield Cluster(executor)
    elif isinstance(executor, Executor):
        yield Borrowed(executor)
    else:
        raise InputError(
            "executor: expected 'serial', a scheduler's address such as tcp://HOST:8786, "
            f"a Dask client or a concurrent.futures.Executor, got {brief(executor)}"
        )
