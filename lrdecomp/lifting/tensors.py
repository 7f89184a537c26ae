"""Lifting the two tensor forms. Each returns terms that add up to the tensor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from lrdecomp.arrays import Coefficient
from lrdecomp.decomposition import Graph
from lrdecomp.exact.bases import exact_factor
from lrdecomp.exact.interpolation import ByCases, Indices
from lrdecomp.exact.norms import StateNorms
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.exact.tensors import INDEX, Call, ExactCore, ExactTerms
from lrdecomp.lifting.partials import Link, Partials, check_lifted_count
from lrdecomp.lifting.stages import Stages
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.train import TensorTrain

_Modes = Sequence[tuple[str, Indices]]
"""The variable of each mode, and its indices."""


def lift_call(
    f: Call, indices: Mapping[str, Indices], partials: Partials, by_norms: bool = True
) -> list[Polynomial]:
    if f.basis == INDEX:
        return _lift_table(f.exact, [(name, indices[name]) for name in f.variables], partials)
    if isinstance(f.exact, ExactTerms):
        return _lift_cp(f, f.exact, partials)
    return _lift_train(f, f.exact, partials, by_norms)


def _lift_cp(f: Call, exact: ExactTerms, partials: Partials) -> list[Polynomial]:
    """t_{l,i} = t_{l,i−1} · f_{l,i}(x_i)."""
    check_lifted_count(len(exact.factors) * len(f.variables))
    objective, denominators = [], exact.denominators
    for row, (weight, term) in enumerate(zip(exact.weights, exact.factors, strict=True)):
        links = []
        for i, (name, factor, span) in enumerate(zip(f.variables, term, f.ends, strict=True)):
            below = None
            if denominators is not None:
                below = exact_factor(denominators[row][i], f.basis, name, span)
                partials.check_denominator(below, name, f"denominators[{row}][{i}]")
            above = exact_factor(factor, f.basis, name, span)
            if below is not None and not below.degree:
                above, below = above * Polynomial.constant(1 / below.constant_term), None
            links.append(Link((name,), above, below))
        objective.append(Polynomial.constant(weight) * partials.product(links))
    return objective


def _lift_train(
    f: Call, cores: Sequence[ExactCore], partials: Partials, by_norms: bool
) -> list[Polynomial]:
    """t_{·,i} = t_{·,i−1} · G_i(x_i), with the states bounded by intervals and by norms."""
    rows = [partials.new_chain("t") for _ in range(max(map(len, cores)))]
    state, norms = [ONE], StateNorms()
    for step, (name, core, span) in enumerate(zip(f.variables, cores, f.ends, strict=True), 1):
        matrix = [
            [exact_factor(c, f.basis, name, span) for c in zip(*row, strict=True)] for row in core
        ]
        inputs = (*(v for entry in state for v in entry.variables), name)
        names = [f"{row}_{step}" for row in rows[: len(matrix[0])]]
        state = [
            partials.define(new, inputs, Polynomial.sum(map(Polynomial.__mul__, state, column)))
            for new, column in zip(names, zip(*matrix, strict=True), strict=True)
        ]
        if by_norms:
            ranges = [partials.ranges[v] for v in names]
            narrowed = norms.advance(matrix, name, partials.box[name], ranges)
            partials.ranges.update(zip(names, narrowed, strict=True))
    return state


def _lift_table(
    exact: ExactTerms | Sequence[ExactCore], indices: _Modes, partials: Partials
) -> list[Polynomial]:
    """A tensor of entries has the same states, each defined by cases on its variable's index."""
    if not isinstance(exact, ExactTerms):
        return _lift_cores(exact, indices, partials, max(map(len, exact)))
    terms = ([(tuple(zip(factor)),) for factor in term] for term in exact.factors)
    return [
        Polynomial.constant(weight) * _lift_cores(cores, indices, partials, 1)[0]
        for weight, cores in zip(exact.weights, terms, strict=True)
    ]


def _lift_cores(
    cores: Sequence[ExactCore], indices: _Modes, partials: Partials, rank: int
) -> list[Polynomial]:
    rows, state = [partials.new_chain("t") for _ in range(rank)], [ONE]
    for step, ((name, own), core) in enumerate(zip(indices, cores, strict=True), 1):
        inputs = partials.in_order([*(v for entry in state for v in entry.variables), name])
        columns = [
            [_combination(state, [row[j][k] for row in core]) for j in own]
            for k in range(len(core[0][0]))
        ]
        state = [
            partials.add(ByCases(f"{row}_{step}", inputs, own, cases))
            for row, cases in zip(rows, columns, strict=False)
        ]
    return state


def _combination(state: Sequence[Polynomial], weights: Sequence[Coefficient]) -> Polynomial:
    return Polynomial.sum(map(Polynomial.__mul__, state, map(Polynomial.constant, weights)))


def outline(f: CPPolynomial | TensorTrain) -> tuple[Graph, Stages]:
    """The ``graph`` and the ``stages`` that the lifted problem would have."""
    stages, scopes = Stages.of_originals(f.variables), []
    if isinstance(f, CPPolynomial):
        check_lifted_count(f.rank * f.n)
        rows = [[[f"t{k}_{i}"] for i in range(1, f.n + 1)] for k in range(1, f.rank + 1)]
    else:
        ranks = [len(core[0][0]) for core in f.cores]
        rows = [[[f"t{k + 1}_{i}" for k in range(rank)] for i, rank in enumerate(ranks, 1)]]
    for states in rows:
        for name, before, state in zip(f.variables, [[], *states], states, strict=False):
            for entry in state:
                stages.define(entry, [name])
                scopes.append((*before, name, entry))
    return Graph.from_cliques(stages, scopes), stages
