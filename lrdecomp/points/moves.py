"""Local search among the values of discrete variables, while the continuous ones stay."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.grids import Grid
from lrdecomp.points.float_model import FloatModel, State

_NEGLIGIBLE = 1e-12
"""A violation in the model's units that may be rounding."""
_TRIED, _TRIED_REPAIRS = 12, 4
"""How many moves are evaluated, of those that the gradient ranks first."""


class Assignment(NamedTuple):
    positions: dict[int, int]
    """For the number of each discrete variable, the position of its value."""
    state: State
    misses: Floats
    """h for each equality, and min(g, 0) for each inequality."""

    @property
    def merit(self) -> tuple[float, float]:
        """Feasibility comes first."""
        return float(self.misses @ self.misses), float(self.state.values[0])


class Moves:
    """A move takes one variable to the next value above or below."""

    def __init__(self, model: FloatModel, grids: Mapping[int, Grid]) -> None:
        self._model, self._grids = model, grids
        self._centre = model.point(np.zeros(model.n))

    def rounded(self, x: Floats) -> Assignment:
        positions = {i: grid.nearest(Fraction(x[i])) for i, grid in self._grids.items()}
        u = self._model.coordinates(x)
        u[list(positions)] = [self._coordinate(*pair) for pair in positions.items()]
        return self._at(positions, u)

    def descend(self, here: Assignment, stop: Callable[[], bool]) -> Assignment:
        """Until none of the likely moves, nor one with a second to repair it, is better."""
        while not stop():
            better = (there for there in self._candidates(here) if there.merit < here.merit)
            if (following := next(better, None)) is None:
                break
            here = self._hasten(here, following)
        return here

    def _hasten(self, start: Assignment, here: Assignment) -> Assignment:
        """Double a move for as long as that helps, to cross a wide range in a few steps."""
        while True:
            ahead = {i: 2 * p - start.positions[i] for i, p in here.positions.items()}
            moves = {i: p for i, p in ahead.items() if p != here.positions[i]}
            if not all(0 <= p < self._grids[i].count for i, p in moves.items()):
                return here
            if not (there := self._moved(here, moves)).merit < here.merit:
                return here
            here = there

    def _moved(self, here: Assignment, moves: Mapping[int, int]) -> Assignment:
        u = here.state.u.copy()
        u[list(moves)] = [self._coordinate(*move) for move in moves.items()]
        return self._at({**here.positions, **moves}, u)

    def _candidates(self, here: Assignment) -> Iterator[Assignment]:
        blocked = []
        for moved, there in self._neighbours(here, _TRIED, None):
            yield there
            if there.misses.any():
                blocked.append((moved, there))
        for moved, there in blocked:
            yield from (pair for _, pair in self._neighbours(there, _TRIED_REPAIRS, moved))

    def _neighbours(
        self, here: Assignment, count: int, held: int | None
    ) -> Iterator[tuple[int, Assignment]]:
        weights = np.append(float(not here.misses.any()), here.misses)
        slopes, u = self._model.gradient(here.state, weights), here.state.u
        moves = [
            (slopes[i] * (self._coordinate(i, to) - u[i]), i, to)
            for i, position in here.positions.items()
            for to in (position - 1, position + 1)
            if i != held and 0 <= to < self._grids[i].count
        ]
        self._model.effort.evaluate(100 * len(moves))
        for _, i, to in sorted(moves)[:count]:
            yield i, self._moved(here, {i: to})

    def _coordinate(self, i: int, position: int) -> float:
        radius = self._model.radius[i]
        return (
            (float(self._grids[i].values[position]) - self._centre[i]) / radius if radius else 0.0
        )

    def _at(self, positions: dict[int, int], u: Floats) -> Assignment:
        misses = self._model.misses(state := self._model.at(u))
        return Assignment(positions, state, np.where(np.abs(misses) <= _NEGLIGIBLE, 0, misses))
