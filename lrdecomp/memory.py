"""What is done before and while anything large is built."""

import contextlib
import gc
from collections.abc import Iterator

from lrdecomp.errors import NoRoomError
from lrdecomp.room import memory_budget, memory_remedy

_NEGLIGIBLE_MEMORY = 10**6  # asking the system would take longer than the work


def check_memory(what: str, needed: int) -> None:
    """Refuse work that would take ``needed`` bytes, if the process has fewer left."""
    if needed > _NEGLIGIBLE_MEMORY and needed > (budget := memory_budget()):
        raise NoRoomError(
            f"{what} needs about {needed // 10**6:,} MB of memory, "
            f"and there are {budget // 10**6:,} MB; {memory_remedy(needed)}"
        )


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Suspend automatic collection, and leave it as it was found.

    Each full collection walks all that has been built so far and frees none of it. On G_{3,100000}
    that is a fifth of the time, and the part that grows fastest with the size.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
