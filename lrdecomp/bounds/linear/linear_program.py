"""The linear relaxation of one piece, and bounds from its duals that pay for all rounding."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.linear.lines import FunctionLines
from lrdecomp.bounds.linear.rows import HIGHEST_DEGREE, SAFE_SIZE, Rows
from lrdecomp.exact.interval import Interval
from lrdecomp.presolve.simplex import Simplex
from lrdecomp.relaxation.assemble import EPSILON

_NEGLIGIBLE = 1e-12
"""A weight this much smaller than the largest is left out of the proof."""
_CONSTANT_SHARE = 1e-4
"""A row is scaled by its largest coefficient, or by this share of its constant."""
_UNDERFLOW = 1e-100
"""Covers all underflow in a row: under 2^−1074 an operation, times its other factors."""
_WORK_PER_SOLVE, _WORK_PER_PIVOT, _WORK_PER_ENTRY = 4e-4, 2e-5, 1e-8
"""Predicted seconds. Each pivot also pays for each entry of the matrix."""
_WORK_PER_FUNCTION = 2e-3
"""For guessing its lines, and confirming those that are used."""


class LinearDual(NamedTuple):
    bound: float
    """On the goal, with a term for all rounding. Infinite if no point is feasible."""
    weights: Floats
    """Of the rows, unscaled."""


class LinearProgram:
    def __init__(
        self, rows: Rows, ranges: Mapping[str, Interval], cutoff: Fraction | None, basis: Any
    ) -> None:
        """``basis`` is that of a similar program, or None."""
        self.rows, self._has_cutoff = rows, cutoff is not None
        self.lower = np.array([float(ranges[name].lower) for name in rows.names])
        self.width = np.array([float(ranges[name].width) for name in rows.names])
        self._lines = FunctionLines(rows.functions, ranges, SAFE_SIZE)
        matrix, sizes = rows.at(self.lower, self.width, float(cutoff or 0), self._lines.lines)
        lengths = np.diff(matrix.indptr)
        # Each part of an entry rounds a coefficient, its factors and its products; so does the sum.
        roundings = 2 * HIGHEST_DEGREE + 3 + rows.most_parts
        errors = EPSILON * roundings * sizes + _UNDERFLOW
        weighted = np.abs(matrix.data) * np.where(matrix.indices, 1, _CONSTANT_SHARE)
        largest = errors.copy()
        np.maximum.at(largest, np.repeat(np.arange(len(lengths)), lengths), weighted)
        self._scales = np.exp2(-np.floor(np.log2(largest)))
        matrix.data *= np.repeat(self._scales, lengths)
        self.matrix, self._transpose = matrix, matrix.T
        self._errors, self._norms = errors * self._scales, abs(matrix).sum(axis=1)
        self.solution: Floats | None = None
        """The columns, after the latest solve that found some."""
        ends = np.column_stack([np.eye(1, matrix.shape[1])[0], np.ones(matrix.shape[1])])
        slack = np.append(np.inf, self._errors[1:])
        self.simplex = Simplex(matrix, rows.is_equality, slack, ends, basis)

    @property
    def work(self) -> float:
        """Predicted seconds, so far. Setting up counts as five solves."""
        each = _WORK_PER_PIVOT + _WORK_PER_ENTRY * self.matrix.nnz
        lines = _WORK_PER_FUNCTION * len(self.rows.functions)
        return (5 + self.simplex.solves) * _WORK_PER_SOLVE + self.simplex.pivots * each + lines

    def written(self, row: int) -> list[Any]:
        """Its factors, as JSON data."""
        line = row - len(self.rows.written)
        return self.rows.written[row] if line < 0 else [self._lines.written(line)]

    def bound_objective(self) -> tuple[LinearDual | None, Floats]:
        """On the objective less the cutoff. Also how much each column's error would cost."""
        goal = -self.matrix[[0]].toarray()[0]
        dual = self._minimise(goal, float(self._errors[0]))
        if self._has_cutoff:
            self.simplex.set_slack(0, self._errors[0])
        if dual is None or dual.bound == math.inf:
            return dual, goal
        stated = len(self.rows.facts)
        pull = abs(self.matrix[:stated]).T @ np.abs(dual.weights / self._scales)[:stated]
        unit = 1 / self._scales[0]
        return LinearDual(dual.bound * unit, dual.weights * unit), np.abs(goal) + pull

    def bound_variable(self, number: int, side: int) -> LinearDual | None:
        """On side·u, at the points that meet the cutoff. It comes after ``bound_objective``."""
        return self._minimise(side * np.eye(1, self.matrix.shape[1], number + 1)[0], 0.0)

    def _minimise(self, goal: Floats, error: float) -> LinearDual | None:
        if (answer := self.simplex.minimise(np.append(0, goal[1:]))) is None:
            return None
        if answer.columns is None:
            dual = self._certify(0 * goal, 0.0, answer.duals)
            return LinearDual(math.inf, dual.weights) if dual and dual.bound > 0 else None
        self.solution = answer.columns.clip(0, 1)
        return self._certify(goal, error, answer.duals)

    def _certify(self, goal: Floats, error: float, y: Floats) -> LinearDual | None:
        """The bound of ``checker.linear_steps``, less what rounding may have added to it."""
        if y.shape != self._scales.shape or not (largest := np.abs(y).max()) < 1 / _UNDERFLOW:
            return None
        y = np.where(self.rows.is_equality, y, y.clip(min=0))
        y[0] *= self._has_cutoff
        y[np.abs(y) < max(_NEGLIGIBLE * largest, _UNDERFLOW)] = 0
        lines = y[len(self.rows.written) :]
        lines[[k for k in np.flatnonzero(lines).tolist() if not self._lines.is_proved(k)]] = 0
        rest, sizes = goal - self._transpose @ y, np.abs(y)
        # An entry of ``rest`` sums a product for each weight, and the goal; the norms round too.
        # All those errors add up to the 1-norms of the parts, since every column lies in [0, 1].
        summands = np.count_nonzero(y) + 3
        rounding = EPSILON * summands * (sizes @ self._norms + np.abs(goal).sum())
        loss = -rest[1:].clip(max=0).sum() + rounding + sizes @ self._errors + error
        # The sums in ``loss`` round once for each term, and the step down covers the difference.
        bound = rest[0] - loss * (1 + EPSILON * (len(rest) + summands))
        return LinearDual(math.nextafter(bound, -math.inf), y * self._scales)
