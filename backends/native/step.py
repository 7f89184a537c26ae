"""One step of Mehrotra's predictor-corrector method."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats

from .batched import diagonals, transposed
from .iterate import Blocks, Iterate, Residuals, blocks_of, coefficients_of, dual_residual, inner
from .layout import Layout
from .newton import Map, NewtonSystem
from .scaling import Scaling

_MARGIN_PER_MU = 30.0
"""The cones' margin over the mean complementarity. It bounds the Gram matrices along directions in
which the cones have no interior; much less costs accuracy, and much more costs iterations."""

_REFINEMENTS = 2
_HARMLESS = 1e-2
"""The error of a step, relative to the gap that it aims at, that needs no refinement."""

_SAMPLED = 12
"""The blocks of each stack whose eigenvalues are computed first."""


class Stepper:
    """The directions from one iterate, all from one factorisation."""

    def __init__(self, layout: Layout, point: Iterate, residuals: Residuals, each: Map) -> None:
        self._layout, self._point, self._residuals, self._each = layout, point, residuals, each
        self._numbers = range(len(layout.batches))
        self._scalings: list[Scaling] = each(
            lambda b: Scaling(layout.batches[b], point.slacks[b], point.grams[b]), self._numbers
        )
        self._system = NewtonSystem(layout, self._scalings, each)

    def step(self) -> Iterate:
        """The next iterate."""
        point, residuals = self._point, self._residuals
        widened = self._each(lambda b: self._scalings[b].widening(), self._numbers)

        def affine_target(b: int) -> list[Floats]:
            return [point.margin * w - z for z, w in zip(point.grams[b], widened[b], strict=True)]

        targets = self._each(affine_target, self._numbers)
        affine = self._direction(targets, -point.margin, residuals.primal, residuals.dual)
        primal, dual = (min(1.0, length) for length in self._lengths(affine, exact=False))
        reached = (
            residuals.complementarity
            + primal * inner(affine.slacks, point.grams)
            + dual * inner(point.slacks, affine.grams)
            + primal * dual * inner(affine.slacks, affine.grams)
        )
        # The shorter the predictor's step, the more the corrector centres and keeps its distance.
        progress = min(primal, dual)
        centring = np.clip(reached / residuals.complementarity, 0, 1) ** max(1, 2 * progress**2)
        aim = centring * residuals.complementarity
        mu = aim / sum(diagonals(slack).size for slacks in point.slacks for slack in slacks)
        margin = min(point.margin, _MARGIN_PER_MU * mu)

        def corrected_target(b: int) -> list[Floats]:
            scaling = self._scalings[b]
            second_order = scaling.product(affine.slacks[b], affine.grams[b])
            parts = zip(targets[b], scaling.inverses, widened[b], second_order, strict=True)
            return [t + mu * inverse - margin * w - second for t, inverse, w, second in parts]

        targets = self._each(corrected_target, self._numbers)
        step = self._direction(targets, margin - point.margin, residuals.primal, residuals.dual)
        step = self._refined(step, _HARMLESS * aim)
        fraction = 0.9 + 0.09 * progress
        primal, dual = (min(1.0, fraction * length) for length in self._lengths(step, exact=True))
        return point.moved(step, primal, dual)

    def _direction(
        self, targets: Blocks | None, margin: float, primal: Floats, dual: Floats
    ) -> Iterate:
        """Solve A·dy = primal, Aᵀ·dλ + Fᵀ(dZ) = dual, dZ = target − sym(S⁻¹·F(dy)·Z).

        Then dS = F(dy) + margin·I. No targets stands for zeros.
        """
        batches, right = self._layout.batches, -dual
        for batch, target in zip(batches, targets or (), strict=False):
            right[batch.columns] += coefficients_of(batch, target)
        moments, multipliers = self._system.solve(right, primal)

        def of_batch(b: int) -> tuple[list[Floats], list[Floats]]:
            slacks = blocks_of(batches[b], moments)
            grams = self._scalings[b].product(slacks)
            for cone, (slack, gram) in enumerate(zip(slacks, grams, strict=True)):
                np.subtract(targets[b][cone] if targets else 0, gram, out=gram)
                diagonals(slack)[...] += margin
            return slacks, grams

        slacks, grams = map(list, zip(*self._each(of_batch, self._numbers), strict=True))
        return Iterate(moments, margin, slacks, multipliers, grams)

    def _refined(self, step: Iterate, allowed: float) -> Iterate:
        """Iterative refinement, while the step's own error would show in the certified gap."""
        primal, dual, error = self._errors(step)
        for _ in range(_REFINEMENTS):
            if error <= allowed:
                break
            better = step.moved(self._direction(None, 0.0, primal, dual), 1, 1)
            primal, dual, smaller = self._errors(better)
            if not smaller < error:
                break
            step, error = better, smaller
        return step

    def _errors(self, step: Iterate) -> tuple[Floats, Floats, float]:
        layout = self._layout
        primal = self._residuals.primal - layout.equalities @ step.moments
        dual = dual_residual(layout, self._residuals.dual, step)
        return (
            primal,
            dual,
            float(np.abs(dual).sum() + np.abs(primal * self._point.multipliers).sum()),
        )

    def _lengths(self, step: Iterate, exact: bool) -> list[float]:
        """How far the slacks, and the Gram matrices, can go before one is singular."""

        def of_batch(b: int) -> tuple[float, float]:
            scaling = self._scalings[b]
            return (
                _steepest_descent(scaling.slack_whiteners, step.slacks[b], exact),
                _steepest_descent(scaling.gram_whiteners, step.grams[b], exact),
            )

        return (1 / np.max(self._each(of_batch, self._numbers), axis=0)).tolist()


def _steepest_descent(whiteners: list[Floats], steps: list[Floats], exact: bool) -> float:
    """The largest eigenvalue of any −L⁻¹·step·L⁻ᵀ, or 1/2 if that is more.

    Eigenvalues are dear, so each matrix is first bounded by its trace and its norm, and the worst
    few are computed. That is enough for a prediction. To be ``exact`` to 1%, one Cholesky
    factorisation then clears all the rest.
    """
    worst = 0.5
    for whitener, step in zip(whiteners, steps, strict=True):
        size = step.shape[-1]
        scaled = (whitener @ step @ transposed(whitener)).reshape(-1, size, size)
        mean = diagonals(scaled).mean(axis=1)
        variance = (np.einsum("nij,nij->n", scaled, scaled) / size - mean**2).clip(min=0)
        bounds = np.sqrt(variance * (size - 1)) - mean
        suspects = np.argsort(-bounds)[: np.count_nonzero(bounds > worst)]
        worst = -np.linalg.eigvalsh(scaled[suspects[:_SAMPLED]]).min(initial=-worst)
        rest = scaled[suspects[_SAMPLED:][bounds[suspects[_SAMPLED:]] > worst]]
        if exact and len(rest):
            try:
                np.linalg.cholesky(rest + 1.005 * worst * np.eye(size))
            except np.linalg.LinAlgError:
                worst = -np.linalg.eigvalsh(rest).min(initial=-worst)
    return float(worst)
