"""From a nearly feasible point to a feasible one: Newton's method on the exact residuals.

A local solver meets the constraints to its own tolerance, on either side. Here equalities are met
to rounding, and active inequalities are aimed at a small margin, so that they hold exactly.
"""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import TooLargeError
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.exact_point import ROUNDING, ExactPoint
from lrdecomp.points.float_model import FloatModel

_MAX_STEPS = 12
_MARGIN_GROWTH = 4
"""Each step that ends next to an inequality, but outside, aims this much deeper ..."""
_MAX_MARGIN = 2**8 * ROUNDING
"""... up to this share of its scale. If that fails too, the set has no interior here."""
_CLOSE = 1e-12
"""A relative distance at which one step is enough, but for rounding."""
_NOISE = 1e-14
"""A coordinate below this share of its range is a zero that the solver rounded."""
_NEAR_SHORT = 1e-4
_NEAR_ZERO = 2e-2
"""The shares by which it may be moved to a number of two or three digits, and to zero."""
_NUDGES = (1e-100, 1e-15, 1e-12)
"""The same, away from where a formula is undefined."""
_SAME_SLOPES = 1e-10
"""Over a shorter move, in the model's units, the Jacobian is kept."""
_MANY_VARIABLES = 100
"""From so many on, a pass over the model for each row would take most of a repair."""
_MANY_TERMS = 5000
"""With more, a step is too dear to be spent on the last bits of a point that is feasible."""
_DEPENDENT, _DAMPING = 1e-14, 1e-10
"""Rows count as dependent where their singular values are smaller: in general, and on a network."""
_FACTOR_COST = 4
_MAX_FREEZES = 4
_MAX_REFINEMENTS = 60
_REFINED_REACH = 2.0**-36
"""How far, relatively, the refinement of a point may go."""


def repair(lifted: LiftedProblem, model: FloatModel, x: Floats) -> ExactPoint | None:
    """A feasible point next to x, if one is found. ``model`` covers x, and gives the slopes."""
    for start in {start.tobytes(): start for start in _starts(model, x)}.values():
        with contextlib.suppress(ZeroDivisionError, TooLargeError, np.linalg.LinAlgError):
            if (point := _newton(ExactPoint(lifted, start), model)) and _is_confirmed(point, model):
                return point
    return None


def _starts(model: FloatModel, x: Floats) -> Iterator[Floats]:
    """x, then rounder points: Newton's method only creeps towards a root with no gradient."""
    per_unit = 10 ** -np.floor(np.log10(model.radius / 50))
    short = np.round(x * per_unit) / per_unit
    for target, share in ((0.0, _NOISE), (short, _NEAR_SHORT), (0.0, _NEAR_ZERO)):
        yield np.where(np.abs(target - x) <= share * model.radius, target, x).clip(*model.box)
    if model.plain is not model.lifted:
        inside = model.point(model.nudged(np.zeros(model.n), 1))
        yield from (x + share * (inside - x) for share in _NUDGES)


def _newton(point: ExactPoint, model: FloatModel) -> ExactPoint | None:
    lifted, equalities = point.lifted, len(point.lifted.equalities)
    model.effort.evaluate_exactly(model.term_count)
    best = point if point.is_feasible else None
    active, margin, stride = set(range(equalities)), ROUNDING, 1
    slopes, is_dear = Slopes(model, point.x), model.term_count > _MANY_TERMS
    for _ in range(_MAX_STEPS):
        if not point.violation or margin > _MAX_MARGIN:
            break
        shortfalls = _shortfalls(point, margin)
        active |= {j for j, shortfall in enumerate(shortfalls) if shortfall > 0}
        slopes = slopes if slopes.holds_at(point.x) else Slopes(model, point.x)
        step = slopes.step(point.x, {j: shortfalls[j] for j in sorted(active)})
        x = (point.x + stride * step).clip(*model.box)
        if not np.isfinite(x).all():
            break
        model.effort.evaluate_exactly(model.term_count)
        before, point = point, ExactPoint(lifted, x)
        if point.is_feasible and (best is None or _defects(point) < _defects(best)):
            best = point
        if point.is_feasible and point.is_inside and (is_dear or point.distance <= ROUNDING):
            break
        was, left = before.beyond_rounding, point.beyond_rounding
        if before.distance < _CLOSE:
            margin, stride = margin * _MARGIN_GROWTH, 1
        elif left > was * Fraction(9, 10) and len(active) == equalities:
            break
        elif was < 5 * left < 2 * was:
            stride = 2  # at a root of multiplicity m, a step leaves (1 − 1/m)^m: 1/4 to 1/e
    return best


def _shortfalls(point: ExactPoint, margin: Fraction) -> list[Fraction]:
    """What each constraint should gain. While others fail, an equality that is met to rounding is
    held as it is: moving it would disturb the rows whose terms are far smaller."""
    equalities, holds = len(point.lifted.equalities), point.beyond_rounding or not point.is_inside
    rows = [*zip(point.scales, point.residuals, point.is_settled, strict=True)]
    gains = [Fraction(0) if holds and is_settled else -h for _, h, is_settled in rows[:equalities]]
    return gains + [margin * scale - g for scale, g, _ in rows[equalities:]]


