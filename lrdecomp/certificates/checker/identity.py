"""The sum-of-squares identity, and the ranges that it implies.

Each node states a polynomial identity in variables u, scaled from their ranges onto [−1, 1]:

    objective + its children's messages − its own message − Σ q·h − Σ g·σ = residual.

At a point of the piece the messages cancel over the tree, each h is zero and each g·σ is
non-negative. So the objective is at least the sum of the residuals' constants, less their other
coefficients. And no σ with g = 1 can exceed the objective's distance from that bound.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, as_count
from lrdecomp.certificates.checker.discrete_steps import fact_of_run
from lrdecomp.certificates.checker.layout import StatedNode
from lrdecomp.certificates.checker.piece import Piece, pick
from lrdecomp.certificates.checker.series import UNIT, Basis, Series
from lrdecomp.certificates.checker.squares import as_integers
from lrdecomp.certificates.packing import Packed
from lrdecomp.documents import items
from lrdecomp.errors import CheckError, at, brief
from lrdecomp.lifting.norms import root_above
from lrdecomp.limits import MAX_EXPONENT, check_limit
from lrdecomp.polynomials.affine import AffineMap, from_unit
from lrdecomp.polynomials.interval import Interval, power_of_two
from lrdecomp.polynomials.metering import FRACTION, TERM, bits_of, charge, charge_fractions, longest
from lrdecomp.polynomials.sparse import Polynomial

_GRID = 2**600
"""Each node's bound is rounded down to a multiple of 1/_GRID, which keeps the sum short."""


class _NodeNumbers(NamedTuple):
    """The numbers of one node."""

    scales: list[Fraction]
    multipliers: list[Floats]
    message: Floats
    factors: list[Floats]


class _Expanded(NamedTuple):
    """sign·objective ≥ bound + unit·Σ g·σ, with the variables scaled from ``ranges``."""

    bound: Fraction
    unit: Fraction
    ranges: dict[str, Interval]
    nodes: list[StatedNode]
    terms: list[_NodeNumbers]


def identity(piece: Piece, step: dict[str, Any]) -> None:
    expanded = piece.lemmas["identity"] = _expand(piece, step, piece.lifting.sign)
    piece.bound = max(piece.bound, expanded.bound)


def contradiction(piece: Piece, step: dict[str, Any]) -> None:
    """An identity with no objective, which shows that 0 > 0."""
    if _expand(piece, step, 0).bound <= 0:
        raise CheckError("the identity shows no contradiction")
    piece.bound = math.inf


def ellipsoids(piece: Piece, step: dict[str, Any]) -> None:
    """Under the cutoff, a node's σ = ‖Lᵀ·basis‖² is at most the gap that the identity leaves.

    By Cauchy–Schwarz, |(L·w)ᵀ·basis| ≤ ‖w‖·√gap for any direction w. Where that polynomial is
    nearly a + b·u, this confines u.
    """
    known: _Expanded | None = piece.lemmas.get("identity")
    if known is None or isinstance(piece.cutoff, float):
        raise CheckError("it needs an identity and a cutoff before it")
    gap = max(piece.cutoff - known.bound, Fraction(0)) / known.unit
    directions = Packed(step["directions"], "directions")
    for number, position in (items(cut, "cuts", 2) for cut in items(step["cuts"], "cuts")):
        node = pick(known.nodes, number, "node")
        name, block = (
            pick(node.variables, position, "variable"),
            pick(node.family.blocks, 0, "block"),
        )
        if block.ranges or block.facts:
            raise CheckError(f"the first sum of squares of node {number} has a weight")
        w, below = as_integers(directions.take(len(block.pattern)))
        factor, denominator = as_integers(known.terms[number].factors[0])
        bits = max(longest(factor.flat), denominator.bit_length()), longest([below, *w])
        charge(3 * factor.size, *bits)
        charge_fractions(2 * len(w) + 20, sum(bits) + bits_of(gap))
        offset = slope = Fraction(0)
        reach = root_above(gap * Fraction(sum(w * w), below**2))
        for exponents, numerator in zip(block.pattern.exponents, factor @ w, strict=True):
            coefficient = Fraction(numerator, denominator * below)
            if not any(exponents):
                offset += coefficient
            elif sum(exponents) == exponents[position] == 1:
                slope += coefficient
            else:
                reach += abs(coefficient)
        if slope:
            u = Interval(-reach - offset, reach - offset) * Interval.of(1 / slope)
            ends = (from_unit(end, known.ranges[name]) for end in (u.lower, u.upper))
            piece.narrow(name, Interval(*ends))
    directions.finish()


