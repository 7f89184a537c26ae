"""Beam search that fixes the original variables one at a time. A guide prunes the beam."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.points.float_model import FloatModel, FloatTerm, factor_values

GRID = np.linspace(-1, 1, 41)

Values = Mapping[int, Floats]
"""By variable number, arrays that broadcast to (beam, candidates)."""


class Guide(Protocol):
    def reads(self, step: int) -> list[int]:
        """The variables that ``select`` needs at this step, beyond the live ones."""

    def candidates(self, step: int) -> Floats:
        """The values to try for this step's variable."""

    def select(self, step: int, values: Values, live: list[int], total: Floats) -> Integers:
        """The survivors, as flat indices into ``total``: the objective so far."""


class BeamOrder:
    """At which step each lifted variable and objective term can be computed."""

    def __init__(self, model: FloatModel) -> None:
        self.model = model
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


def beam_search(
    order: BeamOrder, guide: Guide, count: int, stop: Callable[[], bool]
) -> list[Floats]:
    """The ``count`` best points that reach the end; none if stopped on the way."""
    model = order.model
    keep_until = list(order.last_use)
    for step in range(model.n):
        for v in guide.reads(step):
            keep_until[v] = max(keep_until[v], step)
    values: dict[int, Floats] = {}
    total, history = np.zeros(1), []
    for step in range(model.n):
        if stop():
            return []
        candidates = np.append(guide.candidates(step), model.fine_grid(step))
        blank = np.zeros((len(total), len(candidates)))
        values = {v: array[:, None] for v, array in values.items()} | {step: candidates}
        for number in order.definitions[step]:
            values[number] = _define(number, model, values) + blank
        totals = blank + total[:, None] + sum(_term(t, values) for t in order.objective[step])
        live = [v for v in values if order.last_use[v] > step]
        chosen = guide.select(step, values, live, totals)
        parents, picks = np.divmod(chosen, len(candidates))
        values = {v: (a + blank).ravel()[chosen] for v, a in values.items() if keep_until[v] > step}
        total = totals.ravel()[chosen]
        history.append((parents, candidates[picks]))
    best = np.argsort(total)[:count]
    points = np.empty((len(best), model.n))
    for step in reversed(range(model.n)):
        parents, fixed = history[step]
        points[:, step], best = fixed[best], parents[best]
    return list(points)


def _term(term: FloatTerm, values: Values, without: int = -1) -> Floats | float:
    product: Floats | float = term[0]
    for v, power in term[1]:
        if v != without:
            product = product * (values[v] if power == 1 else factor_values(values[v], power))
    return product


def _define(number: int, model: FloatModel, values: Values) -> Floats | float:
    """Solve w·q − p = 0 for the variable w."""
    q: Floats | float = 0.0
    p: Floats | float = 0.0
    for term in model.definitions.polynomials[number - model.n]:
        if (number, 1) in term[1]:
            q = q + _term(term, values, without=number)
        else:
            p = p - _term(term, values)
    return np.divide(p, q)
