"""Starts for a chain under constraints, by dynamic programming on what they have used up.

A prefix is judged by the last state that it would reach, if some suffix followed it. Of those
that would leave the constraints alike, only the best goes on. On a sum under a budget this is the
table of a knapsack, which no local search can stand in for.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.points.samples import Samples
from lrdecomp.points.tuning import POINTS


def budget_starts(grid: Samples, suffix: Floats, stop: Callable[[], bool]) -> tuple[Floats, Floats]:
    """Places (n, count), the likeliest first; and the matrices (n, r, r) of the first.

    ``grid`` is of a joint chain, without its last stage. ``suffix`` has a matrix for each stage.
    """
    n, count, rank, _ = grid.matrices.shape
    ahead: list[Floats] = [np.eye(rank)]
    for matrix in suffix[:0:-1]:
        ahead.append(_unit(matrix @ ahead[-1]))
    states: Floats = np.eye(1, rank)
    history = []
    for matrices, rest in zip(grid.matrices, ahead[::-1], strict=True):
        if stop():
            return np.zeros((n, 0)), suffix
        states = _unit((states @ matrices).reshape(-1, rank))  # by sample, and then by prefix
        history.append(divmod(kept := _survivors(states @ rest), len(states) // count))
        states = states[kept]
    chosen = _likeliest(states)
    picks = np.empty((n, len(chosen)), dtype=np.int64)
    for stage in reversed(range(n)):
        picks[stage], chosen = (part[chosen] for part in history[stage])
    return np.take_along_axis(grid.places, picks, 1), grid.matrices[np.arange(n), picks[:, 0]]


def _unit(array: Floats) -> Floats:
    return array / (np.abs(array).max() or 1)


def _survivors(values: Floats) -> Integers:
    """The row with the least first entry, in each cell of a grid over the other entries."""
    spreads = np.ptp(values[:, 1:], axis=0)
    shares = (values[:, 1:] - values[:, 1:].min(axis=0))[:, spreads > 0] / spreads[spreads > 0]
    # The two sides of an equality say the same.
    mirrors = np.isclose(shares + np.roll(shares, 1, axis=1), 1).all(axis=0)
    mirrors[:1] = False
    shares = shares[:, ~mirrors][:, : POINTS.budget_axes]
    steps = max(int(POINTS.budget_cells ** (1 / max(shares.shape[1], 1))), 1)
    cells = (shares * (steps - 1)).round().astype(int) @ steps ** np.arange(shares.shape[1])
    order = np.argsort(values[:, 0])
    return order[np.unique(cells[order], return_index=True)[1]]


def _likeliest(values: Floats) -> Integers:
    """The best rows under ever milder penalties on what they miss, which polishing may mend."""
    scaled = values / np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
    misses = -scaled[:, 1:].clip(max=0).sum(axis=1)
    best = (int((scaled[:, 0] + weight * misses).argmin()) for weight in POINTS.budget_penalties)
    return np.array([*dict.fromkeys(best)])
