"""The record of what a search has run, as its result and its log show it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from lrdecomp.bounds.way import Attempt
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.search.frontier import Frontier
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal


@dataclass(frozen=True)
class Step:
    """One relaxation that was tried.

    Attributes
    ----------
    relaxation, order, backend, largest_block
        As in ``Result``.
    bound
        Certified, in the problem's units; None if the solver gave nothing.
    value
        The best value known after this step.
    solver_status
        The solver's own opinion, as in ``Solution``; or why it failed.
    iterations, seconds
        Of the solver, and of the whole step.
    splits
        How many times a piece was split. The bound is then the weakest of the pieces'.
    narrowings
        How many times ranges were narrowed, on all the pieces together.
    """

    relaxation: str
    order: int
    backend: str
    largest_block: int
    bound: float | None
    value: float | None
    solver_status: str
    iterations: int
    seconds: float
    splits: int = 0
    narrowings: int = 0

    @property
    def label(self) -> str:
        """A few words that name it."""
        pieces = f" on {self.splits + 1} pieces" if self.splits else ""
        pieces = pieces or " on narrowed ranges" * bool(self.narrowings)
        return f"{self.relaxation} order {self.order}{pieces}"


class _Best(NamedTuple):
    bound: Bound
    step: Step
    frontier: Frontier[Any]


@dataclass
class _Page:
    """Of one frontier."""

    run: Attempt
    bound: Bound
    counts: tuple[int, int]
    later: dict[str, Step]


class Ledger:
    """A first bound is one step. All the later ones of a kind are another, which moves last."""

    def __init__(self, goal: Goal, control: Control) -> None:
        self._goal, self._control = goal, control
        self.steps: list[Step] = []
        self.best: _Best | None = None
        self._pages: WeakKeyDictionary[Frontier[Any], _Page] = WeakKeyDictionary()

    def enter(
        self, frontier: Frontier[Any], runs: list[Attempt], seconds: float, has_ended: bool
    ) -> None:
        """One advance, with the bounds that it sought."""
        page, bound = self._pages.get(frontier), frontier.bound
        counts = frontier.counts["splits"], frontier.counts["narrowings"]
        run = runs[-1] if runs else page.run if page else frontier.kind.run
        is_news = (bound, counts) != ((page.bound, page.counts) if page else (-math.inf, (0, 0)))
        is_first = page is None and bool(runs)
        if run is None or not (is_first or is_news or (runs and has_ended)):
            return
        page = self._pages[frontier] = page or _Page(run, bound, counts, {})
        page.run, page.bound, page.counts = run, bound, counts
        earlier = page.later.get(run.relaxation)
        has_bound = bound > -math.inf and not (is_first and (not has_ended or run.has_failed))
        step = Step(
            run.relaxation,
            run.order,
            run.backend,
            run.largest_block,
            self._goal.user_bound(bound) if has_bound and bound < math.inf else None,
            self._goal.standing.value,
            run.status if has_ended else "stopped",
            sum(each.iterations for each in runs) + (earlier.iterations if earlier else 0),
            seconds + (earlier.seconds if earlier else 0),
            *((frontier.counts["splits within"], 0) if is_first else counts),
        )
        self.steps = [*(other for other in self.steps if other is not earlier), step]
        if not is_first:
            page.later[run.relaxation] = step
        if has_bound and (self.best is None or bound >= self.best.bound):
            self.best = _Best(bound, step, frontier)
        if is_first or self._goal.is_reached or self._control.is_quiet:
            self._control.log(f"{step.label}, {step.backend}: {step.solver_status}")
