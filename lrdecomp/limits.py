"""Limits of size. Each is checked before the work that it guards begins."""

from __future__ import annotations

import contextlib
import mmap
import os
from pathlib import Path

from lrdecomp.errors import TooLargeError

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


def check_limit(what: str, size: int, limit: int) -> None:
    """Refuse ``size`` if it passes ``limit``."""
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else "more than 10^18"
        raise TooLargeError(f"{what}: {shown} is past the limit of {limit:,}")


def check_memory(what: str, needed: int) -> None:
    """Refuse work that would take ``needed`` bytes, if the process has fewer left."""
    if needed > _NEGLIGIBLE_MEMORY and needed > (budget := memory_budget()):
        raise TooLargeError(
            f"{what} needs about {needed // 10**6:,} MB of memory, "
            f"and there are {budget // 10**6:,} MB"
        )


def memory_budget() -> int:
    """The bytes this process may still take, under the machine's, its container's and its own cap.

    What it already holds is counted, because a compiled solver aborts when an allocation fails.
    """
    mapped, resident = _memory_in_use()
    caps = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        caps.append((os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resident))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            caps.append((int(Path("/sys/fs/cgroup", name).read_text()), resident))
    with contextlib.suppress(ImportError):
        import resource

        caps.append((resource.getrlimit(resource.RLIMIT_AS)[0], mapped))
    return min((max(cap - used, 0) for cap, used in caps if cap > 0), default=_ASSUMED_MEMORY)


def _memory_in_use() -> tuple[int, int]:
    """The bytes of address space and of physical memory; zeros where the system does not say."""
    try:
        mapped, resident = map(int, Path("/proc/self/statm").read_text().split()[:2])
    except (OSError, ValueError):
        return 0, 0
    return mapped * mmap.PAGESIZE, resident * mmap.PAGESIZE
