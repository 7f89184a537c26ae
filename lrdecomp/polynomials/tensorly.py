"""CP and tensor-train objects of TensorLy, as polynomials."""

from __future__ import annotations

from typing import Any

from lrdecomp.errors import InputError, brief
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.train import TensorTrain


def is_tensorly(value: object) -> bool:
    return any(kind.__module__.startswith("tensorly.") for kind in type(value).__mro__)


def from_tensorly(tensor: Any, basis: str = "monomial") -> CPPolynomial | TensorTrain:
    """The polynomial whose coefficients in ``basis`` are a ``CPTensor`` or a ``TTTensor``.

    Entry (j_1, …, j_n) of the tensor is the coefficient of φ_{j_1}(x_1) ⋯ φ_{j_n}(x_n).
    """
    if is_tensorly(tensor):
        import tensorly

        if isinstance(tensor, tensorly.tt_tensor.TTTensor):
            return TensorTrain([tensorly.to_numpy(core) for core in tensor.factors], basis)
        if isinstance(tensor, tensorly.cp_tensor.CPTensor):
            modes = [tensorly.to_numpy(factor).T for factor in tensor.factors]
            terms = list(zip(*modes, strict=True))
            return CPPolynomial(terms, tensorly.to_numpy(tensor.weights), basis)
    raise InputError(f"expected a CPTensor or a TTTensor of TensorLy, got {brief(tensor)}")
