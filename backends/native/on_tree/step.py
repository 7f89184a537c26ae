"""One step of Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992).

Whatever touches the blocks is done batch by batch, through ``each``.
"""

from __future__ import annotations

import itertools

import numpy as np

from lrdecomp.arrays import Floats

from ..stacked import diagonals, symmetrised
from ..step_length import steepest_descent, step_fraction
from .batches import Layout
from .iterate import (
    Blocks,
    Iterate,
    Residuals,
    Stacks,
    blocks_of,
    coefficients_of,
    combined,
    dual_residual,
    inner,
    trace,
)
from .newton import NewtonSystem
from .schur import Scaling

_MARGIN_PER_MU = 30.0
"""The cones' margin over the mean complementarity. It bounds the Gram matrices along directions in
which the cones have no interior; much less costs accuracy, and much more costs iterations."""

_REFINEMENTS = 2
"""Of one step. Each costs a solve, and a step that two do not mend has met rounding."""
_HARMLESS = 1e-2
"""The error of a step, relative to the gap that it aims at, that needs no refinement."""


class Stepper:
    """The directions from one iterate, all from one factorisation."""

    def __init__(
        self, layout: Layout, point: Iterate, residuals: Residuals, system: NewtonSystem
    ) -> None:
        self._layout, self._point, self._residuals = layout, point, residuals
        self._system, self._each = system, system.each
        self._scalings = self._each(Scaling, layout.batches, point.slacks, point.grams)
        system.factor(self._scalings)

    def step(self) -> Iterate:
        """The next iterate."""
        point, residuals = self._point, self._residuals

        targets = self._each(
            lambda s: combined((point.margin, s.widening), (-1, s.grams)), self._scalings
        )
        affine = self._direction(targets, -point.margin, residuals.primal, residuals.dual)
        primal, dual = (min(1.0, length) for length in self._lengths(affine, exact=False))
        mu, margin, aim = self._centre(affine, primal, dual)

        def corrected(scaling: Scaling, target: Stacks, slacks: Stacks, grams: Stacks) -> Stacks:
            terms = (mu, scaling.inverses), (-margin, scaling.widening), (1, target)
            return combined(*terms, (-1, scaling.product(slacks, grams)))

        targets = self._each(corrected, self._scalings, targets, affine.slacks, affine.grams)
        step = self._direction(targets, margin - point.margin, residuals.primal, residuals.dual)
        step, fraction = self._refined(step, _HARMLESS * aim), step_fraction(min(primal, dual))
        primal, dual = (min(1.0, fraction * length) for length in self._lengths(step, exact=True))
        return point.moved(step, primal, dual, self._each)

    def _centre(self, affine: Iterate, primal: float, dual: float) -> tuple[float, float, float]:
        """What the corrector aims at: the mean complementarity, the margin, and the gap.

        The shorter the predictor's step, the more it centres. Mehrotra's exponent is 3; this one
        lies between 1 and 2.
        """
        point, now = self._point, self._residuals.complementarity
        reached = (
            now
            + primal * inner(affine.slacks, point.grams)
            + dual * inner(point.slacks, affine.grams)
            + primal * dual * inner(affine.slacks, affine.grams)
        )
        aim = now * np.clip(reached / now, 0, 1) ** max(1, 2 * min(primal, dual) ** 2)
        mu = aim / sum(diagonals(slack).size for slacks in point.slacks for slack in slacks)
        margin = min(point.margin, _MARGIN_PER_MU * mu)
        if self._layout.high_degree:
            # Gram matrices of high degree can be large, and then the margin takes more off the
            # objective than the whole gap that is aimed at, which blocks the steps.
            margin = min(margin, aim / trace(self._layout, point.grams))
        return mu, margin, aim

    def _direction(
        self, targets: Blocks | None, margin: float, primal: Floats, dual: Floats
    ) -> Iterate:
        """Solve A·dy = primal, Aᵀ·dλ + Fᵀ(dZ) = dual, dZ = sym(target − S⁻¹·F(dy)·Z).

        Then dS = F(dy) + margin·unit. No targets stands for zeros.
        """
        batches, right = self._layout.batches, -dual
        parts = self._each(coefficients_of, batches, targets or ())
        for batch, part in zip(batches, parts, strict=False):
            right[batch.columns] += part
        moments, multipliers = self._system.solve(right, primal)

        def in_cones(scaling: Scaling, target: Stacks | None) -> tuple[Stacks, Stacks]:
            slacks = blocks_of(scaling.batch, moments)
            grams = scaling.product(slacks)
            for k, gram in enumerate(grams):
                np.subtract(target[k] if target else 0.0, gram, out=gram)
            for cone, slack in zip(scaling.batch.cones, slacks, strict=True):
                slack += margin * cone.unit
            return slacks, [*map(symmetrised, grams)]

        steps = self._each(in_cones, self._scalings, targets or itertools.repeat(None))
        slacks, grams = map(list, zip(*steps, strict=True))
        return Iterate(moments, margin, slacks, multipliers, grams)

    def _refined(self, step: Iterate, allowed: float) -> Iterate:
        """Iterative refinement, while the step's own error would show in the certified gap."""
        primal, dual, error = self._errors(step)
        for _ in range(_REFINEMENTS):
            if error <= allowed:
                break
            better = step.moved(self._direction(None, 0.0, primal, dual), 1, 1, self._each)
            primal, dual, smaller = self._errors(better)
            if not smaller < error:
                break
            step, error = better, smaller
        return step

    def _errors(self, step: Iterate) -> tuple[Floats, Floats, float]:
        layout = self._layout
        primal = self._residuals.primal - layout.equalities @ step.moments
        dual = dual_residual(layout, self._residuals.dual, step)
        error = np.abs(dual).sum() + np.abs(primal * self._point.multipliers).sum()
        return primal, dual, float(error)

    def _lengths(self, step: Iterate, exact: bool) -> list[float]:
        """How far the slacks, and the Gram matrices, can go before one is singular."""

        def length(whiteners: Blocks, steps: Blocks) -> float:
            return 1 / steepest_descent(itertools.chain(*whiteners), itertools.chain(*steps), exact)

        of_slacks = [scaling.slack_whiteners for scaling in self._scalings]
        of_grams = [scaling.gram_whiteners for scaling in self._scalings]
        return self._each(length, (of_slacks, of_grams), (step.slacks, step.grams))
