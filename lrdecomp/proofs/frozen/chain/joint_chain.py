"""An objective and its constraints as one chain, whose last states are all their values.

The chain is read from its end. Each entry of a state is a polynomial in the variables known by
then. With the stage's definitions substituted, it is a combination of earlier monomials, with
polynomials in the stage's own variable as weights. Those monomials are the state before.

A *freed* variable is one whose definition is not substituted. It gets a stage of its own, after the
original ones, and its definition becomes one more equality. So any quotient or power can be taken.

An objective N/D with D ≥ d > 0 needs no such stage. At a *level* t, the chain holds
t + (N − t·D)/d in its place, which is at most N/D wherever that is at most t.

If there are functions, a weight may also hold *atoms*: functions of the stage's variable alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.errors import CheckError, brief, check_limit
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.enclosure import collect, enclose
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import over_one_denominator, power_of_two, zeros
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge_fractions
from lrdecomp.exact.sparse import ONE, ZERO, Monomial, Polynomial
from lrdecomp.proofs.frozen.chain.atoms import Atoms
from lrdecomp.proofs.frozen.chain.chain import GRID_BITS, Axis, Chain
from lrdecomp.proofs.frozen.chain.from_tensor import check_size, monomials_in_chebyshev
from lrdecomp.proofs.frozen.chain.homes import CONSTANT, Homes
from lrdecomp.proofs.frozen.chain.tape import AtomTape
from lrdecomp.statement import LiftedStatement

_LISTED_INTEGERS = 32
"""A wider range of integers is cut into cells like a continuous one."""
_LEAST_DEGREE = 2
"""The rules know no cell of a lower degree."""
_ATOM_DEGREE = 3

_Weights = dict[tuple[int, int], Fraction]
"""Of one entry of a state in the next: by the power or the position of the variable, and column.
Atom j counts as the power −1 − j."""
_Layers = Iterator[tuple[Monomial, tuple[int, int], Fraction]]


class JointChain(Chain):
    """Under constraints, a last stage picks entry 0, which is sign·objective. The other entries
    before it are not negative at a feasible point. No stage is replaced by its two ends, which a
    constraint may cut off."""

    @cached_property
    def degrees(self) -> Integers:
        if self.atoms is None:
            return np.where(self.listed, 0, super().degrees.clip(min=_LEAST_DEGREE))
        plain = Chain(self.cores[:, : -self.atoms.count], self.denominators, self.axes)
        return np.where(self.listed, 0, plain.degrees.clip(min=_ATOM_DEGREE))


def joint_chain(
    lifted: LiftedStatement, freed: Sequence[str], level: Fraction | None = None
) -> JointChain:
    """It reads the ranges of the original variables, the ``freed`` ones and a denominator's."""
    spans = lifted.box | {name: lifted.ranges[name] for name in freed}
    stage_of, defined = {name: i for i, name in enumerate(spans)}, defaultdict(list)
    objective = Polynomial.constant(lifted.sign) * Polynomial.sum(lifted.objective)
    equalities, ratio = list(lifted.equalities), None if level is None else ratio_of(lifted)
    has_functions = any(isinstance(d, Applied) for d in lifted.definitions)
    homes = Homes(spans, {d.variable for d in lifted.definitions})
    for d in lifted.definitions:
        if d is ratio and level is not None:
            objective = _at_level(objective, d, level, lifted.ranges)
        elif d.variable in spans:
            equalities.append(d.equality())
        elif (d.denominator is not None and not has_functions) or homes.lacks(d):
            raise CheckError(f"{brief(d.variable)} rests on a quotient, which must be freed")
        elif not homes.take(d):
            raise CheckError(f"{brief(d.variable)} is a function of several stages' variables")
    for d in homes.definitions:
        stage_of[d.variable] = max(map(stage_of.__getitem__, d.inputs), default=0)
        if d.variable not in homes.atoms:
            defined[stage_of[d.variable]].append(d)
    entries = [objective]
    entries += [g for g in lifted.inequalities if not _narrows(g, spans, lifted.domains)]
    entries += [side for h in equalities for side in (h, -h)]
    tables = {d.inputs[-1] for d in lifted.definitions if isinstance(d, ByCases)}
    axes = [_axis(span, lifted.domains.get(v), v in tables) for v, span in spans.items()]
    rank, stages = len(entries), [[{(0, 0): Fraction(1)}]] * (len(entries) > 1)
    axes += [Axis.of_values([Fraction(0)])] * len(stages)
    atoms: list[dict[Monomial, int]] = [{} for _ in axes]
    for i, name in reversed([*enumerate(spans)]):
        check_size(len(spans), 1, rank)
        is_listed = not has_functions or name in tables
        is_outer = has_functions and name not in lifted.originals and not axes[i].listed
        passed = _sides(entries, stage_of, i) if is_outer else {}
        entries = [ZERO if column in passed else p for column, p in enumerate(entries)]
        layers = _layers(entries, name, axes[i].listed if is_listed else None, defined[i])
        if has_functions:
            layers = _with_atoms(layers, homes, name, axes[i], is_listed, atoms[i])
        entries, weights = _before(layers, by_columns=has_functions)
        entries += passed.values()
        weights += [{(0, column): Fraction(1)} for column in passed]
        rank = max(rank, len(entries))
        stages.append(weights)
    if entries not in ([], [ONE]):
        raise CheckError("a constraint reads the quotient that has a level")
    if not any(atoms):
        return _chain(stages[::-1], axes, rank)
    tape = AtomTape(homes.definitions, [*zip([*spans, ""], map(list, atoms), strict=False)])
    return _chain(stages[::-1], axes, rank, Atoms(tape, axes))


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


