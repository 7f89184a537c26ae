"""Finding coordinates in which boxes fit the states well."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.integers import bit_lengths, integers, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.points.samples import sample
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain import Chain, Frame, FramedChain
from lrdecomp.search.tuning import FRAMES

_NOTHING = -1e12
"""The logarithm of the size of an entry that is zero."""
_THINNEST = 1e-12
"""States within this angle of a line lie on it but for rounding, as those of twin terms do."""
_WORST_CONDITION = 1e6
_RIDGE = 1e-14
"""Directions of a state that matter less than this to the objective are given this weight, which
keeps the change of coordinates invertible."""


def stored_frame(chain: Chain) -> Frame:
    """The coordinates in which the chain is stored, each scaled to the size that intervals give."""
    _, logs = scaled_samples(chain)
    exponents = np.empty((chain.n, chain.rank))
    state = np.where(np.arange(chain.rank) == 0, 0, _NOTHING)
    for i in (0, chain.n - 1) if (is_sum := chain.is_diagonal and chain.n > 2) else range(chain.n):
        state = exponents[i] = np.logaddexp2.reduce(state[:, None] + logs[i], axis=0)
        if is_sum and not i:
            exponents[1:-1] = np.einsum("nii->ni", logs[1:-1])
            state = np.cumsum(exponents[:-1], axis=0, out=exponents[:-1])[-1]
    # An entry that is always zero takes so small a scale that it adds nothing to the next state.
    for i in np.flatnonzero((exponents < _NOTHING / 2).any(axis=1))[::-1]:
        room = (exponents[i + 1] - logs[i + 1]).min(axis=1) if i + 1 < chain.n else 0.0
        room = np.where(np.abs(room) < -_NOTHING / 2, room, exponents[i].max())
        exponents[i] = np.where(exponents[i] < _NOTHING / 2, room, exponents[i])
        exponents[i][exponents[i] < _NOTHING / 2] = 0
    return Frame(np.ceil(exponents).astype(np.int64))


def typical_frame(chain: Chain) -> Frame:
    """The same coordinates, each scaled to its root mean square.

    Intervals overrate a turned train by more at each stage, and would leave its entries far smaller
    than those of a plain sum beside it.
    """
    exponents, rows = stored_frame(chain).exponents.astype(float), np.eye(1, chain.rank)
    sizes = np.where(rows[0] > 0, 0, _NOTHING)
    for i, (stage, logs) in enumerate(zip(*scaled_samples(chain), strict=True)):
        tops = (terms := sizes[:, None] + logs).max(axis=0)
        rows = (rows @ (stage * np.exp2(terms - tops))).reshape(-1, chain.rank)
        lengths = (np.linalg.norm(rows, axis=0) / len(stage) ** 0.5).clip(min=_THINNEST)
        rows = _triangle(rows / lengths / len(stage) ** 0.5)
        sizes = np.where(is_real := tops > _NOTHING / 2, tops + np.log2(lengths), _NOTHING)
        exponents[i, is_real] = sizes[is_real]
    return Frame(np.ceil(exponents).astype(np.int64))


def scaled_samples(chain: Chain) -> tuple[Floats, Floats]:
    """Each stage at a few places, over the largest size of each entry; and their logarithms."""
    bits = bit_lengths(abs(chain.cores).max(axis=1))
    matrices = sample(chain, to_floats(chain.cores, bits[:, None]), 4).matrices
    sizes = np.abs(matrices).max(axis=1)
    shifts = np.maximum(bit_lengths(chain.denominators) - 60, 0)
    below = np.log2((chain.denominators >> integers(shifts)).astype(float)) + shifts
    units = sizes + (sizes == 0)
    logs = np.where(sizes > 0, np.log2(units) + bits - below[:, None, None], _NOTHING)
    matrices /= units[:, None]
    return matrices, logs


def principal_frame(framed: FramedChain, spreads: Floats | None = None) -> Frame:
    """Each state's principal axes, where length measures the effect on the objective.

    Right-orthogonalising the chain gives that length. The axes then depend on the function alone,
    not on how it is stored. A direction that is constant or has no effect becomes an axis with a
    very short range. With the ``spreads`` of a joint chain's last entries, the effect on each
    of those counts alike, and they are not turned.
    """
    chain, (exponents, _) = framed.chain, framed.frame
    matrices = sample(chain, to_floats(framed.cores, framed.bits), 2).matrices
    (n, _, rank, _), identity = matrices.shape, np.eye(chain.rank)
    # The rows and the columns that pad a stage would mix with the real ones for nothing.
    real = np.asarray(chain.cores.astype(bool).any(axis=(1, 2)))
    metrics = np.empty((n - 1, rank, rank))
    metric: Floats = identity[:, :1]
    is_joint = spreads is not None
    if spreads is not None:
        metric = np.diag(spreads.max() / np.where(spreads > 0, spreads, np.inf))
    for i in range(n - 1 - is_joint, 0, -1):
        effects = (matrices[i] @ metric).transpose(0, 2, 1).reshape(-1, rank)
        effects = np.vstack([effects / (np.linalg.norm(effects) or 1), _RIDGE * identity])
        metric = metrics[i - 1] = _triangle(effects * real[i - 1]).T
    turns, exponents = np.tile(identity, (n - 1, 1, 1)), exponents.copy()
    spread: Floats = np.zeros((0, rank))
    mean, exponent = identity[0], 0
    for i in range(n - 1):
        mean, spread, shift = _advanced(mean, spread, matrices[i])
        exponent += shift
        used = np.flatnonzero(real[i])
        if len(used) and i < n - 1 - is_joint:
            metric = _triangle(metrics[i][used].T).T
            turn = metric @ np.linalg.svd(spread[:, used] @ metric)[2].T
            size = _exponent(np.vstack([spread, mean])[:, used] @ turn)
            turns[i][np.ix_(used, used)] = np.ldexp(turn, -size)
        exponents[i] += exponent
    exponents[-1] += exponent
    return Frame(exponents, turns)


def last_spreads(framed: FramedChain) -> Floats:
    """The standard deviation of each entry before the last stage, over the largest entry."""
    matrices = sample(framed.chain, to_floats(framed.cores, framed.bits), 2).matrices
    mean = np.eye(framed.chain.rank)[0]
    spread: Floats = np.zeros((0, len(mean)))
    for stage in matrices[:-1]:
        mean, spread, _ = _advanced(mean, spread, stage)
    return np.linalg.norm(spread, axis=0)


def _advanced(mean: Floats, spread: Floats, stage: Floats) -> tuple[Floats, Floats, int]:
    """The mean and a root of the covariance after a stage, over 2 to the power that is returned."""
    states = mean @ stage
    mean = states.mean(axis=0)
    deviations = np.vstack([(spread @ stage).reshape(-1, len(mean)), states - mean])
    spread = _triangle(deviations / len(stage) ** 0.5)
    shift = _exponent(np.vstack([spread, mean]))
    return np.ldexp(mean, -shift), np.ldexp(spread, -shift), shift


def comoving_frame(framed: FramedChain) -> Frame | None:
    """Axes that each stage's mean matrix takes to the next ones, wherever it can be inverted.

    In a sum, however its states are turned, every stage then only adds to their entries.
    """
    chain, (exponents, turns) = framed.chain, framed.frame
    if turns is None:
        return None
    means = sample(chain, to_floats(framed.cores, framed.bits), 2).matrices.mean(axis=1)
    real, turns = np.asarray(chain.cores.astype(bool).any(axis=(1, 2))), turns.copy()
    axes = identity = np.eye(chain.rank)
    for i in range(chain.n - 3, 0, -1):
        axes = (means[i] + np.diag(~real[i])) @ axes
        if (real[i - 1] != real[i]).any() or not np.linalg.cond(axes) < _WORST_CONDITION:
            axes = identity
        turns[i - 1] = turns[i - 1] @ axes
    return Frame(exponents, turns)


def wedge_frame(framed: FramedChain) -> Frame | None:
    """For states of two entries that stay within a wedge at the origin: its sides, as the axes.

    Every stage is then a non-negative matrix, so intervals keep their relative accuracy, however
    much the states differ in size.
    """
    chain, (exponents, turns) = framed.chain, framed.frame
    if chain.rank != 2 or turns is None:
        return None
    matrices = sample(chain, to_floats(framed.cores, framed.bits), 6).matrices
    sides, turns = np.eye(1, 2), turns.copy()
    for i, stage in enumerate(matrices[:-1]):
        states = (sides @ stage).reshape(-1, 2) @ [1, 1j]
        angles = np.sort(np.angle(states))
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        widest = gaps.argmax()
        opening = 2 * np.pi - gaps[widest]
        if not _THINNEST < opening < np.pi - _THINNEST:
            return None
        margin = FRAMES.wedge_margin / chain.n * min(opening, np.pi - opening)
        ends = angles[widest] + np.array([margin, -opening - margin])
        sides = np.column_stack([np.cos(ends), np.sin(ends)])
        turns[i] = turns[i] @ np.linalg.inv(sides)
    return Frame(exponents, turns)


def rough_enclosure(framed: FramedChain) -> Interval:
    """About what intervals would prove of the chain's values in this frame."""
    chain = framed.chain
    matrices = sample(chain, to_floats(framed.cores, framed.bits), 2).matrices
    exponent = 0
    if framed.frame.matrices is None and chain.is_diagonal and chain.n > 2:
        inner, exponent = _product_ranges(np.einsum("nkii->kni", matrices[1:-1]))
        matrices = matrices[[0, 0, -1]]
        matrices[1] = np.resize(inner, matrices.shape[1:3])[:, None] * np.eye(chain.rank)
    # Each stage maps (lower ends, −upper ends) to the same, at every sample.
    plus, minus = matrices.clip(min=0), -matrices.clip(max=0)
    ends = np.outer([1, -1], np.eye(chain.rank)[0]).ravel()
    for stage in np.block([[plus, minus], [minus, plus]]):
        ends = np.minimum.reduce(ends @ stage)
        shift = math.frexp(min(ends.tolist()))[1]
        ends, exponent = np.ldexp(ends, -shift), exponent + shift
    unit = Interval.of(framed.objective(1 << framed.bits) * power_of_two(exponent))
    return Interval.of(ends[0], -ends[chain.rank]) * unit


def _product_ranges(factors: Floats) -> tuple[Floats, int]:
    """From samples (K, n, r), both ends (2, r) of each product, over 2 to the power returned."""
    ends = np.array([functools.reduce(extreme, factors) for extreme in (np.minimum, np.maximum)])
    exponents = np.zeros(ends.shape[1:], dtype=np.int64)
    while (count := len(exponents)) > 1:
        even = count // 2 * 2
        corners = (ends[:, None, :even:2] * ends[:, 1:even:2]).reshape(4, count // 2, -1)
        ends = np.hstack([[corners.min(axis=0), corners.max(axis=0)], ends[:, even:]])
        shifts = np.frexp(np.abs(ends).max(axis=0))[1]
        exponents = np.add.reduceat(exponents, np.arange(0, count, 2)) + shifts
        ends = np.ldexp(ends, -shifts)
    top = int(exponents.max(where=ends.any(axis=0), initial=exponents.min()))
    return np.ldexp(ends, exponents - top)[:, 0], top


def _triangle(rows: Floats) -> Any:
    """R with RᵀR = rowsᵀ·rows."""
    return np.linalg.qr(rows, mode="r")


def _exponent(values: Floats) -> int:
    return int(np.frexp(np.linalg.norm(values))[1])
