"""The normal form of an expression: a sum of products, with nothing multiplied out.

Whatever depends on one variable alone is collected into one factor. Other sums stay as they were
written, so the form is never larger than its source.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from lrdecomp.errors import InputError, check_limit
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import bits_of
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.limits import MAX_CONSTANT_BITS, MAX_DEGREE

_ZERO, _UNIT = Fraction(0), Fraction(1)
"""Making a fraction takes a microsecond, and a long expression would make millions."""


@dataclass(frozen=True, slots=True)
class Factor:
    """A univariate polynomial, or a quotient of two."""

    variable: str
    numerator: Polynomial
    denominator: Polynomial | None = None

    def __post_init__(self) -> None:
        for part in (self.numerator, self.denominator):
            if part:
                highest = max(part.numerators)  # monomials in one variable sort by their power
                check_limit("the degree of a factor", highest[0][1] if highest else 0, MAX_DEGREE)
                _check_size(part.bit_length)

    @property
    def below(self) -> Polynomial:
        return ONE if self.denominator is None else self.denominator

    def __add__(self, other: Factor) -> Factor:
        if self.denominator == other.denominator:
            return Factor(self.variable, self.numerator + other.numerator, self.denominator)
        numerator = self.numerator * other.below + other.numerator * self.below
        return Factor(self.variable, numerator, self.below * other.below)

    def __mul__(self, other: Factor) -> Factor:
        if self.denominator is other.denominator is None:
            return Factor(self.variable, self.numerator * other.numerator)
        below = self.below * other.below
        return Factor(
            self.variable, self.numerator * other.numerator, None if below == ONE else below
        )


@dataclass(frozen=True, slots=True)
class Term:
    """coefficient · Π factors · Π sum^power, with at most one factor for each variable.

    A power is negative where the term divides by a sum.
    """

    coefficient: Fraction
    factors: tuple[Factor, ...] = ()
    powers: tuple[tuple[Sum, int], ...] = ()


@dataclass(frozen=True)
class Sum:
    terms: tuple[Term, ...]

    @property
    def constant(self) -> Fraction | None:
        """The value, if there is no variable."""
        for term in self.terms:
            if term.factors or term.powers:
                return None
        if len(self.terms) == 1:
            return self.terms[0].coefficient
        return sum((term.coefficient for term in self.terms), Fraction(0))

    @cached_property
    def _hash(self) -> int:
        return hash(self.terms)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type[Sum], tuple[tuple[Term, ...]]]:
        return Sum, (self.terms,)  # the hash of a name differs between processes

    def enclose(self, box: Mapping[str, Interval]) -> Interval:
        """The interval bound of the form as written, which knows that a square is not negative."""
        total = Interval.of(0)
        for term in self.terms:
            product = Interval(term.coefficient, term.coefficient)
            for factor in term.factors:
                product = (product * enclose(factor.numerator, box, factor.denominator)).rounded()
            for inner, exponent in term.powers:
                if exponent < 0:
                    raise ZeroDivisionError("the range of a denominator needs a proof")
                product = (product * inner.enclose(box) ** exponent).rounded()
            total = (total + product).rounded(128)
        return total


def constant(value: Fraction) -> Sum:
    _check_size(bits_of(value))
    return Sum((Term(value),) if value else ())


def variable(name: str) -> Sum:
    return Sum((Term(_UNIT, (Factor(name, Polynomial.variable(name)),)),))


def add(parts: Iterable[Sum]) -> Sum:
    like: dict[tuple[tuple[Factor, ...], tuple[tuple[Sum, int], ...]], list[Fraction]] = {}
    for part in parts:
        for term in part.terms:
            like.setdefault((term.factors, term.powers), []).append(term.coefficient)
    number = sum(like.pop(((), ()), ()), _ZERO)
    univariate: dict[str, Factor] = {}
    terms = []
    for (factors, powers), (first, *others) in like.items():
        coefficient = sum(others, first)
        if len(factors) == 1 and not powers and coefficient:
            (factor,) = factors
            if coefficient != 1:
                factor *= Factor(factor.variable, Polynomial.constant(coefficient))
            before = univariate.get(factor.variable)
            univariate[factor.variable] = factor if before is None else before + factor
        elif coefficient:
            terms.append(Term(coefficient, factors, powers))
    if len(univariate) == 1 and not terms:
        ((name, factor),) = univariate.items()
        univariate[name], number = factor + Factor(name, Polynomial.constant(number)), Fraction(0)
    for factor in univariate.values():
        if factor.denominator is None and not factor.numerator.degree:
            number += factor.numerator.constant_term
        else:
            terms.append(Term(_UNIT, (factor,)))
    return Sum((*terms, *constant(number).terms))


def multiply(parts: Iterable[Sum]) -> Sum:
    coefficient = _UNIT
    factors: dict[str, Factor] = {}
    powers: dict[tuple[Sum, bool], int] = defaultdict(int)  # s/s keeps its pole
    for part in parts:
        if not part.terms:
            coefficient = Fraction(0)
            continue
        term = part.terms[0] if len(part.terms) == 1 else Term(_UNIT, (), ((part, 1),))
        if term.coefficient is not _UNIT:
            coefficient *= term.coefficient
            _check_size(bits_of(coefficient))
        for factor in term.factors:
            before = factors.get(factor.variable)
            factors[factor.variable] = factor if before is None else before * factor
        for inner, exponent in term.powers:
            powers[inner, exponent > 0] += exponent
            check_limit("the power of a sum", abs(powers[inner, exponent > 0]), MAX_DEGREE)
    if not coefficient:
        return Sum(())
    if not factors and list(powers.values()) == [1]:
        ((inner, _),) = powers
        return Sum(
            tuple(Term(coefficient * t.coefficient, t.factors, t.powers) for t in inner.terms)
        )
    raised = tuple((inner, exponent) for (inner, _), exponent in powers.items())
    return Sum((Term(coefficient, tuple(factors.values()), raised),))


def negate(value: Sum) -> Sum:
    return Sum(tuple(Term(-t.coefficient, t.factors, t.powers) for t in value.terms))


def power(base: Sum, exponent: Fraction | None) -> Sum:
    if exponent is None or exponent.denominator != 1:
        raise InputError("a power must be a whole number")
    if base.constant is not None:
        _check_size((bits_of(base.constant) - 1) * abs(int(exponent)))
        raised = constant(base.constant ** abs(int(exponent)))
        return raised if exponent >= 0 else reciprocal(raised)
    if exponent < 0:
        return reciprocal(power(base, -exponent))
    check_limit("the power", int(exponent), MAX_DEGREE)
    match base.terms:
        case [Term(1, [Factor(name, p, None)], [])] if exponent and len(p.numerators) == 1:
            if p.bit_length == 1:  # as in x^4, which is common, and cannot grow long
                return Sum((Term(_UNIT, (Factor(name, p ** int(exponent)),)),))
    return multiply([base] * int(exponent))


def reciprocal(value: Sum) -> Sum:
    if not value.terms:
        raise InputError("division by zero")
    if len(value.terms) > 1:
        return Sum((Term(_UNIT, (), ((value, -1),)),))
    (term,) = value.terms
    factors = tuple(Factor(f.variable, f.below, f.numerator) for f in term.factors)
    powers = tuple((inner, -exponent) for inner, exponent in term.powers)
    inverse = Sum((Term(1 / term.coefficient, factors, powers),))
    return multiply([inverse]) if powers else inverse


def _check_size(bits: int) -> None:
    check_limit("the bits of a coefficient", bits, MAX_CONSTANT_BITS)
