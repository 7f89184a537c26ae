"""The cones of a chain program, and the linear map into them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.relaxation.chain_program import ChainProgram

from ..stacked import diagonals, transposed


class Cones(NamedTuple):
    """A point of all the cones, on either side of the program."""

    controls: Floats
    """(N, q, q)"""
    walls: Floats
    """(n, 2, q, q): the upper and the lower limit on each value function's curvature."""
    signs: Floats
    """(N, q − 1): of the multipliers."""

    def plus(self, length: float, step: Cones) -> Cones:
        return Cones(*(a + length * b for a, b in zip(self, step, strict=True)))

    def dot(self, other: Cones) -> float:
        return float(sum(map(np.vdot, self, other)))

    @property
    def order(self) -> int:
        return diagonals(self.controls).size + diagonals(self.walls).size + self.signs.size


class ChainIterate(NamedTuple):
    values: Floats
    slack: Cones
    """Its ``signs`` are the multipliers themselves."""
    moments: Cones


class SlackMap:
    """The slacks as a linear function of the value functions and the multipliers."""

    def __init__(self, program: ChainProgram) -> None:
        self.program, self._transposes = program, transposed(program.controls).copy()
        self.curved = curved = program.used[:-1].copy()
        """(n, q): the entries of each state, without the constant."""
        curved[:, 0] = False
        self.inside = (curved[:, :, None] & curved[:, None])[:, None]
        self._walls = self.inside * np.array([-1.0, 1.0])[:, None, None]
        self.objective = np.zeros((len(program.sizes), *program.controls.shape[1:]))
        self.objective[0, 0, 0] = 1
        diagonals(self.objective)[1:-1] = program.blur[:-1] * curved[1:]

    def __call__(self, values: Floats, multipliers: Floats) -> Cones:
        stages = self.program.stages
        blocks = self.program.controls @ values[stages + 1] @ self._transposes
        blocks -= values[stages]
        blocks[:, 0, 0] -= multipliers.sum(axis=1)
        diagonals(blocks)[:, 1:] += multipliers
        return Cones(blocks, self._walls * values[:-1, None], multipliers)

    def gradient(self, moments: Cones) -> tuple[Floats, Floats]:
        """Of the objective plus ⟨moments, slacks⟩. It is zero where the moments are feasible."""
        program, blocks, values = self.program, moments.controls, self.objective.copy()
        values[1:] += program.by_stage(self._transposes @ blocks @ program.controls)
        values[:-1] += (self._walls * moments.walls).sum(axis=1) - program.by_stage(blocks)
        return values, moments.signs + diagonals(blocks)[:, 1:] - blocks[:, :1, 0]
