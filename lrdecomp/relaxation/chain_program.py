"""The order-1 relaxation of a chain whose stages each choose among finitely many matrices.

The state at each boundary is a row u = (1, u_1, …, u_m) with every |u_j| ≤ 1. Stage i takes it to
u·A for one of its controls A. The program is

    maximise  V_0
    such that A·V_{i+1}·Aᵀ − V_i − Σ_j λ_j·(e_0·e_0ᵀ − e_j·e_jᵀ) ⪰ 0 and λ ≥ 0, for each control,

where u·V_i·uᵀ is a quadratic value function and the last one is u_1. The other side of the program
has a moment matrix for each control.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers

STEEPEST = 1e3
"""The limit on a value function's curvature, relative to the objective's size. The early states
lie in a subspace, across which the curvature would otherwise grow without end."""


@dataclass(frozen=True, eq=False, repr=False)
class ChainProgram:
    """n stages with N controls in all, on states that are padded to q entries."""

    controls: Floats
    """(N, q, q), stage by stage. The first column of each is e_0."""
    starts: Integers
    """(n + 1,): stage i owns controls[starts[i] : starts[i + 1]]."""
    sizes: Integers
    """(n + 1,): how many entries of each state are in use, the leading 1 included."""
    concave: Booleans
    """(n + 1,): the value functions that must be concave, because controls may be mixed."""
    blur: Floats
    """(n, q): a variance that each stage adds to each entry of the state. It puts a price on the
    curvature of the value functions, which multiplies the errors of the controls."""

    @cached_property
    def stages(self) -> Integers:
        """(N,): the stage of each control."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def used(self) -> Booleans:
        """(n + 1, q): the entries of each state that are in use."""
        return np.arange(self.controls.shape[1]) < self.sizes[:, None]

    @cached_property
    def reach(self) -> float:
        """The objective's size: the largest that the last stage can give."""
        return float(np.abs(self.controls[self.starts[-2] :, :, 1]).sum(axis=1).max()) or 1.0

    def by_stage(self, values: Floats) -> Floats:
        """Sum an array (N, ...) over the controls of each stage."""
        return np.add.reduceat(values, self.starts[:-1])

    def __repr__(self) -> str:
        count, size, _ = self.controls.shape
        return f"<ChainProgram: {len(self.starts) - 1} stages, {count} blocks of size {size}>"


@dataclass(frozen=True, eq=False, repr=False)
class ChainSolution:
    """What a backend found. It is not trusted: any numbers here lead to a valid bound."""

    values: Floats
    """(n + 1, q, q): the value functions."""
    multipliers: Floats
    """(N, q − 1)"""
    moments: Floats
    """(N, q, q): the moment matrix of the state, weighted by the chance of each control."""
    status: str = "solved"
    iterations: int = 0

    def __repr__(self) -> str:
        return f"<ChainSolution: {self.status} after {self.iterations} iterations, not certified>"
