"""Which tiles are dropped and which are halved, and along which variables."""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.bounds.tiles.notes import Notes
from lrdecomp.bounds.tiles.tuning import TILE
from lrdecomp.proofs.tiles.axes import Axes
from lrdecomp.proofs.tiles.layout import Family
from lrdecomp.proofs.tiles.tiles import Tiles
from lrdecomp.proofs.tiles.tiling import DROP, KEEP, Tiling


def choose_moves(tiling: Tiling, cutoff: float, enough: float) -> list[list[Integers]] | None:
    """Tiles from ``cutoff`` up are dropped, and none from ``enough`` up is halved. None if the
    weakest can be halved no more."""
    families, axes = tiling.layout.families, tiling.layout.axes
    marginals = np.concatenate(tiling.marginals)
    pairs = list(zip(families, tiling.tiles, strict=True))
    is_open = np.concatenate([_divisible(*pair).any(axis=0) for pair in pairs])
    own = np.concatenate([Notes.of(tiles.notes).losses for tiles in tiling.tiles])
    if tiling.least == -math.inf:  # nothing else matters until these are gone
        is_pole = np.concatenate([tiles.heights == -math.inf for tiles in tiling.tiles])
        if not is_open[is_pole].all():
            return None
        chosen = is_pole & (np.cumsum(is_pole) <= TILE.most_new // 2)
    else:
        losses = np.where(is_open & (marginals < enough), own + np.concatenate(tiling.losses), -1)
        chosen = _chosen(marginals - tiling.least, losses, enough - tiling.least, tiling)
    if not chosen.any():
        return None
    rounds = math.log2(TILE.full_round * (1 + len(tiling.layout.links) / 30) / chosen.sum())
    ends = np.cumsum([len(tiles.owners) for tiles in tiling.tiles])[:-1]
    moves = []
    for (family, tiles), picked, bounds in zip(
        pairs, np.split(chosen, ends), tiling.marginals, strict=True
    ):
        halvings = min(max(int(rounds), 1 if family.is_alone else 2), TILE.most_halvings)
        first, *later = _halvings(tiles.at(picked), family, axes, halvings)
        whole = np.where(bounds >= cutoff, DROP, KEEP)
        whole[picked] = first
        moves.append([whole, *later])
    return moves


def _chosen(excess: Floats, losses: Floats, gap: float, tiling: Tiling) -> Booleans:
    """Near the relaxed optimum, each tile in proportion to its own loss. So the tiles grow with
    their distance from it, and all bags move on together. A negative loss marks one that stays."""
    if not (is_open := losses >= 0).any():
        return is_open
    nearest = excess <= excess[is_open].min() + 1e-9 * min(gap, abs(tiling.least))
    if not (nearest & is_open).any():
        return nearest & is_open
    largest = min(gap / len(tiling.layout.bags), losses[nearest].max())
    if not math.isfinite(largest):
        largest = 0
    if len(tiling.layout.bags) == 1:
        largest, losses = 0, np.where(is_open, np.inf, -1)
    candidates = np.flatnonzero(losses >= TILE.negligible * largest)
    scale = np.minimum(losses[candidates], gap if math.isfinite(gap) else excess[is_open].mean())
    distances = np.nan_to_num(excess[candidates] / scale, posinf=np.inf)
    count = max((distances <= TILE.reach).sum(), math.ceil(TILE.least_share * len(candidates)))
    count = min(count, TILE.most_new // 4)
    chosen = np.zeros(len(excess), bool)
    chosen[candidates[np.argsort(distances, kind="stable")[:count]]] = True
    return chosen


def _divisible(family: Family, tiles: Tiles) -> Booleans:
    middles = tiles.lower / 2 + tiles.upper / 2
    is_wide = (tiles.lower < middles) & (middles < tiles.upper)
    return is_wide & (tiles.levels < family.depths[:, tiles.owners])


def _halvings(tiles: Tiles, family: Family, axes: Axes, count: int) -> list[Integers]:
    """A bag that is alone is halved where the blame is. Any other is halved evenly, since only
    then do few of its tiles meet each one of a neighbour."""
    found = []
    for left in range(count - 1, -1, -1):
        blames = Notes.of(tiles.notes).blames
        scores = family.is_alone * blames + 1e-9 * np.exp2(-tiles.levels)
        is_divisible = _divisible(family, tiles)
        places = np.where(is_divisible, scores, -1).argmax(axis=0)
        found.append(np.where(is_divisible.any(axis=0), places, KEEP))
        if left:
            blames[places, np.arange(len(places))] /= 3
            tiles = tiles.halved(found[-1], family, axes)
    return found
