"""The ceiling on the memory of a solve."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from lrdecomp.room import (
    CEILING,
    CONTAINER_FILES,
    in_container,
    number_in,
    resident_memory,
    room_in_system,
)

_FREE_SHARE = 0.8
"""Of the memory that is free, what a solve may take unless it is told otherwise."""
SHARERS = ContextVar("sharers", default=1)
"""How many processes solve side by side, and divide that share."""


@contextlib.contextmanager
def memory_limited(limit: float | None) -> Iterator[None]:
    """Inside, the process may grow by ``limit`` bytes, or else by a share of what is free."""
    allowed = _FREE_SHARE * free_memory() / SHARERS.get() if limit is None else min(limit, 2**100)
    token = CEILING.set(resident_memory() + int(allowed))
    try:
        yield
    finally:
        CEILING.reset(token)


def free_memory() -> int:
    """What no process holds, on the machine and in the container. Cached files count as free."""
    amounts = [1024 * kb for kb in [number_in("/proc/meminfo", r"MemAvailable:\s+")] if kb]
    for name, statistics, key in CONTAINER_FILES:
        if cap := in_container(name):
            amounts.append(max(cap - in_container(statistics, f"{key} "), 0))
    return min(amounts, default=room_in_system())