def _sides(
    entries: Sequence[Polynomial], stage_of: Mapping[str, int], stage: int
) -> dict[int, Polynomial]:
    """By column, the two sides of each equality that is complete before a freed stage. They pass
    it as they are: as one entry, they would have a point as their range, and no multiplier."""
    early = {
        k: p
        for k, p in enumerate(entries)
        if all(stage_of.get(v, stage) < stage for v in p.variables)
    }
    return {k: p for k, p in early.items() if p and -p in early.values()}


def _layers(
    entries: Sequence[Polynomial],
    name: str,
    values: Sequence[Fraction] | None,
    definitions: Sequence[Definition],
) -> _Layers:
    """Each earlier monomial with a weight that it has, and the place of that."""
    for position, value in enumerate(values or [None]):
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


def _with_atoms(
    layers: _Layers, homes: Homes, name: str, axis: Axis, is_table: bool, atoms: dict[Monomial, int]
) -> _Layers:
    """Moves the stage's own atoms from the monomials to the weights, and numbers them. A constant
    goes with the last variable that is left. On a listed axis, every power counts as an atom."""
    stage = homes.stages[name]
    for monomial, (power, column), weight in layers:
        earlier = tuple(pair for pair in monomial if homes.stages.get(pair[0]) != stage)
        if all(homes.stages.get(v) == CONSTANT for v, _ in earlier):
            earlier = ()
        if len(earlier) == len(monomial) and (is_table or not axis.listed):
            yield monomial, (power, column), weight
            continue
        if is_table:
            raise CheckError(f"{brief(name)} is the index of a table, and is read by a function")
        own = (*(pair for pair in monomial if pair not in earlier), *[(name, power)] * (power > 0))
        yield earlier, (-1 - atoms.setdefault(own, len(atoms)), column), weight


def _before(layers: _Layers, by_columns: bool) -> tuple[list[Polynomial], list[_Weights]]:
    """Monomials whose weights are proportional share an entry, as the terms of a sum do. In the
    order of the columns, a sum of products is diagonal whatever its names are."""
    weights = defaultdict[Monomial, _Weights](dict)
    for monomial, place, weight in layers:
        weights[monomial][place] = weight
    alike = defaultdict[frozenset[object], list[tuple[Monomial, Fraction]]](list)
    for monomial in sorted(weights):
        unit = weights[monomial][min(weights[monomial])]
        shape = frozenset((place, w / unit) for place, w in weights[monomial].items())
        alike[shape].append((monomial, unit))
    groups = list(alike.values())
    if by_columns:
        groups.sort(key=lambda group: min(column for _, column in weights[group[0][0]]))
    entries = [Polynomial.from_terms((m, unit / g[0][1]) for m, unit in g) for g in groups]
    return entries, [weights[group[0][0]] for group in groups]


def _chain(
    stages: Sequence[Sequence[_Weights]],
    axes: Sequence[Axis],
    rank: int,
    atoms: Atoms | None = None,
) -> JointChain:
    highest = max((j for rows in stages for row in rows for j, _ in row), default=0)
    least, count = (_LEAST_DEGREE, 0) if atoms is None else (_ATOM_DEGREE, atoms.count)
    length = 1 + max(least, highest, *(axis.last for axis in axes if axis.listed))
    check_size(len(axes), length + count, rank)
    cores, denominators = zeros(len(axes), length + count, rank, rank), zeros(len(axes))
    for i, rows in enumerate(stages):
        places = [(j, k, column) for k, row in enumerate(rows) for j, column in row]
        units = [] if atoms is None else [*map(power_of_two, atoms.exponents[i].tolist())]
        weights = [w * units[-1 - j] if j < 0 else w for r in rows for (j, _), w in r.items()]
        numerators, denominators[i] = over_one_denominator(weights)
        for place, numerator in zip(places, numerators, strict=True):
            cores[i][place] = numerator
    smooth = [i for i, axis in enumerate(axes) if not axis.listed]
    cores[smooth, :length], scales = monomials_in_chebyshev(
        cores[smooth, :length], zeros(len(smooth)) + 1, [axes[i].span for i in smooth]
    )
    cores[smooth, length:] *= scales[:, None, None, None]
    denominators[smooth] *= scales
    return JointChain(cores, denominators, tuple(axes), atoms)