def _expand(piece: Piece, step: dict[str, Any], weight: int) -> _Expanded:
    nodes: list[StatedNode] = pick(piece.lifting.layouts, step["layout"], "layout")
    if sorted(i for node in nodes for i in node.objective) != [
        *range(len(piece.lifting.objective))
    ]:
        raise CheckError("the nodes' objectives do not add up to the problem's")
    numbers, unit = Packed(step["numbers"], "numbers"), _power(step["exponent"])
    scales = map(_power, items(step["scales"], "scales", sum(len(node.facts) for node in nodes)))
    terms = [_read_terms(node, numbers, scales) for node in nodes]
    numbers.finish()
    messages: list[list[tuple[StatedNode, Floats]]] = [[] for _ in nodes]
    for node, own, received in zip(nodes, terms, messages, strict=True):
        if node.parent is not None:
            received.append((node, -own.message))
            messages[node.parent].append((node, own.message))
    total = 0
    for number, node in enumerate(nodes):
        with at(f"nodes[{number}]"):
            residual = _residual(piece, node, terms[number], messages[number], weight / unit)
        total += math.floor(residual.least() * _GRID)
    return _Expanded(Fraction(total, _GRID) * unit, unit, dict(piece.ranges), nodes, terms)


def _read_terms(node: StatedNode, numbers: Packed, scales: Iterator[Fraction]) -> _NodeNumbers:
    multipliers = [numbers.take(len(pattern)) for pattern in node.family.multipliers]
    message, factors = numbers.take(len(node.message)), list[Floats]()
    for size in (len(block.pattern) for block in node.family.blocks):
        # A flag tells a full factor from a lower triangle.
        is_full = numbers.take(1)[0]
        entries = numbers.take(size * size if is_full else size * (size + 1) // 2)
        factors.append(np.zeros((size, size)))
        factors[-1][np.tri(size, k=size if is_full else 0, dtype=bool)] = entries
    return _NodeNumbers([next(scales) for _ in node.facts], multipliers, message, factors)


def _residual(
    piece: Piece,
    node: StatedNode,
    terms: _NodeNumbers,
    messages: list[tuple[StatedNode, Floats]],
    weight: Fraction,
) -> Series:
    charge(len(node.variables) + 20, overhead=4 * FRACTION)
    scope, family = _Scope(piece, node), node.family
    objective = Polynomial.sum(piece.lifting.objective[i] for i in node.objective)
    parts = [scope.series(objective).scaled(*weight.as_integer_ratio())]
    parts += [scope.message(sender, coefficients) for sender, coefficients in messages]
    facts = [fact_of_run(piece, f) if isinstance(f, list) else piece.fact(f) for f in node.facts]
    scaled = [
        scope.series(fact.polynomial).scaled(scale.denominator, scale.numerator)
        for fact, scale in zip(facts, terms.scales, strict=True)
    ]
    for slot, (pattern, q) in enumerate(zip(family.multipliers, terms.multipliers, strict=True)):
        if not pick(facts, slot, "multipliers").is_equality:
            raise CheckError(f"fact {node.facts[slot]} is not an equality")
        numerators, denominator = as_integers(-q)
        parts.append(pattern.basis.combine(numerators.tolist(), denominator).times(scaled[slot]))
    for block, factor in zip(family.blocks, terms.factors, strict=True):
        g = _spans(tuple(family.chebyshev), tuple(block.ranges))
        for slot in block.facts:
            g = g.times(pick(scaled, slot, "blocks"))
        parts.append(block.pattern.squares.expand(factor).times(g.scaled(-1)))
    return Series.sum(parts)


class _Scope:
    """The variables that a node may read, as polynomials in its own scaled ones."""

    def __init__(self, piece: Piece, node: StatedNode) -> None:
        self._piece, self._powers = piece, dict[str, list[Series]]()
        self._scaled = dict(zip(node.variables, _units(tuple(node.family.chebyshev)), strict=True))
        for name, u in self._scaled.items():
            shift, slope, denominator = AffineMap.onto(piece.range(name))
            terms = {key: slope * c for key, c in u.numerators.items()}
            if shift:
                terms[0] = shift * u.denominator
            self._powers[name] = [UNIT, Series(terms, denominator * u.denominator, 1)]
        for name in node.substituted:
            definition = piece.definition(name)
            if definition.denominator is not None or name in self._scaled:
                raise CheckError(f"{brief(name)} has no polynomial definition to substitute")
            value = self.series(definition.polynomial)
            self._powers[name] = [UNIT, value]
            shift, slope, denominator = AffineMap.onto(piece.range(name))
            if not slope:
                raise CheckError(f"{brief(name)} is a constant, and cannot be scaled")
            centred = Series.sum([value.scaled(denominator), UNIT.scaled(-shift)])
            self._scaled[name] = centred.scaled(1, slope)

    def series(self, polynomial: Polynomial) -> Series:
        parts = []
        for monomial, numerator in polynomial.numerators.items():
            part = Series({0: numerator}, polynomial.denominator)
            for name, power in monomial:
                part = self._power(name, power).times(part)
            parts.append(part)
        return Series.sum(parts).reduced()  # at high degree, far shorter than its monomials

    def _power(self, name: str, power: int) -> Series:
        if name not in self._powers:
            if not (fixed := self._piece.range(name)).is_point:
                raise CheckError(f"{brief(name)} is neither one of its variables nor a constant")
            self._powers[name] = [UNIT, Series.constant(fixed.lower)]
        powers = self._powers[name]
        while len(powers) <= power:
            powers.append(powers[-1].times(powers[1]))
        return powers[power]

    def message(self, sender: StatedNode, coefficients: Floats) -> Series:
        """A polynomial in the sender's separator. It is the same function at both ends."""
        pattern, tables = sender.message, []
        for j, (name, is_chebyshev) in enumerate(
            zip(sender.separator, pattern.chebyshev, strict=True)
        ):
            if name not in self._scaled or self._piece.ranges[name].is_point:
                raise CheckError(f"a message reads {brief(name)}, which does not vary here")
            table = [UNIT, u := self._scaled[name]]
            for _ in range(1, max((row[j] for row in pattern.exponents), default=0)):
                following = table[-1].times(u)
                if is_chebyshev:  # T_(e+1) = 2u·T_e − T_(e−1)
                    following = Series.sum([following.scaled(2), table[-2].scaled(-1)]).reduced()
                table.append(following)
            tables.append(table)
        numerators, denominator = as_integers(coefficients)
        parts = []
        for exponents, numerator in zip(pattern.exponents, numerators.tolist(), strict=True):
            factors = [table[e] for table, e in zip(tables, exponents, strict=True) if e]
            product = functools.reduce(Series.times, factors) if factors else UNIT
            parts.append(product.scaled(numerator, denominator))
        return Series.sum(parts)


@functools.lru_cache(maxsize=256)
def _units(chebyshev: tuple[bool, ...]) -> list[Series]:
    """Each variable u of a node."""
    charge(len(chebyshev) ** 2, overhead=TERM)
    return [
        Basis([row], chebyshev).combine([1], 1)
        for row in np.eye(len(chebyshev), dtype=int).tolist()
    ]


@functools.lru_cache(maxsize=4096)
def _spans(chebyshev: tuple[bool, ...], factors: tuple[tuple[int, int], ...]) -> Series:
    """The product of 1 ± u, or of 1 − u², over some variables of a node."""
    product = UNIT
    for position, side in factors:
        u = pick(_units(chebyshev), position, "ranges")
        product = product.times(
            Series.sum([UNIT, u.scaled(side) if side else u.times(u).scaled(-1)])
        )
    return product


def _power(data: object) -> Fraction:
    exponent = as_count(data, "exponent", -MAX_EXPONENT)
    check_limit("exponent", exponent, MAX_EXPONENT)
    charge_fractions(1, abs(exponent))
    return power_of_two(exponent)
