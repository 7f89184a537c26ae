"""Bounding sums by multipliers, on each side of the count that their best mixture takes.

Under a budget, the best mixture moves, say, 2.4 of many like variables to another well. A split of
one variable only passes the fraction on to the next. But at most 2 move, or at least 3, and each of
those cases is nearly exact.
"""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.counts.sums import Mixture, Sums
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.bounds.joint_aim import JointAim
from lrdecomp.bounds.path import PathPiece
from lrdecomp.bounds.way import Attempt
from lrdecomp.points.samples import places_of
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain_piece import Cut, SplitCells
from lrdecomp.proofs.frozen.chain.counts import MAX_LABEL, Counts
from lrdecomp.proofs.frozen.chain.intervals import Forwards

COUNTS = Attempt("counts", 1, "highs", 1)

_SECONDS_PER_ENTRY = 5e-6
_DRIFT = 0.1
"""The share of a gap that may come from taking the chain for a sum."""
_MESH = 0.1
"""The share that the widths of cells may cost, before a piece is split."""
_SAMPLES = np.linspace(0, 1, 65)
"""Where a cell's least cost is sought."""
_BESIDE = np.array([[-1 / 16], [1 / 16]])
"""A cell is cut so far to each side of that place."""
_MIXED = 1e-6
"""A smaller chance is rounding."""
_ONE_POINT = 0.01
"""A mixture whose mean is this near its likeliest controls is a point that meets its bound."""
_GIVEN_UP = "counts"


class ByCounts:
    def __init__(self, aim: JointAim) -> None:
        self._aim = aim

    def cost(self, leaf: PathPiece) -> float | None:
        return (
            None if leaf.note is not None else _SECONDS_PER_ENTRY * leaf.piece.cells.controls.size
        )

    def bound(self, leaf: PathPiece) -> list[PathPiece]:
        aim, piece, phase = self._aim, leaf.piece, self._aim.task.control.phase
        one = 1 << piece.framed.bits
        with phase("solver"), np.errstate(all="ignore"):
            sums = Sums(piece)
            drifts = -sums.least(-sums.drifts).sum(axis=0)
            allowed = _DRIFT * min(leaf.gap, aim.cutoff - piece.low[-1, 0] + aim.tolerance) / one
            whole = sums.mixture() if drifts[0] <= allowed else None
            if whole is None or not drifts @ np.append(1, whole.prices) <= allowed:
                return [leaf._replace(note=_GIVEN_UP)]
            step, sides = _counted(sums, whole, piece.cells, leaf.gap / one)
        aim.task.runs.append(COUNTS)
        with phase("certify"):
            if not (left := leaf.record(step, step.apply(piece))):
                return []
        sides = [side for side in sides if side.bound * one <= piece.high[-1, 0]] or sides
        weakest = min(sides, key=lambda side: side.bound)
        means = np.add.reduceat(weakest.chances * sums.positions, sums.starts)
        likeliest = sums.positions[sums.best(-weakest.chances)]
        positions = np.vstack([np.column_stack([likeliest, means]), [0, 0]])
        gap = min(left[0].gap, aim.cutoff - left[0].piece.low[-1, 0]) / one
        with phase("narrow"):
            cuts, loss = _cuts(sums, sides, leaf, left[0], gap)
        places = places_of(piece.framed.chain, positions)
        if loss < _MESH * gap and np.ptp(places, axis=1).max() < _ONE_POINT:
            with phase("point"):
                aim.try_from(places[:, 1:])
        elif loss < gap:
            aim.hint(places)
        if aim.is_left_whole(left[0]):
            return left
        with phase("narrow"):
            if not (left := left[0].take(cuts)[0].take(Forwards(0))):
                return []
            (narrowed,) = left
            if (len(cuts.cells) and loss > _MESH * gap) or 2 * narrowed.gap < leaf.gap:
                return [narrowed]
            return _halves(narrowed, sums, weakest, means)


