"""Ranges are rounded to their domains, and a bound to the values of the objective."""

from __future__ import annotations

import math

from lrdecomp.bounds.intervals.propagation import Propagator
from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.lifting.encoding import encode_ranges
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.proofs.lifted.piece import Piece
from lrdecomp.proofs.lifted.steps import take_step

_ROUNDS = 8
"""Of rounding and propagating in turn. x < y < x could lose one value a round, without end."""
_MOST = 4
"""A range has lost most of its values if only one in so many is left."""


def round_to_domains(piece: Piece, propagator: Propagator) -> list[ProofStep]:
    """Round the ranges of discrete variables inwards, and pass that on through the facts."""
    steps: list[ProofStep] = []
    for rounds_left in reversed(range(_ROUNDS)):
        grids = {name: piece.grid(name) for name in piece.lifting.domains}
        loose = [v for v, grid in grids.items() if not grid.count or grid.hull != piece.ranges[v]]
        if not loose or piece.bound == math.inf:
            break
        claims = encode_ranges({name: grids[name].hull for name in loose if grids[name].count})
        steps.append({"kind": "domains", "variables": loose, "ranges": claims})
        take_step(piece, steps[-1])
        if rounds_left:
            steps += propagator.run(piece, loose)
    return steps


def round_bound(piece: Piece) -> list[ProofStep]:
    """Raise the bound to the next value that the objective could take."""
    if not piece.lifting.domains or piece.lifting.objective_spacing is None:
        return []
    before = piece.bound
    take_step(piece, step := {"kind": "multiples"})
    return [step] * (piece.bound > before)


def has_lost_values(whole: LiftedProblem, piece: Piece) -> bool:
    """Whether some discrete variable has lost most of its values in ``piece``."""
    return any(
        _MOST * domain.count(piece.ranges[name]) <= domain.count(whole.ranges[name])
        for name, domain in whole.domains.items()
    )
