"""The sum-of-squares identity.

Each node states a polynomial identity in variables u, scaled from their ranges onto [−1, 1]:

    objective + its children's messages − its own message − Σ q·h − Σ g·σ = residual.

At a point of the piece the messages cancel over the tree, each h is zero and each g·σ is
non-negative. So the objective is at least the sum of the residuals' constants, less their other
coefficients.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.documents import as_count, items
from lrdecomp.errors import CheckError, at, brief, check_limit
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.integers import power_of_two, to_numerators
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import FRACTION, TERM, charge, charge_fractions
from lrdecomp.exact.notation import Packed
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.limits import MAX_EXPONENT
from lrdecomp.proofs.lifted.discrete_steps import fact_of_run
from lrdecomp.proofs.lifted.layout import StatedNode
from lrdecomp.proofs.lifted.piece import Piece, pick
from lrdecomp.proofs.lifted.series import UNIT, Basis, Series

_GRID = 2**600
"""Each node's bound is rounded down to a multiple of 1/_GRID, which keeps the sum short."""


class NodeNumbers(NamedTuple):
    """The numbers of one node."""

    scales: list[Fraction]
    multipliers: list[Floats]
    message: Floats
    factors: list[Floats]


class Expanded(NamedTuple):
    """sign·objective ≥ bound + unit·Σ g·σ, with the variables scaled from ``ranges``."""

    bound: Fraction
    unit: Fraction
    ranges: dict[str, Interval]
    nodes: list[StatedNode]
    terms: list[NodeNumbers]


def identity(piece: Piece, step: dict[str, Any]) -> None:
    expanded = piece.lemmas["identity"] = expand_step(piece, step, piece.lifting.sign)
    piece.bound = max(piece.bound, expanded.bound)


def contradiction(piece: Piece, step: dict[str, Any]) -> None:
    """An identity with no objective, which shows that 0 > 0."""
    if expand_step(piece, step, 0).bound <= 0:
        raise CheckError("the identity shows no contradiction")
    piece.bound = math.inf


def expand_step(piece: Piece, step: dict[str, Any], weight: int) -> Expanded:
    nodes: list[StatedNode] = pick(piece.lifting.layouts, step["layout"], "layout")
    shared = sorted(i for node in nodes for i in node.objective)
    if shared != [*range(len(piece.lifting.objective))]:
        raise CheckError("the nodes' objectives do not add up to the problem's")
    numbers, unit = Packed(step["numbers"], "numbers"), read_power(step["exponent"])
    count = sum(len(node.facts) for node in nodes)
    scales = map(read_power, items(step["scales"], "scales", count))
    terms = [_read_terms(node, numbers, scales) for node in nodes]
    numbers.finish()
    return expand_identity(piece, nodes, terms, unit, weight)


def expand_identity(
    piece: Piece, nodes: list[StatedNode], terms: list[NodeNumbers], unit: Fraction, weight: int
) -> Expanded:
    """The bound on weight·objective. Each term of the objective must be at exactly one node."""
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
    return Expanded(Fraction(total, _GRID) * unit, unit, dict(piece.ranges), nodes, terms)


def _read_terms(node: StatedNode, numbers: Packed, scales: Iterator[Fraction]) -> NodeNumbers:
    multipliers = [numbers.take(len(pattern)) for pattern in node.family.multipliers]
    message, factors = numbers.take(len(node.message)), list[Floats]()
    for size in (len(block.pattern) for block in node.family.blocks):
        # A flag tells a full factor from a lower triangle.
        is_full = numbers.take(1)[0]
        entries = numbers.take(size * size if is_full else size * (size + 1) // 2)
        factors.append(np.zeros((size, size)))
        factors[-1][np.tri(size, k=size if is_full else 0, dtype=bool)] = entries
    return NodeNumbers([next(scales) for _ in node.facts], multipliers, message, factors)


def _residual(
    piece: Piece,
    node: StatedNode,
    terms: NodeNumbers,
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
        numerators, denominator = to_numerators(-q)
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
            if not definition.is_polynomial or name in self._scaled:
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
            self._powers[name] = [UNIT, UNIT.scaled(*fixed.lower.as_integer_ratio())]
        powers = self._powers[name]
        while len(powers) <= power:
            powers.append(powers[-1].times(powers[1]))
        return powers[power]

    def message(self, sender: StatedNode, coefficients: Floats) -> Series:
        """A polynomial in the sender's separator. It is the same function at both ends."""
        pattern, tables = sender.message, []
        for j, name in enumerate(sender.separator):
            if name not in self._scaled or self._piece.ranges[name].is_point:
                raise CheckError(f"a message reads {brief(name)}, which does not vary here")
            table = [UNIT, u := self._scaled[name]]
            for _ in range(1, max((row[j] for row in pattern.exponents), default=0)):
                following = table[-1].times(u)
                if pattern.chebyshev[j]:  # T_(e+1) = 2u·T_e − T_(e−1)
                    following = Series.sum([following.scaled(2), table[-2].scaled(-1)]).reduced()
                table.append(following)
            tables.append(table)
        numerators, denominator = to_numerators(coefficients)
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
    rows = np.eye(len(chebyshev), dtype=int).tolist()
    return [Basis([row], chebyshev).combine([1], 1) for row in rows]


@functools.lru_cache(maxsize=4096)
def _spans(chebyshev: tuple[bool, ...], factors: tuple[tuple[int, int], ...]) -> Series:
    """The product of 1 ± u, or of 1 − u², over some variables of a node."""
    product = UNIT
    for position, side in factors:
        u = pick(_units(chebyshev), position, "ranges")
        varying = u.scaled(side) if side else u.times(u).scaled(-1)
        product = product.times(Series.sum([UNIT, varying]))
    return product


def read_power(data: object) -> Fraction:
    """Of two, from its exponent."""
    exponent = as_count(data, "exponent", -MAX_EXPONENT)
    check_limit("exponent", exponent, MAX_EXPONENT)
    charge_fractions(1, abs(exponent))
    return power_of_two(exponent)
