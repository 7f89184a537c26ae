"""Which facts narrow which ranges, by interval arithmetic with open ends."""

from __future__ import annotations

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from lrdecomp.exact.ceilings import double_above
from lrdecomp.exact.metering import bits_of
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.open_ranges import ExtendedReal, Span, is_open
from lrdecomp.exact.worklist import Worklist
from lrdecomp.expressions.preimages import find_preimage
from lrdecomp.presolve.polytopes import is_far
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.problem import Problem
from lrdecomp.proofs.presolve_functions import FunctionFact, applications
from lrdecomp.proofs.presolve_steps import PresolveState, take_step

_SHORT_BITS = 64
"""An end with a longer numerator or denominator is rounded outwards."""


class Narrower:
    """The state of a presolve, and the steps that have led to it."""

    def __init__(self, problem: Problem) -> None:
        self.state = PresolveState(problem)
        self.steps: list[dict[str, Any]] = []
        self.is_refuted = False
        """Whether some fact has left no point."""
        self._budget = TUNING.term_budget
        self._given = self.state.box[: len(problem.variables)]
        self._holders: dict[int, set[int]] = defaultdict(set)
        if names := [*applications(problem)]:
            self.take({"kind": "functions", "names": names})

    def take(self, step: dict[str, Any]) -> range:
        """Returns the numbers of the facts that it has added."""
        before = len(self.state.facts)
        take_step(self.state, step)
        self.steps.append(step)
        return range(before, len(self.state.facts))

    def fork(self, state: PresolveState, followed: Iterable[int]) -> Narrower:
        """For one case, with steps of its own. It passes on only the ranges that are
        ``followed``, and only through short polynomial facts."""
        other = copy.copy(self)
        other.state, other.steps = state, []
        sizes = (len(fact.polynomial.numerators) for fact in state.facts)
        short = {k for k, size in enumerate(sizes) if 0 < size <= TUNING.case_terms}
        other._holders = defaultdict(set, {i: self._holders[i] & short for i in followed})
        return other

    def open_variables(self) -> list[int]:
        """Of the problem's own."""
        return [i for i in range(len(self._given)) if any(map(is_open, self.state.box[i]))]

    def propagate(self, facts: Iterable[int], stop: Callable[[], bool] = lambda: False) -> None:
        """Apply some facts, and then those that hold a variable whose range has changed.

        Once the budget is spent, only a fact with an open variable is worth its time.
        """
        state, changes = self.state, Counter[int]()
        waiting = Worklist(facts)

        def accepts(i: int, claim: Span) -> bool:
            closes = sum(map(is_open, claim)) < sum(map(is_open, state.box[i]))
            if closes or (changes[i] < TUNING.revisits and _is_worthwhile(claim, state.box[i])):
                changes[i] += 1
                waiting.add(self._holders[i])
                return True
            return False

        for number in waiting:
            if stop():
                return
            fact = state.facts[number]
            held = [state.numbers[name] for name in fact.polynomial.variables]
            held += [fact.value, *fact.arguments] if isinstance(fact, FunctionFact) else []
            for i in held:
                self._holders[i].add(number)
            if not any(is_open(end) for i in held for end in state.box[i]):
                if self._budget <= 0:
                    continue
                self._budget -= len(fact.polynomial.numerators or held)
            if (implied := state.implied(fact)) is None:
                self.is_refuted = True
                self._close_all(number)
                return
            claims = {i: self._claim(i, ends) for i, ends in implied.items()}
            self._adopt(number, {i: claim for i, claim in claims.items() if accepts(i, claim)})
            if isinstance(fact, FunctionFact):
                for place, i in enumerate(fact.arguments):
                    claim = find_preimage(fact.function, fact.spans, state.box[fact.value], place)
                    if accepts(i, claim):
                        step = {"kind": "preimage", "fact": number, "argument": place}
                        self.take({**step, "within": encode_span(claim)})

    def _adopt(self, fact: int, claims: dict[int, Span]) -> None:
        if claims:
            names = self.state.names
            for i, claim in claims.items():
                self.state.box[i] = claim
            ranges = {names[i]: encode_span(claim) for i, claim in claims.items()}
            self.steps.append({"kind": "intervals", "fact": fact, "ranges": ranges})

    def _close_all(self, fact: int) -> None:
        """No point is left, so any range holds them all. The solve then proves that again."""
        claims: dict[int, Span] = {}
        for i in self.open_variables():
            lower, upper = self.state.box[i]
            least = 0 if is_open(lower) else math.ceil(lower)
            end = Fraction(least if is_open(upper) else math.floor(upper))
            claims[i] = end, end
        self._adopt(fact, claims)

    def _claim(self, i: int, ends: Span) -> Span:
        lower, upper = ends
        if i in self.state.domains and max(map(bits_of, ends)) <= _SHORT_BITS:
            return ends
        if not (is_open(lower) or is_open(upper)):
            if lower == upper and bits_of(lower) <= _SHORT_BITS:
                return ends
            given = self._given[i] if i < len(self._given) else (-math.inf, math.inf)
            size = max(-lower, upper) if any(map(is_far, given)) else given[1] - given[0]
            spare = max((TUNING.least_share * size - (upper - lower)) / 2, 0)
            lower, upper = lower - spare, upper + spare
        before = self.state.box[i]
        return max(-_above(-lower), before[0]), min(_above(upper), before[1])


def encode_span(span: Span) -> list[float | str | None]:
    return [None if is_open(end) else encode_number(Fraction(end)) for end in span]


def _above(end: ExtendedReal) -> ExtendedReal:
    """An end beyond the doubles is as good as open."""
    return end if bits_of(end) <= _SHORT_BITS else double_above(Fraction(end))


def _is_worthwhile(new: Span, old: Span) -> bool:
    if any(map(is_open, old)):
        return new != old
    return new != old and new[1] - new[0] <= TUNING.worthwhile * (old[1] - old[0])
