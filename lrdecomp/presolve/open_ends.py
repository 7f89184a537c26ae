"""Closing the ends that a problem leaves open: the cheap arguments first, the cutoff last."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import cast

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.open_ranges import ExtendedReal, is_open
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.presolve.combinations import (
    Eliminations,
    combination,
    substitutions,
    without_cross_terms,
)
from lrdecomp.presolve.complementarity import close_by_cases
from lrdecomp.presolve.cutoff import find_cutoff
from lrdecomp.presolve.growth import growing_sum
from lrdecomp.presolve.leading_forms import bound_by_leading_form
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.presolve.polytopes import OpenProgram
from lrdecomp.presolve.rays import verdict
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.problem import Problem


def close_ends(narrower: Narrower) -> None:
    """After ``propagate``. A variable that is left without a range is an error that names it."""
    state, stated = narrower.state, range(1, len(narrower.state.facts))
    eliminations = Eliminations(state)
    _combine(narrower, eliminations, stated)
    if not narrower.open_variables():
        return
    point = None
    if isinstance(state.problem.objective, Formula) and (found := find_cutoff(state)):
        cutoff, point = found
        narrower.take({"kind": "cutoff", "value": encode_number(cutoff)})
        narrower.propagate([0])
        _combine(narrower, eliminations, range(1))
    while _count(narrower) and _by_growth(narrower):
        _combine(narrower, eliminations, range(0))
    close_by_cases(narrower, _by_programs)
    if left := narrower.open_variables():
        ends = zip(("lower", "upper"), state.box[left[0]], strict=True)
        sides = " or ".join(side for side, end in ends if is_open(end))
        others = f", nor on {len(left) - 1} more" * (len(left) > 1)
        said = verdict(cast(Problem, state.problem), point)
        cause = f"the problem {said}, and " if said else ""
        raise InputError(
            f"box: {cause}no {sides} bound on the variable {brief(state.names[left[0]])} was found"
            f"{others}; give one, or add a constraint that bounds it"
        )


def _by_programs(narrower: Narrower, variables: Iterable[int]) -> None:
    draw_in(narrower, is_open, variables, TUNING.case_failures)


def _combine(narrower: Narrower, eliminations: Eliminations, facts: range) -> None:
    """``facts`` are those that have not been taken apart yet."""
    state = narrower.state
    _eliminate(narrower, eliminations)
    for number in facts:
        if _has_open_parts(narrower, number):
            narrower.propagate(narrower.take({"kind": "parts", "fact": number}))
    while before := _count(narrower):
        draw_in(narrower, is_open, narrower.open_variables(), TUNING.open_failures)
        if _count(narrower) == before:
            break
        _eliminate(narrower, eliminations)
    for number in facts if _count(narrower) else ():
        if step := without_cross_terms(state, number):
            narrower.propagate(narrower.take(step))


def _by_growth(narrower: Narrower) -> bool:
    """Leading forms: of each fact, of their sums, and then of both with defined variables replaced.

    True as soon as one of these has closed an end.
    """
    state, before, done = narrower.state, _count(narrower), 0

    def closes_an_end() -> bool:
        nonlocal done
        for number in range(done, len(state.facts)):
            bound_by_leading_form(narrower, number)
        done = len(state.facts)
        return _count(narrower) < before

    if max(fact.polynomial.degree for fact in state.facts) < 2:
        return False
    for steps in ((), substitutions(state)):
        for step in steps:
            narrower.propagate(narrower.take(step))
        if closes_an_end():
            return True
        for with_cross_terms in (False, True):
            if total := growing_sum(state, with_cross_terms):
                narrower.propagate(narrower.take(total))
            if closes_an_end():
                return True
    return False


def _count(narrower: Narrower) -> int:
    """The open ends."""
    return sum(is_open(end) for i in narrower.open_variables() for end in narrower.state.box[i])


def _eliminate(narrower: Narrower, eliminations: Eliminations) -> None:
    while True:
        before = len(narrower.steps)
        for step in eliminations.steps():
            narrower.propagate(narrower.take(step))
        if len(narrower.steps) == before:
            return


def _has_open_parts(narrower: Narrower, number: int) -> bool:
    """Whether naming its parts could say more than multiplying it out."""
    state, fact = narrower.state, narrower.state.facts[number]
    if not isinstance(fact.body, Sum):
        return False
    names = (factor.variable for factor in factors_of(fact.body))
    is_nested = any(
        len(term.factors) > 1 and len(f.numerator.numerators) > 1
        for term in fact.body.terms
        for f in term.factors
    ) or any(term.powers for term in fact.body.terms)
    return (is_nested or not fact.polynomial) and any(map(state.is_open, names))


def draw_in(
    narrower: Narrower,
    is_loose: Callable[[ExtendedReal], bool],
    variables: Iterable[int],
    failures: int,
    stop: Callable[[], bool] = lambda: False,
) -> None:
    """A linear program for each loose end, until so many ``failures`` have left theirs loose."""
    state, program = narrower.state, None
    if not any(fact.polynomial for fact in state.facts):
        return
    for i, (side, sign) in itertools.product(variables, enumerate((-1, 1))):
        if is_loose(state.box[i][side]):
            if failures <= 0 or stop():
                return
            program = program or OpenProgram(state)
            if weights := program.weights(i, sign):
                step = combination({k: Polynomial.constant(y) for k, y in weights.items()})
                narrower.propagate(narrower.take(step))
            failures -= is_loose(state.box[i][side])
