"""Which local solver a model gets."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.constrained import polish_constrained
from lrdecomp.points.float_model import FloatModel, State
from lrdecomp.points.function_model import FunctionModel
from lrdecomp.points.interior import merit, polish_interior
from lrdecomp.points.quasi_newton import box_minimize
from lrdecomp.points.tuning import POINTS
from lrdecomp.points.zoom import LocalSolver, around

_LOST = 1e-14
"""No solver resolves a smaller violation, in the model's units. That takes a smaller box."""
_RESCALED = 1e-3
"""A descent is repeated if the objective has shrunk to this share of its scale."""
_STATIONARY = 1e-4
_AT_FACE = 1e-15


def local_solver(model: FloatModel) -> LocalSolver:
    """IPOPT where it can hold the lifted variables, and else methods that eliminate them."""
    lifted = model.lifted
    suits_ipopt = not model.wave_degrees.any() and _nesting(model.plain) <= POINTS.max_nesting
    if lifted.equalities or lifted.inequalities:
        solver = _under_constraints if suits_ipopt else polish_constrained
        may_crawl = isinstance(model, FunctionModel) and not model.wave_degrees.any()
        return functools.partial(_within_basin, solver) if may_crawl else solver
    if isinstance(model, FunctionModel):
        return functools.partial(_with_functions, suits_ipopt)
    return _on_a_large_box if suits_ipopt and model.n > POINTS.many_variables else _on_a_box


def _under_constraints(model: FloatModel, u: Floats, stop: Callable[[], bool]) -> State:
    start = model.at(u.clip(-1, 1))
    if not np.abs(start.variables).max() < POINTS.far_outside:
        return polish_constrained(model, u, stop)
    end = polish_interior(model, start, stop)
    if model.violation(start) or not model.violation(end) > _LOST:
        return end
    # A long step has left the feasible set for a place where the constraints are flat, as
    # x·y ≥ 1 is at the corner x = y = 0. So go at most half way to each face at a time.
    for _ in range(POINTS.short_moves):
        if stop():
            break
        before, start = start, polish_interior(model, start, stop, share=0.5)
        if (1 - np.abs(start.u) >= 0.501 * (1 - np.abs(before.u))).all():
            break
    return min(end, start, key=model.violation)


def _within_basin(
    solver: LocalSolver, model: FloatModel, u: Floats, stop: Callable[[], bool]
) -> State:
    """A solver on the whole box may leave a nearly feasible start for a worse place. On small
    boxes that follow the point it cannot, and every lifted variable is well scaled there."""
    start = model.at(u.clip(-1, 1))
    if solver is not _under_constraints:
        start = start if _is_near(model, start) else solver(model, u, stop)
        return _crawl(model, start, stop) if _is_near(model, start) else start
    end = solver(model, u, stop)
    has_stayed = np.abs(end.u - start.u).max() < POINTS.small_box
    is_fine = model.violation(end) <= _LOST and (has_stayed or end.values[0] <= start.values[0])
    if is_fine or not _is_near(model, start):
        return end
    return min(end, _crawl(model, start, stop), key=lambda state: merit(model, state))


def _is_near(model: FloatModel, state: State) -> bool:
    """Whether, to first order, the constraints can be met within a small box."""
    misses = model.misses(state)
    slopes = model.gradient(state, np.append(0, misses))
    return bool(misses @ misses <= POINTS.small_box * np.abs(slopes).sum())


def _crawl(model: FloatModel, state: State, stop: Callable[[], bool]) -> State:
    x = model.point(state.u)
    for _ in range(POINTS.short_moves):
        if stop() or not (small := around(x, POINTS.small_box * model.radius, model, model)):
            break
        end = polish_interior(small, small.at(small.coordinates(x)), stop)
        x = small.point(end.u)
        if not ((np.abs(end.u) > 0.99) & (np.abs(model.coordinates(x)) < 0.999)).any():
            break
    return model.at(model.coordinates(x))


