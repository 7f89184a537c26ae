"""An objective and its constraints as one chain, whose last states are all their values.

The chain is read from its end. Each entry of a state is a polynomial in the variables known by
then. With the stage's definitions substituted, it is a combination of earlier monomials, with
polynomials in the stage's own variable as weights. Those monomials are the state before.

A *freed* variable is one whose definition is not substituted. It gets a stage of its own, after the
original ones, and its definition becomes one more equality. So any quotient or power can be taken.

An objective N/D with D ≥ d > 0 needs no such stage. At a *level* t, the chain holds
t + (N − t·D)/d in its place, which is at most N/D wherever that is at most t.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.errors import CheckError, brief, check_limit
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.enclosure import collect, enclose
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import over_one_denominator, zeros
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge_fractions
from lrdecomp.exact.sparse import ONE, Monomial, Polynomial
from lrdecomp.proofs.frozen.chain.chain import GRID_BITS, Axis, Chain
from lrdecomp.proofs.frozen.chain.from_tensor import check_size, monomials_in_chebyshev
from lrdecomp.statement import LiftedStatement

_LISTED_INTEGERS = 32
"""A wider range of integers is cut into cells like a continuous one."""
_LEAST_DEGREE = 2
"""The rules know no cell of a lower degree."""

_Weights = dict[tuple[int, int], Fraction]
"""Of one entry of a state in the next: by the power or the position of the variable, and column."""


class JointChain(Chain):
    """Under constraints, a last stage picks entry 0, which is sign·objective. The other entries
    before it are not negative at a feasible point. No stage is replaced by its two ends, which a
    constraint may cut off."""

    @cached_property
    def degrees(self) -> Integers:
        return np.where(self.listed, 0, super().degrees.clip(min=_LEAST_DEGREE))


def joint_chain(
    lifted: LiftedStatement, freed: Sequence[str], level: Fraction | None = None
) -> JointChain:
    """It reads the ranges of the original variables, the ``freed`` ones and a denominator's."""
    spans = lifted.box | {name: lifted.ranges[name] for name in freed}
    stage_of, defined = {name: i for i, name in enumerate(spans)}, defaultdict(list)
    objective = Polynomial.constant(lifted.sign) * Polynomial.sum(lifted.objective)
    equalities, ratio = list(lifted.equalities), None if level is None else ratio_of(lifted)
    for d in lifted.definitions:
        if d is ratio and level is not None:
            objective = _at_level(objective, d, level, lifted.ranges)
        elif d.variable in spans:
            equalities.append(d.equality())
        elif d.denominator is not None or not stage_of.keys() >= set(d.inputs):
            raise CheckError(f"{brief(d.variable)} rests on a quotient, which must be freed")
        else:
            stage_of[d.variable] = max(map(stage_of.__getitem__, d.inputs), default=0)
            defined[stage_of[d.variable]].append(d)
    entries = [objective]
    entries += [g for g in lifted.inequalities if not _narrows(g, spans, lifted.domains)]
    entries += [side for h in equalities for side in (h, -h)]
    tables = {d.inputs[-1] for d in lifted.definitions if isinstance(d, ByCases)}
    axes = [_axis(span, lifted.domains.get(v), v in tables) for v, span in spans.items()]
    rank, stages = len(entries), [[{(0, 0): Fraction(1)}]] * (len(entries) > 1)
    axes += [Axis.of_values([Fraction(0)])] * len(stages)
    for i, name in reversed([*enumerate(spans)]):
        check_size(len(spans), 1, rank)
        entries, weights = _before(_layers(entries, name, axes[i], defined[i]))
        rank = max(rank, len(entries))
        stages.append(weights)
    if entries not in ([], [ONE]):
        raise CheckError("a constraint reads the quotient that has a level")
    return _chain(stages[::-1], axes, rank)


def ratio_of(lifted: LiftedStatement) -> Definition | None:
    """The quotient that the objective is, but for a factor and a constant."""
    objective = Polynomial.sum(lifted.objective)
    own = (d for d in lifted.definitions if objective.variables == (d.variable,))
    return next((d for d in own if d.denominator is not None and objective.degree == 1), None)


