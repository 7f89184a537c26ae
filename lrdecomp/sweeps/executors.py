"""From the ``executor`` argument to the function that runs the jobs."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from typing import Any, TypeAlias

from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, brief
from lrdecomp.sweeps.attempt import attempt
from lrdecomp.sweeps.cluster import connect, is_client, on_cluster
from lrdecomp.sweeps.jobs import Finished, Job
from lrdecomp.sweeps.processes import on_processes
from lrdecomp.sweeps.record import Fields, failure

JobRunner: TypeAlias = Callable[[Sequence[Job], Mapping[str, Any]], Finished]


@contextlib.contextmanager
def open_runner(executor: object, workers: int | None) -> Iterator[JobRunner]:
    """What is opened here is closed here. The caller's own executor or client stays open."""
    if executor is None:
        count = None if workers is None else as_count(workers, "workers")
        yield functools.partial(on_processes, workers=count)
    elif workers is not None:
        raise InputError("workers: it counts local processes; an executor or scheduler has its own")
    elif executor == "serial":
        yield _serially
    elif isinstance(executor, str) and ":" in executor:
        with connect(executor) as client:
            yield functools.partial(on_cluster, client=client)
    elif is_client(executor):
        yield functools.partial(on_cluster, client=executor)
    elif isinstance(executor, Executor):
        yield functools.partial(_on_executor, executor=executor)
    else:
        raise InputError(
            "executor: expected 'serial', a scheduler's address such as tcp://HOST:8786, "
            f"a Dask client or a concurrent.futures.Executor, got {brief(executor)}"
        )


def _serially(jobs: Sequence[Job], options: Mapping[str, Any]) -> Finished:
    for job in jobs:
        yield job, attempt(options, job.payload)


def _on_executor(jobs: Sequence[Job], options: Mapping[str, Any], executor: Executor) -> Finished:
    """One death breaks a standard pool for good, so local processes finish what it leaves."""
    futures: dict[Future[Fields], Job] = {}
    left = {job.position: job for job in jobs}
    try:
        with contextlib.suppress(BrokenExecutor):
            for job in jobs:
                futures[executor.submit(attempt, options, job.payload)] = job
        for future in as_completed(futures):
            error = future.exception()
            if not isinstance(error, BrokenExecutor):
                outcome = future.result() if error is None else failure("error", error)
                yield left.pop(futures[future].position), outcome
    finally:
        for future in futures:
            future.cancel()
    if left:
        yield from on_processes(list(left.values()), options, workers=None)
