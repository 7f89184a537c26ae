"""Mehrotra's predictor-corrector method on a chain program.

The value functions start feasible and stay so. Every iterate therefore proves its own bound, and
the method can stop as soon as that is enough.
"""

from __future__ import annotations

import contextlib
import dataclasses

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.relaxation.backend import Settings
from lrdecomp.relaxation.chain_program import ChainProgram, ChainSolution

from ..stacked import invert_lower, symmetrised, transposed
from ..step_length import steepest_descent, step_fraction
from .first_iterates import cold, warm
from .slacks import ChainIterate, Cones, SlackMap
from .tridiagonal import ChainSystem

_ROUGH = 0.06
"""The tolerance of a rough solve, relative to what its bound lacks."""
_PATIENCE = 6
"""Iterations without progress before the method gives up."""
_FALL = 0.95
"""Progress is a gap, or an infeasibility, below this share of the least so far."""
_SPENT = 0.01
"""With a complementarity below this share of the tolerance, what is left of the gap is rounding."""
_CENTRING = 3
"""Mehrotra's exponent: μ falls by this power of what the predictor achieves."""


def solve_chain(
    program: ChainProgram, start: ChainSolution | None, settings: Settings, limit: int
) -> ChainSolution:
    """From ``start``, unless that fails or soon stalls."""
    linear, system, wasted = SlackMap(program), ChainSystem(program), 0
    if start is not None:
        with contextlib.suppress(np.linalg.LinAlgError):
            first = warm(linear, start, settings.cutoff)
            found = _iterate(linear, system, first, settings, limit)
            if found.status != "stalled" or found.values[0, 0, 0] > start.values[0, 0, 0]:
                return found
            wasted = found.iterations
    found = _iterate(linear, system, cold(linear), settings, limit)
    return dataclasses.replace(found, iterations=wasted + found.iterations)


def _iterate(
    linear: SlackMap, system: ChainSystem, point: ChainIterate, settings: Settings, limit: int
) -> ChainSolution:
    best, best_bound, least, idle, status = point, -np.inf, np.full(2, np.inf), 0, "stalled"
    for iteration in range(limit + 1):
        settings.report(iteration)
        bound, errors = float(np.vdot(linear.objective, point.values)), _errors(linear, point)
        if bound > best_bound:
            best, best_bound = point, bound
        idle = 0 if (errors[:2] < _FALL * least).any() else idle + 1
        least = np.minimum(least, errors[:2])
        tolerance = settings.tolerance
        if settings.rough and settings.cutoff < np.inf:
            tolerance = max(tolerance, _ROUGH * (settings.cutoff - bound))
        if bound >= settings.cutoff or errors[0] <= tolerance:
            status = "solved"
            break
        if iteration == limit or settings.stop():
            status = "stopped"
            break
        if idle >= _PATIENCE or errors[2] < _SPENT * tolerance:
            break
        try:
            point = _step(linear, system, point)
        except np.linalg.LinAlgError:
            break
    return ChainSolution(best.values, best.slack.signs, best.moments.controls, status, iteration)


def _errors(linear: SlackMap, point: ChainIterate) -> Floats:
    """How far the bound may be below the optimum; how infeasible the moments are; and the part of
    the first that more iterations can still remove."""
    off_values, off_signs = linear.gradient(point.moments)
    used = linear.program.used[:-1]
    off_values = off_values[:-1] * (used[:, :, None] & used[:, None])
    # A constant added to a value function changes nothing, so only differences of those count.
    values = point.values[:-1].copy()
    values[:, 0, 0] = np.diff(point.values[:, 0, 0])
    drift = np.abs(np.einsum("nij,nij->n", off_values, values)).sum()
    drift += np.abs(off_signs * point.slack.signs).sum()
    complementarity = point.moments.dot(point.slack)
    return np.array([complementarity + drift, np.abs(off_values).sum(), complementarity])


def _step(linear: SlackMap, system: ChainSystem, point: ChainIterate) -> ChainIterate:
    values, slack, moments = point
    slack_whiteners = [invert_lower(np.linalg.cholesky(s)) for s in slack[:2]]
    moment_whiteners = [invert_lower(np.linalg.cholesky(x)) for x in moments[:2]]
    first, second = (transposed(w).copy() @ w for w in slack_whiteners)
    inverse = Cones(first, second, 1 / slack.signs)
    walls = (moments.walls * linear.inside, inverse.walls * linear.inside)
    system.factor(moments.controls, inverse.controls, moments.signs * inverse.signs, walls)

    def product(left: Cones, middle: Cones) -> Cones:
        first, second = (symmetrised(left[k] @ middle[k] @ inverse[k]) for k in range(2))
        return Cones(first, second, left.signs * middle.signs * inverse.signs)

    def direction(gradient: tuple[Floats, Floats]) -> ChainIterate:
        change, multipliers = system.solve(*gradient)
        slack_step = linear(change, multipliers)
        moved = zip(moments, product(moments, slack_step), strict=True)
        return ChainIterate(change, slack_step, Cones(*(-a - b for a, b in moved)))

    def length(whiteners: list[Floats], at: Cones, step: Cones, exact: bool) -> float:
        steepest = steepest_descent(whiteners, step[:2], exact)
        return 1 / max(steepest, float((-step.signs / at.signs).max()))

    affine = direction((linear.objective, np.zeros_like(slack.signs)))
    primal = min(1.0, length(moment_whiteners, moments, affine.moments, exact=False))
    dual = min(1.0, length(slack_whiteners, slack, affine.slack, exact=False))
    now = moments.dot(slack)
    reached = moments.plus(primal, affine.moments).dot(slack.plus(dual, affine.slack))
    mu = np.clip(reached / now, 0, 1) ** _CENTRING * now / slack.order
    second_order = product(affine.moments, affine.slack)
    target = Cones(*(mu * a - b for a, b in zip(inverse, second_order, strict=True)))
    change, slack_step, step = direction(linear.gradient(target))
    step, fraction = step.plus(1, target), step_fraction(min(primal, dual))
    primal = min(1.0, fraction * length(moment_whiteners, moments, step, exact=True))
    dual = min(1.0, fraction * length(slack_whiteners, slack, slack_step, exact=True))
    return ChainIterate(
        values + dual * change, slack.plus(dual, slack_step), moments.plus(primal, step)
    )
