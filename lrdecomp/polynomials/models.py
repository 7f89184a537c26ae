"""Fitted models as their owners hold them: cores, factor matrices, or a Tucker core with its own.

The layout of the arrays and the meaning of their entries are independent. In every layout a
variable has one array, of any size along the last axis but one, and ``Meaning`` acts on that axis.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrdecomp.arrays import Coefficients, as_array, as_coefficients, as_list
from lrdecomp.errors import InputError
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.polynomials.cp import CPPolynomial, as_matrices
from lrdecomp.polynomials.nodes import NodesLike, interpolate
from lrdecomp.polynomials.numerators import has_fractions
from lrdecomp.polynomials.tensorly import is_tensorly, unpack
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.polynomials.tucker import tucker_cores


@dataclass(frozen=True)
class Meaning:
    """What a model's entries are: coefficients in ``basis``, or values at ``nodes`` in ``box``."""

    basis: str | None = None
    nodes: NodesLike | None = None
    box: BoxLike = (-1, 1)

    def __post_init__(self) -> None:
        if self.basis is not None and self.nodes is not None:
            raise InputError("give either 'basis', for coefficients, or 'nodes', for values")

    def coefficients(
        self, modes: list[Coefficients], exact: bool
    ) -> tuple[list[Coefficients], str]:
        """The variables' arrays as coefficients, and their basis.

        Only a model of doubles may be rounded on the way. Any other is converted ``exact``.
        """
        if self.nodes is not None:
            return interpolate(modes, self.nodes, self.box, exact), "chebyshev"
        return modes, "monomial" if self.basis is None else self.basis


def is_model(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray) or is_tensorly(value)


def from_model(model: Any, meaning: Meaning) -> CPPolynomial | TensorTrain:
    """Read a list of cores, (weights, matrices), (core, matrices) or a TensorLy tensor."""
    parts = as_list(unpack(model) if is_tensorly(model) else model, "tt", "cores")
    if _is_pair(parts):
        first, matrices = parts
        is_cp = first is None or len(_shape(first)) == 1
        return from_cp(first, matrices, meaning) if is_cp else from_tucker(first, matrices, meaning)
    if all(len(_shape(part)) == 2 for part in parts):
        raise InputError(
            "a list of matrices can be read two ways; pass (weights, matrices) for a matrix per "
            "variable, or CPPolynomial(factors) for one per term"
        )
    return from_cores(parts, meaning)


def from_cores(cores: Sequence[object], meaning: Meaning) -> TensorTrain:
    shape = "(left rank, mode size, right rank)"
    modes = [as_array(core, f"tt[{i}]", 3, shape) for i, core in enumerate(cores)]
    return TensorTrain(*meaning.coefficients(modes, has_fractions(*modes)))


def from_cp(weights: Any, matrices: object, meaning: Meaning) -> CPPolynomial:
    modes = as_matrices(matrices)
    scales = np.array(() if weights is None else as_coefficients(weights, "weights"))
    modes, basis = meaning.coefficients(modes, has_fractions(scales, *modes))
    return CPPolynomial.from_matrices(modes, weights, basis)


def from_tucker(core: object, matrices: object, meaning: Meaning) -> TensorTrain:
    modes = as_matrices(matrices)
    checked = as_array(core, "core", len(modes), str(tuple(mode.shape[1] for mode in modes)))
    exact = has_fractions(checked, *modes)
    modes, basis = meaning.coefficients(modes, exact)
    return TensorTrain(tucker_cores(checked, modes, exact), basis)


def from_tensorly(tensor: Any, basis: str = "monomial") -> CPPolynomial | TensorTrain:
    """The polynomial whose *coefficients* a TensorLy tensor holds.

    Parameters
    ----------
    tensor
        A ``CPTensor``, a ``TTTensor`` or a ``TuckerTensor``. Entry (j_1, …, j_n) is the coefficient
        of φ_{j_1}(x_1) ⋯ φ_{j_n}(x_n), and not a value of the function. For values on a grid, see
        ``nodes`` in ``Problem``. A Tucker tensor becomes a train, in which one core may be rounded.
    basis
        The φ, as for ``CPPolynomial``. For a table, whose least entry is wanted, give ``"index"``.
    """
    return from_model(unpack(tensor), Meaning(basis))


def _is_pair(parts: list[Any]) -> bool:
    """Whether these are weights or a Tucker core, and then matrices, rather than a train."""
    if len(parts) != 2 or len(_shape(parts[1])) != 3:
        return False
    first = _shape(parts[0])
    if len(first) != 3:
        return len(first) != 2 or len(parts[1]) == 2
    # A last core has right rank 1, which as three matrices fits no Tucker core but 1 × 1 × 1.
    columns = tuple(_shape(matrix)[-1:] for matrix in parts[1])
    return columns == tuple((rank,) for rank in first) and not hasattr(parts[1], "shape")


def _shape(value: Any) -> tuple[int, ...]:
    """The shape of an array or of nested lists, going by first items and to at most four lists."""
    lengths: list[int] = []
    while isinstance(value, list | tuple) and value and len(lengths) < 4:
        lengths.append(len(value))
        value = value[0]
    return (*lengths, *getattr(value, "shape", ()))