def _counted(sums: Sums, whole: Mixture, cells: Cells, gap: float) -> tuple[Counts, list[Mixture]]:
    """Without a count, every point is on the first side, and the second is priced out."""
    labels = _labels(sums, whole, cells)
    counted = labels[sums.owners]
    most = math.floor(mean := whole.chances @ counted + _MIXED)
    below = above = None
    if mean - most > 2 * _MIXED:
        below, above = sums.mixture(-counted, -most), sums.mixture(counted, most + 1)
    if below and above:
        sides, prices = [below, above], [below.prices[-1], above.prices[-1]]
    else:
        labels, most, sides, prices = 0 * labels, 0, [whole], [0, 2 * gap + abs(whole.bound)]
    weights = [np.append(1, -side.prices[: len(sums.needs)]) for side in (sides[0], sides[-1])]
    covectors = np.array([sums.readers[1:] @ each for each in weights])
    return Counts(labels, most, covectors, np.array(prices)), sides


def _labels(sums: Sums, whole: Mixture, cells: Cells) -> Integers:
    """The objective in each well, in units of the widest jump that the mixture makes."""
    continues = (cells.stages[1:] == cells.stages[:-1]) & (cells.upper[:-1] == cells.lower[1:])
    wells = np.cumsum(np.append(False, ~continues))
    of_controls = wells[sums.owners]
    firsts = np.searchsorted(of_controls, np.arange(wells[-1]))
    values = sums.gains[np.lexsort((whole.costs, of_controls))[firsts], 0][of_controls]
    values -= sums.least(values)[sums.stages]
    used = np.where(whole.chances > _MIXED, values, np.nan)
    jump = np.nanmax(np.fmax.reduceat(used, sums.starts) - np.fmin.reduceat(used, sums.starts))
    labels = np.zeros(len(cells), dtype=np.int64)
    if jump > 0:
        labels[sums.owners] = np.rint(values / jump).clip(max=MAX_LABEL)
    return labels


def _cuts(
    sums: Sums, sides: list[Mixture], old: PathPiece, new: PathPiece, gap: float
) -> tuple[Cut, float]:
    """Of the cells whose controls stand too far off their stage; and what that costs the bound."""
    cells, chain, loss = old.piece.cells, old.piece.framed.chain, 0.0
    wide, degree = np.flatnonzero(cells.lower < cells.upper), cells.distinct.shape[1] - 1
    members, k = np.searchsorted(sums.owners, wide)[:, None], np.arange(degree + 1)
    curves = [math.comb(degree, j) * _SAMPLES**j * (1 - _SAMPLES) ** (degree - j) for j in k]
    stages, positions = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
    for side in sides:
        weights = np.append(1, side.prices[: len(sums.needs)])
        costs, noise = side.costs[members + k], 2 * sums.noise[members[:, 0]] @ weights
        along = costs @ curves
        least, true = costs.min(axis=1), along.min(axis=1) + noise
        bettered = side.costs.copy()
        bettered[members + k] = true[:, None]
        loss = max(loss, float(sums.least(bettered).sum()))
        offsets = true - least
        chosen = (offsets > _MESH * gap / chain.n / 2) & (least < 2 * offsets)
        middles = np.where(2 * noise > offsets, 0.5, _SAMPLES[along.argmin(axis=1)])
        shares = np.where(2 * noise > offsets, 0.5 + 8 / 3 * _BESIDE, middles + _BESIDE)[:, chosen]
        cut = cells[wide[chosen]]
        stages.append(np.tile(cut.stages, 2))
        positions.append((cut.lower + shares.clip(0, 1) * (cut.upper - cut.lower)).ravel())
    return cuts_at(chain, new.piece.cells, np.hstack(stages), np.hstack(positions)), loss


def _halves(leaf: PathPiece, sums: Sums, mixture: Mixture, means: Floats) -> list[PathPiece]:
    """The stage whose mixing moves the objective most is parted at its mean."""
    gains = sums.gains[:, 0]
    centred = gains - np.add.reduceat(mixture.chances * gains, sums.starts)[sums.stages]
    stage = np.add.reduceat(mixture.chances * np.abs(centred), sums.starts).argmax(0, keepdims=True)
    (leaf,) = leaf.take(cuts_at(leaf.piece.framed.chain, leaf.piece.cells, stage, means[stage]))
    cells = leaf.piece.cells
    numbers = np.flatnonzero(cells.stages == stage)
    first = numbers[cells.upper[numbers] <= int(means[stage[0]])]
    if not 0 < len(first) < len(numbers):
        return [leaf._replace(note=_GIVEN_UP)]
    return leaf.split(SplitCells(int(stage[0]), first))
