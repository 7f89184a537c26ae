"""Sweeps on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

from lrdecomp.errors import InputError
from lrdecomp.sweeps.attempt import attempt
from lrdecomp.sweeps.jobs import Finished, Job
from lrdecomp.sweeps.record import Fields, failure


def on_cluster(jobs: Sequence[Job], options: Mapping[str, Any], client: Any) -> Finished:
    """Yield each outcome as it comes.

    Dask blames a death on every task that the worker held. So a task that it gives up on is run
    once more with no other beside it, and has died only if it fails then too.
    """
    suspects = []
    with contextlib.closing(_together(jobs, options, client)) as finished:
        for job, outcome in finished:
            if outcome["status"] == "died":
                suspects.append(job)
            else:
                yield job, outcome
    for job in suspects:
        yield from _together([job], options, client)


def _together(jobs: Sequence[Job], options: Mapping[str, Any], client: Any) -> Finished:
    from distributed import as_completed

    if client.status != "running":
        raise InputError(f"executor: the Dask client is {client.status}")
    payloads = [job.payload for job in jobs]
    futures = client.map(functools.partial(attempt, options), payloads, pure=False)
    pending = dict(zip(futures, jobs, strict=True))
    try:
        for future in as_completed(futures, loop=client.loop):
            yield pending[future], _outcome(future, client)
            del pending[future]
            future.release()  # or Dask would solve it again when its worker dies
    finally:
        for future in pending:
            future.release()


def _outcome(future: Any, client: Any) -> Fields:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return failure("died", "each worker that ran it died, perhaps for lack of memory")
    except (Exception, CancelledError) as error:
        if future.cancelled() or client.status != "running":
            raise InputError(
                "scheduler: the connection was lost or the work cancelled; run again to resume"
            ) from None
        return failure("error", error)
