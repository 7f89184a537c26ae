"""Polynomials in canonical polyadic (CP) form: sums of products of univariate factors."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lrdecomp.arrays import (
    Coefficient,
    Coefficients,
    Floats,
    Integers,
    as_array,
    as_coefficients,
    as_list,
    to_nearest,
)
from lrdecomp.errors import InputError, LrdecompWarning, check_limit
from lrdecomp.exact.tensors import INDEX, ExactFactors, ExactTerms
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_LIFTED_VARIABLES
from lrdecomp.polynomials.bases import basis_values, check_basis
from lrdecomp.polynomials.box import BoxLike, PointLike, as_box, as_point, numbered
from lrdecomp.polynomials.indices import NO_GRADIENT, as_indices, check_length
from lrdecomp.polynomials.rows import as_rows
from lrdecomp.polynomials.tensorly import is_tensorly

FactorsLike = Sequence[Sequence[Sequence[Coefficient]]] | Floats
Factors = tuple[tuple[tuple[float, ...], ...], ...]

_MAX_FACTORS = 4 * MAX_LIFTED_VARIABLES
"""A search on a chain lifts none, and takes about 3 kB for each."""
_USE_MATRICES = "for a matrix per variable, as in TensorLy, use CPPolynomial.from_matrices"


@dataclass(frozen=True, init=False, repr=False)
class CPPolynomial:
    """f(x) = Σ_l weights[l] · Π_i f_{l,i}(x_i), in the variables x1 … xn.

    Parameters
    ----------
    factors
        ``factors[l][i]`` holds the coefficients of f_{l,i}, lowest degree first; degrees may
        differ. The first index is the term. TensorLy's ``cp.factors`` has a matrix for each
        *variable*, and goes to ``from_matrices``. A list of NumPy matrices could be either, so it
        draws a warning.
    weights
        One for each term; 1 by default.
    basis
        ``"monomial"``, in x itself; or ``"bernstein"``, ``"chebyshev"`` or ``"legendre"``, on the
        variable's interval. Under ``"index"`` the tensor is a table of entries:
        ``factors[l][i][j]`` is the value of f_{l,i} at x_i = j, counted from 0.
    denominators
        Shaped like ``factors``. They make each factor a quotient.

    Attributes
    ----------
    exact
        ``factors``, ``weights`` and ``denominators`` as they were given, with a ``Fraction`` for
        each number that is no double. Bounds are proved for these. The attributes of the same names
        hold the nearest doubles.

    Examples
    --------
    >>> f = CPPolynomial([[[0, 1], [1, 0, 1]]], weights=[3])  # 3·x1·(1 + x2²)
    >>> f([2, 1]), f.gradient([2, 1])
    (12.0, array([ 6., 12.]))
    """

    factors: Factors
    weights: tuple[float, ...]
    basis: str
    denominators: Factors | None
    exact: ExactTerms = field(init=False)

    def __init__(
        self,
        factors: FactorsLike,
        weights: Sequence[Coefficient] | Floats | None = None,
        basis: str = "monomial",
        denominators: FactorsLike | None = None,
    ) -> None:
        if denominators is None:
            _question_matrices(factors, weights)
        checked = _as_factors(factors, "cp", basis)
        if basis == INDEX:
            _check_modes(checked, denominators)
        scales = (1.0,) * len(checked) if weights is None else as_coefficients(weights, "weights")
        if len(scales) != len(checked):
            raise InputError(f"weights: {len(scales)} weights for {len(checked)} terms")
        below = None if denominators is None else _as_factors(denominators, "denominators", basis)
        if below is not None and (len(below), len(below[0])) != (len(checked), len(checked[0])):
            raise InputError(
                f"denominators: expected {len(checked)} terms of {len(checked[0])} factors, "
                f"got {len(below)} of {len(below[0])}"
            )
        vars(self).update(
            factors=to_nearest(checked, 3),
            weights=to_nearest(scales, 1),
            basis=check_basis(basis),
            denominators=below and to_nearest(below, 3),
            exact=ExactTerms(checked, scales, below),
        )

    @classmethod
    def from_matrices(
        cls,
        matrices: Sequence[object] | Floats,
        weights: Sequence[Coefficient] | Floats | None = None,
        basis: str = "monomial",
    ) -> CPPolynomial:
        """From factor matrices, as TensorLy and the Tensor Toolbox hold them.

        ``matrices[i]`` has shape (degree + 1, rank). Its column l holds the coefficients of
        f_{l,i}, lowest degree first.

        >>> f = CPPolynomial.from_matrices([[[0], [1]], [[1], [0], [1]]], [3])  # 3·x1·(1 + x2²)
        >>> f.rank, f.n, f([2, 1])
        (1, 2, 12.0)
        """
        checked = as_matrices(matrices)
        rank = checked[0].shape[1]
        for i, matrix in enumerate(checked):
            if matrix.shape[1] != rank:
                raise InputError(
                    f"factors[{i}]: {matrix.shape[1]} columns, where factors[0] has {rank}; "
                    "each needs a column for every term"
                )
        check_factor_count("factors", rank, len(checked))
        terms = list(zip(*(matrix.T.tolist() for matrix in checked), strict=True))
        return cls(terms, weights, basis)

    @property
    def rank(self) -> int:
        """The number of terms."""
        return len(self.factors)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.factors[0])

    @property
    def degree(self) -> int:
        """The highest degree of a factor."""
        return max(self.shape) - 1

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The size of each mode: the length of that variable's longest factor."""
        return tuple(max(map(len, mode)) for mode in zip(*self.factors, strict=True))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """Their names, x1 … xn."""
        return numbered(self.n)

    def evaluate(self, x: PointLike, box: BoxLike = (-1, 1)) -> float:
        """f(x). The box matters only to the bases that are defined on it."""
        if self.basis == INDEX:
            values = self._padded[0][0][:, range(self.n), as_indices(x, self.variables, self.shape)]
        else:
            values = self._factor_values(x, box)[0]
        mantissas, exponents = _running_products(values)
        return float(np.ldexp(self.weights * mantissas[:, -1], exponents[:, -1]).sum())

    __call__ = evaluate

    def gradient(self, x: PointLike, box: BoxLike = (-1, 1)) -> Floats:
        """∇f(x), shape (n,), in O(r·n·d) from prefix and suffix products."""
        if self.basis == INDEX:
            raise InputError(NO_GRADIENT)
        values, slopes = self._factor_values(x, box)
        before, low = (part[:, :-1] for part in _running_products(values))
        after, high = (part[:, -2::-1] for part in _running_products(values[:, ::-1]))
        weights = np.array(self.weights)[:, None]
        return np.ldexp(weights * before * slopes * after, low + high).sum(axis=0)

    def _factor_values(self, x: PointLike, box: BoxLike) -> tuple[Floats, Floats]:
        point, bounds = as_point(x, self.variables), as_box(box, self.variables, self.basis)
        (p, dp), *below = (_evaluate_factors(t, self.basis, point, bounds) for t in self._padded)
        if not below:
            return p, dp
        ((q, dq),) = below
        if not q.all():
            row, i = np.argwhere(q == 0)[0]
            raise InputError(f"x: denominators[{row}][{i}] is zero there")
        return p / q, (dp - p / q * dq) / q

    @cached_property
    def _padded(self) -> list[tuple[Floats, Integers]]:
        return [_pad(part) for part in (self.factors, self.denominators) if part is not None]

    def __repr__(self) -> str:
        size = f"mode size {self.degree + 1}" if self.basis == INDEX else f"degree {self.degree}"
        return f"<CPPolynomial: rank {self.rank}, n {self.n}, {size}, {self.basis}>"


