"""Local improvement of a point."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.points.float_model import FloatModel, State, factor_values
from lrdecomp.points.quasi_newton import box_minimize

_GRID = np.linspace(-1, 1, 65)
_NEGLIGIBLE = 1e-13
"""A relative gain this small is rounding."""
_MAX_ROUNDS = 8
_MAX_MOVES = 40


def polish(model: FloatModel, u: Floats, stop: Callable[[], bool]) -> State:
    """Alternate global moves along coordinates with L-BFGS, until neither gains."""
    state = model.at(u.clip(-1, 1))
    for _ in range(_MAX_ROUNDS):
        start = state
        state = _coordinate_moves(model, state)
        if np.isfinite(state.values[0]):
            state = _descend(model, state, stop)
        if not _improves(state, start) or stop():
            break
    return state


def _improves(new: State, old: State) -> bool:
    return bool(new.values[0] < old.values[0] - _NEGLIGIBLE * abs(old.values[0]))


def _coordinate_moves(model: FloatModel, state: State) -> State:
    """Move to each coordinate's own best value: all of them, or the best quarter, and so on."""
    grid = np.append(_GRID, model.fine_grid(slice(None)))
    on_grid = factor_values(grid, model.powers[:, None])
    for _ in range(_MAX_MOVES):
        coefficients = model.coordinate_polynomials(state)
        along, here = coefficients @ on_grid, factor_values(state.u[:, None], model.powers)
        gains = (coefficients * here).sum(axis=1) - along.min(axis=1)
        movers = np.argsort(-gains)[: np.count_nonzero(gains > _NEGLIGIBLE * abs(state.values[0]))]
        while len(movers):
            u = state.u.copy()
            u[movers] = grid[along[movers].argmin(axis=1)]
            if _improves(moved := model.at(u), state):
                state = moved
                break
            movers = movers[: (len(movers) + 2) // 4]
        else:
            break
    return state


def _descend(model: FloatModel, state: State, stop: Callable[[], bool]) -> State:
    weights = np.eye(1, len(state.values))[0]
    scale = max(abs(state.values[0]), np.abs(model.gradient(state, weights)).max())
    if not scale > np.finfo(float).tiny:
        return state

    def objective(u: Floats) -> tuple[float, Floats]:
        here = model.at(u)
        return here.values[0] / scale, model.gradient(here, weights) / scale

    end = model.at(box_minimize(objective, state.u, stop))
    return end if end.values[0] < state.values[0] else state
