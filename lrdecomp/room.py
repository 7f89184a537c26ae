"""How much memory the process holds, and how much it may still take, as the system tells."""

from __future__ import annotations

import contextlib
import math
import mmap
import os
import re
from contextvars import ContextVar
from pathlib import Path

_ASSUMED_MEMORY = 8 * 2**30  # where the system does not say
CEILING: ContextVar[int | None] = ContextVar("ceiling", default=None)
CONTAINER_FILES = (  # of version 2 of control groups, and of version 1
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def memory_remedy(needed: int) -> str:
    """What would let work of ``needed`` more bytes run."""
    if CEILING.get() is None or needed > room_in_system():
        return "free more memory"
    gigabytes = math.ceil((needed + resident_memory()) / 9e7) / 10  # with a tenth to spare
    return f"raise the memory limit, as by --memory-limit {gigabytes:g}"


def memory_budget() -> int:
    """The bytes this process may still take, under every cap that holds for it.

    What it already holds is counted, because a compiled solver aborts when an allocation fails.
    """
    room, ceiling = room_in_system(), CEILING.get()
    return room if ceiling is None else min(room, max(ceiling - resident_memory(), 0))


def room_in_system() -> int:
    """Under the machine's size, its container's, and ``ulimit -v``."""
    mapped, resident = _memory_in_use("self")
    caps = [(cap, resident) for name, *_ in CONTAINER_FILES if (cap := in_container(name))]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        caps.append((os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resident))
    with contextlib.suppress(ImportError):
        import resource

        caps.append((resource.getrlimit(resource.RLIMIT_AS)[0], mapped))
    return min((max(cap - used, 0) for cap, used in caps if cap > 0), default=_ASSUMED_MEMORY)


def in_container(name: str, label: str = "") -> int:
    return number_in(f"/sys/fs/cgroup/{name}", label)


def number_in(path: str, label: str) -> int:
    """That after ``label`` at the start of a line; 0 where the system does not say."""
    with contextlib.suppress(OSError):
        if found := re.search(rf"^{label}([0-9]+)", Path(path).read_text(), re.MULTILINE):
            return int(found[1])
    return 0


def resident_memory(process: int | str = "self") -> int:
    """The bytes of physical memory that a process holds; 0 where the system does not say."""
    return _memory_in_use(process)[1]


def _memory_in_use(process: int | str) -> tuple[int, int]:
    """The bytes of address space and of physical memory."""
    try:
        mapped, resident = map(int, Path(f"/proc/{process}/statm").read_text().split()[:2])
    except (OSError, ValueError):
        return 0, 0
    return mapped * mmap.PAGESIZE, resident * mmap.PAGESIZE