def check_factor_count(place: str, rank: int, n: int) -> None:
    check_limit(f"{place}: the number of factors", rank * n, _MAX_FACTORS)


def as_matrices(matrices: object) -> list[Coefficients]:
    """The factor matrices of a CP or Tucker model, each (mode size, rank)."""
    return [
        as_array(matrix, f"factors[{i}]", 2, "(mode size, rank)")
        for i, matrix in enumerate(as_list(matrices, "factors", "matrices"))
    ]


def _question_matrices(factors: object, weights: object) -> None:
    """Refuse factor matrices that cannot be terms, and warn of those that could be either."""
    if is_tensorly(factors):
        raise InputError("cp: expected a list of terms; a TensorLy tensor goes to from_tensorly")
    if not isinstance(factors, list | tuple) or len(factors) < 2:
        return
    if any(getattr(item, "ndim", None) != 2 for item in factors):
        return
    rows, columns = ({item.shape[axis] for item in factors} for axis in (0, 1))
    count = None if weights is None else len(as_coefficients(weights, "weights"))
    if len(columns) > 1 or count not in (None, *columns):
        return
    if len(rows) > 1:
        raise InputError(f"cp: the terms differ in their number of factors; {_USE_MATRICES}")
    if count not in (None, len(factors)):
        raise InputError(f"weights: {count} weights for {len(factors)} terms; {_USE_MATRICES}")
    warnings.warn(
        f"cp: read as {len(factors)} terms in {rows.pop()} variables; {_USE_MATRICES}. "
        "If they are terms, pass numpy.array(factors), which draws no warning",
        LrdecompWarning,
        stacklevel=3,
    )


