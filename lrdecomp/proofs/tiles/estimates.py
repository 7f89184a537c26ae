"""A plane below what a bag holds, on each of many tiles. Its error is of second order."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, down, up
from lrdecomp.proofs.tiles.jets import Jet, middle_of
from lrdecomp.proofs.tiles.multipliers import multipliers
from lrdecomp.proofs.tiles.operations import run
from lrdecomp.proofs.tiles.planes import LARGE, Planes
from lrdecomp.proofs.tiles.tape import Tape


class Estimate(NamedTuple):
    planes: Planes
    """Below the bag's terms at its feasible points. Its height is +∞ if there is none."""
    jets: list[Jet]
    """All the results of its tape."""


def estimate(
    tape: Tape, constants: Mapping[int, Spans], owners: Integers, box: Spans, pulls: Floats
) -> Estimate:
    """``pulls`` are the slopes of the rest of the tree, for which the multipliers are chosen."""
    jets, void = run(tape, constants, owners, box)
    constraints = [jets[i] for i in tape.constraints]
    for jet in constraints:
        void |= jet.value.upper < 0
    planes = _below(jets[tape.objective], box)
    cuts = [~void & (jet.value.lower < 0) for jet in constraints]
    if len(cut := np.flatnonzero(np.any(cuts, axis=0))):
        undecided = (jet for jet, own in zip(constraints, cuts, strict=True) if own.any())
        sides = [_below(jet.negated(), box).at(cut) for jet in undecided]
        both, void[cut] = _constrained(planes.at(cut), sides, box[:, cut], pulls[:, cut])
        planes.heights[cut], planes.slopes[:, cut] = both
    planes.heights[void] = np.inf
    return Estimate(planes, jets)


def _below(jet: Jet, box: Spans) -> Planes:
    """In the variables' own units. Each slope is rounded once, and the error covers that."""
    centres, radii = middle_of(box)
    slopes = np.where(radii > 0, jet.widened(range(len(radii))) / radii, 0)
    least = down(jet.centre - up(jet.error + 2 * EPSILON * jet.reach + TINY * radii.sum(axis=0)))
    return _moderate(Planes(Planes(least, -slopes).lowest(Spans(centres, centres)), slopes), box)


def _moderate(planes: Planes, box: Spans) -> Planes:
    size = np.abs(planes.heights) + (np.abs(planes.slopes) * box.magnitude).sum(axis=0)
    return Planes(
        np.where(size < LARGE, planes.heights, -np.inf), np.where(size < LARGE, planes.slopes, 0)
    )


def _constrained(
    own: Planes, sides: list[Planes], box: Spans, pulls: Floats
) -> tuple[Planes, Booleans]:
    """Each side is at most 0 at a feasible point, so multiples of them may be added."""
    heights, slopes = (np.array(arrays) for arrays in zip(*sides, strict=True))
    (centres, radii), is_known = middle_of(box), heights > -np.inf
    heights = np.where(is_known, heights, 0)
    rows = -(slopes * radii).transpose(2, 0, 1)
    constants = -(heights + (slopes * centres).sum(axis=1)).T
    weights, is_ray = multipliers(((own.slopes + pulls) * radii).T, rows, constants)
    weights = np.vstack([~is_ray, weights.T * is_known])
    heights = np.vstack([np.where(is_ray, 0, own.heights), heights])
    slopes = np.concatenate([own.slopes[None], slopes])
    sizes = np.abs(heights) + ((np.abs(slopes) + TINY) * box.magnitude).sum(axis=1)
    error = up(((weights + TINY) * sizes).sum(axis=0) + TINY) * ((len(weights) + 3) * EPSILON)
    total = (weights * heights).sum(axis=0)
    both = _moderate(Planes(down(total - error), (weights[:, None] * slopes).sum(axis=0)), box)
    kept = Planes(*(np.where(is_ray, *pair) for pair in zip(own, both, strict=True)))
    return kept, is_ray & (both.lowest(box) > 0)
