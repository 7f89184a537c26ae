"""Which relaxation to solve next."""

from __future__ import annotations

from dataclasses import dataclass

from lrdecomp.errors import InputError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.limits import MAX_ORDER, memory_budget
from lrdecomp.relaxation.cost import Cost, cost_of, show_bytes
from lrdecomp.relaxation.plan import Plan, plan
from lrdecomp.solving.backend import Backend, Estimate

_MAX_CLIMB = 3
"""How many orders above its lowest a relaxation is raised. Beyond that, accuracy is the limit."""


@dataclass(frozen=True)
class Rung:
    plan: Plan
    cost: Cost
    backend: Backend
    estimate: Estimate

    @property
    def fits(self) -> bool:
        return self.estimate.memory <= memory_budget()

    def __str__(self) -> str:
        return f"{self.plan.relaxation} order {self.cost.order}"

    def prediction(self) -> str:
        return f"about {self.estimate.seconds:.3g} s and {show_bytes(self.estimate.memory)}"


class Ladder:
    """The relaxations that are still to try, within what the user has named."""

    def __init__(self, irs: dict[str, CliqueTreeIR], order: int | None, backend: Backend) -> None:
        """``irs`` gives the IR of each relaxation that is allowed."""
        self._irs, self._order, self._backend = irs, order, backend
        self._plans: dict[str, Plan] = {}
        self._taken: dict[str, int] = {}

    def first(self) -> Rung:
        """The rung that always runs. Raises if none fits the degree and the memory."""
        if "pushforward" in self._irs and self._order in (None, 1):
            rung = self._rung("pushforward")
            if rung is not None and rung.fits:
                return rung  # nothing is cheaper, and planning the others takes time
        rung = self.next()
        if rung is None:
            for name in self._irs:
                cost = cost_of(self._plans[name], self._order)
                cost.check_memory(self._backend.estimate(cost).memory)
            raise InputError(f"order: the degree needs more than the limit of {MAX_ORDER}")
        rung.cost.check_memory(rung.estimate.memory)
        return rung

    def next(self) -> Rung | None:
        """The quickest rung not yet taken, preferring those that fit in memory."""
        rungs = [rung for rung in map(self._rung, self._irs) if rung is not None]
        return min(rungs, key=lambda rung: (not rung.fits, rung.estimate.seconds), default=None)

    def take(self, rung: Rung) -> None:
        self._taken[rung.plan.relaxation] = rung.cost.order

    def _rung(self, name: str) -> Rung | None:
        if name not in self._plans:
            self._plans[name] = plan(self._irs[name], name)
        least = self._plans[name].least_order
        orders = [self._order] if self._order else range(least, least + _MAX_CLIMB + 1)
        for order in orders:
            if max(least, self._taken.get(name, 0) + 1) <= order <= MAX_ORDER:
                cost = cost_of(self._plans[name], order)
                return Rung(self._plans[name], cost, self._backend, self._backend.estimate(cost))
        return None
