"""Narrowing by the dual: a point that beats the cutoff lies in an ellipsoid at every node."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.lifting.encoding import encode_ranges, pack
from lrdecomp.polynomials.affine import from_unit
from lrdecomp.proofs.lifted.piece import Piece
from lrdecomp.relaxation.assemble import EPSILON

_RIDGES = (1e-6, 1e-3, 1e-1, 1.0)
"""Times the gap. A larger ridge leans less on the ellipsoid and more on the box."""

_WORTHWHILE = 0.95
"""The relative width above which a cut does not pay for its place in the certificate."""

_LEAST_SLOPE = 1e-3
"""The regression aims at a slope of 1. With less than this, it has not found the variable."""

_MARGIN = 1 + 1e-9
"""Covers the relative rounding of the few sums, roots and quotients that give an end."""


def narrow_by_dual(piece: Piece, dual: DualBound) -> ProofStep | None:
    """Narrow ``piece``, within the ranges on which ``dual`` was found."""
    program = dual.program
    gap = (Fraction(piece.cutoff) - dual.value) / power_of_two(program.exponent)
    if not 1e-100 < gap < 1e100 or program.plan.is_off_centre:
        return None
    best: dict[str, tuple[float, float, list[int], Floats]] = {}
    for family, factors in zip(program.families, dual.factors, strict=True):
        basis = family.blocks[0].basis
        rows = np.flatnonzero(basis.sum(axis=1) == 1)
        if not len(rows) or basis[0].any() or basis.sum(axis=1).max() > len(basis):
            continue
        positions = basis[rows].argmax(axis=1).tolist()
        with np.errstate(all="ignore"):
            for lower, upper, directions in _cuts(factors[0], rows, float_above(gap)):
                for member, j in np.argwhere(upper - lower < 2 * _WORTHWHILE).tolist():
                    node, ends = int(family.nodes[member]), (lower[member, j], upper[member, j])
                    name = program.plan.nodes[node].variables[positions[j]]
                    if name not in best or ends[1] - ends[0] < best[name][1] - best[name][0]:
                        best[name] = (*ends, [node, positions[j]], directions[member, :, j])
    scaled_on, claims = program.plan.ir.lifted.ranges, {}
    for name, cut in best.items():
        implied = Interval(*(from_unit(end, scaled_on[name]) for end in cut[:2]))
        both = implied.rounded() & piece.ranges[name]
        if not both.is_empty and both.width < Fraction(_WORTHWHILE) * piece.ranges[name].width:
            claims[name] = both
    if not claims:
        return None
    piece.ranges.update(claims)
    return {
        "kind": "ellipsoids",
        "cuts": [best[name][2] for name in claims],
        "directions": pack(best[name][3] for name in claims),
        "ranges": encode_ranges(claims),
    }


def _cuts(factors: Floats, rows: Integers, gap: float) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each ridge: ends (nodes, rows) in [−1, 1], and their directions w (nodes, size, rows).

    w makes L·w the unit vector of a row, but for its constant, by ridge regression.
    """
    try:
        left, sizes, right = np.linalg.svd(factors[:, 1:], full_matrices=False)
    except np.linalg.LinAlgError:
        return
    columns, size = np.arange(len(rows)), factors.shape[1]
    for ridge in _RIDGES:
        gains = sizes / (sizes**2 + ridge * gap)
        w = right.swapaxes(1, 2) @ (gains[:, :, None] * left[:, rows - 1].swapaxes(1, 2))
        p = factors @ w
        offset, slope = p[:, 0].copy(), p[:, rows, columns]
        p[:, 0] = p[:, rows, columns] = 0
        # An entry of L·w sums ``size`` products, so it is off by at most size·EPSILON/2 times that
        # of |L|·|w|. Each multiplies a function of size at most 1. The rest covers this very line.
        rounding = EPSILON * (size + 4) * (np.abs(factors) @ np.abs(w)).sum(axis=1)
        reach = np.linalg.norm(w, axis=1) * math.sqrt(gap) + np.abs(p).sum(axis=1) + rounding
        usable = slope > _LEAST_SLOPE
        lower = np.where(usable, (-_MARGIN * reach - offset) / slope, -1)
        upper = np.where(usable, (_MARGIN * reach - offset) / slope, 1)
        yield lower.clip(-1, 1), upper.clip(-1, 1), w
