"""The steps that come before any lifting: they close open ranges, narrow, and rewrite constraints.

They turn the problem as written into one with the same variables, the same objective and a finite
box, which keeps every feasible point that meets the cutoff.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.documents import as_count, entries, fields, items, peek, string
from lrdecomp.errors import CheckError, at, brief, check_limit, unknown_name
from lrdecomp.exact.ceilings import ceilings
from lrdecomp.exact.ends import OPEN
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import decode_number, decode_polynomial
from lrdecomp.exact.open_ranges import (
    Span,
    ends_of_span,
    is_open,
    largest,
    span_of,
)
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.expressions import form
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.expressions.rewriting import (
    as_sum,
    factors_of,
    substituted,
    with_parts_named,
)
from lrdecomp.limits import MAX_DEGREE, MAX_POWER_BITS
from lrdecomp.proofs import presolve_functions
from lrdecomp.proofs.leading_terms import by_open_monomial, majorant
from lrdecomp.proofs.lifted.piece import Bound, look_up, pick
from lrdecomp.proofs.presolve_cases import cases
from lrdecomp.proofs.stated_facts import StatedFact
from lrdecomp.statement import Statement, restated


class PresolveState:
    """Each feasible point with sign·objective ≤ ``cutoff`` lies in ``box`` and meets ``facts``.

    Fact 0 is the cutoff. The equalities and the inequalities follow, then what steps have added.
    """

    def __init__(self, problem: Statement) -> None:
        self.problem, self.names = problem, [*problem.variables, *problem.quantities]
        """A quantity counts as one more variable, of which only the facts say anything."""
        self.numbers = {name: i for i, name in enumerate(self.names)}
        self.box = [*map(span_of, (*problem.ends, *[OPEN] * len(problem.quantities)))]
        self.domains = {self.numbers[name]: domain for name, domain in problem.domains.items()}
        self.cutoff: Bound = math.inf
        self.facts = [StatedFact(ZERO, False, self.numbers)]
        self.readers: dict[str, set[int]] = defaultdict(set)
        """The constraints that hold each variable, or once did."""
        self._constraints = sorted(problem.constraints, key=lambda c: not c.is_equality)
        for number, constraint in enumerate(self._constraints, 1):
            self.add(constraint.formula.form, constraint.is_equality)
            for name in constraint.formula.variables:
                self.readers[name].add(number)

    @property
    def stated(self) -> list[StatedFact]:
        """The cutoff and the constraints."""
        return self.facts[: len(self._constraints) + 1]

    def is_open(self, name: str) -> bool:
        return any(map(is_open, self.box[self.numbers[name]]))

    def add(self, body: Sum | Polynomial, is_equality: bool) -> None:
        self.facts.append(StatedFact(body, is_equality, self.numbers))

    def new_part(self) -> str:
        new = f"#{len(self.names) - len(self.problem.variables) + 1}"
        self.numbers[new] = len(self.names)
        self.names.append(new)
        self.box.append((-math.inf, math.inf))
        return new

    def number(self, name: object) -> int:
        return look_up(self.numbers, name, "a variable")

    def implied(self, fact: StatedFact) -> dict[int, Span] | None:
        """The ranges that one fact narrows. None if it leaves no point."""
        found: dict[int, Span] = {}
        for g in fact.sides:
            if largest(g, self.box) < 0:
                return None
            for i, sign, end in ceilings(g, self.box):
                lower, upper = found.get(i, self.box[i])
                if end < (upper if sign == 1 else -lower):
                    found[i] = (lower, min(end, upper)) if sign == 1 else (max(-end, lower), upper)
        for i in found.keys() & self.domains.keys():
            found[i] = span_of(self.domains[i].tighten(ends_of_span(found[i])))
        return None if any(lower > upper for lower, upper in found.values()) else found

    def substitute(self, values: Mapping[str, Sum], spared: int = 0) -> None:
        """In the constraints, at points where the variables have these values."""
        for number in {number for name in values for number in self.readers[name]} - {spared}:
            fact = self.facts[number]
            assert isinstance(fact.body, Sum)
            body = substituted(fact.body, values)
            self.facts[number] = StatedFact(body, fact.is_equality, self.numbers)
            for factor in factors_of(body):
                self.readers[factor.variable].add(number)

    def result(self) -> Statement:
        """Constraints that have become true statements about numbers are left out."""
        problem, constraints = self.problem, []
        for given, fact in zip(self._constraints, self.facts[1:], strict=False):
            body = fact.body
            assert isinstance(body, Sum)
            if body is given.formula.form and fact.is_equality == given.is_equality:
                constraints.append(given)
            elif body.constant is None or body.constant < 0 or (fact.is_equality and body.constant):
                names = in_order(factor.variable for factor in factors_of(body))
                constraints.append(Constraint(Formula(body, names), fact.is_equality))
        ranges = []
        for name, (lower, upper) in zip(problem.variables, self.box, strict=False):
            if is_open(lower) or is_open(upper):
                raise CheckError(f"it proves no range for {brief(name)}")
            ranges.append(Interval.of(lower, upper))
        if getattr(problem.objective, "basis", "monomial") != "monomial":
            raise CheckError("the objective's basis depends on the box, which may not change")
        return restated(problem, ranges, constraints)


def _cutoff(state: PresolveState, step: dict[str, Any]) -> None:
    """Set aside the points where sign·objective is above a value."""
    if not isinstance(f := state.problem.objective, Formula):
        raise CheckError("the objective is not an expression")
    state.cutoff = min(state.cutoff, value := decode_number(step["value"], "value"))
    lowered = form.negate(f.form) if state.problem.sense == "min" else f.form
    state.facts[0] = StatedFact(form.add([form.constant(value), lowered]), False, state.numbers)


def _intervals(state: PresolveState, step: dict[str, Any]) -> None:
    """Each claimed range contains what one fact implies. If that is no point, any range does."""
    implied = state.implied(pick(state.facts, step["fact"], "fact"))
    for name, data in entries(step["ranges"], "ranges").items():
        lower, upper = (
            far if end is None else decode_number(end, "ranges")
            for end, far in zip(items(data, "ranges", 2), (-math.inf, math.inf), strict=True)
        )
        i = state.number(name)
        proved = (upper, lower) if implied is None else implied.get(i, state.box[i])
        both = max(lower, state.box[i][0]), min(upper, state.box[i][1])
        if not (lower <= proved[0] and proved[1] <= upper and both[0] <= both[1]):
            raise CheckError(f"ranges: that of {brief(name)} is not proved")
        state.box[i] = both


def _combination(state: PresolveState, step: dict[str, Any]) -> None:
    """Add the fact Σ weight·fact + Σ weight·square. Only an equality's weight is any polynomial."""
    parts, is_equality = [], not step["squares"]
    for number, data in (items(term, "terms", 2) for term in items(step["terms"], "terms")):
        fact, weight = pick(state.facts, number, "fact"), _polynomial(state, data)
        if not fact.is_equality and (weight.degree or weight.constant_term < 0):
            raise CheckError(f"fact {number} is an inequality, and its weight may be negative")
        parts.append(weight * fact.polynomial)
        is_equality &= fact.is_equality
    for size, data in (items(term, "squares", 2) for term in items(step["squares"], "squares")):
        weight = Polynomial.constant(abs(decode_number(size, "squares")))
        parts.append(weight * _polynomial(state, data) ** 2)
    state.add(Polynomial.sum(parts), is_equality)


