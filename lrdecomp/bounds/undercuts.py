"""The cells that no bound can do with, because their controls beat the best point.

A chain is linear in each stage. So if one stage of the best point is replaced by a control, the
value is known without a solver, and no relaxation that keeps that control can prove more.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.bounds.path import HUGE, PathPiece
from lrdecomp.exact.integers import power_of_two
from lrdecomp.points.chain_points import sensitivities
from lrdecomp.points.samples import matrices_at
from lrdecomp.polynomials.numerators import to_floats

_ROUNDS = 12
"""Each halving takes a cell's error down to a sixteenth, and so many pass a double's digits."""
_ROUNDING = 2.0**-50
"""Of a sum of a few doubles, over the sum of their sizes."""


def without_undercuts(leaf: PathPiece, places: Floats, rise: Fraction) -> PathPiece:
    """Halve cells until none takes the value at ``places`` down by more than ``rise``, beyond
    what the ends of cells do, which lie on the stage's curve."""
    framed = leaf.piece.framed
    chain, bits = framed.chain, framed.bits
    with np.errstate(all="ignore"):
        matrices = matrices_at(chain, to_floats(framed.cores, bits), places[:, None])
        weights, exponents = sensitivities(matrices)
        here = (weights * matrices).sum(axis=(1, 2, 3))
        unit = framed.objective(1 << bits) * power_of_two(int(exponents[0]))
        allowed = float(min(rise / unit, Fraction(HUGE)))
        allowed += _ROUNDING * np.abs(weights * matrices).sum(axis=(1, 2, 3))
        cells = leaf.piece.cells
        for _ in range(_ROUNDS):
            own = weights[cells.stages, 0]
            values = np.einsum("cij,ckij->ck", own, to_floats(cells.controls, bits))
            noise = np.einsum("cij,cij->c", np.abs(own), to_floats(cells.errors, bits))
            np.minimum.at(here, cells.stages, np.minimum(values[:, 0], values[:, -1]) + noise)
            wide = cells[values.min(axis=1) - noise < (here - allowed)[cells.stages]]
            cut = cuts_at(chain, leaf.piece.cells, wide.stages, wide.lower / 2 + wide.upper / 2)
            if not len(cut.cells):
                break
            (leaf,) = leaf.take(cut)
            halves = cut.cells + np.arange(len(cut.cells))
            cells = leaf.piece.cells[np.append(halves, halves + 1)]
    return leaf
