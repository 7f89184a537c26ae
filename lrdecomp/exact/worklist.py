"""The order in which narrowing visits facts. Each waits again once one of its ranges changes."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator


class Worklist:
    """The numbers of facts, first come first served; or in so many ``sweeps``, down and up in turn.

    Released boxes were derived in the first order, and certificates name their problem by its box.

    >>> for sweeps in (0, 2):
    ...     visited, waiting = [], Worklist([1, 4], sweeps)
    ...     for fact in waiting:
    ...         visited.append(fact)
    ...         waiting.add({4: [5, 2], 5: [3]}.get(fact, []))
    ...     print(visited)
    [1, 4, 2, 5, 3]
    [4, 2, 1, 5]
    """

    def __init__(self, facts: Iterable[int], sweeps: int = 0) -> None:
        self._sweeps, self._waiting = sweeps, set[int]()
        self._heap: list[tuple[int, int, int]] = []
        self._arrivals, self._sweep, self._place = 0, 0, -math.inf
        for fact in facts:
            self._push(fact)

    def add(self, facts: Iterable[int]) -> None:
        """Those that are not waiting already, in increasing order."""
        for fact in sorted(set(facts) - self._waiting):
            self._push(fact)

    def _push(self, fact: int) -> None:
        self._arrivals += 1
        sweep, place = 0, self._arrivals
        if self._sweeps:
            sweep, place = self._sweep, fact if self._sweep % 2 else -fact
            if place <= self._place:  # this sweep has passed it
                sweep, place = sweep + 1, -place
        self._waiting.add(fact)
        if sweep < max(self._sweeps, 1):
            heapq.heappush(self._heap, (sweep, place, fact))

    def __iter__(self) -> Iterator[int]:
        while self._heap:
            self._sweep, self._place, fact = heapq.heappop(self._heap)
            self._waiting.remove(fact)
            yield fact
