"""Which tiles are dropped and which are halved, and along which variables."""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.bounds.tiles.notes import Notes
from lrdecomp.bounds.tiles.tuning import TILE
from lrdecomp.proofs.frozen.tiles.axes import Axes
from lrdecomp.proofs.frozen.tiles.layout import BagFamily
from lrdecomp.proofs.frozen.tiles.tiles import Tiles
from lrdecomp.proofs.frozen.tiles.tiling import DROP, KEEP, Tiling

_TIE = 1e-9
"""Between blames this close, the wider range is halved."""


def choose_moves(
    tiling: Tiling, cutoff: float, enough: float, x: Floats | None
) -> list[list[Integers]] | None:
    """Tiles from ``cutoff`` up are dropped, and none from ``enough`` up is halved. None if the
    weakest can be halved no more."""
    families, axes = tiling.layout.families, tiling.layout.axes
    marginals = np.concatenate(tiling.marginals)
    pairs = list(zip(families, tiling.tiles, strict=True))
    is_open = np.concatenate([_divisible(*pair).any(axis=0) for pair in pairs])
    own = np.concatenate([Notes.of(tiles.notes).losses for tiles in tiling.tiles])
    if tiling.least == -math.inf:  # nothing else matters until these are gone
        is_pole = np.concatenate([tiles.floors == -math.inf for tiles in tiling.tiles])
        if not is_open[is_pole].all():
            return None
        chosen = is_pole & (np.cumsum(is_pole) <= TILE.most_new // 2)
    else:
        losses = np.where(is_open & (marginals < enough), own + np.concatenate(tiling.losses), -1)
        chosen = _chosen(_excess(tiling, x), losses, enough - tiling.least, tiling)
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


def _excess(tiling: Tiling, x: Floats | None) -> Floats:
    """Of each marginal above the bound; or above that of the best point in the same bag, if that is
    less. What the planes lose on their way down the tree lowers all of a bag's marginals alike."""
    found = []
    for family, tiles, marginals in zip(
        tiling.layout.families, tiling.tiles, tiling.marginals, strict=True
    ):
        levels = np.full(len(family.bags), tiling.least)
        if x is not None and not family.is_alone:
            own = x[family.variables].take(tiles.owners, 1)
            holds = ((tiles.lower <= own) & (own <= tiles.upper)).all(axis=0)
            np.minimum.at(levels, tiles.owners[holds], marginals[holds])
        found.append(marginals - levels[tiles.owners])
    return np.concatenate(found)


def _chosen(excess: Floats, losses: Floats, gap: float, tiling: Tiling) -> Booleans:
    """A tile must be halved sooner or later if its marginal would lie below the best value with
    all distant bags exact. So its excess is weighed against the share of the gap that arises near
    it, and not against the whole. A negative loss marks a tile that stays."""
    if not (is_open := losses >= 0).any():
        return is_open
    pairs = zip(tiling.layout.families, tiling.tiles, strict=True)
    bags = np.concatenate([family.bags[tiles.owners] for family, tiles in pairs])
    count = len(tiling.layout.bags)
    np.minimum.at(least := np.full(count, np.inf), bags[is_open], excess[is_open])
    is_best = is_open & (excess == least[bags])
    np.maximum.at(own := np.zeros(count), bags[is_best], losses[is_best])
    if not math.isfinite(gap):
        gap = min(own.sum(), count * excess[is_open].mean())
    share = gap / count
    candidates = np.flatnonzero(losses >= TILE.negligible * min(share, own.max()) * (count > 1))
    scales = np.minimum(TILE.reach * np.maximum(own, share), gap)[bags[candidates]]
    scales = np.minimum(scales, TILE.own_reach * losses[candidates])
    distances = np.nan_to_num(excess[candidates] / scales, posinf=np.inf)
    wanted = max((distances <= 1).sum(), math.ceil(TILE.least_share * len(candidates)))
    chosen = np.zeros(len(excess), bool)
    chosen[candidates[np.argsort(distances, kind="stable")[: min(wanted, TILE.most_new // 4)]]] = (
        True
    )
    return chosen


def _divisible(family: BagFamily, tiles: Tiles) -> Booleans:
    middles = tiles.lower / 2 + tiles.upper / 2
    is_wide = (tiles.lower < middles) & (middles < tiles.upper)
    return is_wide & (tiles.levels < family.depths[:, tiles.owners])


def _halvings(tiles: Tiles, family: BagFamily, axes: Axes, count: int) -> list[Integers]:
    """A bag that is alone is halved where the blame is. Any other is halved evenly, since only
    then do few of its tiles meet each one of a neighbour."""
    found = []
    for left in range(count - 1, -1, -1):
        blames = Notes.of(tiles.notes).blames
        scores = (blames if family.is_alone else 0) + _TIE * 0.5**tiles.levels
        is_divisible = _divisible(family, tiles)
        places = np.where(is_divisible, scores, -1).argmax(axis=0)
        found.append(np.where(is_divisible.any(axis=0), places, KEEP))
        if left:
            if family.is_alone:
                blames[places, np.arange(len(places))] /= TILE.relief
            tiles = tiles.halved(found[-1], family, axes)
    return found
