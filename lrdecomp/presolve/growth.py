"""Sums of facts in which all that could outgrow the leading powers cancels.

Of n − m ≥ 0 and m − n² ≥ 0 neither bounds n, and their sum does. Only the terms that grow fastest
matter to the weights, so these come from a linear program on those terms alone.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.exact.open_ranges import NumberedMonomial, extent, is_open
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.presolve.combinations import combination
from lrdecomp.presolve.polytopes import OpenProgram
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.proofs.leading_terms import leading_sign, share
from lrdecomp.proofs.presolve_steps import PresolveState
from lrdecomp.proofs.stated_facts import StatedFact


def growing_sum(state: PresolveState, with_cross_terms: bool) -> dict[str, Any] | None:
    """A step that adds such a sum. Its leading form may be left ``with_cross_terms``.

    Each variable tries its powers from the highest down, until the sum holds one of each that is
    left: a lower power counts for nothing only if a higher one falls.
    """
    found = defaultdict[int, set[int]](set)
    for monomial in (m for fact in state.facts for m in fact.sides[0] if len(m) == 1):
        ((i, k),) = monomial
        if k > 1 and any(map(is_open, state.box[i])) and leading_sign(k, state.box[i]):
            found[i].add(k)
    powers, solves = {i: sorted(own) for i, own in found.items()}, 0
    while degrees := {i: own[-1] for i, own in powers.items() if own}:
        if solves >= TUNING.growth_programs:
            break
        program, columns = _program(state, degrees, with_cross_terms)
        total, is_complete = defaultdict[int, Fraction](Fraction), True
        for i, degree in degrees.items():
            solves += 1
            weights = program.weights(columns[((i, degree),)], leading_sign(degree, state.box[i]))
            if not weights:
                powers[i].pop()
                is_complete = False
            for number, weight in (weights or {}).items():
                total[number] += weight
        if is_complete:
            return combination({k: Polynomial.constant(y) for k, y in total.items()})
    return None


def _program(
    state: PresolveState, degrees: Mapping[int, int], with_cross_terms: bool
) -> tuple[OpenProgram, dict[NumberedMonomial, int]]:
    """Each monomial that matters is a variable, numbered as in the mapping, with no finite end
    but 0. So a row holds the directions in which its fact can be followed for ever."""
    cone = copy.copy(state)
    cone.box, cone.facts, columns = [], [], dict[NumberedMonomial, int]()
    numbers: dict[str, int] = {}
    for fact in state.facts:
        terms = []
        for monomial, c in fact.sides[0].items():
            own = tuple(pair for pair in monomial if any(map(is_open, state.box[pair[0]])))
            size = share(own, degrees)
            if size < 1 or (size == 1 and len(monomial) > 1 and with_cross_terms):
                continue
            if monomial not in columns:
                columns[monomial] = numbers[str(len(numbers))] = len(columns)
                lower, upper = (
                    e if is_open(e) else Fraction(0) for e in extent(monomial, state.box)
                )
                cone.box.append((lower, upper))
            terms.append((((str(columns[monomial]), 1),), c))
        cone.facts.append(StatedFact(Polynomial.from_terms(terms), fact.is_equality, numbers))
    return OpenProgram(cone), columns
