"""The chain of a lifted problem, whose every state is linear in the one before it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from lrdecomp.errors import CheckError
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.enclosure import collect
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import zeros
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.limits import MAX_MODE_SIZE
from lrdecomp.proofs.frozen.chain.chain import Chain
from lrdecomp.proofs.frozen.chain.from_tensor import (
    axes_on,
    check_size,
    monomials_in_chebyshev,
    of_entries,
    with_domains,
)
from lrdecomp.statement import LiftedStatement

_NO_CHAIN = "the problem is not a chain: each state must be linear in the one before it"

_Layers = dict[int, Polynomial]
"""An entry of a state, by power of its stage's variable or by that variable's value."""


def objective_definitions(lifted: LiftedStatement) -> list[Definition]:
    """All but those that serve only the constraints."""

    def read_by(polynomials: Iterable[Polynomial]) -> set[str]:
        names = {name for p in polynomials for name in p.variables}
        for definition in reversed(lifted.definitions):
            if definition.variable in names:
                names.update(definition.inputs)
        return names

    others = read_by((*lifted.equalities, *lifted.inequalities)) - read_by(lifted.objective)
    return [definition for definition in lifted.definitions if definition.variable not in others]


def is_table(definitions: Iterable[Definition]) -> bool:
    return all(isinstance(definition, ByCases) for definition in definitions)


def chain_of_lifted(lifted: LiftedStatement) -> Chain:
    """The chain of sign·objective. For a lifted tensor, it is that of ``chain_of``."""
    if len(lifted.definitions) < len(lifted.originals):
        raise CheckError(_NO_CHAIN)
    states = (objective_definitions(lifted), lifted.objective)
    return chain_of_parts(lifted.box, lifted.domains, lifted.sign, *states)


def chain_of_parts(
    box: Mapping[str, Interval],
    named_domains: Mapping[str, Domain],
    sign: int,
    definitions: Sequence[Definition],
    terms: Sequence[Polynomial],
) -> Chain:
    names, by_cases, stage_of = [*box], is_table(definitions), {v: i for i, v in enumerate(box)}
    stages: list[dict[Monomial, _Layers]] = [{} for _ in names]
    for definition in definitions:
        i = stage_of[definition.variable] = max(
            map(stage_of.__getitem__, definition.inputs), default=0
        )
        stages[i][((definition.variable, 1),)] = _layers(definition, names[i], by_cases)
    length = 1 + max(
        (j for stage in stages for layers in stage.values() for j in layers), default=0
    )
    rank = max(map(len, stages))
    if not all(stages):
        raise CheckError(_NO_CHAIN)
    check_size(len(names), length, rank)
    cores, denominators = zeros(len(names), length, rank, rank), zeros(len(names))
    rows: dict[Monomial, int] = {(): 0}
    for i, stage in enumerate(stages):
        unit = math.lcm(*(p.denominator for layers in stage.values() for p in layers.values()))
        for k, layers in enumerate(stage.values()):
            for j, polynomial in layers.items():
                cores[i, j, :, k] = _row(polynomial, rows, rank, unit)
        denominators[i], rows = unit, {entry: k for k, entry in enumerate(stage)}
    objective = Polynomial.sum(terms)
    last = cores[-1] @ _row(objective, rows, rank, sign * objective.denominator)
    cores[-1] = 0
    cores[-1, :, :, 0] = last
    denominators[-1] *= objective.denominator

    spans, domains = [*box.values()], [*map(named_domains.get, names)]
    if by_cases:
        return of_entries(Chain(cores, denominators, axes_on(spans)), domains)
    cores, denominators = monomials_in_chebyshev(cores, denominators, spans)
    return with_domains(Chain(cores, denominators, axes_on(spans)), domains)


def _layers(definition: Definition, name: str, by_cases: bool) -> _Layers:
    if isinstance(definition, ByCases) and by_cases:
        indices = definition.indices
        if definition.inputs[-1] != name or not 0 <= min(indices) <= max(indices) < MAX_MODE_SIZE:
            raise CheckError(_NO_CHAIN)
        return dict(zip(indices, definition.cases, strict=True))
    if definition.denominator is not None:
        raise CheckError(_NO_CHAIN)
    series = collect(definition.polynomial, name)
    return {
        j: Polynomial(
            {state: c[j] for state, c in series.items() if j < len(c)},
            definition.polynomial.denominator,
        )
        for j in range(max(map(len, series.values()), default=0))
    }


def _row(polynomial: Polynomial, rows: dict[Monomial, int], rank: int, unit: int) -> list[int]:
    """The coefficients of a linear function of a state, times a multiple of its denominator."""
    row = [0] * rank
    for entry, numerator in polynomial.numerators.items():
        if entry not in rows:
            raise CheckError(_NO_CHAIN)
        row[rows[entry]] = numerator * (unit // polynomial.denominator)
    return row
