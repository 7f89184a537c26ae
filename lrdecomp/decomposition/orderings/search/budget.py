"""A time limit that is counted in work, so that a search ends at the same point on every run."""

from __future__ import annotations

import copy
import time

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.trees.clique_tree import CliqueTree

# A unit of work takes about a microsecond on the machine of docs/orderings.md. The allowance is
# lower, to leave room for the graphs on which the count runs short.
UNITS_PER_SECOND = 750_000

# The clock ends a search only on a machine that is much slower, or busy.
_BACKSTOP_FACTOR = 4
_BACKSTOP_GRACE_SECONDS = 2


class Budget:
    """The work that fits in ``seconds``. A ``punctual`` one also ends then by the clock.

    >>> budget = Budget(1)
    >>> budget.spend(budget.remaining)
    >>> budget.exhausted
    True
    """

    def __init__(self, seconds: float, *, punctual: bool = False) -> None:
        self.remaining = seconds * UNITS_PER_SECOND
        backstop = _BACKSTOP_FACTOR * seconds + _BACKSTOP_GRACE_SECONDS
        self._deadline = time.monotonic() + (seconds if punctual else backstop)

    @property
    def exhausted(self) -> bool:
        """Whether the work is used up, or the clock has run out."""
        return self.remaining <= 0 or self.overdue

    @property
    def overdue(self) -> bool:
        """Whether the clock has run out, whatever work is left. A solve may give up here."""
        checkpoint()
        return time.monotonic() > self._deadline

    def spend(self, units: float) -> None:
        """Count work that was done."""
        self.remaining -= units

    def portion(self, share: float) -> Budget:
        """Move a share of the remaining work to a new budget with the same backstop."""
        return self.take(self.remaining * share)

    def take(self, units: float) -> Budget:
        """Move so many units, or all that are left, to a new budget with the same backstop."""
        part = copy.copy(self)
        part.remaining = max(min(units, self.remaining), 0)
        self.spend(part.remaining)
        return part

    def take_back(self, other: Budget) -> None:
        """Move here what ``other`` has left, or what it overdrew."""
        self.remaining += other.remaining
        other.remaining = 0

    def spend_on(self, tree: CliqueTree) -> None:
        """Count the work of building ``tree`` by a greedy ordering."""
        self.spend(greedy_work(tree))


def greedy_work(tree: CliqueTree) -> float:
    """The units that a greedy ordering and its tree take, by a fit to measured times."""
    graph = tree.graph
    pairs = sum(len(bag) ** 2 for bag in tree.bags)
    return 40 + 8 * len(graph.vertices) + graph.edge_count * (1 + tree.width / 30) + pairs / 10
