"""What the moments say of each variable alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.relaxation.monomials import MonomialIndex
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.relaxation.term_program import cover

_LEAST_RADIUS = 1e-100
"""Its square does not underflow."""


class Marginal(NamedTuple):
    """Of a variable that is scaled from its range onto [−1, 1]."""

    mean: float
    variance: float


def marginals(program: ConicProgram, moments: Floats) -> dict[str, Marginal]:
    """For each variable that a measure lives on."""
    found: dict[str, Marginal] = {}
    moments = moments.clip(-1, 1)
    if program.plan.terms is not None:
        return _of_terms(program, moments)
    for family in program.families:
        index, units = MonomialIndex(family.monomials), np.eye(family.monomials.shape[1], dtype=int)
        means = moments[family.columns[:, index(units)]]
        seconds = moments[family.columns[:, index(2 * units)]]
        squares = np.where(family.chebyshev, (1 + seconds) / 2, seconds)  # T_2 = 2u² − 1
        variances = squares - means**2
        for node, *rows in zip(family.nodes, means.tolist(), variances.tolist(), strict=True):
            found.update(zip(program.plan.nodes[node].variables, map(Marginal, *rows), strict=True))
    return found


def _of_terms(program: ConicProgram, moments: Floats) -> dict[str, Marginal]:
    """A moment that is left out counts as zero."""
    found = {}
    for family in program.families:
        rows, degrees = family.monomials, family.monomials.sum(axis=1)[:, None]
        means, squares = (moments[family.columns] @ ((rows == d) & (degrees == d)) for d in (1, 2))
        for node, *own in zip(family.nodes, means.tolist(), squares.tolist(), strict=True):
            for name, mean, square in zip(program.plan.nodes[node].variables, *own, strict=True):
                centre, radius = map(float, cover(program.plan, name))
                radius = max(radius, _LEAST_RADIUS)
                centred = min(max((mean - centre) / radius, -1.0), 1.0)
                found[name] = Marginal(centred, min((square - mean**2) / radius**2, 1.0))
    return found