def _on_a_box(model: FloatModel, u: Floats, stop: Callable[[], bool]) -> State:
    state = model.at(u.clip(-1, 1))
    weights = np.eye(1, len(state.values))[0]
    scale = max(abs(state.values[0]), np.abs(model.gradient(state, weights)).max())
    if not np.finfo(float).tiny < scale < np.inf:
        return state

    def objective(u: Floats) -> tuple[float, Floats]:
        here = model.at(u)
        return here.values[0] / scale, model.gradient(here, weights) / scale

    end = model.at(box_minimize(objective, state.u, stop))
    return end if end.values[0] < state.values[0] else state


def _on_a_large_box(model: FloatModel, u: Floats, stop: Callable[[], bool]) -> State:
    """By second derivatives, and then by first ones for the last digits."""
    start = model.at(u.clip(-1, 1))
    end = polish_interior(model, start, stop)
    return _on_a_box(model, (end if end.values[0] < start.values[0] else start).u, stop)


def extreme(model: FloatModel, number: int, sign: int, stop: Callable[[], bool]) -> Floats:
    """Where sign times that variable is least, locally."""
    direct = sign * np.eye(1, len(model.names), number)[0]

    def objective(u: Floats) -> tuple[float, Floats]:
        here = model.at(u)
        value = sign * here.variables[number] if here.values[0] < np.inf else np.inf
        return value, model.pulled_back(here, direct)

    steps, start = itertools.count(), model.nudged(np.zeros(model.n), POINTS.first_step)
    return box_minimize(objective, start, lambda: next(steps) >= POINTS.first_steps or stop())


def _with_functions(
    suits_ipopt: bool, model: FloatModel, u: Floats, stop: Callable[[], bool]
) -> State:
    """By first derivatives, and by second ones where a kink or a narrow valley holds those up."""
    state, steps = model.at(u.clip(-1, 1)), itertools.count()
    if suits_ipopt:
        state = _descend(model, state, lambda: next(steps) >= POINTS.first_steps or stop())
        if stop() or state.values[0] == np.inf or _is_stationary(model, state):
            return state
        state = min(state, polish_interior(model, state, stop), key=lambda end: end.values[0])
    return _descend(model, state, stop)


def _descend(model: FloatModel, state: State, stop: Callable[[], bool]) -> State:
    """With a short first step, which stays in the basin; and anew whenever the scale has fallen."""
    weights, last = np.eye(1, len(state.values))[0], np.inf
    while True:
        slope = np.abs(_free_slopes(model, state)).max()
        scale = max(abs(state.values[0]), POINTS.first_step * slope)
        if not np.finfo(float).tiny < scale < last * _RESCALED:
            return state

        def objective(u: Floats, scale: float = scale) -> tuple[float, Floats]:
            here = model.at(u)
            return here.values[0] / scale, model.gradient(here, weights) / scale

        end = model.at(box_minimize(objective, state.u, stop, POINTS.first_step))
        state, last = end if end.values[0] < state.values[0] else state, scale
        if stop():
            return state


def _free_slopes(model: FloatModel, state: State) -> Floats:
    """The objective's gradient, but for what pushes against a face."""
    slopes = model.gradient(state, np.eye(1, len(state.values))[0])
    return np.where(state.u * np.sign(slopes) <= _AT_FACE - 1, 0, slopes)


def _is_stationary(model: FloatModel, state: State) -> bool:
    """Whether the slopes are small beside those a short way off, which at a kink they are not."""
    slopes = _free_slopes(model, state)
    off = model.at((state.u + POINTS.first_step * np.sign(slopes)).clip(-1, 1))
    change = model.gradient(off, np.eye(1, len(state.values))[0]) - slopes
    return bool(np.abs(slopes).max() <= _STATIONARY * np.abs(change * (slopes != 0)).max())


def _nesting(lifted: LiftedProblem) -> int:
    """The most products that lie between an original variable and a lifted one."""
    nesting = dict.fromkeys(lifted.originals, 0)
    for definition in lifted.definitions:
        multiplied = {
            name
            for monomial in definition.polynomial.numerators
            if definition.denominator is not None or sum(power for _, power in monomial) > 1
            for name, _ in monomial
        }
        depths = (nesting[name] + (name in multiplied) for name in definition.inputs)
        nesting[definition.variable] = max(depths, default=0)
    return max(nesting.values())
