"""What the search keeps of each tile's estimate, to choose its next moves by."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.tiles.tuning import TILE
from lrdecomp.exact.doubles import Spans
from lrdecomp.proofs.tiles.estimates import Estimate
from lrdecomp.proofs.tiles.jets import Jet
from lrdecomp.proofs.tiles.planes import Planes


class Notes(NamedTuple):
    values: Floats
    """Of the bag's terms at the centre; infinite unless that is feasible."""
    tops: Floats
    """None of their values in the tile is higher."""
    losses: Floats
    """How far the plane lies below the centre's value; infinite if a constraint cuts the tile."""
    blames: Floats
    """(variables, tiles): how much of what is unknown comes from the width of each."""

    @staticmethod
    def of(stacked: Floats) -> Notes:
        return Notes(stacked[0], stacked[1], stacked[2], stacked[3:])


def observe(found: Estimate, planes: Planes, box: Spans) -> Floats:
    centres, radii = box.lower / 2 + box.upper / 2, box.upper / 2 - box.lower / 2
    values, blames = found.objective.centre.upper, _blames(found.objective, radii)
    losses = values - planes.heights - (planes.slopes * centres).sum(axis=0)
    for jet in found.constraints:
        if (cuts := jet.value.lower < 0).any():
            values = np.where(jet.centre.lower < 0, np.inf, values)
            losses = np.where(cuts, np.inf, losses)
            blames += cuts * _blames(jet, radii)
    return np.vstack([values, found.objective.value.upper, np.fmin(losses, np.inf), blames])


def _blames(jet: Jet, radii: Floats) -> Floats:
    """They add up to 1. If a slope is infinite, they are 0 and say nothing."""
    slopes = jet.slopes
    errors = (slopes.upper - slopes.lower + TILE.first_order * slopes.magnitude) * radii
    return np.nan_to_num(errors / errors.sum(axis=0), posinf=0)
