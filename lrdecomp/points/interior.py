"""Local minima by IPOPT, an interior-point method with sparse second derivatives."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.points.float_model import FloatModel, State, TermTable
from lrdecomp.points.function_model import Calls, FunctionModel
from lrdecomp.points.ipopt import Setting, minimise
from lrdecomp.points.sparse_program import SparseProgram

_AT_END = 1e-9
"""A coordinate this near an end that pushes on it is held off only by the barrier."""
_AT_KINK, _FEASIBLE = 1e-7, 1e-10
"""An argument of ``abs`` and a violation that count as zero, in the model's units."""
_MAX_CROSSINGS = 8
_STEEPEST = 1e3
"""The most by which a slope is taken to pass the objective's size."""

_PROGRAMS: WeakKeyDictionary[TermTable, _Program] = WeakKeyDictionary()
"""By a model's definitions, so that one program serves every start."""


def polish_interior(
    model: FloatModel, start: State, stop: Callable[[], bool], share: float = 1.0
) -> State:
    """A local minimum of a model in plain powers, at most a ``share`` of the way to each face.

    It may be infeasible, which the caller checks.
    """
    if model.definitions not in _PROGRAMS:
        checkpoint()
        _PROGRAMS[model.definitions] = _Program(model)
    return _PROGRAMS[model.definitions].solve(model, start, stop, share)


class _Program:
    def __init__(self, model: FloatModel) -> None:
        self._program = program = SparseProgram(model)
        self._free = np.full(program.size - model.n, np.inf)
        calls = model.calls if isinstance(model, FunctionModel) else []
        self._has_functions = bool(calls)
        self._kinks = _first_arguments(own for own in calls if own.function == "abs")
        self._positive = _first_arguments(own for own in calls if own.has_domain)
        self._factors = model.functions.variables.size + model.definitions.variables.size
        entries = np.count_nonzero(program.jacobian_pattern.rows) + len(
            program.hessian_pattern.rows
        )
        self._entries = int(entries) + program.size + program.row_count - 1
        model.effort.differentiate(self._factors)

    def solve(
        self, model: FloatModel, start: State, stop: Callable[[], bool], share: float
    ) -> State:
        """Each ``abs`` keeps its side, so that its kink is a bound. Then it may change sides."""
        signs = np.where(start.variables < 0, -1.0, 1.0)
        best = self._solve(model, start, stop, share, signs)
        for _ in range(_MAX_CROSSINGS):
            reached = self._kinks[signs[self._kinks] * best.variables[self._kinks] < _AT_KINK]
            if not len(reached) or stop():
                break
            signs[reached] *= -1
            end = self._solve(model, best, stop, share, signs)
            if not merit(model, end) < merit(model, best):
                break
            best = end
        return best

    def _solve(
        self, model: FloatModel, start: State, stop: Callable[[], bool], share: float, signs: Floats
    ) -> State:
        slope = model.gradient(start, np.eye(1, len(start.values))[0])
        scale = max(np.abs(slope).max(), abs(start.values[0]) / model.n) or 1.0
        if self._has_functions:  # at the edge of a domain the slopes say nothing of the scale
            scale = min(scale, _STEEPEST * max(abs(start.values[0]), 1.0))
        lower = np.append((1 - share) * start.u - share, -self._free)
        upper = np.append((1 - share) * start.u + share, self._free)
        lower[self._positive] = lower[self._kinks[signs[self._kinks] > 0]] = 0
        upper[self._kinks[signs[self._kinks] < 0]] = 0

        def must_stop() -> bool:
            model.effort.iterate(self._entries, self._factors)
            return stop()

        setting = Setting(1 / scale, signs, lower, upper)
        found = minimise(self._program, setting, np.nan_to_num(start.variables), must_stop)
        u, push = (part[: model.n] for part in found)
        at_end = 1 - np.abs(u) < np.minimum(_AT_END, np.abs(push))
        return model.at(np.where(at_end, np.sign(u), u).clip(-1, 1))


def merit(model: FloatModel, state: State) -> tuple[float, float]:
    """Feasibility comes first."""
    return max(float(np.abs(model.misses(state)).max(initial=0)), _FEASIBLE), state.values[0]


def _first_arguments(calls: Iterable[Calls]) -> Integers:
    return np.array([number for own in calls for number in own.arguments[0]], dtype=int)
