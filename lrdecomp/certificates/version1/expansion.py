"""The sum-of-squares identity of a certificate, expanded in exact arithmetic.

Nothing here comes from the assembler. Each node states a polynomial identity in variables scaled
onto [−1, 1]:

    objective + its children's messages − its own message − Σ q·h − Σ g·σ = residual.

At a feasible point the messages cancel over the tree, each h is zero and each g·σ is non-negative.
So the objective is at least the sum of the residuals' constants, less their other coefficients.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import as_count, as_numbers
from lrdecomp.documents import fields, items, string
from lrdecomp.errors import CheckError, InputError, at, brief
from lrdecomp.lifting.encoding import decode_polynomial
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.limits import MAX_EXPONENT, check_limit
from lrdecomp.polynomials.interval import Interval, power_of_two
from lrdecomp.polynomials.metering import charge, charge_fractions, longest
from lrdecomp.polynomials.sparse import ONE, Monomial, Polynomial

_NODE_KEYS = (
    "parent",
    "variables",
    "substituted",
    "objective",
    "separator",
    "message",
    "equalities",
    "squares",
)

_GRID = 2**600
"""Each node's bound is rounded down to a multiple of 1/_GRID, which keeps the sum short."""

Monomials = list[tuple[int, ...]]


def identity_bound(
    identity: object, lifted: LiftedProblem, ranges: Mapping[str, Interval], weight: int
) -> Fraction:
    """The lower bound that ``identity`` proves on weight·objective, within ``ranges``."""
    content = fields(identity, "identity", ("exponent", "patterns", "nodes"))
    patterns = [_pattern(pattern) for pattern in items(content["patterns"], "patterns")]
    checker, unit = _Checker(lifted, ranges, patterns), _power(content["exponent"])
    nodes = [
        fields(n, f"nodes[{b}]", _NODE_KEYS) for b, n in enumerate(items(content["nodes"], "nodes"))
    ]
    children: list[list[dict[str, Any]]] = [[] for _ in nodes]
    for number, node in enumerate(nodes):
        if node["parent"] is not None:
            children[_index(node["parent"], len(nodes), f"nodes[{number}].parent")].append(node)
    shares = []
    for number, node in enumerate(nodes):
        with at(f"nodes[{number}]"):
            shares.append(checker.polynomial(node["objective"]))
    # Before any is expanded, which is slow for a share of high degree.
    if Polynomial.sum(shares) != Polynomial.sum(lifted.objective).substitute(checker.constants):
        raise CheckError("the nodes' objectives do not add up to the problem's")
    total = 0
    for number, node in enumerate(nodes):
        with at(f"nodes[{number}]"):
            share = shares[number] * Polynomial.constant(weight / unit)
            residual = checker.residual(node, share, children[number])
        least = sum(-abs(c) if monomial else c for monomial, c in residual.numerators.items())
        total += least * _GRID // residual.denominator
    return Fraction(total, _GRID) * unit


