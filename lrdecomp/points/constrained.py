"""Local search under constraints in the original variables alone, by an augmented Lagrangian."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.points.float_model import FloatModel, State
from lrdecomp.points.quasi_newton import box_minimize

_MAX_UPDATES = 25
_FIRST_PENALTY = 10.0
_CONVERGED = 1e-9
"""A violation, relative to the constraint's coefficients, that the projection removes for free."""
_PROJECTIONS = 3


def polish_constrained(model: FloatModel, u: Floats, stop: Callable[[], bool]) -> State:
    """A local minimum near u. It may be infeasible, which the caller checks."""
    state = _project(model, model.at(u.clip(-1, 1)), stop)
    slope = model.gradient(state, np.eye(1, len(state.values))[0])
    scale = np.abs(slope).max() or abs(state.values[0]) or 1.0
    return _project(model, _by_multipliers(model, state, scale, stop), stop)


def _by_multipliers(
    model: FloatModel, state: State, scale: float, stop: Callable[[], bool]
) -> State:
    multipliers: Floats = np.zeros(len(state.values) - 1)
    penalty = _FIRST_PENALTY
    # A steep objective can pull a weak penalty far outside; such a round is taken back.
    allowed = max(0.1, 2 * model.violation(state))
    for _ in range(_MAX_UPDATES):
        if stop():
            break
        lagrangian = functools.partial(_lagrangian, model, scale, multipliers / penalty, penalty)
        trial = model.at(box_minimize(lagrangian, state.u, stop))
        shifted = model.misses(trial, multipliers / penalty)
        error = np.abs(shifted - multipliers / penalty).max()
        if not error <= allowed:
            penalty *= 10
            continue
        state, multipliers = trial, penalty * shifted
        if error < _CONVERGED:
            break
        penalty, allowed = penalty * (10 if error > allowed / 10 else 1), 2 * error
    return state


def _lagrangian(
    model: FloatModel, scale: float, shift: Floats | float, penalty: float, u: Floats
) -> tuple[float, Floats]:
    state = model.at(u)
    violations = model.misses(state, shift)
    value = state.values[0] / scale + penalty / 2 * violations @ violations
    return value, model.gradient(state, np.append(1 / scale, penalty * violations))


def _project(model: FloatModel, state: State, stop: Callable[[], bool]) -> State:
    """Remove what violation remains, by least squares that is rescaled as it shrinks."""
    for _ in range(_PROJECTIONS):
        worst = model.violation(state)
        if not worst > np.finfo(float).eps / 8:
            break

        def squares(u: Floats, worst: float = worst) -> tuple[float, Floats]:
            here = model.at(u)
            shares = model.misses(here) / worst
            return float(shares @ shares) / 2, model.gradient(here, np.append(0, shares / worst))

        trial = model.at(box_minimize(squares, state.u, stop, unit=min(worst, 1.0)))
        if not model.violation(trial) < worst:
            break
        state = trial
    return state
