"""From the ``executor`` argument to the function that runs the jobs."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed
from typing import Any, TypeAlias

from lrdecomp.sweeps.attempt import attempt
from lrdecomp.sweeps.cluster import on_cluster
from lrdecomp.sweeps.jobs import Finished, Job
from lrdecomp.sweeps.record import Fields, failure
from lrdecomp.workers.cluster import Cluster
from lrdecomp.workers.executors import Borrowed, open_workers
from lrdecomp.workers.processes import Processes, WorkerDiedError, check_importable, cores

JobRunner: TypeAlias = Callable[[Sequence[Job], Mapping[str, Any]], Finished]


@contextlib.contextmanager
def open_runner(executor: object, workers: int | None) -> Iterator[JobRunner]:
    with open_workers(executor, workers) as opened:
        if opened is None:
            yield _serially
        elif isinstance(opened, Processes):
            yield functools.partial(_on_processes, most=opened.size)
        elif isinstance(opened, Cluster):
            yield functools.partial(on_cluster, client=opened.client)
        else:
            yield functools.partial(_on_executor, executor=opened)


def _serially(jobs: Sequence[Job], options: Mapping[str, Any]) -> Finished:
    for job in jobs:
        yield job, attempt(options, job.payload)


def _on_processes(jobs: Sequence[Job], options: Mapping[str, Any], most: int) -> Finished:
    """They divide the free memory, so there are no more than there are jobs."""
    check_importable(options)
    with contextlib.closing(Processes(min(most, len(jobs)))) as processes:
        yield from _on_executor(jobs, options, processes)


def _on_executor(
    jobs: Sequence[Job], options: Mapping[str, Any], executor: Processes | Borrowed
) -> Finished:
    """One death breaks a standard pool for good, so local processes finish what it leaves."""
    futures: dict[Future[Fields], Job] = {}
    left = {job.position: job for job in jobs}
    try:
        with contextlib.suppress(BrokenExecutor):
            for job in jobs:
                futures[executor.submit(attempt, options, job.payload)] = job
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenExecutor):
                yield left.pop(futures[future].position), _outcome(future)
    finally:
        for future in futures:
            future.cancel()
    if left:
        yield from _on_processes(list(left.values()), options, cores())


def _outcome(future: Future[Fields]) -> Fields:
    if isinstance(error := future.exception(), WorkerDiedError):
        return failure("died", str(error))
    return future.result() if error is None else failure("error", error)