class _Checker:
    def __init__(
        self, lifted: LiftedProblem, ranges: Mapping[str, Interval], patterns: list[Monomials]
    ) -> None:
        self.ranges, self.patterns, self.constants = ranges, patterns, constants_of(ranges)
        self.definitions = {d.variable: d for d in lifted.definitions if d.denominator is None}
        equalities = (*lifted.equalities, *(d.equality() for d in lifted.definitions))
        self.equalities = {h.substitute(self.constants) for h in equalities}
        self.inequalities = {g.substitute(self.constants) for g in lifted.inequalities}
        # A variable's name also stands for its scaled copy u: v = centre + radius·u.
        self.unscaled = {
            name: Polynomial.from_terms(
                [((), (r.lower + r.upper) / 2), (((name, 1),), (r.upper - r.lower) / 2)]
            )
            for name, r in ranges.items()
        }
        self._products: dict[int, tuple[Monomials, Any]] = {}

    def residual(
        self, node: dict[str, Any], objective: Polynomial, children: list[dict[str, Any]]
    ) -> Polynomial:
        variables = self._names(node["variables"])
        substituted: dict[str, Polynomial] = {}
        values = ChainMap(substituted, self.unscaled)
        for name in self._names(node["substituted"]):
            if name not in self.definitions or name in self.constants:
                raise CheckError(f"{brief(name)} has no polynomial definition to substitute")
            substituted[name] = self.definitions[name].polynomial.substitute(values)
        parts = [objective.substitute(values), *(self._message(c, substituted) for c in children)]
        if node["parent"] is not None:
            parts.append(-self._message(node, substituted))
        for entry in items(node["equalities"], "equalities"):
            equality = fields(entry, "equalities", ("constraint", "multiplier"))
            h = self._constraint(equality["constraint"], self.equalities).substitute(values)
            parts.append(-h * self._combination(equality["multiplier"], variables))
        for entry in items(node["squares"], "squares"):
            square = fields(entry, "squares", ("ranges", "constraint", "monomials", "factor"))
            spans = (ONE - Polynomial.variable(v) ** 2 for v in self._names(square["ranges"]))
            g = math.prod(spans, start=ONE)
            if square["constraint"] is not None:
                g *= self._constraint(square["constraint"], self.inequalities).substitute(values)
            parts.append(-g * self._sum_of_squares(square, variables))
        return Polynomial.sum(parts)

    def polynomial(self, data: object) -> Polynomial:
        polynomial = decode_polynomial(data, "polynomial")
        self._names(list(polynomial.variables))
        return polynomial

    def _names(self, data: object) -> list[str]:
        names = [string(name, "variable") for name in items(data, "variables")]
        if len(set(names)) < len(names) or not all(name in self.ranges for name in names):
            raise CheckError(f"{brief(names)} are not distinct variables of this problem")
        return names

    def _constraint(self, data: object, allowed: set[Polynomial]) -> Polynomial:
        content = fields(data, "constraint", ("polynomial", "exponent"))
        if (polynomial := self.polynomial(content["polynomial"])) not in allowed:
            raise CheckError(f"{brief(str(polynomial))} is not such a constraint of this problem")
        return polynomial * Polynomial.constant(1 / _power(content["exponent"]))

    def _message(self, sender: dict[str, Any], substituted: dict[str, Polynomial]) -> Polynomial:
        separator, images = self._names(sender["separator"]), {}
        for name in separator:
            if name in substituted:
                lower, upper = self.ranges[name].lower, self.ranges[name].upper
                centred = substituted[name] - Polynomial.constant((lower + upper) / 2)
                images[name] = centred * Polynomial.constant(2 / (upper - lower))
        return self._combination(sender["message"], separator).substitute(images)

    def _basis(self, number: object, variables: Sequence[str], length: int) -> Monomials:
        pattern = self.patterns[_index(number, len(self.patterns), "monomials")]
        if len(pattern) != length or (pattern and len(pattern[0]) != len(variables)):
            raise InputError("monomials: they do not match the variables or the coefficients")
        return pattern

    def _combination(self, data: object, variables: Sequence[str]) -> Polynomial:
        content = fields(data, "multiplier", ("monomials", "coefficients"))
        numerators, denominator = _integers(items(content["coefficients"], "coefficients"))
        pattern = self._basis(content["monomials"], variables, len(numerators))
        return _named(pattern, numerators, denominator, variables)

    def _sum_of_squares(self, square: dict[str, Any], variables: Sequence[str]) -> Polynomial:
        """Σ_k (Σ_i factor[i][k]·monomial_i)², which is non-negative whatever the factor."""
        rows = items(square["factor"], "factor")
        pattern = self._basis(square["monomials"], variables, len(rows))
        numerators, denominator = _integers(
            [c for row in rows for c in items(row, "factor", len(rows))]
        )
        charge(len(rows) ** 3, longest(numerators), longest(numerators))
        factor = np.array(numerators, dtype=object).reshape(len(rows), len(rows))
        if square["monomials"] not in self._products:
            slots: dict[tuple[int, ...], int] = {}
            sums = (tuple(map(int.__add__, a, b)) for a in pattern for b in pattern)
            targets = np.array([slots.setdefault(s, len(slots)) for s in sums], dtype=int)
            self._products[square["monomials"]] = (list(slots), targets)
        products, targets = self._products[square["monomials"]]
        coefficients = np.zeros(len(products), dtype=object)
        np.add.at(coefficients, targets, (factor @ factor.T).ravel())
        return _named(products, coefficients.tolist(), denominator**2, variables)


def _named(
    pattern: Monomials, numerators: list[int], denominator: int, names: Sequence[str]
) -> Polynomial:
    order = sorted(range(len(names)), key=names.__getitem__)
    terms: dict[Monomial, int] = {}
    for exponents, numerator in zip(pattern, numerators, strict=True):
        monomial = tuple([(names[j], exponents[j]) for j in order if exponents[j]])
        terms[monomial] = terms.get(monomial, 0) + numerator
    return Polynomial(terms, denominator)


def _integers(data: list[Any]) -> tuple[list[int], int]:
    """Doubles, exactly, as integers over one denominator."""
    ratios = [c.as_integer_ratio() for c in as_numbers(data, "coefficients")] if data else []
    denominator = max((bottom for _, bottom in ratios), default=1)
    return [top * (denominator // bottom) for top, bottom in ratios], denominator


def _pattern(data: object) -> Monomials:
    rows = items(data, "patterns")
    width = len(items(rows[0], "patterns")) if rows else 0
    pattern = [
        tuple(as_count(e, "patterns", 0) for e in items(row, "patterns", width)) for row in rows
    ]
    # Every list of monomials is closed under division. This bounds the work by the file's size.
    check_limit("patterns: a degree", max(map(sum, pattern), default=0), len(pattern))
    return pattern


def _index(data: object, length: int, place: str) -> int:
    if (index := as_count(data, place, 0)) >= length:
        raise InputError(f"{place}: expected a number below {length}, got {brief(index)}")
    return index


def _power(data: object) -> Fraction:
    exponent = as_count(data, "exponent", -MAX_EXPONENT)
    check_limit("exponent", exponent, MAX_EXPONENT)
    charge_fractions(1, abs(exponent))
    return power_of_two(exponent)
