"""From a CP polynomial or a tensor train, to its chain. Nothing is rounded."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lrdecomp.arrays import Coefficients, Integers
from lrdecomp.errors import CheckError, check_limit
from lrdecomp.exact.chebyshev import in_chebyshev
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.integers import Exact, as_dyadic, integers, to_numerators, zeros
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge
from lrdecomp.exact.tensors import INDEX, ExactCore, ExactFactors, ExactTerms
from lrdecomp.exact.unit_bases import to_monomials
from lrdecomp.expressions.formula import Formula
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.chain.chain import GRID_BITS, Axis, Chain, transformed
from lrdecomp.proofs.frozen.chain.other_axes import on_axes
from lrdecomp.statement import Statement

MAX_CHAIN_RANK = 32
"""A stage's work grows as the sixth power of the rank."""

_LISTED_INTEGERS = 32
"""A wider range of integers is cut into cells like a continuous one."""

_BYTES_PER_COEFFICIENT = 300
"""What one takes in the chain, in its frame, and in the controls of its first cells."""


def is_chain(problem: Statement) -> bool:
    """Whether the objective is a tensor, of a rank that a chain may have."""
    if isinstance(f := problem.objective, Formula):
        return False
    if isinstance(f.exact, ExactTerms):
        return len(f.exact.factors) <= MAX_CHAIN_RANK and not f.exact.denominators
    return max(map(len, f.exact)) <= MAX_CHAIN_RANK


def check_size(n: int, length: int, rank: int) -> None:
    check_limit("the rank of a chain", rank, MAX_CHAIN_RANK)
    check_memory("objective: its chain", _BYTES_PER_COEFFICIENT * n * length * rank**2)


def chain_of(problem: Statement) -> Chain:
    """The chain of sign·objective. Its least value is that on the whole box, with no constraint.

    It may lack other values: a stage of degree 1 keeps only its two ends.
    """
    if isinstance(f := problem.objective, Formula) or not is_chain(problem):
        raise CheckError("the objective is not a CP polynomial or a tensor train")
    spans, sign = problem.ranges, 1 if problem.sense == "min" else -1
    if isinstance(f.exact, ExactTerms):
        factors, denominators = _in_chebyshev(*_cp_coefficients(f.exact.factors), f.basis, spans)
        weights, unit = _over_one_denominator(sign * np.array([f.exact.weights]))
        rank = len(f.exact.weights)
        cores = zeros(*factors.shape[:2], rank, rank)
        cores[:, :, range(rank), range(rank)] = factors[:, :, 0]
        cores[0] = 0
        cores[0, :, 0] = factors[0, :, 0]
        last = cores[-1] @ weights[0]
        cores[-1] = 0
        cores[-1, :, :, 0] = last
        denominators[-1] *= unit[0]
    else:
        cores, denominators = _in_chebyshev(*_train_coefficients(f.exact), f.basis, spans)
        cores[-1] *= sign
    chain = Chain(cores, denominators, axes_on(spans))
    domains = [*map(problem.domains.get, problem.variables)]
    return of_entries(chain, domains) if f.basis == INDEX else with_domains(chain, domains)


def of_entries(chain: Chain, domains: Sequence[Domain | None]) -> Chain:
    """``chain`` holds the entries of a tensor, of which the domains may leave some out."""
    listed = functools.cache(lambda domain, span: Axis.of_values(domain.members(span)))
    axes = [listed(domain, axis.span) for domain, axis in zip(domains, chain.axes, strict=True)]
    cores = zeros(chain.n, 1 + max(axis.last for axis in axes), chain.rank, chain.rank)
    for core, entries, axis in zip(cores, chain.cores, axes, strict=True):
        core[: axis.last + 1] = entries[[*map(int, axis.listed or ())]]
    return Chain(cores, chain.denominators, tuple(axes))


def axes_on(spans: Sequence[Interval]) -> tuple[Axis, ...]:
    """Neighbours on the same span share one axis."""
    runs = ((Axis(span), len(list(run))) for span, run in itertools.groupby(spans))
    return tuple(axis for axis, count in runs for _ in range(count))


