"""First iterates. Their value functions are strictly feasible; their moments need not be."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.relaxation.chain_program import STEEPEST, ChainProgram, ChainSolution

from ..stacked import diagonals, symmetrised
from .slacks import ChainIterate, Cones, SlackMap

_BACKING = 4
"""A warm start backs away from the cones' boundaries by this many times what its bound lacks."""
_LEAST_LACK = 1e-7
"""Relative to the objective's size. It keeps a start that lacks nothing off the boundaries."""
_CAUTION = 0.3
"""The share by which it backs further where the program has changed under it."""


def cold(linear: SlackMap) -> ChainIterate:
    """Nearly flat value functions, with multipliers that make each slack near a multiple of I."""
    program = linear.program
    n, q = program.blur.shape
    stages, size = program.stages, program.reach
    units = np.append(np.full(n - 1, size / n**0.5), size)
    values = np.zeros((n + 1, q, q))
    diagonals(values)[:-1] = -(units[0] / 2 / _growth(program))[:, None] * linear.curved
    values[n, 0, 1] = values[n, 1, 0] = 0.5  # the last value function is u_1
    values[:n, 0, 0] = -np.cumsum((units * (q + 1))[::-1])[::-1] - size
    multipliers = np.repeat(units[stages, None], q - 1, axis=1)
    slack = _with_walls(linear, values, multipliers, STEEPEST * size)
    chances = 1 / np.diff(program.starts)
    walls = np.zeros_like(slack.walls)
    diagonals(walls)[...] = (units[0] * chances)[:, None, None] / diagonals(slack.walls)
    # Each control is as likely as the others, and each u_j has the arcsine law, of variance 1/2.
    blocks = chances[stages, None, None] * np.diag([1] + [0.5] * (q - 1))
    return ChainIterate(values, slack, Cones(blocks, walls, diagonals(blocks)[:, 1:].copy()))


def warm(linear: SlackMap, start: ChainSolution, cutoff: float) -> ChainIterate:
    """``start``, repaired and moved inside the cones."""
    program, values = linear.program, start.values.copy()
    count, q, _ = program.controls.shape
    n, size = len(program.blur), program.reach
    room = _BACKING * max(cutoff - values[0, 0, 0], _LEAST_LACK * size) / (n * q)
    curvatures = np.linalg.eigvalsh(values[:-1, 1:, 1:])
    drops = room / _growth(program) + program.concave[:-1] * curvatures[:, -1].clip(min=0)
    diagonals(values)[:-1] -= drops[:, None] * linear.curved
    least = np.linalg.eigvalsh(linear(values, start.multipliers).controls[:, 1:, 1:])[:, :1]
    multipliers = start.multipliers + room - (1 + _CAUTION) * least.clip(max=0)
    blocks = linear(values, multipliers).controls
    dips = blocks[:, :1, 1:] @ np.linalg.solve(blocks[:, 1:, 1:], blocks[:, 1:, :1])
    floors = np.minimum.reduceat(blocks[:, 0, 0] - dips[:, 0, 0], program.starts[:-1])
    rooms = room + _CAUTION * np.abs(floors)
    values[:n, 0, 0] += np.cumsum((floors - rooms)[::-1])[::-1]
    steepest = np.maximum(STEEPEST * size, 2 * (np.abs(curvatures).max(axis=1) + drops))
    slack = _with_walls(linear, values, multipliers, steepest[:, None])

    mu = rooms.sum() / count / 2
    blocks = start.moments + mu * np.linalg.inv(slack.controls)
    blocks = symmetrised(blocks / program.by_stage(blocks[:, :1, :1])[program.stages])
    signs = (blocks[:, :1, 0] - diagonals(blocks)[:, 1:]).clip(min=0) + mu / multipliers
    walls = symmetrised(mu * np.linalg.inv(slack.walls))
    return ChainIterate(values, slack, Cones(blocks, walls, signs))


def _with_walls(
    linear: SlackMap, values: Floats, multipliers: Floats, steepest: Floats | float
) -> Cones:
    slack, concave = linear(values, multipliers), linear.program.concave[:-1, None]
    diagonals(slack.walls)[:, 0] += np.where(linear.curved & concave, 0, steepest)
    diagonals(slack.walls)[:, 1] += steepest
    return slack


def _growth(program: ChainProgram) -> Floats:
    """(n,): by how much the stage before each value function can magnify its curvature."""
    norms = np.square(program.controls[:, :, 1:]).sum(axis=(1, 2))
    return np.append(1, np.maximum.reduceat(norms, program.starts[:-1])[:-1]).clip(min=1)
