"""Limits of size. Each is checked before the work that it guards begins."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

from lrdecomp.errors import TooLargeError

MAX_DEGREE = 200
"""The degree of a factor. Monomial moments lose all accuracy long before this."""

MAX_COEFFICIENTS = 20_000_000
"""The coefficients of one polynomial in tensor form, padded to its highest degree."""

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

MAX_SPLITS = 200
"""The splits of ranges below one relaxation, and so their depth in a certificate."""

MAX_FILE_BYTES = 256 * 2**20
"""The size of a file that is read."""

MAX_EXPONENT = 10_000_000
"""The binary exponent of an exact number."""

_ASSUMED_MEMORY = 8 * 2**30  # where the system does not say


def check_limit(what: str, size: int, limit: int) -> None:
    """Refuse ``size`` if it passes ``limit``."""
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else "more than 10^18"
        raise TooLargeError(f"{what}: {shown} is past the limit of {limit:,}")


def memory_budget() -> int:
    """The bytes this process may use: the least of the machine's, its container's and its own."""
    caps = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        caps.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            caps.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        caps.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((cap for cap in caps if cap > 0), default=_ASSUMED_MEMORY)