def with_domains(chain: Chain, domains: Sequence[Domain | None]) -> Chain:
    """Each variable on its own values. ``chain`` has a polynomial for every stage."""
    axes = {}
    for i, (axis, domain, degree) in enumerate(
        zip(chain.axes, domains, chain.degrees, strict=True)
    ):
        span = axis.span if domain is None else domain.hull(axis.span)
        if degree <= 1 or span.is_point:  # such a stage is least at an end
            ends = (span.lower, span.upper)[: 1 + bool(degree and span.width)]
            axes[i] = Axis.of_values(ends, stands_for_range=domain is None)
        elif domain is not None and (domain.values or span.width < _LISTED_INTEGERS):
            axes[i] = Axis.of_values(domain.members(span))
        elif domain is not None:
            check_limit("the bits of a range of integers", int(span.width).bit_length(), GRID_BITS)
            axes[i] = Axis(span, int(span.width), discrete=True)
    longest = max((axis.last + 1 for axis in axes.values() if axis.listed), default=0)
    check_size(chain.n, longest, chain.rank)
    return on_axes(chain, axes) if axes else chain


def _cp_coefficients(factors: ExactFactors) -> tuple[Coefficients, Integers]:
    """The factors as 1×r matrices, (n, length, 1, r); and the length of each, (n, 1, r)."""
    lengths = np.array([[len(factor) for factor in term] for term in factors])
    check_size(lengths.shape[1], int(lengths.max()), len(factors))
    numbers = np.array([c for term in factors for factor in term for c in factor])
    padded = np.zeros((*lengths.shape, lengths.max()), numbers.dtype)
    padded[np.arange(lengths.max()) < lengths[..., None]] = numbers
    return padded.transpose(1, 2, 0)[:, :, None], lengths.T[:, None]


def _train_coefficients(cores: Sequence[ExactCore]) -> tuple[Coefficients, Integers]:
    lengths, rank = np.array([len(core[0]) for core in cores]), max(map(len, cores))
    check_size(len(cores), int(lengths.max()), rank)
    arrays = [np.array(core).swapaxes(0, 1) for core in cores]
    dtype = np.result_type(*{array.dtype for array in arrays})
    padded = np.zeros((len(cores), lengths.max(), rank, rank), dtype)
    for into, array in zip(padded, arrays, strict=True):
        into[tuple(map(slice, array.shape))] = array
    return padded, np.broadcast_to(lengths[:, None, None], padded[:, 0].shape)


def _over_one_denominator(values: Coefficients) -> tuple[Exact, Exact]:
    """Numbers (n, ...) as integers, with a denominator for each of the n."""
    if values.dtype == object:
        numerators, denominators = zip(*map(to_numerators, values), strict=True)
        return np.array(numerators), np.array(denominators, dtype=object)
    mantissas, exponents = as_dyadic(values)
    exponents = np.where(values == 0, 0, exponents)
    least = exponents.min(axis=tuple(range(1, values.ndim)), keepdims=True, initial=0)
    return mantissas << integers(exponents - least), 1 << integers(-least.ravel())


def _in_chebyshev(
    coefficients: Coefficients, lengths: Integers, basis: str, spans: Sequence[Interval]
) -> tuple[Exact, Exact]:
    numerators, denominators = _over_one_denominator(coefficients)
    if basis == "monomial":
        return monomials_in_chebyshev(numerators, denominators, spans)
    if basis in ("chebyshev", INDEX):
        return numerators, denominators
    powers, unit = in_chebyshev(Interval.of(0, 1), int(lengths.max()))
    series = np.moveaxis(numerators, 1, -1)
    for length in np.unique(lengths).tolist():
        matrix = powers[:length, :length] @ np.array(to_monomials(basis, length - 1), dtype=object)
        series[lengths == length, :length] = series[lengths == length, :length] @ matrix.T
    return numerators, denominators * unit


def monomials_in_chebyshev(
    numerators: Exact, denominators: Exact, spans: Sequence[Interval]
) -> tuple[Exact, Exact]:
    """Coefficients (n, length, ·, ·) of powers of x_i, rewritten on the spans, in place."""
    alike = defaultdict[Interval, list[int]](list)
    for span, run in itertools.groupby(range(len(spans)), spans.__getitem__):  # hashing is slow
        alike[span] += run
    for span, stages in alike.items():
        length = numerators.shape[1]  # a presolve may have made the ends long
        charge(length**2, (length - 1) * span.bit_length, span.bit_length)
        matrix, denominator = in_chebyshev(span, length)
        numerators[stages] = transformed(matrix, numerators[stages])
        denominators[stages] *= denominator
    return numerators, denominators
