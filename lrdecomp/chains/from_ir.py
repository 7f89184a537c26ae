"""The chain of a lifted problem, so that a proof on a chain can be checked against an IR."""

from __future__ import annotations

import math

from lrdecomp.chains.chain import Chain
from lrdecomp.chains.fixed import zeros
from lrdecomp.chains.from_tensor import (
    axes_on,
    check_size,
    monomials_in_chebyshev,
    of_entries,
    with_domains,
)
from lrdecomp.errors import CheckError
from lrdecomp.lifting.lifted import ByCases, Definition, LiftedProblem
from lrdecomp.limits import MAX_MODE_SIZE
from lrdecomp.polynomials.enclosure import collect
from lrdecomp.polynomials.sparse import Monomial, Polynomial

_NO_CHAIN = "the problem is not a chain: each state must be linear in the one before it"

_Layers = dict[int, Polynomial]
"""An entry of a state, by power of its stage's variable or by that variable's value."""


def chain_of_lifted(lifted: LiftedProblem) -> Chain:
    """The chain of sign·objective. For a lifted tensor, it is that of ``chain_of``."""
    names, is_table = lifted.originals, all(isinstance(d, ByCases) for d in lifted.definitions)
    stages: list[dict[Monomial, _Layers]] = [{} for _ in names]
    for definition in lifted.definitions:
        i = lifted.stages[definition.variable]
        stages[i][((definition.variable, 1),)] = _layers(definition, names[i], is_table)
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
    objective = Polynomial.sum(lifted.objective)
    last = cores[-1] @ _row(objective, rows, rank, lifted.sign * objective.denominator)
    cores[-1] = 0
    cores[-1, :, :, 0] = last
    denominators[-1] *= objective.denominator

    spans, domains = [lifted.ranges[name] for name in names], [*map(lifted.domains.get, names)]
    if is_table:
        return of_entries(Chain(cores, denominators, axes_on(spans)), domains)
    cores, denominators = monomials_in_chebyshev(cores, denominators, spans)
    return with_domains(Chain(cores, denominators, axes_on(spans)), domains)


def _layers(definition: Definition, name: str, is_table: bool) -> _Layers:
    if isinstance(definition, ByCases) and is_table:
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
