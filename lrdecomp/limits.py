"""Limits of size. Each is checked before the work that it guards begins."""

from __future__ import annotations

import contextlib
import math
import mmap
import os
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from lrdecomp.errors import NoRoomError, TooLargeError

MAX_DEGREE = 200
"""The degree of a factor. Monomial moments lose all accuracy long before this."""

MAX_MODE_SIZE = 1000
"""The entries along one mode of a tensor under the basis ``index``."""

MAX_CHOICES = 100_000
"""The values that are listed for one variable."""

MAX_COEFFICIENTS = 20_000_000
"""The coefficients of one polynomial in tensor form, padded to its highest degree."""

MAX_CONVERSION = 200_000_000
"""The exact products that turn values into coefficients, or a Tucker model into a train."""

MAX_LIFTED_VARIABLES = 1_000_000
"""The variables that lifting defines. A CP polynomial needs one for each factor."""

MAX_EXPRESSION_ITEMS = 2_000_000
"""The numbers, names and operators of one expression."""

MAX_NESTING = 100
"""The depth of brackets in an expression."""

MAX_CONSTANT_BITS = 100_000
"""The numerator or the denominator of a coefficient in an expression."""

MAX_EXPANSION = 5_000_000
"""The pairs of terms in one product of polynomials."""

MAX_ORDER = 100
"""The order of a relaxation."""

MAX_TABLE_ROWS = 2**25
"""The rows of one table of dynamic programming."""

MAX_LISTED_VALUES = 100_000
"""The values of an original variable that dynamic programming lists."""

MAX_PROOF_BYTES = 128 * 2**20
"""The steps that one branch and bound keeps. Its certificate must still be small enough to read."""

MAX_FILE_BYTES = 256 * 2**20
"""The size of a file that is read."""

MAX_EXPONENT = 10_000_000
"""The binary exponent of an exact number."""

MAX_POWER_BITS = 250_000
"""The degree of a polynomial, from 3 up, times the bits of the range on which it is enclosed."""

MAX_CHECK_WORK = 2500
"""The units of work of ``verify``, for each number of the problem and byte of the certificate."""

_ASSUMED_MEMORY = 8 * 2**30  # where the system does not say
_NEGLIGIBLE_MEMORY = 10**6  # asking the system would take longer than the work

_FREE_SHARE = 0.8
"""Of the memory that is free, what a solve may take unless it is told otherwise."""
_CEILING: ContextVar[int | None] = ContextVar("ceiling", default=None)
SHARERS = ContextVar("sharers", default=1)
"""How many processes solve side by side, and divide that share."""
_CONTAINER_FILES = (  # of version 2 of control groups, and of version 1
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def check_limit(what: str, size: int, limit: int) -> None:
    """Refuse ``size`` if it passes ``limit``."""
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else "more than 10^18"
        raise TooLargeError(f"{what}: {shown} is past the limit of {limit:,}")


def check_memory(what: str, needed: int) -> None:
    """Refuse work that would take ``needed`` bytes, if the process has fewer left."""
    if needed > _NEGLIGIBLE_MEMORY and needed > (budget := memory_budget()):
        raise NoRoomError(
            f"{what} needs about {needed // 10**6:,} MB of memory, "
            f"and there are {budget // 10**6:,} MB; {memory_remedy(needed)}"
        )


def memory_remedy(needed: int) -> str:
    """What would let work of ``needed`` more bytes run."""
    if _CEILING.get() is None or needed > _room_in_system():
        return "free more memory"
    gigabytes = math.ceil((needed + resident_memory()) / 9e7) / 10  # with a tenth to spare
    return f"raise the memory limit, as by --memory-limit {gigabytes:g}"


@contextlib.contextmanager
def memory_limited(limit: float | None) -> Iterator[None]:
    """Inside, the process may grow by ``limit`` bytes, or else by a share of what is free."""
    allowed = _FREE_SHARE * _free_memory() / SHARERS.get() if limit is None else min(limit, 2**100)
    token = _CEILING.set(resident_memory() + int(allowed))
    try:
        yield
    finally:
        _CEILING.reset(token)


def memory_budget() -> int:
    """The bytes this process may still take, under every cap that holds for it.

    What it already holds is counted, because a compiled solver aborts when an allocation fails.
    """
    room, ceiling = _room_in_system(), _CEILING.get()
    return room if ceiling is None else min(room, max(ceiling - resident_memory(), 0))


def _room_in_system() -> int:
    """Under the machine's size, its container's, and ``ulimit -v``."""
    mapped, resident = _memory_in_use("self")
    caps = [(cap, resident) for name, *_ in _CONTAINER_FILES if (cap := _in_container(name))]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        caps.append((os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resident))
    with contextlib.suppress(ImportError):
        import resource

        caps.append((resource.getrlimit(resource.RLIMIT_AS)[0], mapped))
    return min((max(cap - used, 0) for cap, used in caps if cap > 0), default=_ASSUMED_MEMORY)


def _free_memory() -> int:
    """What no process holds, on the machine and in the container. Cached files count as free."""
    amounts = [1024 * kb for kb in [_number_in("/proc/meminfo", r"MemAvailable:\s+")] if kb]
    for name, statistics, key in _CONTAINER_FILES:
        if cap := _in_container(name):
            amounts.append(max(cap - _in_container(statistics, f"{key} "), 0))
    return min(amounts, default=_room_in_system())


def _in_container(name: str, label: str = "") -> int:
    return _number_in(f"/sys/fs/cgroup/{name}", label)


def _number_in(path: str, label: str) -> int:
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