def _at_level(
    objective: Polynomial, ratio: Definition, level: Fraction, ranges: Mapping[str, Interval]
) -> Polynomial:
    assert ratio.denominator is not None
    below, t = enclose(ratio.denominator, ranges), Polynomial.constant(level)
    if below.lower <= 0 <= below.upper:
        raise CheckError("level: the denominator may be zero")
    slope = Fraction(objective.numerators[((ratio.variable, 1),)], objective.denominator)
    excess = Polynomial.constant(slope) * ratio.polynomial
    excess += Polynomial.constant(objective.constant_term - level) * ratio.denominator
    return t + excess * Polynomial.constant(1 / min(below.lower, below.upper, key=abs))


def _narrows(g: Polynomial, spans: dict[str, Interval], domains: Mapping[str, Domain]) -> bool:
    """Whether it is an end of one variable's range, and has been taken as that."""
    if g.degree != 1 or len(g.variables) != 1 or (name := g.variables[0]) not in spans:
        return False
    slope = Fraction(g.numerators[((name, 1),)], g.denominator)
    end, span = -g.constant_term / slope, spans[name]
    left = span & (Interval(end, span.upper) if slope > 0 else Interval(span.lower, end))
    if left.is_empty or (name in domains and not domains[name].count(left)):
        return False
    spans[name] = left
    return True


def _axis(span: Interval, domain: Domain | None, is_table: bool) -> Axis:
    if domain is None:
        return Axis.of_values([span.lower]) if span.is_point else Axis(span)
    if is_table or domain.values or span.width < _LISTED_INTEGERS:
        return Axis.of_values(domain.members(span))
    span = domain.hull(span)
    check_limit("the bits of a range of integers", int(span.width).bit_length(), GRID_BITS)
    return Axis(span, int(span.width), discrete=True)


def _layers(
    entries: Sequence[Polynomial], name: str, axis: Axis, definitions: Sequence[Definition]
) -> Iterator[tuple[Monomial, tuple[int, int], Fraction]]:
    """Each earlier monomial with a weight that it has, and the place of that."""
    for position, value in enumerate(axis.listed or [None]):
        known = {} if value is None else {name: Polynomial.constant(value)}
        for d in definitions:
            if isinstance(d, ByCases) and d.inputs[-1] == name and value in d.indices:
                body = d.cases[d.indices.index(value)]
            else:
                body = d.polynomial
            known[d.variable] = body.substitute(known)
        for column, entry in enumerate(p.substitute(known) for p in entries):
            for monomial, series in collect(entry, name).items():
                charge_fractions(2 * len(series), entry.bit_length)
                for power, c in ((power, c) for power, c in enumerate(series) if c):
                    yield monomial, (position + power, column), Fraction(c, entry.denominator)


def _before(
    layers: Iterator[tuple[Monomial, tuple[int, int], Fraction]],
) -> tuple[list[Polynomial], list[_Weights]]:
    """Monomials whose weights are proportional share an entry, as the terms of a sum do."""
    weights = defaultdict[Monomial, _Weights](dict)
    for monomial, place, weight in layers:
        weights[monomial][place] = weight
    alike = defaultdict[frozenset[object], list[tuple[Monomial, Fraction]]](list)
    for monomial in sorted(weights):
        unit = weights[monomial][min(weights[monomial])]
        shape = frozenset((place, w / unit) for place, w in weights[monomial].items())
        alike[shape].append((monomial, unit))
    groups = list(alike.values())
    entries = [Polynomial.from_terms((m, unit / g[0][1]) for m, unit in g) for g in groups]
    return entries, [weights[group[0][0]] for group in groups]


def _chain(stages: Sequence[Sequence[_Weights]], axes: Sequence[Axis], rank: int) -> JointChain:
    highest = max((j for rows in stages for row in rows for j, _ in row), default=0)
    length = 1 + max(_LEAST_DEGREE, highest, *(axis.last for axis in axes if axis.listed))
    check_size(len(axes), length, rank)
    cores, denominators = zeros(len(axes), length, rank, rank), zeros(len(axes))
    for i, rows in enumerate(stages):
        places = [(j, k, column) for k, row in enumerate(rows) for j, column in row]
        numerators, denominators[i] = over_one_denominator([w for r in rows for w in r.values()])
        for place, numerator in zip(places, numerators, strict=True):
            cores[i][place] = numerator
    smooth = [i for i, axis in enumerate(axes) if not axis.listed]
    cores[smooth], denominators[smooth] = monomials_in_chebyshev(
        cores[smooth], denominators[smooth], [axes[i].span for i in smooth]
    )
    return JointChain(cores, denominators, tuple(axes))
