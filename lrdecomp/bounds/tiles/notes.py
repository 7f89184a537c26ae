"""What the search keeps of each tile's estimate, to choose its next moves by."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.tiles.tuning import TILE
from lrdecomp.proofs.frozen.tiles.jets import Jet
from lrdecomp.proofs.frozen.tiles.layout import BagFamily

_HUGE = 1e100
"""Stands for an infinite error, so that it can still be shared out."""


class Notes(NamedTuple):
    values: Floats
    """The most that the bag's terms can be at the centre; infinite unless that is feasible."""
    tops: Floats
    """None of their values in the tile is higher."""
    losses: Floats
    """How far the plane may lie below them; infinite if a constraint cuts the tile."""
    blames: Floats
    """(variables, tiles): how much of what is unknown comes from the width of each. Only for a
    bag that is alone."""

    @staticmethod
    def of(stacked: Floats) -> Notes:
        return Notes(stacked[0], stacked[1], stacked[2], stacked[3:])


def observe(family: BagFamily, jets: list[Jet]) -> Floats:
    tape, size = family.tape, len(family.variables) * family.is_alone
    objective, notes = jets[tape.objective], np.zeros((3 + size, jets[0].slopes.shape[1]))
    own = Notes.of(notes)
    own.values[:], own.tops[:] = objective.centre + objective.error, objective.value.upper
    own.losses[:] = 2 * objective.error + TILE.curve * objective.curve
    counted = {tape.objective: np.ones(len(own.values), bool)}
    for i in tape.constraints:
        counted[i] = cuts = np.broadcast_to(jets[i].value.lower < 0, own.values.shape)
        own.values[cuts & (jets[i].centre < jets[i].error)] = own.losses[cuts] = np.inf
    if size > 1:
        errors = _errors(family, jets)
        for i, cuts in counted.items():
            blames = errors[i] + TILE.first_order * np.abs(jets[i].slopes)
            blames += TILE.curve * np.abs(jets[i].bends_in(jets[i].support)).sum(axis=0)
            own.blames[list(jets[i].support)] += cuts * _shares(blames)
    return notes


def _errors(family: BagFamily, jets: list[Jet]) -> list[Floats]:
    """Each result's error, shared among its variables. What an operation adds to the errors of its
    operands is put down to the variables that make those wide."""
    found: list[Floats] = []
    for operation, jet in zip(family.tape.operations, jets, strict=True):
        passed, widths = np.zeros((2, *jet.slopes.shape))
        for j, rate in zip(operation.operands, jet.rates, strict=False):
            if jets[j].support:
                rows = np.searchsorted(jet.support, jets[j].support)
                weight = np.where(jets[j].error == np.inf, _HUGE, _doubt(family, jets, j))
                passed[rows] += np.abs(rate) * np.minimum(weight, 1) * found[j]
                widths[rows] += weight * _shares(found[j] + np.abs(jets[j].slopes))
        error = np.minimum(jet.error, _HUGE)
        added = np.maximum(error - passed.sum(axis=0), 0)
        found.append(error * _shares(passed + added * _shares(widths)))
    return found


def _doubt(family: BagFamily, jets: list[Jet], number: int) -> Floats | float:
    """A wave of several periods does take all the values of its enclosure."""
    name, operands, _ = family.tape.operations[number]
    if name not in ("sin", "cos"):
        return 1
    angle = jets[operands[0]].value
    return np.where(angle.upper - angle.lower > 8 * np.pi, TILE.first_order**2, 1)


def _shares(weights: Floats) -> Floats:
    return np.fmax(weights / weights.sum(axis=0), 0)
