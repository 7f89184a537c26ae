"""Finding the boxes and the multipliers of the rule in ``chain.logarithmic``.

Boxes are cut breadth first, many at a time. Each one's multipliers come from Newton's method on
its bound, with the minimum over each stage's controls smoothed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.logarithms.soft_minima import StageMinima
from lrdecomp.bounds.logarithms.tuning import LOGS
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.logarithmic import LOG_BITS, MULTIPLIER_BITS, Logs, TermBoxes

_BATCH_ENTRIES, _BATCH_BOXES = 2_000_000, 200
"""Between two looks at the clock."""
_LARGEST_LOG = 600
"""The size of a term must be a double."""


class FoundBoxes(NamedTuple):
    boxes: TermBoxes
    slacks: Floats
    """(N,): how near each control comes to its stage's least, in any box that is left."""
    weights: Floats
    """(r,): the largest multiplier of each term in those boxes."""
    choices: Integers
    """(n,): the best control of each stage, in the box with the weakest bound."""
    torn: int
    rival: int
    """The stage that this box mixes most, and the control that it mixes with the best."""
    is_cut_short: bool


def is_in_range(logs: Logs) -> bool:
    return bool(np.abs(_whole_range(logs)).max() < _LARGEST_LOG)


def _whole_range(logs: Logs) -> Floats:
    """(2, r): of the logarithm of each term."""
    least = np.minimum.reduceat(logs.steps - logs.errors, logs.starts).sum(axis=0, dtype=float)
    most = np.maximum.reduceat(logs.steps + logs.errors, logs.starts).sum(axis=0, dtype=float)
    return to_floats(logs.base, LOG_BITS) + np.ldexp([least, most], logs.shift - LOG_BITS)


