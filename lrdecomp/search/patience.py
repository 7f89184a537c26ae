"""When to use a relaxation that may not be paying for itself. Work is in predicted seconds."""

from __future__ import annotations

from lrdecomp.search.tuning import BOXES


class Patience:
    """A relaxation is used for as long as it helps, and otherwise for a share of the work.

    >>> patience = Patience()
    >>> patience.report(1.0, helped=False)
    >>> patience.is_due(1.0, others=2.0), patience.is_due(1.0, others=8.0)
    (False, True)
    """

    def __init__(self) -> None:
        self._wasted, self._has_helped = 0.0, False

    def is_due(self, work: float, others: float) -> bool:
        return (
            self._has_helped
            or self._wasted + work <= BOXES.wasted_work + BOXES.wasted_share * others
        )

    def report(self, work: float, helped: bool) -> None:
        self._has_helped = helped
        self._wasted += 0.0 if helped else work

    def absorb(self, before: Patience, after: Patience) -> None:
        if vars(after) != vars(before):
            self.report(after._wasted - before._wasted, after._has_helped)
