"""The stages' part of the bound by logarithms, Σ_i min over controls of a·step, and its smoothing.

Stages with about as many controls are stacked, so that all work is matrix products and
operations on whole slabs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.proofs.frozen.chain.logarithmic import LOG_BITS, Logs

_CHUNK_ENTRIES = 60_000
"""Controls times multipliers at a time, to stay in the processor's cache."""
_COLDEST = -60
"""The exponent of the least weight. Smaller ones would be slow, as subnormal numbers."""


class SoftMinimum(NamedTuple):
    """For each row of multipliers."""

    least: Floats
    smooth: Floats
    means: Floats
    """(count, r): the gradient of ``smooth``, but for the errors."""
    covariances: Floats
    """(count, r, r): minus its Hessian, times the temperature."""


class _Stack(NamedTuple):
    table: Floats
    """(controls, stages, 2r + 1): the steps, minus the errors, and 1 in a row that only pads."""
    squares: Floats
    """(controls, stages, r²)"""


class StageMinima:
    def __init__(self, logs: Logs) -> None:
        needed = _needed(logs)
        starts = np.searchsorted(needed, logs.starts)
        counts, unit = np.diff(starts, append=len(needed)), 2.0 ** (logs.shift - LOG_BITS)
        self.size, self._stacks = len(needed), list[_Stack]()
        classes = np.ceil(2 * np.log2(counts))
        for stages in (np.flatnonzero(classes == own) for own in np.unique(classes)):
            places = np.arange(counts[stages].max())[:, None]
            is_real = places < counts[stages]
            members = needed[starts[stages] + places * is_real]
            steps, errors = (
                unit * part.take(members, axis=0) for part in (logs.steps, logs.errors)
            )
            squares = np.einsum("ksi,ksj->ksij", steps, steps).reshape(*members.shape, -1)
            self._stacks.append(_Stack(np.dstack([steps, -errors, ~is_real]), squares))

    def __call__(self, a: Floats, temperature: float) -> SoftMinimum:
        count, rank = a.shape
        padding = np.full((count, 1), np.abs(a).max() * rank * 1e6 - _COLDEST * temperature)
        prices = np.hstack([a, np.abs(a), padding]).T.copy()
        least, entropy = np.zeros((2, count))
        means, covariances = np.zeros((count, rank)), np.zeros((count, rank, rank))
        for whole in self._stacks:
            size = 1 + _CHUNK_ENTRIES // (len(whole.table) * count)
            for k in range(0, whole.table.shape[1], size):
                table, squares = (part[:, k : k + size] for part in whole)
                weights = table @ prices
                lowest = weights.min(axis=0)
                weights -= lowest
                weights *= -1 / temperature
                np.exp(np.maximum(weights, _COLDEST, out=weights), out=weights)
                totals = weights.sum(axis=0)
                weights /= totals
                own = weights.transpose(1, 2, 0) @ table[:, :, :rank].swapaxes(0, 1)
                own = own.swapaxes(0, 1)
                covariances += (
                    (weights.swapaxes(1, 2) @ squares).sum(axis=0).reshape(-1, rank, rank)
                )
                covariances -= own.swapaxes(1, 2) @ own
                means += np.ones(len(lowest)) @ own
                least += lowest.sum(axis=0)
                entropy += np.log(totals).sum(axis=0)
        return SoftMinimum(least, least - temperature * entropy, means, covariances)


def _needed(logs: Logs) -> Integers:
    """All controls but the two at each joint of cells, which are mixtures of their neighbours."""
    is_same_cell = np.diff(logs.owners) == 0
    is_joint = np.zeros(len(is_same_cell), dtype=bool)
    is_joint[1:-1] = ~is_same_cell[1:-1] & is_same_cell[:-2] & is_same_cell[2:]
    is_joint[logs.starts[1:] - 1] = False
    joints = np.flatnonzero(is_joint)
    for steps in logs.steps.T:
        joints = joints[np.abs(steps[joints] - steps[joints + 1]) <= 1]
    return np.delete(np.arange(len(logs.owners)), np.append(joints, joints + 1))
