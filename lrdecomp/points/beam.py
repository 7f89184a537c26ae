"""Beam search that fixes the original variables one at a time, and keeps the extreme states.

What remains of a product is linear in the state, so an optimal prefix is extreme in some direction.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.points.float_model import FloatModel, FloatTerm, term_values
from lrdecomp.points.tuning import POINTS

_GRID = np.linspace(-1, 1, 41)
_SAMPLES_PER_DEGREE = 4
"""Of a grid along an oscillating variable: eight to a period."""


class _Order:
    """At which step each lifted variable and objective term can be computed."""

    def __init__(self, model: FloatModel) -> None:
        self.known_at = list(range(model.n))
        self.last_use = list(range(len(model.names)))
        self.definitions: list[list[int]] = [[] for _ in range(model.n)]
        self.objective: list[list[FloatTerm]] = [[] for _ in range(model.n)]
        for number, terms in enumerate(model.definitions.polynomials, model.n):
            step = self._use([v for _, factors in terms for v, _ in factors if v != number])
            self.known_at.append(step)
            self.last_use[number] = step
            self.definitions[step].append(number)
        for term in model.functions.polynomials[0]:
            self.objective[self._use([v for v, _ in term[1]])].append(term)

    def _use(self, variables: list[int]) -> int:
        step = max((self.known_at[v] for v in variables), default=0)
        for v in variables:
            self.last_use[v] = max(self.last_use[v], step)
        return step


def beam_search(model: FloatModel, count: int, stop: Callable[[], bool]) -> list[Floats]:
    """The ``count`` best points that reach the end; none if stopped on the way."""
    order = _Order(model)
    values: dict[int, Floats] = {}
    total, history = np.zeros(1), []
    for step in range(model.n):
        if stop():
            return []
        angles = np.linspace(0, np.pi, _SAMPLES_PER_DEGREE * model.wave_degrees[step])
        candidates = np.append(_GRID, np.cos(angles))
        blank = np.zeros((len(total), len(candidates)))
        values = {v: array[:, None] for v, array in values.items()} | {step: candidates}
        for number in order.definitions[step]:
            values[number] = model.define(number, values) + blank
        terms = (term_values(term, values) for term in order.objective[step])
        totals = blank + total[:, None] + sum(terms)
        values = {v: (a + blank).ravel() for v, a in values.items() if order.last_use[v] > step}
        states = np.array([totals.ravel(), *values.values()])
        is_defined = np.isfinite(states).all(axis=0)
        if model.plain is model.lifted or not is_defined.any():
            chosen = _extremes(states)
        else:
            chosen = np.flatnonzero(is_defined)[_extremes(states[:, is_defined])]
        parents, picks = np.divmod(chosen, len(candidates))
        values = {v: a[chosen] for v, a in values.items()}
        total = totals.ravel()[chosen]
        history.append((parents, candidates[picks]))
    best = np.argsort(total)[:count]
    points = np.empty((len(best), model.n))
    for step in reversed(range(model.n)):
        parents, fixed = history[step]
        points[:, step], best = fixed[best], parents[best]
    return list(points)


def _extremes(states: Floats) -> Integers:
    """The columns to keep. The first row is the objective so far."""
    if not np.isfinite(states).all():
        states = np.nan_to_num(states)
    low, high = states.min(axis=1) / 2, states.max(axis=1) / 2
    half_width = high - low
    varies = half_width > 0
    if not varies.any():
        return np.zeros(1, dtype=np.int64)
    if not varies[1:].any():
        return np.argsort(states[0])[: POINTS.plain_beam]
    centred = states - (low + high)[:, None]
    scaled = (centred[varies] / half_width[varies, None]).astype(np.float32)
    return np.unique((_directions(len(scaled)) @ scaled).argmin(axis=1))


@functools.lru_cache(maxsize=64)
def _directions(dimension: int) -> Floats:
    count = min(POINTS.directions, 3 * 4 ** min(dimension, 8) * (dimension > 1))
    random = np.random.default_rng(dimension).standard_normal((count, dimension))
    axes = np.eye(min(dimension, POINTS.directions), dimension)
    return np.vstack([axes, -axes, random], dtype=np.float32)
