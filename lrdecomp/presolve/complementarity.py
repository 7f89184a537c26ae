"""Ranges that hold in both cases of a constraint p·q = 0, as the multipliers of a lower level
have."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lrdecomp.exact.open_ranges import is_open
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.rewriting import multiplied_out
from lrdecomp.lifting.encoding import encode_polynomial
from lrdecomp.presolve.narrowing import Narrower, encode_span
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.proofs.presolve_cases import in_case
from lrdecomp.proofs.stated_facts import StatedFact

_DEEPEST = 8


class _Product(NamedTuple):
    fact: int
    factors: tuple[Polynomial, Polynomial]


def close_by_cases(narrower: Narrower, close: Callable[[Narrower, list[int]], None]) -> None:
    """One product at a time, and then with more and more of the others nested in each case.

    ``close`` does what it can for the open ends of some variables.
    """
    if not narrower.open_variables():
        return
    found = ((k, _factors(fact)) for k, fact in enumerate(narrower.state.stated) if k)
    products = [_Product(k, factors) for k, factors in found if factors]
    factored = (narrower.state.numbers[name] for product in products for name in _names(product))
    followed = {*factored, *narrower.open_variables()}
    left = TUNING.cases + 2 * len(products)

    def split(whole: Narrower, waiting: Sequence[_Product], depth: int) -> bool:
        """On the first product that is open. True if that closes an end."""
        nonlocal left
        state = whole.state
        waiting = [p for p in waiting if any(map(state.is_open, _names(p)))]
        if not (waiting and depth) or (left := left - 2) < 0:
            return False
        (number, factors), cases = waiting[0], []
        rows = {k for v in filter(state.is_open, _names(waiting[0])) for k in state.readers[v]}
        near = sorted({state.numbers[v] for k in rows for v in state.facts[k].polynomial.variables})
        for factor in factors:
            case = whole.fork(in_case(state, factor, state.facts[number].is_equality), followed)
            case.propagate([len(case.state.facts) - 1])
            close(case, near)
            split(case, waiting[1:], depth - 1)
            cases.append(case)
        claims = {}
        for i in whole.open_variables():
            lowers, uppers = zip(*(case.state.box[i] for case in cases), strict=True)
            hull = min(lowers), max(uppers)
            if sum(map(is_open, hull)) < sum(map(is_open, state.box[i])):
                claims[state.names[i]] = encode_span(hull)
        if claims:
            step = {"kind": "cases", "fact": number, "factors": [*map(encode_polynomial, factors)]}
            whole.take(step | {"steps": [case.steps for case in cases], "ranges": claims})
            rows = {k for name in claims for k in state.readers[name]}
            whole.propagate(sorted(rows))
        return bool(claims)

    def split_each(choices: Sequence[Sequence[_Product]], depth: int) -> bool:
        """Long facts, such as the cutoff, are read only once afterwards."""
        local = narrower.fork(narrower.state, followed)
        if has_closed := sum(split(local, waiting, depth) for waiting in choices) > 0:
            narrower.steps += local.steps
            narrower.propagate(range(len(narrower.state.facts)))
            close(narrower, narrower.open_variables())
        return has_closed

    while split_each([[one] for one in products], 1):
        pass
    for depth in range(2, min(len(products), _DEEPEST) + 1):
        split_each([products], depth)


def _names(product: _Product) -> list[str]:
    return [name for factor in product.factors for name in factor.variables]


def _factors(fact: StatedFact) -> tuple[Polynomial, Polynomial] | None:
    """p and q, if the fact is −p·q: as written, or with a variable that all its terms have."""
    g = fact.polynomial
    if g.degree < 2:
        return None
    if isinstance(fact.body, Sum) and len(fact.body.terms) == 1:
        (term,) = fact.body.terms
        parts = [f.numerator for f in term.factors]
        parts += [multiplied_out(inner) or g for inner, power in term.powers for _ in range(power)]
        if len(parts) == 2:
            return parts[0], parts[1] * Polynomial.constant(-term.coefficient)
    for name in sorted(g.variables):
        if all((name, 1) in monomial for monomial in g.numerators):
            rest = {tuple(x for x in m if x[0] != name): -c for m, c in g.numerators.items()}
            return Polynomial.variable(name), Polynomial(rest, g.denominator)
    return None
