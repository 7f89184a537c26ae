"""The iteration: it keeps the iterate with the best bound, and stops on the certified gap."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from lrdecomp.certificates.bound import certify
from lrdecomp.relaxation.backend import Settings
from lrdecomp.relaxation.program import Solution

from ..threads import Map
from .batches import Layout
from .iterate import Residuals, as_solution, starting_point
from .newton import NewtonSystem
from .step import Stepper

_SHARE = 0.1
"""The share of the tolerance that the solver uses. The rest is for the relaxation's own gap."""
_ROUGH = 0.1
"""The tolerance of a rough solve, relative to what its bound lacks."""
_PATIENCE = 8
"""Iterations without progress before the method gives up."""
_RISE, _FALL = 0.1, 0.99
"""Progress is a bound that rises by this share of the least gap, or a gap below this share of it.
Either is more than an iterate drifts once rounding has taken over."""
_BEYOND = 2
"""A bound this many times the largest objective is worth the dear test for infeasibility."""
_SETBACK = 4
"""A gap that grows by this factor shows that rounding has taken over."""


def interior_point(layout: Layout, settings: Settings, limit: int, each: Map) -> Solution:
    program, system = layout.program, NewtonSystem(layout, each)
    ceiling = float(np.abs(program.objective).sum())  # no feasible point has a larger objective
    best = point = starting_point(layout)
    best_bound, least_gap, idle = -math.inf, math.inf, 0
    for iteration in range(limit + 1):
        residuals = Residuals(layout, point)
        bound, gap = residuals.bound, residuals.gap
        rising = bound > best_bound + _RISE * least_gap
        idle = 0 if rising or gap < _FALL * least_gap else idle + 1
        # Where the program lacks some ranges, they can lift an early bound above its optimum.
        if bound > best_bound if program.plan.is_bounded else gap < least_gap:
            best, best_bound = point, bound
        least_gap = min(least_gap, gap)
        tolerance = max(settings.tolerance, settings.relative_tolerance * abs(best_bound))
        if settings.rough and settings.cutoff < math.inf:
            tolerance = max(tolerance, _ROUGH * (settings.cutoff - best_bound))
        status = "almost" if least_gap <= tolerance else "stalled"
        settings.report(iteration)
        if gap <= _SHARE * tolerance or (
            bound >= settings.cutoff
            and certify(program, as_solution(layout, best)).scaled >= settings.cutoff
        ):
            status = "solved"
            break
        if (
            bound > _BEYOND * ceiling
            and certify(program, as_solution(layout, best)).proves_infeasibility()
        ):
            status = "infeasible"
            break
        if iteration == limit or settings.stop():
            status = "stopped"
            break
        lost = not gap < _SETBACK * least_gap and not residuals.complementarity > gap / _SETBACK
        if idle >= _PATIENCE or (lost and not rising):
            break
        try:
            point = Stepper(layout, point, residuals, system).step()
        except np.linalg.LinAlgError:
            break
        except TimeoutError:
            status = "stopped"
            break
    found = as_solution(layout, best)
    return dataclasses.replace(found, status=status, iterations=iteration, accuracy=least_gap)
