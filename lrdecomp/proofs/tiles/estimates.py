"""A plane below what a bag holds, on each of many tiles. Its error is of second order."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, down, up
from lrdecomp.proofs.tiles.jets import Jet, radii_of, run, weighted, widened
from lrdecomp.proofs.tiles.multipliers import multipliers
from lrdecomp.proofs.tiles.planes import LARGE, Planes
from lrdecomp.proofs.tiles.tape import Tape


class Estimate(NamedTuple):
    planes: Planes
    """Below the bag's terms at its feasible points. Its height is +∞ if there is none."""
    values: Spans
    """Of those terms."""
    objective: Jet
    constraints: list[Jet]


def estimate(
    tape: Tape, constants: Mapping[int, Spans], owners: Integers, box: Spans, pulls: Floats
) -> Estimate:
    """``pulls`` are the slopes of the rest of the tree, for which the multipliers are chosen."""
    centres = np.clip(box.lower / 2 + box.upper / 2, box.lower, box.upper)
    jets, void = run(tape, constants, owners, centres, box)
    objective, *constraints = (
        _in_full(jets[i], centres.shape) for i in (tape.objective, *tape.constraints)
    )
    for jet in constraints:
        void |= jet.value.upper < 0
    planes = _below(objective.centre.lower, objective.slopes, centres, box)
    if undecided := [jet for jet in constraints if (~void & (jet.value.lower < 0)).any()]:
        bound = np.flatnonzero(~void & np.any([jet.value.lower < 0 for jet in undecided], axis=0))
        centres, box, own = centres[:, bound], box[:, bound], planes.at(bound)
        sides = [
            _below(-jet.centre.upper[bound], -jet.slopes[:, bound], centres, box)
            for jet in undecided
        ]
        combined, void[bound] = _constrained(own, sides, centres, box, pulls[:, bound])
        planes.heights[bound], planes.slopes[:, bound] = combined
    planes.heights[void] = np.inf
    return Estimate(planes, objective.value, objective, constraints)


def _in_full(jet: Jet, shape: tuple[int, ...]) -> Jet:
    value, centre = (
        Spans(np.broadcast_to(span.lower, shape[1:]), np.broadcast_to(span.upper, shape[1:]))
        for span in jet[:2]
    )
    return Jet(value, centre, jet.support, widened(jet.slopes, jet.support, range(shape[0])))


def _below(least: Floats, gradients: Spans, centres: Floats, box: Spans) -> Planes:
    """By the mean value theorem, from the ``least`` that the value at the centre can be."""
    slopes = gradients.lower / 2 + gradients.upper / 2
    error = weighted(radii_of(gradients, slopes), radii_of(box, centres))
    heights = Planes(down(least - error), -slopes).lowest(Spans(centres, centres))
    return _moderate(Planes(heights, slopes), box)


def _moderate(planes: Planes, box: Spans) -> Planes:
    size = np.abs(planes.heights) + (np.abs(planes.slopes) * box.magnitude).sum(axis=0)
    return Planes(
        np.where(size < LARGE, planes.heights, -np.inf), np.where(size < LARGE, planes.slopes, 0)
    )


def _constrained(
    own: Planes, sides: list[Planes], centres: Floats, box: Spans, pulls: Floats
) -> tuple[Planes, Booleans]:
    """Each side is at most 0 at a feasible point, so multiples of them may be added."""
    heights, slopes = (np.array(arrays) for arrays in zip(*sides, strict=True))
    radii, is_known = box.upper / 2 - box.lower / 2, heights > -np.inf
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