def _means(state: PresolveState, step: dict[str, Any]) -> None:
    """Add the fact that a sum of single powers is ≥ 0, since it is at least sign·fact."""
    fact, degrees, radii = pick(state.facts, step["fact"], "fact"), {}, {}
    if step["sign"] not in (1, -1)[: len(fact.sides)]:
        raise CheckError(f"sign: fact {step['fact']} cannot be multiplied by {brief(step['sign'])}")
    for name, data in entries(step["powers"], "powers").items():
        i, (degree, radius) = state.number(name), items(data, "powers", 2)
        degrees[i], radii[i] = as_count(degree, "powers"), decode_number(radius, "powers")
        bits = max(map(int.bit_length, radii[i].as_integer_ratio()))
        check_limit("powers: the degree", degrees[i], MAX_DEGREE)
        check_limit("powers: the degree times the bits", degrees[i] * bits, MAX_POWER_BITS)
        if radii[i] <= 0:
            raise CheckError(f"powers: the radius of {brief(name)} is not positive")
    spreads = by_open_monomial(fact.sides[step["sign"] < 0], state.box)
    upper = majorant(spreads, state.box, degrees, radii)
    terms = ((tuple((state.names[i], k) for i, k in m), c) for m, c in upper.items())
    state.add(Polynomial.from_terms(terms), False)


