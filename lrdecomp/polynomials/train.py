"""Polynomials in tensor-train form: products of matrices of univariate polynomials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Floats, as_list, to_nearest
from lrdecomp.errors import InputError, check_limit
from lrdecomp.exact.tensors import INDEX, ExactCore
from lrdecomp.limits import MAX_COEFFICIENTS
from lrdecomp.polynomials.bases import basis_values, check_basis
from lrdecomp.polynomials.box import BoxLike, PointLike, as_box, as_point, numbered
from lrdecomp.polynomials.indices import NO_GRADIENT, as_indices, check_length
from lrdecomp.polynomials.rows import as_rows

Core = tuple[tuple[tuple[float, ...], ...], ...]


@dataclass(frozen=True, init=False, repr=False)
class TensorTrain:
    """f(x) = G_1(x_1) · G_2(x_2) ⋯ G_n(x_n), in the variables x1 … xn.

    Parameters
    ----------
    cores
        ``cores[i]`` has shape (left rank, degree + 1, right rank), lowest degree first. The first
        left rank and the last right rank are 1. The entries are *coefficients*; for values on a
        grid, see ``nodes`` in ``Problem``.
    basis
        ``"monomial"``, in x itself; or ``"bernstein"``, ``"chebyshev"`` or ``"legendre"``, on the
        variable's interval. teneva's ``func_int`` gives ``"chebyshev"``. Under ``"index"`` the
        train is a table of entries, and G_i(j) is ``cores[i][:, j, :]``.

    Attributes
    ----------
    exact
        The cores as they were given, with a ``Fraction`` for each number that is no double. Bounds
        are proved for these. The attribute ``cores`` holds the nearest doubles.

    Examples
    --------
    >>> f = TensorTrain([[[[1, 0], [0, 1]]], [[[0], [1]], [[1], [0]]]])  # x2 + x1
    >>> f([2, 3]), f.gradient([2, 3])
    (5.0, array([1., 1.]))
    """

    cores: tuple[Core, ...]
    basis: str
    exact: tuple[ExactCore, ...] = field(init=False)

    def __init__(self, cores: Sequence[object] | Floats, basis: str = "monomial") -> None:
        checked: list[ExactCore] = []
        rank, size = 1, 0
        for i, given in enumerate(as_list(cores, "tt", "cores")):
            core = _as_core(given, f"tt[{i}]")
            check_length(f"tt[{i}]", "the degree", len(core[0]), basis)
            if len(core) != rank:
                raise InputError(f"tt[{i}]: its left rank is {len(core)}, and must be {rank}")
            rank = len(core[0][0])
            size += len(core) * len(core[0]) * rank
            check_limit("tt: the number of coefficients", size, MAX_COEFFICIENTS)
            checked.append(core)
        if rank != 1:
            raise InputError(f"tt[{i}]: the last right rank is {rank}, and must be 1")
        exact = tuple(checked)
        vars(self).update(cores=to_nearest(exact, 4), basis=check_basis(basis), exact=exact)

    @property
    def rank(self) -> int:
        """The largest rank."""
        return max(map(len, self.cores))

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.cores)

    @property
    def degree(self) -> int:
        """The highest degree of a core."""
        return max(self.shape) - 1

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The size of each mode."""
        return tuple(len(core[0]) for core in self.cores)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """Their names, x1 … xn."""
        return numbered(self.n)

    def evaluate(self, x: PointLike, box: BoxLike = (-1, 1)) -> float:
        """f(x). The box matters only to the bases that are defined on it."""
        if self.basis == INDEX:
            picked = zip(self.cores, as_indices(x, self.variables, self.shape), strict=True)
            matrices = [np.array([row[j] for row in core]) for core, j in picked]
        else:
            matrices = [value for value, _ in self._matrices(x, box)]
        state, exponent = _running_states(matrices)[-1]
        return float(np.ldexp(state[0], exponent))

    __call__ = evaluate

    def gradient(self, x: PointLike, box: BoxLike = (-1, 1)) -> Floats:
        """∇f(x), shape (n,), from the states on either side of each core."""
        if self.basis == INDEX:
            raise InputError(NO_GRADIENT)
        matrices = self._matrices(x, box)
        before = _running_states([value for value, _ in matrices])[:-1]
        after = _running_states([value.T for value, _ in reversed(matrices)])[-2::-1]
        stages = zip(before, matrices, after, strict=True)
        return np.array([np.ldexp(u @ slope @ v, j + k) for (u, j), (_, slope), (v, k) in stages])

    def _matrices(self, x: PointLike, box: BoxLike) -> list[Floats]:
        """Each core's value and derivative, shape (2, left rank, right rank)."""
        point, bounds = as_point(x, self.variables), as_box(box, self.variables, self.basis)
        functions = {
            length: np.array(basis_values(self.basis, length - 1, point, bounds))
            for length in set(self.shape)
        }
        return [
            np.einsum("ajb,kj->kab", core, functions[len(core[0])][:, i])
            for i, core in enumerate(self.cores)
        ]

    def __repr__(self) -> str:
        size = f"mode size {self.degree + 1}" if self.basis == INDEX else f"degree {self.degree}"
        return f"<TensorTrain: rank {self.rank}, n {self.n}, {size}, {self.basis}>"


def _as_core(given: object, place: str) -> ExactCore:
    core = tuple(
        as_rows(as_list(rows, f"{place}[{a}]", "coefficients"), f"{place}[{a}]")
        for a, rows in enumerate(as_list(given, place, "rows"))
    )
    for a, rows in enumerate(core):
        if len(rows) != len(core[0]) or any(len(row) != len(core[0][0]) for row in rows):
            raise InputError(
                f"{place}[{a}]: expected {len(core[0])} coefficients of right rank "
                f"{len(core[0][0])}, as in {place}[0][0]"
            )
    return core


def _running_states(matrices: list[Floats]) -> list[tuple[Floats, int]]:
    """Each product of the first few matrices, as a vector and a binary exponent."""
    states: list[tuple[Floats, int]] = [(np.ones(1), 0)]
    for matrix in matrices:
        state = states[-1][0] @ matrix
        shift = int(np.frexp(np.abs(state).max())[1])
        states.append((np.ldexp(state, -shift), states[-1][1] + shift))
    return states