def _is_confirmed(point: ExactPoint, model: FloatModel) -> bool:
    """Whether a large violation is due to rounding: between the doubles, it must go away.

    At 1e17 one rounding changes (x − y)² + 1 by more than its value, and yet it has no zero.
    """
    if not point.is_doubtful:
        return True
    x, slopes, moved = point.x, Slopes(model, point.x), np.zeros(len(point.x))
    active, stride = set(range(len(point.lifted.equalities))), 1
    for _ in range(_MAX_REFINEMENTS):
        active |= {j for j, residual in enumerate(point.residuals) if residual < 0}
        step = stride * slopes.step(x, {j: -point.residuals[j] for j in sorted(active)})
        moved += step
        if not np.abs(moved).max() <= _REFINED_REACH * np.abs(x).max():
            return False
        model.effort.evaluate_exactly(model.term_count)
        longer = [*map(operator.add, point.coordinates, map(Fraction, step.tolist()))]
        before, point = point, ExactPoint(point.lifted, x, longer)
        if not point.is_doubtful:
            return True
        if point.violation >= before.violation:
            return False
        if 5 * point.violation > before.violation:  # the slopes are older than a multiple root
            stride *= 2
    return False


def _defects(point: ExactPoint) -> tuple[bool, float]:
    return not point.is_inside, point.distance


class Slopes:
    """The constraints' gradients at one point, each computed on first use."""

    def __init__(self, model: FloatModel, x: Floats) -> None:
        self.model, self.state = model, model.at(model.coordinates(x))
        self._rows: dict[int, tuple[Floats, Integers, Fraction]] = {}

    def holds_at(self, x: Floats) -> bool:
        return bool(np.abs(self.model.coordinates(x) - self.state.u).max() < _SAME_SLOPES)

    def step(self, x: Floats, changes: dict[int, Fraction]) -> Floats:
        """The shortest move that changes these constraints by these amounts, within the box."""
        matrix, units = self.matrix([*changes])
        # No move is longer than the box, which also keeps the quotient within a double.
        pairs, most = zip(changes.values(), units, strict=True), Fraction(2)
        wanted = [max(-most, min(change / unit, most)) for change, unit in pairs]
        size = max(map(abs, wanted)) or 1
        right = np.array([float(change / size) for change in wanted])
        lower, upper = self.model.box
        free = lower < upper
        for _ in range(_MAX_FREEZES):
            is_dense = isinstance(matrix, np.ndarray)
            columns = matrix * free if is_dense else matrix @ scipy.sparse.diags_array(1.0 * free)
            checkpoint()
            move = self._shortest(columns, right)
            blocked = ((x <= lower) & (move < 0)) | ((x >= upper) & (move > 0))
            if not blocked.any():
                break
            free &= ~blocked
        return move * float(size) * self.model.radius

    def _shortest(self, matrix: Any, right: Floats) -> Floats:
        """The solution of least norm. On a large network an iteration would not converge."""
        (rows, n), effort = matrix.shape, self.model.effort
        if isinstance(matrix, np.ndarray):
            effort.multiply(rows, matrix.size)
            return np.linalg.lstsq(matrix, right, rcond=_DEPENDENT)[0]
        if not self.model.lifted.rows_span:
            move, _, steps, *_ = scipy.sparse.linalg.lsmr(
                matrix, right, atol=_DEPENDENT, btol=_DEPENDENT, conlim=0, maxiter=20 + 4 * n
            )
            effort.multiply(2 * steps, matrix.nnz)
            return move
        effort.iterate(_FACTOR_COST * matrix.nnz, 0)
        above, below = (_DAMPING * scipy.sparse.eye_array(size) for size in (n, rows))
        system = scipy.sparse.block_array([[above, matrix.T], [matrix, -below]], format="csc")
        return scipy.sparse.linalg.splu(system).solve(np.append(np.zeros(n), right))[:n]

    def matrix(self, numbers: list[int]) -> tuple[Any, Sequence[Fraction]]:
        """Those rows, which are dense if they are short. With no lifted variable, long ones are
        read off at once, in linear time."""
        model, table = self.model, self.model.functions
        if len(model.names) > model.n or model.n < _MANY_VARIABLES:
            slopes, columns, units = zip(*map(self._row, numbers), strict=True)
            rows = np.repeat(np.arange(len(numbers)), [*map(len, slopes)])
            at, shape = (rows, np.concatenate(columns)), (len(numbers), model.n)
            if model.n >= _MANY_VARIABLES:
                return scipy.sparse.csr_array((np.concatenate(slopes), at), shape), units
            dense = np.zeros(shape)
            dense[at] = np.concatenate(slopes)
            return dense, units
        places = np.broadcast_to(table.owners, table.variables.shape), table.variables
        entries = np.nan_to_num(self.state.functions).ravel(), tuple(map(np.ravel, places))
        whole = scipy.sparse.csr_array(entries, shape=(len(model.units), model.n + 1))
        matrix = whole[np.array(numbers) + 1][:, :-1]
        largest = abs(matrix).max(axis=1).toarray().ravel()
        largest[largest == 0] = 1
        sizes = zip(numbers, map(Fraction, largest.tolist()), strict=True)
        scaled = scipy.sparse.diags_array(1 / largest) @ matrix
        return scaled.tocsr(), [size * model.units[number + 1] for number, size in sizes]

    def _row(self, number: int) -> tuple[Floats, Integers, Fraction]:
        """The gradient's entries, of which the largest is 1; their places; and that largest one
        in the constraint's units."""
        if number not in self._rows:
            checkpoint()
            weights = np.eye(1, len(self.state.values), number + 1)[0]
            gradient = np.nan_to_num(self.model.gradient(self.state, weights))
            largest = float(np.abs(gradient).max()) or 1.0
            unit = Fraction(largest) * self.model.units[number + 1]
            places = np.flatnonzero(gradient)
            self._rows[number] = gradient[places] / largest, places, unit
        return self._rows[number]
