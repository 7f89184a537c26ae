"""The numbers of a tensor, as plain data."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from lrdecomp.arrays import Coefficient

ExactFactors = tuple[tuple[tuple[Coefficient, ...], ...], ...]

ExactCore = tuple[tuple[tuple[Coefficient, ...], ...], ...]

INDEX = "index"


class ExactTerms(NamedTuple):
    factors: ExactFactors
    weights: tuple[Coefficient, ...]
    denominators: ExactFactors | None


class Tensor(Protocol):
    """All that a statement holds of a CP polynomial or a tensor train."""

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def basis(self) -> str: ...

    @property
    def exact(self) -> ExactTerms | tuple[ExactCore, ...]: ...
