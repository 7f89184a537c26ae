"""What dynamic programming may spend. Every table is counted before it is allocated."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from lrdecomp.errors import TooLargeError
from lrdecomp.limits import MAX_TABLE_ROWS, check_limit, check_memory
from lrdecomp.polynomials.metering import charge

WORDS_PER_ROW = 8
"""The machine words of the keys, positions and costs that go with a row while it is worked on."""

WORDS_PER_LISTED_ROW = 40
"""About the work for each row of a bag's table: its joins, its constraints and its cost."""

WORDS_PER_SECOND = 150_000_000
"""Turns a time limit into work, so that the choice of method does not follow the clock."""


@dataclass
class Allowance:
    """Work is counted in machine words that are written."""

    budget: float = math.inf
    stop: Callable[[], bool] = lambda: False
    spent: int = 0
    discount: int = 1
    """In the check of a certificate, only one word in so many is charged."""

    def allocate(self, rows: int, words: int, passes: int = 1) -> None:
        """Allow so many passes over rows of so many words each, or raise."""
        check_limit("the rows of a table", rows, MAX_TABLE_ROWS)
        check_memory(f"a table of {rows:,} rows", 8 * rows * words)
        charge(rows * words * passes // self.discount, overhead=2)
        self.spent += rows * words * passes
        if self.spent > self.budget:
            raise TooLargeError("the tables would take too long")
        if self.stop():
            raise TimeoutError
