"""Two ways to prune a beam search: by the geometry of the states, or by the moments."""

from __future__ import annotations

import functools
import math

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.bases import AffineMap
from lrdecomp.points.beam import GRID, BeamOrder, Values
from lrdecomp.relaxation.monomials import Flags, evaluate_along
from lrdecomp.relaxation.program import ConicProgram

_MAX_DIRECTIONS = 192
_BEAM = 8
_RIDGE = 1e-4
"""Regularises a moment matrix by about the square of the grid's error."""


class ExtremeStates:
    """Keeps the states that are extreme in some direction.

    What remains of a product is linear in the state, so an optimal prefix is extreme in one.
    """

    def reads(self, step: int) -> list[int]:
        return []

    def candidates(self, step: int) -> Floats:
        return GRID

    def select(self, step: int, values: Values, live: list[int], total: Floats) -> Integers:
        blank = np.zeros_like(total)
        states = np.array([total, *(values[v] + blank for v in live)]).reshape(len(live) + 1, -1)
        if not np.isfinite(states).all():
            states = np.nan_to_num(states)
        low, high = states.min(axis=1) / 2, states.max(axis=1) / 2
        half_width = high - low
        varies = half_width > 0
        if not varies.any():
            return np.zeros(1, dtype=np.int64)
        if not varies[1:].any():
            return np.argsort(states[0])[:_BEAM]
        centred = states - (low + high)[:, None]
        scaled = (centred[varies] / half_width[varies, None]).astype(np.float32)
        return np.unique((_directions(len(scaled)) @ scaled).argmin(axis=1))


@functools.lru_cache(maxsize=64)
def _directions(dimension: int) -> Floats:
    count = min(_MAX_DIRECTIONS, 3 * 4 ** min(dimension, 8) * (dimension > 1))
    random = np.random.default_rng(dimension).standard_normal((count, dimension))
    axes = np.eye(min(dimension, _MAX_DIRECTIONS), dimension)
    return np.vstack([axes, -axes, random], dtype=np.float32)


class MomentSupport:
    """Keeps the points nearest the support of the relaxation's measures.

    With b the basis in the variables fixed so far and M their moment matrix, the Christoffel
    polynomial bᵀ M⁻¹ b is small only on the support; so is its like for the localizing matrix of
    1 − x². Each variable is thus conditioned on those before it, and minimisers are not averaged.
    """

    def __init__(
        self, order: BeamOrder, program: ConicProgram, moments: Floats, means: Floats
    ) -> None:
        self.order, self.means, model = order, means, order.model
        self._measures: dict[int, tuple[list[int], list[tuple[Integers, Flags, Floats]]]] = {}
        self._scores: Floats = np.zeros(1)
        richest = [-1] * model.n  # each variable uses the measure that knows most of its past
        for family in program.families:
            local, blocks = moments[family.columns], family.blocks[: 1 + family.monomials.shape[1]]
            matrices = [block.matrices(local) for block in blocks]
            for member, node in enumerate(family.nodes):
                numbers = [model.number[name] for name in program.plan.nodes[node].variables]
                for j, step in enumerate(numbers):
                    if step >= model.n:
                        continue
                    known = sum(order.known_at[v] <= step for v in numbers)
                    if known > richest[step]:
                        richest[step] = known
                        used = [
                            (blocks[b].basis, family.chebyshev, matrices[b][member])
                            for b in (0, 1 + j)
                        ]
                        self._measures[step] = (numbers, used)

    def reads(self, step: int) -> list[int]:
        numbers = self._measures[step][0] if step in self._measures else []
        return [v for v in numbers if self.order.known_at[v] <= step]

    def candidates(self, step: int) -> Floats:
        return np.append(GRID, self.means[step])

    def select(self, step: int, values: Values, live: list[int], total: Floats) -> Integers:
        scores = np.zeros_like(total) + self._scores[:, None]
        if step in self._measures:
            numbers, blocks = self._measures[step]
            known = {numbers.index(v): self._scaled(v, values[v]) for v in self.reads(step)}
            plain, localized = (_christoffel(*block, known) for block in blocks)
            scores += np.log(plain + (1 - values[step] ** 2) * localized)
        chosen = np.argsort(scores, axis=None)[:_BEAM]
        self._scores = scores.ravel()[chosen]
        return chosen

    def _scaled(self, number: int, value: Floats) -> Floats:
        """From the model's units to the relaxation's."""
        model = self.order.model
        if number < model.n:
            return value
        name = model.names[number]
        unit, onto = model.maps[name], AffineMap.onto(model.lifted.ranges[name])
        try:
            slope = unit.slope * onto.denominator / (unit.denominator * onto.slope)
            return value * slope - onto.shift / onto.slope
        except OverflowError:
            return value * math.nan


def _christoffel(basis: Integers, flags: Flags, matrix: Floats, known: dict[int, Floats]) -> Floats:
    """bᵀ M⁻¹ b on the monomials of ``basis`` that hold only the ``known`` variables."""
    rows = np.flatnonzero(basis[:, list(known)].sum(axis=1) == basis.sum(axis=1))
    b = np.ones(len(rows))
    for j, u in known.items():
        b = b * evaluate_along(basis[rows, j], u, flags[j])
    eigenvalues, vectors = np.linalg.eigh(matrix[np.ix_(rows, rows)])
    return np.square(b @ vectors) @ (1 / (eigenvalues.clip(min=0) + _RIDGE))
