"""The numbers of a tensor, as plain data."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from lrdecomp.arrays import Coefficient
from lrdecomp.exact.ends import Ends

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


class Call(NamedTuple):
    """A tensor on variables of a problem, one for each of its modes."""

    variables: tuple[str, ...]
    basis: str
    exact: ExactTerms | tuple[ExactCore, ...]
    ends: tuple[Ends, ...]
    """Of the intervals on which the basis is defined. They need not be the variables' ranges."""
