"""Which step of term sparsity to solve next."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from lrdecomp.errors import TooLargeError
from lrdecomp.relaxation.cost import Cost, cost_of
from lrdecomp.relaxation.plan import Plan
from lrdecomp.relaxation.term_choice import TermChoice

_EARLY_STEPS = 3
_LITTLE_MORE = 4
"""One of so many first steps takes the place of step 0, if it costs at most so many times more."""


class TermClimb:
    """Each order has all its steps before the next. A step that is named is the only one."""

    def __init__(self, plan: Plan, orders: Iterable[int], seconds: Callable[[Cost], float]) -> None:
        self._plan, self._seconds, self._orders = plan, seconds, list(orders)
        self._taken: set[tuple[int, int | None]] = set()
        self.refusal: TooLargeError | None = None
        """Why a step could not be listed, which ends the climb."""

    def next(self) -> tuple[Plan, Cost] | None:
        """It is crossed off. A time limit may cut this short, and nothing is lost."""
        try:
            for order in self._orders if self.refusal is None else ():
                for step in (s for s in self._steps(order) if (order, s) not in self._taken):
                    found = self._at(order, step)
                    self._taken.add((order, step))
                    return found
        except TooLargeError as error:
            self.refusal = error
        return None

    def _at(self, order: int, step: int) -> tuple[Plan, Cost]:
        plan = replace(self._plan, relaxation=str(self._choice._replace(step=step)))
        return plan, cost_of(plan, order)

    @property
    def _choice(self) -> TermChoice:
        return TermChoice.of(self._plan.relaxation) or TermChoice()

    def _steps(self, order: int) -> Iterator[int]:
        if (named := self._choice.step) is not None:
            yield named
            return
        steps = self._plan.terms
        assert steps is not None
        first, allowed = 0, _LITTLE_MORE * self._seconds(self._at(order, 0)[1])
        with contextlib.suppress(TooLargeError):
            while first + 1 < _EARLY_STEPS and steps.has(order, first + 1):
                if self._seconds(self._at(order, first + 1)[1]) > allowed:
                    break
                first += 1
        yield first
        for step in itertools.takewhile(lambda s: steps.has(order, s), itertools.count(first + 1)):
            if steps.at(order, step).size != steps.at(order, step - 1).size:
                yield step
