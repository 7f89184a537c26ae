"""Which relaxation to solve next."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lrdecomp.bounds.moments.term_climb import TermClimb
from lrdecomp.decomposition import Vertex, merge_cliques
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.limits import MAX_ORDER
from lrdecomp.relaxation.additions import RANGES, labelled
from lrdecomp.relaxation.backend import Backend, Estimate
from lrdecomp.relaxation.cost import Cost, cost_of, show_bytes
from lrdecomp.relaxation.plan import Plan, plan, with_terms
from lrdecomp.relaxation.term_choice import TERMS, TermChoice
from lrdecomp.room import memory_budget

_MAX_CLIMB = 3
"""How many orders above its lowest a relaxation is raised. Beyond that, accuracy is the limit."""
_FELT_SECONDS = 0.5
"""A relaxation that is predicted to be quicker can be solved in vain at no real loss."""
_UNBOUNDED_SECONDS = 5.0
"""With no bound on the moments, the last of the backends, a general solver, comes much nearer to
the optimum than ``native`` does. So it is taken for as long as it is predicted to be this quick."""
_WORTH_TERMS, _TERMS_GAIN = 10.0, 4
"""Unless it is named, term sparsity is offered where the lowest ``chordal`` takes so many seconds,
and for as long as it is so many times quicker. Under order 2 it would only lose the products."""
_WORTH_A_BAG, _MOST_TERM_BAGS = 0.2, 2000
"""And only if its width makes it so, not its length: the monomials of each bag are listed."""
_LEADING_TERMS = 20.0
"""With no constraint, a step that is no longer goes before any split: one of the first is often
exact, and so wide a box takes very many splits."""


@dataclass(frozen=True, eq=False)
class Rung:
    plan: Plan
    cost: Cost
    backend: Backend
    estimate: Estimate

    @property
    def fits(self) -> bool:
        return self.estimate.memory <= memory_budget()

    @property
    def is_felt(self) -> bool:
        """Whether it is worth some care not to need a second relaxation like this one."""
        return self.estimate.seconds > _FELT_SECONDS

    @property
    def leads(self) -> bool:
        is_open = self.plan.terms is not None and _is_free(self.plan.ir)
        return is_open and self.fits and self.estimate.seconds <= _LEADING_TERMS

    def plan_on(self, ir: CliqueTreeIR) -> Plan:
        """The same relaxation of a piece. Its ranges are centred only if that costs little."""
        planned, choice = plan(ir, self.plan.relaxation), TermChoice.of(self.plan.relaxation)
        if choice is None or self.plan.terms is None:
            return planned
        with contextlib.suppress(TooLargeError):
            seconds = self.backend.estimate(cost_of(planned, self.cost.order)).seconds
            if seconds <= 2 * self.estimate.seconds:
                return planned
        return with_terms(planned, choice, self.plan.terms.shifted)

    def __str__(self) -> str:
        return f"{labelled(self.plan.relaxation, self.plan.without)} order {self.cost.order}"

    def prediction(self) -> str:
        return f"about {self.estimate.seconds:.3g} s and {show_bytes(self.estimate.memory)}"


class Ladder:
    """The relaxations that are still to try, within what the user has named."""

    def __init__(
        self,
        irs: dict[str, CliqueTreeIR],
        order: int | None,
        backends: Sequence[Backend],
        is_expression: bool = False,
        without: frozenset[str] = frozenset(),
        may_merge: bool = False,
    ) -> None:
        """``irs`` gives the IR of each relaxation that is allowed. Unless the user has chosen its
        tree, term sparsity ``may_merge`` bags."""
        self._may_merge = may_merge
        self._irs, self._order, self._backends = irs, order, backends
        self._is_expression, self._without = is_expression, without
        self._bounds_moments = without.isdisjoint(RANGES)
        self._plans: dict[str, Plan] = {}
        self._taken: dict[str, int] = {}
        self._pending: dict[str, Rung | None] = {}
        self._retries: list[Rung] = []
        self._climb: TermClimb | None = None

    @property
    def ir(self) -> CliqueTreeIR:
        """That of the first relaxation. All have the same lifted problem."""
        return next(iter(self._irs.values()))

    def first(self, must_fit: bool) -> Rung | None:
        """The rung to begin with. If none fits the degree and the memory, None or an error."""
        if "pushforward" in self._irs and self._order in (None, 1):
            rung = self._rung("pushforward")
            if rung is not None and rung.fits:
                return self._rival(rung) or rung
        rung = self.next(is_early=True)
        if not must_fit:
            return rung if rung is not None and rung.fits else None
        if rung is None:
            if len(self._irs) == 1 and self._climb is not None and self._climb.refusal:
                raise self._climb.refusal
            for name in self._plans:
                cost = cost_of(self._plans[name], self._order)
                cost.check_memory(min(b.estimate(cost).memory for b in self._backends))
            raise InputError(f"order: the degree needs more than the limit of {MAX_ORDER}")
        rung.cost.check_memory(rung.estimate.memory)
        return rung

    def _rival(self, rung: Rung) -> Rung | None:
        """On a sum of local terms, ``chordal`` often closes a gap that ``pushforward`` leaves. So
        it goes first if it costs little more."""
        if not (self._is_expression and "chordal" in self._irs and rung.is_felt):
            return None
        rival = self._rung("chordal")
        is_cheap = rival and rival.fits and rival.estimate.seconds <= 2 * rung.estimate.seconds
        return rival if is_cheap else None

    def next(self, is_early: bool = False) -> Rung | None:
        """The quickest rung not yet taken, preferring those that fit in memory.

        Under constraints, term sparsity is too weak to come early unless it is named.
        """
        waits = is_early and len(self._irs) > 1 and not _is_free(self.ir)
        names = (name for name in self._irs if not (waits and name == TERMS))
        rungs = [rung for rung in map(self._rung, names) if rung is not None]
        return min(rungs + self._retries, key=_preference, default=None)

    def take(self, rung: Rung, in_doubt: bool) -> None:
        """Cross a rung off. If its solve is ``in_doubt``, the other backends may try it too."""
        if rung in self._retries:
            self._retries.remove(rung)
            return
        name = next(name for name, pending in self._pending.items() if pending is rung)
        self._taken[name] = rung.cost.order
        del self._pending[name]
        if in_doubt and self._bounds_moments:
            others = self._by_backend(rung.plan, rung.cost)
            self._retries += [other for other in others if other.backend is not rung.backend]

    def _rung(self, name: str) -> Rung | None:
        if TermChoice.of(name) is not None:
            if name not in self._pending:
                self._pending[name] = self._term_rung(name)
            return self._pending[name]
        if name not in self._plans:
            self._plans[name] = plan(self._irs[name], name, self._without)
        if name not in self._pending:
            planned, self._pending[name] = self._plans[name], None
            least = planned.least_order
            for order in [self._order] if self._order else range(least, least + _MAX_CLIMB + 1):
                if max(least, self._taken.get(name, 0) + 1) <= order <= MAX_ORDER:
                    rungs = self._by_backend(planned, cost_of(planned, order))
                    is_quick = _preference(rungs[-1]) < (False, _UNBOUNDED_SECONDS)
                    if is_quick and not self._bounds_moments:
                        del rungs[:-1]
                    self._pending[name] = min(rungs, key=_preference)
                    break
        return self._pending[name]

    def _term_rung(self, name: str) -> Rung | None:
        most, is_named = math.inf, len(self._irs) == 1
        if not is_named:
            self._rung("chordal")
            chordal = self._plans["chordal"]
            order = max(self._order or 0, chordal.least_order)
            if not 2 <= order <= MAX_ORDER or order != (self._order or order):
                return None
            seconds, bags = self._seconds(cost_of(chordal, order)), len(chordal.nodes)
            if seconds < max(_WORTH_TERMS, _WORTH_A_BAG * bags) or bags > _MOST_TERM_BAGS:
                return None
            most = seconds / _TERMS_GAIN
        if self._climb is None:
            self._plans[name] = planned = self._term_plan(name, is_named)
            least = planned.least_order
            orders = (
                [self._order] if self._order else range(least, least + 1 + _MAX_CLIMB * is_named)
            )
            fitting = (order for order in orders if least <= order <= MAX_ORDER)
            self._climb = TermClimb(planned, fitting, self._seconds)
        if (found := self._climb.next()) is None or self._seconds(found[1]) > most:
            return None
        return min(self._by_backend(*found), key=_preference)

    def _term_plan(self, name: str, is_named: bool) -> Plan:
        """Bags that overlap much repeat most of their moments, so larger ones may be cheaper."""
        ir = self._irs[name]
        plans = [plan(ir, name, self._without)]
        if is_named or not self._may_merge:
            return plans[0]

        def is_close(a: frozenset[Vertex], b: frozenset[Vertex]) -> bool:
            return len(a | b) <= 2 * min(ir.tree.width + 1, len(a & b) + 1)

        if (tree := merge_cliques(ir.tree, is_close)) is not ir.tree:
            plans.append(plan(CliqueTreeIR(ir.lifted, tree), name, self._without))
        with contextlib.suppress(TooLargeError):
            return min(plans, key=lambda planned: self._seconds(cost_of(planned)))
        return plans[0]

    def _seconds(self, cost: Cost) -> float:
        return min(backend.estimate(cost).seconds for backend in self._backends)

    def _by_backend(self, planned: Plan, cost: Cost) -> list[Rung]:
        return [Rung(planned, cost, backend, backend.estimate(cost)) for backend in self._backends]


def _is_free(ir: CliqueTreeIR) -> bool:
    lifted = ir.lifted
    return not (lifted.definitions or lifted.equalities or lifted.inequalities or lifted.domains)


def _preference(rung: Rung) -> tuple[bool, float]:
    return not rung.fits, rung.estimate.seconds if rung.fits else rung.estimate.memory
