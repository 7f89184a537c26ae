"""What the moments say of each variable alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.relaxation.monomials import MonomialIndex
from lrdecomp.relaxation.program import ConicProgram


class Marginal(NamedTuple):
    """Of a variable that is scaled from its range onto [−1, 1]."""

    mean: float
    variance: float


def marginals(program: ConicProgram, moments: Floats) -> dict[str, Marginal]:
    """For each variable that a measure lives on."""
    found: dict[str, Marginal] = {}
    moments = moments.clip(-1, 1)
    for family in program.families:
        index, units = MonomialIndex(family.monomials), np.eye(family.monomials.shape[1], dtype=int)
        means = moments[family.columns[:, index(units)]]
        seconds = moments[family.columns[:, index(2 * units)]]
        squares = np.where(family.chebyshev, (1 + seconds) / 2, seconds)  # T_2 = 2u² − 1
        variances = squares - means**2
        for node, *rows in zip(family.nodes, means.tolist(), variances.tolist(), strict=True):
            found.update(zip(program.plan.nodes[node].variables, map(Marginal, *rows), strict=True))
    return found
