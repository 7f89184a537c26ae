"""TensorLy's objects as plain arrays. TensorLy is imported only once one of them is met."""

from __future__ import annotations

from typing import Any

from lrdecomp.errors import InputError, brief


def is_tensorly(value: object) -> bool:
    return any(str(kind.__module__).startswith("tensorly.") for kind in type(value).__mro__)


def unpack(tensor: Any) -> list[Any] | tuple[Any, list[Any]]:
    """A list of cores, a pair (weights, matrices) or a pair (core, matrices)."""
    if is_tensorly(tensor):
        import tensorly

        def factors() -> list[Any]:
            return [tensorly.to_numpy(factor) for factor in tensor.factors]

        if isinstance(tensor, tensorly.tt_tensor.TTTensor):
            return factors()
        if isinstance(tensor, tensorly.cp_tensor.CPTensor):
            return tensorly.to_numpy(tensor.weights), factors()
        if isinstance(tensor, tensorly.tucker_tensor.TuckerTensor):
            return tensorly.to_numpy(tensor.core), factors()
    raise InputError(
        f"expected a CPTensor, a TTTensor or a TuckerTensor of TensorLy, got {brief(tensor)}"
    )
