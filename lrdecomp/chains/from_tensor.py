"""From a CP polynomial or a tensor train, to its chain. Nothing is rounded."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lrdecomp.arrays import Coefficients, Integers
from lrdecomp.chains.chain import GRID_BITS, Axis, Chain, powers_in_chebyshev, transformed
from lrdecomp.chains.fixed import Exact, integers, zeros
from lrdecomp.errors import CheckError
from lrdecomp.limits import check_limit, check_memory
from lrdecomp.polynomials.bases import exact_factor
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.domains import Domain
from lrdecomp.polynomials.dyadic import as_dyadic
from lrdecomp.polynomials.indices import INDEX
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.numerators import has_fractions, to_numerators
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Problem

_UNIT = Interval.of(-1, 1)

MAX_CHAIN_RANK = 32
"""A stage's work grows as the sixth power of the rank."""

_LISTED_INTEGERS = 32
"""A wider range of integers is cut into cells like a continuous one."""

_BYTES_PER_COEFFICIENT = 300
"""What one takes in the chain, in its frame, and in the controls of its first cells."""


def is_chain(problem: Problem) -> bool:
    """Whether the objective is a tensor, of a rank that a chain may have."""
    f = problem.objective
    if not isinstance(f, CPPolynomial | TensorTrain):
        return False
    return f.rank <= MAX_CHAIN_RANK and not getattr(f, "denominators", None)


def check_size(n: int, length: int, rank: int) -> None:
    check_limit("the rank of a chain", rank, MAX_CHAIN_RANK)
    check_memory("objective: its chain", _BYTES_PER_COEFFICIENT * n * length * rank**2)


def tensor_of(problem: Problem) -> CPPolynomial | TensorTrain:
    if not (isinstance(problem.objective, CPPolynomial | TensorTrain) and is_chain(problem)):
        raise CheckError("the objective is not a CP polynomial or a tensor train")
    return problem.objective


def chain_of(problem: Problem) -> Chain:
    """The chain of sign·objective. Its least value is that on the whole box, with no constraint.

    It may lack other values: a stage of degree 1 keeps only its two ends.
    """
    f, spans = tensor_of(problem), problem.ranges
    check_size(f.n, f.degree + 1, f.rank)
    sign = 1 if problem.sense == "min" else -1
    if isinstance(f, CPPolynomial):
        factors, denominators = _in_chebyshev(*_cp_coefficients(f), f.basis, spans)
        weights, unit = _over_one_denominator(sign * np.array([f.exact.weights]))
        cores = zeros(*factors.shape[:2], f.rank, f.rank)
        cores[:, :, range(f.rank), range(f.rank)] = factors[:, :, 0]
        cores[0] = 0
        cores[0, :, 0] = factors[0, :, 0]
        last = cores[-1] @ weights[0]
        cores[-1] = 0
        cores[-1, :, :, 0] = last
        denominators[-1] *= unit[0]
    else:
        cores, denominators = _in_chebyshev(*_train_coefficients(f), f.basis, spans)
        cores[-1] *= sign
    chain = Chain(cores, denominators, axes_on(spans))
    domains = [*map(problem.domains.get, f.variables)]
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
    tables, integer_spans = {}, {}
    for i, (axis, domain, degree) in enumerate(
        zip(chain.axes, domains, chain.degrees, strict=True)
    ):
        span = axis.span if domain is None else domain.hull(axis.span)
        if degree <= 1 or span.is_point:  # such a stage is least at an end
            ends = (span.lower, span.upper)[: 1 + bool(degree and span.width)]
            tables[i] = Axis.of_values(ends, stands_for_range=domain is None)
        elif domain is not None and (domain.values or span.width < _LISTED_INTEGERS):
            tables[i] = Axis.of_values(domain.members(span))
        elif domain is not None:
            check_limit("the bits of a range of integers", int(span.width).bit_length(), GRID_BITS)
            integer_spans[i] = span
    longest = max((axis.last + 1 for axis in tables.values()), default=0)
    check_size(chain.n, longest, chain.rank)
    chain = chain.on_integers(integer_spans) if integer_spans else chain
    return chain.tabulated(tables) if tables else chain


def _cp_coefficients(f: CPPolynomial) -> tuple[Coefficients, Integers]:
    """The factors as 1×r matrices, (n, length, 1, r); and the length of each, (n, 1, r)."""
    lengths = np.array([[len(factor) for factor in term] for term in f.factors])
    padded = np.zeros(
        (*lengths.shape, lengths.max()), float if f.exact.factors is f.factors else object
    )
    padded[np.arange(lengths.max()) < lengths[..., None]] = [
        c for term in f.exact.factors for factor in term for c in factor
    ]
    return padded.transpose(1, 2, 0)[:, :, None], lengths.T[:, None]


def _train_coefficients(f: TensorTrain) -> tuple[Coefficients, Integers]:
    lengths = np.array([len(core[0]) for core in f.cores])
    padded = np.zeros((f.n, lengths.max(), f.rank, f.rank), float if f.exact is f.cores else object)
    for into, core in zip(padded, f.exact, strict=True):
        into[: len(core[0]), : len(core), : len(core[0][0])] = np.array(core).swapaxes(0, 1)
    return padded, np.broadcast_to(lengths[:, None, None], padded[:, 0].shape)


def _over_one_denominator(values: Coefficients) -> tuple[Exact, Exact]:
    """Numbers (n, ...) as integers, with a denominator for each of the n."""
    if has_fractions(values):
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
    conversions = {int(k): _conversion(basis, int(k)) for k in np.unique(lengths)}
    unit = math.lcm(*(denominator for _, denominator in conversions.values()))
    series = np.moveaxis(numerators, 1, -1)
    for length, (matrix, denominator) in conversions.items():
        chosen = lengths == length
        series[chosen, :length] = series[chosen, :length] @ (matrix.T * (unit // denominator))
    return numerators, denominators * unit


def monomials_in_chebyshev(
    numerators: Exact, denominators: Exact, spans: Sequence[Interval]
) -> tuple[Exact, Exact]:
    """Coefficients (n, length, ·, ·) of powers of x_i, rewritten on the spans, in place."""
    alike = defaultdict[Interval, list[int]](list)
    for span, run in itertools.groupby(range(len(spans)), spans.__getitem__):  # hashing is slow
        alike[span] += run
    for span, stages in alike.items():
        matrix, denominator = powers_in_chebyshev(span, numerators.shape[1] - 1)
        numerators[stages] = transformed(matrix, numerators[stages])
        denominators[stages] *= denominator
    return numerators, denominators


@functools.lru_cache(maxsize=256)
def _conversion(basis: str, length: int) -> tuple[Exact, int]:
    """From a basis on an interval to the Chebyshev basis on it: integers, and a denominator."""
    functions = [exact_factor(row, basis, "x", -1, 1) for row in np.eye(length).tolist()]
    unit = math.lcm(*(f.denominator for f in functions))
    monomials = [(("x", j),) if j else () for j in range(length)]
    powers = [
        [f.numerators.get(m, 0) * (unit // f.denominator) for f in functions] for m in monomials
    ]
    matrix, denominator = powers_in_chebyshev(_UNIT, length - 1)
    return matrix @ np.array(powers, dtype=object), unit * denominator
