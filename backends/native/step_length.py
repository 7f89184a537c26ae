"""How far an interior-point method may step before a block is singular."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from lrdecomp.arrays import Floats

from .stacked import transposed

_SHORTEST, _LONGEST = 0.9, 0.99
"""The shares of the way to the cones' boundary that a step may take."""
_SAMPLED = 12
"""The blocks of each stack whose eigenvalues are computed first."""
_OVERLOOKED = 1.005
"""A block may be steeper by this factor than what is reported. ``_LONGEST`` leaves room for it."""


def step_fraction(progress: float) -> float:
    """The longer the predictor's step, in [0, 1], the nearer the boundary the corrector may go.

    This is the rule of SDPT3 (Toh, Todd and Tütüncü, Optim. Methods Softw. 11, 1999).
    """
    return _SHORTEST + (_LONGEST - _SHORTEST) * progress


def steepest_descent(whiteners: Iterable[Floats], steps: Iterable[Floats], exact: bool) -> float:
    """The largest eigenvalue of any −L⁻¹·step·L⁻ᵀ, or any number that allows a full step.

    Eigenvalues are dear, so each matrix is first bounded by its trace and its norm, and the worst
    few are computed. That is enough for a prediction. To be ``exact``, one Cholesky
    factorisation then clears all the rest.
    """
    worst = _SHORTEST
    pairs = zip(whiteners, steps, strict=True)
    for whitener, step in sorted(pairs, key=lambda pair: -pair[1].size):
        size = step.shape[-1]
        scaled = (whitener @ step @ transposed(whitener).copy()).reshape(-1, size, size)
        mean = np.einsum("nii->n", scaled) / size
        variance = (np.einsum("nij,nij->n", scaled, scaled) / size - mean**2).clip(min=0)
        bounds = np.sqrt(variance * (size - 1)) - mean
        suspects = np.argsort(-bounds)[: np.count_nonzero(bounds > worst)]
        if not len(suspects):
            continue
        worst = -np.linalg.eigvalsh(scaled[suspects[:_SAMPLED]]).min(initial=-worst)
        rest = scaled[suspects[_SAMPLED:][bounds[suspects[_SAMPLED:]] > worst]]
        if exact and len(rest):
            try:
                np.linalg.cholesky(rest + _OVERLOOKED * worst * np.eye(size))
            except np.linalg.LinAlgError:
                worst = -np.linalg.eigvalsh(rest).min(initial=-worst)
    return float(worst)
