"""The workers of a Dask cluster."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from lrdecomp.errors import InputError, MissingDependencyError, brief

_CONNECT_SECONDS = 5
"""Dask's own 30 is a long wait to learn of a mistyped port."""


def is_client(executor: object) -> bool:
    """Whoever holds a client has imported Dask already."""
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise MissingDependencyError(
            "a scheduler needs the package distributed: pip install distributed"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"scheduler {brief(address, 80)}: cannot connect: {cause}") from None
    with contextlib.closing(client):
        yield client


class Cluster:
    """Dask itself runs a job again if its worker dies."""

    def __init__(self, client: Any) -> None:
        if client.status != "running":
            raise InputError(f"executor: the Dask client is {client.status}")
        self.client, self._executor = client, client.get_executor(pure=False)
        self.size = max(len(client.nthreads()), 1)
        """Its processes, now. The threads of one would only take turns."""

    def keep(self, data: bytes) -> object:
        """As a task, which the scheduler can run again; scattered data dies with its worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(bytes, data, pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._executor.submit(function, *arguments)

    def close(self) -> None:
        """Its jobs are cancelled. The client stays open."""
        if self.client.status == "running":
            self._executor.shutdown(wait=False)