def _parts(state: PresolveState, step: dict[str, Any]) -> None:
    """Name the parts of a fact #1, #2, …; add their definitions, and then the fact in them."""

    def name(numerator: Polynomial, denominator: Polynomial) -> Polynomial:
        new = state.new_part()
        state.add(Polynomial.variable(new) * denominator - numerator, True)
        return Polynomial.variable(new)

    fact = pick(state.facts, step["fact"], "fact")
    if not isinstance(fact.body, Sum):
        raise CheckError(f"fact {step['fact']} has no parts")
    state.add(with_parts_named(fact.body, name), fact.is_equality)


def _fix(state: PresolveState, step: dict[str, Any]) -> None:
    """Replace variables whose range is a point by their values."""
    values = {}
    for name in items(step["variables"], "variables"):
        lower, upper = state.box[state.number(name)]
        if lower != upper:
            raise CheckError(f"the range of {brief(name)} is not a point")
        values[name] = form.constant(Fraction(lower))
    state.substitute(values)


def _opposites(state: PresolveState, step: dict[str, Any]) -> None:
    """Of the constraints g ≥ 0 and −c·g ≥ 0, the first becomes an equality and the other goes."""
    numbers = items(step["facts"], "facts", 2)
    first, second = (pick(state.stated, number, "facts") for number in numbers)
    g = direction(first.polynomial)
    if 0 in numbers or not g or g != -direction(second.polynomial):
        raise CheckError(f"facts {brief(numbers)} are not opposite constraints")
    state.facts[numbers[0]] = StatedFact(first.body, True, state.numbers)
    state.facts[numbers[1]] = StatedFact(Sum(()), False, state.numbers)


def direction(polynomial: Polynomial) -> Polynomial:
    """The same for all positive multiples."""
    return Polynomial(polynomial.numerators, math.gcd(*polynomial.numerators.values()) or 1)


def _define(state: PresolveState, step: dict[str, Any]) -> None:
    """Solve an equality constraint for a variable, and replace it in the other constraints."""
    fact = pick(state.stated, step["fact"], "fact")
    name = string(step["variable"], "variable")
    value = solved_for(fact.polynomial, name) if fact.is_equality else None
    if value is None:
        raise CheckError(f"fact {step['fact']} does not define {brief(name)}")
    state.substitute({name: as_sum(value)}, step["fact"])


def solved_for(equality: Polynomial, name: str) -> Polynomial | None:
    """−b/a, if the equality is a·v + b for a number a and a polynomial b without v."""
    rest = dict(equality.numerators)
    if not (a := rest.pop(((name, 1),), 0)) or any(v == name for m in rest for v, _ in m):
        return None
    return Polynomial(rest) * Polynomial.constant(Fraction(-1, a))


def _cases(state: PresolveState, step: dict[str, Any]) -> None:
    cases(state, step, take_step)


def _polynomial(state: PresolveState, data: object) -> Polynomial:
    polynomial = decode_polynomial(data, "polynomial")
    for name in polynomial.variables:
        state.number(name)
    return polynomial


RULES: dict[str, tuple[Callable[[PresolveState, dict[str, Any]], None], tuple[str, ...]]] = {
    "cutoff": (_cutoff, ("value",)),
    "intervals": (_intervals, ("fact", "ranges")),
    "combination": (_combination, ("terms", "squares")),
    "means": (_means, ("fact", "sign", "powers")),
    "parts": (_parts, ("fact",)),
    "functions": (presolve_functions.functions, ("names",)),
    "preimage": (presolve_functions.preimage, ("fact", "argument", "within")),
    "cases": (_cases, ("fact", "factors", "steps", "ranges")),
    "fix": (_fix, ("variables",)),
    "opposites": (_opposites, ("facts",)),
    "define": (_define, ("fact", "variable")),
}


def take_step(state: PresolveState, data: object) -> None:
    if (kind := string(peek(data, "kind"), "kind")) not in RULES:
        raise unknown_name("kind", kind, RULES)
    rule, keys = RULES[kind]
    rule(state, fields(data, kind, ("kind", *keys)))


def check_presolve(problem: Statement, steps: object) -> tuple[Statement, Bound]:
    """The problem that the steps lead to, and the cutoff, above which they prove nothing."""
    state = PresolveState(problem)
    for number, step in enumerate(items(steps, "presolve")):
        with at(f"presolve[{number}]"):
            take_step(state, step)
    with at("presolve"):
        return state.result(), state.cutoff
