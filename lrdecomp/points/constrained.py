"""Local search under constraints: SLSQP where it is quick, or an augmented Lagrangian."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from lrdecomp.arrays import Floats
from lrdecomp.points.float_model import FloatModel, State
from lrdecomp.points.quasi_newton import box_minimize

_SLSQP_SIZE = 60
"""Variables, and constraints. SLSQP is dense, and beyond this the slower of the two."""
_SLSQP_ITERATIONS = 200
_NO_DESCENT = 8
_SHORT_MOVES = 10
_SHORT_ITERATIONS = 30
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
    small = model.n <= _SLSQP_SIZE and len(state.values) <= _SLSQP_SIZE
    found = _by_slsqp(model, state, scale) if small else None
    end = _project(model, found or _by_multipliers(model, state, scale, stop), stop)
    if small and _is_stranded(model, end):
        return _by_short_moves(model, model.at(u.clip(-1, 1)), scale, stop) or end
    return end


def _is_stranded(model: FloatModel, state: State) -> bool:
    """Whether the violated constraints are flat here, as x·y ≥ 1 is at the corner x = y = 0."""
    violations = _violations(model, state)
    slope = model.gradient(state, np.append(0, violations))
    return bool(np.abs(slope).sum() < violations @ violations)


def _by_short_moves(
    model: FloatModel, state: State, scale: float, stop: Callable[[], bool]
) -> State | None:
    """Go at most half way to each face at a time, so that no long step ends in a corner."""
    for _ in range(_SHORT_MOVES):
        lower, upper = (state.u - 1) / 2, (state.u + 1) / 2
        state, _ = _slsqp(model, state, scale, (lower, upper), _SHORT_ITERATIONS)
        if stop() or (np.minimum(state.u - lower, upper - state.u) > (upper - lower) / 1e6).all():
            break
    state = _project(model, state, stop)
    return state if worst_violation(model, state) < _CONVERGED else None


def _by_slsqp(model: FloatModel, start: State, scale: float) -> State | None:
    """None if it does not converge."""
    end, status = _slsqp(model, start, scale, (-1, 1), _SLSQP_ITERATIONS)
    # At its ftol, a solved problem often ends in a line search that finds no more descent.
    stalled = status == _NO_DESCENT and worst_violation(model, end) < 1e3 * _CONVERGED
    return end if status == 0 or stalled else None


def _slsqp(
    model: FloatModel, start: State, scale: float, box: tuple[Any, Any], iterations: int
) -> tuple[State, int]:
    at = functools.lru_cache(maxsize=1)(lambda key: model.at(np.frombuffer(key)))
    rows, split = np.eye(len(start.values)), 1 + len(model.lifted.equalities)

    def functions(weights: Floats) -> dict[str, Callable[[Floats], Floats]]:
        return {
            "fun": lambda u: weights @ at(u.tobytes()).values,
            "jac": lambda u: np.array([model.gradient(at(u.tobytes()), row) for row in weights]),
        }

    kinds = {"eq": rows[1:split], "ineq": rows[split:]}
    found = scipy.optimize.minimize(
        lambda u: at(u.tobytes()).values[0] / scale,
        start.u,
        jac=lambda u: model.gradient(at(u.tobytes()), rows[0] / scale),
        method="SLSQP",
        bounds=scipy.optimize.Bounds(*box),
        constraints=[{"type": kind, **functions(w)} for kind, w in kinds.items() if len(w)],
        options={"ftol": 1e-14, "maxiter": iterations},
    )
    return model.at(found.x.clip(-1, 1)), found.status


def _by_multipliers(
    model: FloatModel, state: State, scale: float, stop: Callable[[], bool]
) -> State:
    multipliers: Floats = np.zeros(len(state.values) - 1)
    penalty = _FIRST_PENALTY
    # A steep objective can pull a weak penalty far outside; such a round is taken back.
    allowed = max(0.1, 2 * worst_violation(model, state))
    for _ in range(_MAX_UPDATES):
        if stop():
            break
        lagrangian = functools.partial(_lagrangian, model, scale, multipliers / penalty, penalty)
        trial = model.at(box_minimize(lagrangian, state.u, stop))
        shifted = _violations(model, trial, multipliers / penalty)
        error = np.abs(shifted - multipliers / penalty).max()
        if not error <= allowed:
            penalty *= 10
            continue
        state, multipliers = trial, penalty * shifted
        if error < _CONVERGED:
            break
        penalty, allowed = penalty * (10 if error > allowed / 10 else 1), 2 * error
    return state


def _violations(model: FloatModel, state: State, shift: Floats | float = 0.0) -> Floats:
    """h for an equality and min(g, 0) for an inequality, after the shift."""
    values, equalities = state.values[1:] + shift, len(model.lifted.equalities)
    return np.concatenate([values[:equalities], values[equalities:].clip(max=0)])


def worst_violation(model: FloatModel, state: State) -> float:
    """In the model's units."""
    return float(np.abs(_violations(model, state)).max())


def _lagrangian(
    model: FloatModel, scale: float, shift: Floats | float, penalty: float, u: Floats
) -> tuple[float, Floats]:
    state = model.at(u)
    violations = _violations(model, state, shift)
    value = state.values[0] / scale + penalty / 2 * violations @ violations
    return value, model.gradient(state, np.append(1 / scale, penalty * violations))


def _project(model: FloatModel, state: State, stop: Callable[[], bool]) -> State:
    """Remove what violation remains, by least squares that is rescaled as it shrinks."""
    for _ in range(_PROJECTIONS):
        worst = worst_violation(model, state)
        if not worst > np.finfo(float).eps / 8:
            break

        def squares(u: Floats, worst: float = worst) -> tuple[float, Floats]:
            here = model.at(u)
            shares = _violations(model, here) / worst
            return float(shares @ shares) / 2, model.gradient(here, np.append(0, shares / worst))

        trial = model.at(box_minimize(squares, state.u, stop, unit=min(worst, 1.0)))
        if not worst_violation(model, trial) < worst:
            break
        state = trial
    return state
