"""From a backend's solution of a program on cells to value functions, and the other way."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from lrdecomp.arrays import HUGE, Floats, Integers, tame
from lrdecomp.relaxation.cells_program import CellsProgram
from lrdecomp.relaxation.chain_program import ChainProgram, ChainSolution
from lrdecomp.relaxation.program import Family, Solution

_RAY = 4
"""A ray is followed until its bound is this many times the objective's size."""


class CellsSolution(Solution):
    """Made by ``of``, from value functions. Each array is made when it is first asked for."""

    _program: CellsProgram
    _found: ChainSolution

    @staticmethod
    def of(program: CellsProgram, found: ChainSolution) -> CellsSolution:
        solution = object.__new__(CellsSolution)
        vars(solution).update(
            _program=program, _found=found, status=found.status, iterations=found.iterations
        )
        return solution

    @cached_property
    def moments(self) -> Floats:
        program, (a, b) = self._program, self._program.pairs
        y = np.ones(program.column_offsets[-1] + 1)  # with a place for the column −1
        y[program.columns], y[program.wall_columns] = self._found.moments[:, a, b], 0
        # The walls take up what the rows lack, each the part of its own sign.
        lack = -_symmetric(program, program.equalities @ y[:-1], program.rows[:-1])
        lack[:, 0] = lack[:, :, 0] = 0
        sizes, axes = np.linalg.eigh(lack)
        walls = axes * (sizes / program.walls[0][:, :, None]).clip(min=0)[:, :, None]
        y[program.wall_columns] = (walls @ axes.swapaxes(1, 2))[:, :, a, b]
        return y[:-1]

    @cached_property
    def multipliers(self) -> Floats:
        program, (a, b) = self._program, self._program.pairs
        return (program.slope * self._found.values[:, a, b] * (1 + (a != b)))[program.rows >= 0]

    @cached_property
    def grams(self) -> list[list[Floats]]:
        program, chain = self._program, self._program.chain
        values = program.slope * self._found.values
        ranges = program.slope * self._found.multipliers * chain.used[chain.stages, 1:]
        factors, prices = (array[:, :, None, None] for array in program.walls)
        walls = prices * np.eye(values.shape[1]) - factors * values[:-1]
        blocks, grams = _blocks(chain, values, ranges), []
        for family in program.families:
            size, members = _members(chain, family)
            scalars = ranges[members, : size - 1].swapaxes(1, 2)
            scalars = scalars.reshape(-1, len(family.nodes), 1, 1)
            own_walls = walls[: 2 * (size > 1), family.nodes, 1:size, 1:size]
            grams.append([*blocks[members, :size, :size], *scalars, *own_walls])
        return grams


def read_solution(program: CellsProgram, solution: Solution) -> ChainSolution:
    """The value functions in whatever a backend has returned."""
    if isinstance(solution, CellsSolution) and vars(solution).get("_program") is program:
        return solution._found
    chain, status = program.chain, str(solution.status)
    duals = tame(solution.multipliers).reshape(program.row_offsets[-1])
    values = _symmetric(program, duals, program.rows) * (1 + np.eye(chain.controls.shape[1])) / 2
    y = tame(solution.moments).reshape(program.column_offsets[-1])
    ranges = np.zeros_like(chain.controls[:, 0, 1:])
    for family, grams in zip(program.families, solution.grams, strict=True):
        size, members = _members(chain, family)
        count, nodes = members.shape
        scalars = tame(grams[count : count * size]).reshape(count, size - 1, nodes)
        ranges[members, : size - 1] = scalars.swapaxes(1, 2).clip(min=0)
    is_ray = status == "infeasible" and values[0, 0, 0] > 1 / HUGE
    unit = values[0, 0, 0] / (_RAY * max(chain.reach, 1)) if is_ray else program.slope
    functions = _repaired(chain, tame(values / unit), tame(ranges / unit))
    moments = _symmetric(program, y, program.columns)
    return ChainSolution(*functions, moments, status, int(solution.iterations))


def _repaired(chain: ChainProgram, values: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """A general solver ends a little outside the cones. A block that lacks ε of being PSD then
    costs the bound a few ε, where a nearly singular one could cost it without limit."""
    values[-1, 0, 1] = values[-1, 1, 0] = 0.5
    curvatures, axes = np.linalg.eigh(values[:, 1:, 1:])
    excess = curvatures.clip(min=0) * chain.concave[:, None]
    values[:, 1:, 1:] -= (axes * excess[:, None]) @ axes.swapaxes(1, 2)
    least = np.linalg.eigvalsh(_blocks(chain, values, ranges))[:, :1]
    return values, ranges - 2 * least.clip(max=0)


def _blocks(chain: ChainProgram, values: Floats, ranges: Floats) -> Floats:
    blocks = chain.controls @ values[chain.stages + 1] @ chain.controls.swapaxes(1, 2)
    diagonal = np.column_stack([-ranges.sum(axis=1), ranges])
    return blocks - values[chain.stages] + diagonal[:, :, None] * np.eye(blocks.shape[1])


def _members(chain: ChainProgram, family: Family) -> tuple[int, Integers]:
    """The size of its states, and its controls, of shape (those of a stage, nodes)."""
    starts, stage = chain.starts, family.nodes[0]
    numbers = np.arange(starts[stage + 1] - starts[stage])
    return int(chain.sizes[stage]), starts[family.nodes] + numbers[:, None]


def _symmetric(program: CellsProgram, vector: Floats, places: Integers) -> Floats:
    """The padded matrices whose triangles are at these places."""
    (a, b), size = program.pairs, program.chain.controls.shape[1]
    matrices = np.empty((len(places), size, size))
    matrices[:, a, b] = matrices[:, b, a] = np.append(vector, 0)[places]
    return matrices
