"""Simpler constraints: without the fixed variables, or those that an equality defines."""

from __future__ import annotations

from collections.abc import Callable

from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.proofs.presolve_steps import PresolveState, direction, solved_for


def remove_fixed(narrower: Narrower) -> None:
    state = narrower.state
    ranges = zip(state.problem.variables, state.box, strict=False)
    if fixed := [name for name, (lower, upper) in ranges if lower == upper and state.readers[name]]:
        narrower.take({"kind": "fix", "variables": fixed})


def join_opposites(narrower: Narrower) -> None:
    """An equality that is written as two inequalities leaves a relaxation with no interior."""
    state, seen = narrower.state, dict[Polynomial, int]()
    for number, fact in enumerate(state.stated[1:], 1):
        if not fact.is_equality and fact.polynomial.degree:
            if (other := seen.pop(-(g := direction(fact.polynomial)), None)) is None:
                seen[g] = number
            else:
                narrower.take({"kind": "opposites", "facts": [other, number]})


def use_definitions(narrower: Narrower, stop: Callable[[], bool]) -> None:
    """A defined variable stays in its own equality only, and so becomes a leaf of the tree."""
    state, problem = narrower.state, narrower.state.problem
    taken = {*problem.domains, *problem.quantities, *_coupled_in_objective(state)}
    for number in range(1, len(problem.constraints) + 1):
        if not state.facts[number].is_equality or stop():
            continue
        equality = state.facts[number].polynomial
        names = equality.variables
        is_short = 1 < len(names) <= TUNING.definition_variables
        if not is_short or equality.bit_length > TUNING.definition_bits:
            continue
        for name in sorted(set(names) - taken, key=lambda v: (len(state.readers[v]), v)):
            if len(state.readers[name]) > TUNING.rewritten_rows:
                break
            rows = [state.facts[k] for k in state.readers[name] - {number}]
            if not (rows := [row for row in rows if row.body != Sum(())]):
                break  # it is a leaf already
            value = solved_for(equality, name)
            if value and all(_fits(row.polynomial, name, value) for row in rows):
                narrower.take({"kind": "define", "fact": number, "variable": name})
                taken.update(names)
                break


def _fits(row: Polynomial, name: str, value: Polynomial) -> bool:
    """Whether the row is short, and gains neither in variables nor in degree."""
    if not 0 < len(row.numerators) <= TUNING.rewritten_terms:
        return False
    degrees = (sum(k * (value.degree if v == name else 1) for v, k in m) for m in row.numerators)
    added = set(value.variables).difference(row.variables)
    return len(added) <= 1 and max(degrees) <= row.degree <= TUNING.rewritten_degree


def _coupled_in_objective(state: PresolveState) -> set[str]:
    """The objective is not rewritten, so these would stay in their bags anyway."""
    f = state.problem.objective
    if not isinstance(f, Formula):
        return set(f.variables)
    mixed = Sum(tuple(term for term in f.form.terms if len(term.factors) > 1 or term.powers))
    return {factor.variable for factor in factors_of(mixed)}