def _check_modes(factors: ExactFactors, denominators: object) -> None:
    if denominators is not None:
        raise InputError("denominators: a tensor of entries takes none; divide the entries")
    for row, term in enumerate(factors):
        for i, (factor, first) in enumerate(zip(term, factors[0], strict=True)):
            if len(factor) != len(first):
                raise InputError(
                    f"cp[{row}][{i}]: {len(factor)} entries, where cp[0][{i}] has {len(first)}; "
                    "each term needs one for every index"
                )


def _as_factors(factors: object, place: str, basis: str) -> ExactFactors:
    terms = [
        as_list(term, f"{place}[{row}]", "factors")
        for row, term in enumerate(as_list(factors, place, "terms"))
    ]
    n = max(map(len, terms))
    check_factor_count(place, len(terms), n)
    for row, term in enumerate(terms):
        if len(term) < n:
            raise InputError(
                f"{place}[{row}]: this term has {len(term)} factors and another has {n}; "
                "write [1] for a variable that a term lacks"
            )
    checked = tuple(as_rows(term, f"{place}[{row}]") for row, term in enumerate(terms))
    longest = max(max(map(len, term)) for term in checked)
    check_length(place, "the degree of a factor", longest, basis)
    check_limit(f"{place}: the number of coefficients", len(terms) * n * longest, MAX_COEFFICIENTS)
    return checked


def _pad(factors: Factors) -> tuple[Floats, Integers]:
    """Coefficients (r, n, d + 1), padded with zeros, and degrees (r, n)."""
    degrees = np.array([[len(factor) - 1 for factor in term] for term in factors])
    coefficients = np.zeros((*degrees.shape, degrees.max() + 1))
    used = np.arange(degrees.max() + 1) <= degrees[..., None]
    coefficients[used] = [c for term in factors for factor in term for c in factor]
    return coefficients, degrees


def _evaluate_factors(
    padded: tuple[Floats, Integers], basis: str, x: Floats, box: Floats
) -> tuple[Floats, Floats]:
    """The value and the derivative of every factor, each (r, n)."""
    coefficients, degrees = padded
    results = np.zeros((2, *degrees.shape))
    for degree in np.unique(degrees).tolist():
        functions = np.array(basis_values(basis, degree, x, box))
        sums = np.einsum("lij,kij->kli", coefficients[..., : degree + 1], functions)
        results[:, degrees == degree] = sums[:, degrees == degree]
    return results[0], results[1]


def _running_products(values: Floats) -> tuple[Floats, Integers]:
    """Π_{j<i} values[:, j] for i = 0 … n, as mantissas and binary exponents, each (r, n + 1)."""
    values = np.pad(values, ((0, 0), (1, 0)), constant_values=1)
    sizes = np.log2(np.where(values == 0, 1, np.abs(values)))
    exponents = np.rint(np.cumsum(sizes, axis=1)).astype(np.int64)
    return np.cumprod(np.ldexp(values, -np.diff(exponents, prepend=0)), axis=1), exponents
