"""Which lifted variables are functions of one stage's variable alone, which is their *home*."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable

from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.span_functions import RECIPROCAL
from lrdecomp.exact.sparse import ONE, Polynomial

CONSTANT, WIDE = -1, -2
"""In place of a home, for what depends on no stage's variable, or on several."""


class Homes:
    """Takes definitions in order. An *atom* has a home, and is no polynomial in its variable."""

    def __init__(self, variables: Iterable[str], taken: Collection[str]) -> None:
        """No name that is made up may be ``taken``."""
        self.stages = {name: i for i, name in enumerate(variables)}
        self.definitions: list[Definition] = []
        self.atoms: set[str] = set()
        self._taken, self._numbers = taken, dict[str, int]()

    def of(self, names: Iterable[str]) -> int:
        found = set(map(self.stages.__getitem__, names)) - {CONSTANT}
        return WIDE if len(found) > 1 else min(found, default=CONSTANT)

    def lacks(self, d: Definition) -> bool:
        """Whether it reads a variable that has not been taken."""
        return not self.stages.keys() >= set(d.inputs)

    def take(self, d: Definition) -> bool:
        """False if it is no polynomial in atoms and in what is known. An exponential of a sum over
        the stages is the product of their exponentials."""
        if isinstance(d, Applied) and self.of(d.inputs) == WIDE:
            if d.function != "exp" or (parts := self._parts(d.arguments[0])) is None:
                return False
            names = [self._atom(f"{d.variable} {i}", "exp", part) for i, part in parts.items()]
            product = Polynomial({tuple((name, 1) for name in sorted(names)): 1})
            d = Definition(d.variable, tuple(names), product)
        elif d.denominator is not None:
            if self.of(d.denominator.variables) == WIDE:
                return False
            name = self._atom(f"{d.variable} below", RECIPROCAL, d.denominator)
            d = Definition(d.variable, (*d.inputs, name), d.polynomial * Polynomial.variable(name))
        self._add(d)
        return True

    def _add(self, d: Definition) -> None:
        self.stages[d.variable] = home = self.of(d.inputs)
        if home != WIDE and (isinstance(d, Applied) or not self.atoms.isdisjoint(d.inputs)):
            self.atoms.add(d.variable)
        self._numbers[d.variable] = len(self.definitions)
        self.definitions.append(d)

    def _atom(self, name: str, function: str, argument: Polynomial) -> str:
        if name in self._taken or name in self.stages:
            raise CheckError(f"the name {brief(name)} is taken")
        self._add(Applied(name, argument.variables, function, [argument]))
        return name

    def _parts(self, total: Polynomial) -> dict[int, Polynomial] | None:
        """By home. A constant term goes with the terms that it was written beside."""
        parts, weights = defaultdict[int, list[Polynomial]](list), dict[int, Polynomial]()
        weight, waiting = ONE, list[int]()
        while True:
            terms = [Polynomial.from_terms([term]) for term in total.terms()]
            homes = [self.of(term.variables) for term in terms]
            for term, home in zip(terms, homes, strict=True):
                if home != WIDE:
                    parts[max(homes) if home == CONSTANT else home].append(weight * term)
                    continue
                own = [(v, k) for v, k in next(iter(term.numerators)) if self.stages[v] != CONSTANT]
                if len(own) > 1 or own[0][1] > 1:
                    return None
                share = weight * term.substitute({own[0][0]: ONE})
                if (number := self._numbers[own[0][0]]) in weights:
                    weights[number] += share
                else:
                    weights[number] = share
                    heapq.heappush(waiting, -number)
            if not waiting:
                return {i: Polynomial.sum(own) for i, own in parts.items()}
            number = -heapq.heappop(waiting)
            total, weight = self.definitions[number].polynomial, weights[number]
