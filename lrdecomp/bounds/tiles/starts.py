"""Points from tiles, for the local search to start from."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.tiles.notes import Notes
from lrdecomp.proofs.frozen.tiles.tiling import Tiling, bag_slices


def traced(tiling: Tiling, is_hopeful: bool) -> tuple[Floats, float]:
    """From the root down, the centre of the best tile that fits the variables chosen so far; and
    about its value. Unless it ``is_hopeful``, a bag that is alone gives its best centre."""
    layout, total = tiling.layout, 0.0
    x, places = np.full(len(layout.axes.numbers), np.nan), bag_slices(layout, tiling.tiles)
    notes = [Notes.of(tiles.notes).values for tiles in tiling.tiles]
    for bag, names in enumerate(layout.bags):
        number, own = places[bag]
        variables = [layout.axes.numbers[name] for name in names]
        tiles, values, known = tiling.tiles[number], notes[number][own], x[variables]
        lower, upper, scores = (
            tiles.lower[:, own],
            tiles.upper[:, own],
            tiling.marginals[number][own],
        )
        if layout.families[number].is_alone:
            best = np.lexsort((values, scores) if is_hopeful else (scores, values))[0]
        else:
            misses = np.fmax(np.fmax(lower - known[:, None], known[:, None] - upper), 0).sum(axis=0)
            fitting = np.flatnonzero(misses == misses.min())
            best = fitting[scores[fitting].argmin()]
        x[variables] = np.where(np.isnan(known), lower[:, best] / 2 + upper[:, best] / 2, known)
        total += values[best]
    return np.where(layout.axes.is_integer, np.floor(x), x), total