def find_boxes(
    logs: Logs, cutoff: float, expected: float, enough: float, stop: Callable[[int], bool]
) -> FoundBoxes:
    """Cut until the secants of the negative terms are no longer what leaves the gap, or that is
    below ``enough``. ``expected`` is a guess at the gap that will be left. ``stop`` is told how
    many boxes the rule would have to take."""
    bound = BoxBound(logs, LOGS.smoothing * expected)
    whole = np.exp(bound.whole + np.array([[-1e-9], [1e-9]]))
    ends, starts = whole[None], np.sqrt(whole.prod(axis=0))[None] * logs.signs
    tree: list[tuple[int, float, int]] = []
    """By box: the term that is cut, where, and the number of the first half; or −1."""
    multipliers, values, floor = [], [], enough
    most, is_cut_short = np.clip(LOGS.work // bound.minima.size, *LOGS.boxes), False
    while len(ends):
        is_late = partial(stop, (len(tree) + len(ends)) // 2) if tree else lambda: False
        level = bound.maximised(np.log(ends), starts, cutoff, is_late)
        if level is None:  # the last cuts are taken back, since their halves have no bounds
            tree = [(term if half < len(tree) else -1, at, half) for term, at, half in tree]
            is_cut_short = True
            break
        a, value, y = level
        low, high = np.log(ends).swapaxes(0, 1)
        worst = (np.sqrt(ends.prod(axis=1)) * (high - low) ** 2 / 8) * (logs.signs < 0)
        inside = ((y - low) / (high - low)).clip(0, 1)
        gaps, total = cutoff - value, worst.sum(axis=1)
        if gaps.max() > enough:  # smoothing that is coarse beside the gap would be what leaves it
            bound.temperature = min(bound.temperature, LOGS.smoothing * gaps.max())
        floor = max(floor, gaps.max(where=total < gaps / 2, initial=0) / 2)
        cut = (gaps > 0) & (total > floor)
        if cut.any() and len(tree) + 3 * len(ends) > most:
            cut[:], is_cut_short = False, True
        terms = (worst * (4 * inside * (1 - inside) + 0.5)).argmax(axis=1)
        rows = np.arange(len(ends))
        at = np.exp(low + inside.clip(LOGS.edge, 1 - LOGS.edge) * (high - low))[rows, terms]
        at = at.clip(ends[rows, 0, terms], ends[rows, 1, terms])
        halves = len(tree) + len(ends) + 2 * (np.cumsum(cut) - 1)
        tree += zip(np.where(cut, terms, -1).tolist(), at.tolist(), halves.tolist(), strict=True)
        multipliers.append(a)
        values.append(value)
        ends, starts = np.repeat(ends[cut], 2, axis=0), np.repeat(a[cut], 2, axis=0)
        rows = 2 * np.arange(cut.sum())
        ends[rows, 1, terms[cut]] = ends[rows + 1, 0, terms[cut]] = at[cut]
    written, uncut = _depth_first(tree)
    a, least = np.vstack(multipliers)[uncut], np.concatenate(values)[uncut]
    exponent = math.frexp(np.abs(a).max())[1] - MULTIPLIER_BITS
    boxes = TermBoxes(whole, *written, exponent, np.rint(np.ldexp(a, -exponent)).astype(np.int64))
    left, weakest = a[least <= max(cutoff, least.min())], a[least.argmin()]
    slacks, own = np.min([bound.slacks(row) for row in left], axis=0), bound.slacks(weakest)
    best = np.minimum.reduceat(np.where(own > 0, len(own), np.arange(len(own))), bound.starts)
    # Mixing two controls gains about the square of their difference, less the slack between them.
    differences = bound.steps - bound.steps[best][bound.stages]
    rival = int((np.square(differences) @ np.abs(weakest) / (own + bound.temperature)).argmax())
    weights, torn = np.abs(left).max(axis=0), int(bound.stages[rival])
    return FoundBoxes(boxes, slacks, weights, best, torn, rival, is_cut_short)


def _depth_first(tree: list[tuple[int, float, int]]) -> tuple[tuple[Integers, Floats], Integers]:
    """The terms and the cuts, as ``TermBoxes`` lists them; and the numbers of the uncut boxes."""
    order, waiting = [], [0]
    while waiting:
        order.append(number := waiting.pop())
        if tree[number][0] >= 0:
            waiting += [tree[number][2] + 1, tree[number][2]]
    terms, cuts, _ = map(np.array, zip(*(tree[number] for number in order), strict=True))
    return (terms, cuts[terms >= 0]), np.array(order)[terms < 0]


class BoxBound:
    """The bound of a box, as a function of its multipliers."""

    def __init__(self, logs: Logs, temperature: float) -> None:
        self.temperature, self._negative = temperature, logs.signs < 0
        self.starts, self._base = logs.starts, to_floats(logs.base, LOG_BITS)
        counts = np.diff(logs.starts, append=len(logs.owners))
        self.stages = np.repeat(np.arange(len(counts)), counts)
        self.steps, errors = (2.0 ** (logs.shift - LOG_BITS) * x for x in (logs.steps, logs.errors))
        self._errors = errors
        self.whole = _whole_range(logs)
        self.minima = StageMinima(logs)

    def slacks(self, a: Floats) -> Floats:
        costs = self.steps @ a - self._errors @ np.abs(a)
        return costs - np.minimum.reduceat(costs, self.starts)[self.stages]

    def maximised(
        self, ends: Floats, starts: Floats, cutoff: float, stop: Callable[[], bool]
    ) -> tuple[Floats, Floats, Floats] | None:
        """For boxes (count, 2, r) of y: multipliers, their bounds, and where the stages put y.
        None if it is stopped."""
        size, parts = 1 + min(_BATCH_ENTRIES // self.minima.size, _BATCH_BOXES), []
        for k in range(0, len(ends), size):
            if stop():
                return None
            parts.append(self._newton(ends[k : k + size], starts[k : k + size], cutoff))
        a, values, y = map(np.concatenate, zip(*parts, strict=True))
        return a, values, y

    def _newton(self, ends: Floats, a: Floats, cutoff: float) -> tuple[Floats, Floats, Floats]:
        """A negative term's part has a kink at the slope of its secant. Its multiplier stays there
        unless y is outside the box, and stops there when it would cross."""
        negative, (low, high) = self._negative, ends.swapaxes(0, 1)
        secants = (np.exp(low) - np.exp(high)) / np.maximum(high - low, 1e-300)
        largest = LOGS.headroom * np.exp(self.whole.max())
        # A multiplier that the box before left far from this secant stands for an active end.
        is_near = np.abs(np.log(np.abs(a)) - (low + high) / 2) < 1.5 * (high - low)
        a = np.where(negative & is_near, secants, a)
        smooth, values, y, curvatures = self.evaluated(a, ends)
        best, lengths = a.copy(), np.ones(len(a))
        going = np.flatnonzero(values < cutoff)
        for _ in range(LOGS.iterations):
            if not len(going):
                break
            now, side = a[going], np.sign(a[going] - secants[going])
            nearest = y[going].clip(low[going], high[going])
            held = np.where(side > 0, high[going], np.where(side < 0, low[going], nearest))
            slopes = y[going] - np.where(negative, held, np.log(np.abs(now)))
            free = ~negative | (side != 0) | (slopes != 0)
            hessians = curvatures[going] * (free[:, :, None] & free[:, None])
            hessians += np.eye(len(negative)) * (np.where(negative, 0.1, 1) / np.abs(now))[:, None]
            steps = np.linalg.solve(hessians, slopes[:, :, None])[:, :, 0]
            moves = lengths[going, None] * steps
            trial = (now + moves).clip(-largest, largest)
            crossed = (trial - secants[going]) * np.where(side == 0, slopes, side) <= 0
            trial[crossed & negative] = secants[going][crossed & negative]
            # A positive term's multiplier is its size. It may be far off, and stays positive.
            shrunk = now * np.exp((moves / np.abs(now)).clip(-_LARGEST_LOG, 0))
            trial = np.where(negative | (moves > 0), trial, shrunk)
            trial[trial == 0] = np.finfo(float).tiny ** 0.5
            new_smooth, new_values, new_y, new_curvatures = self.evaluated(trial, ends[going])
            higher, gains = new_values > values[going], new_smooth - smooth[going]
            best[going[higher]], values[going[higher]] = trial[higher], new_values[higher]
            moved = going[better := gains > 0]
            a[moved], smooth[moved] = trial[better], new_smooth[better]
            y[moved], curvatures[moved] = new_y[better], new_curvatures[better]
            lengths[going] = np.where(better, np.minimum(2 * lengths[going], 2), lengths[going] / 3)
            promised = (slopes * steps).sum(axis=1)
            going = going[(values[going] < cutoff) & (promised > (cutoff - values[going]) / 20)]
        return best, values, y

    def evaluated(self, a: Floats, ends: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The smoothed bound and the true one; the mean of y, and its covariance over the
        temperature."""
        least, smooth, means, covariances = self.minima(a, self.temperature)
        at_ends = (-np.exp(ends) - a[:, None] * ends).min(axis=1)
        terms = np.where(self._negative, at_ends, a * (1 - np.log(np.abs(a))))
        rest = terms.sum(axis=1) + a @ self._base
        return rest + smooth, rest + least, self._base + means, covariances / self.temperature
