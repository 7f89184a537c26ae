"""The atoms of a chain in floating point, and the cells that follow their shape."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.span_functions import RECIPROCAL
from lrdecomp.expressions.slopes import with_slopes
from lrdecomp.proofs.frozen.chain.atoms import Atoms
from lrdecomp.proofs.frozen.chain.tape import NUMBER, PRODUCT, SCALE, SUM, VARIABLE

_ROUGH = 0.02
"""A first cell is halved while its error is this share of an atom's range ..."""
_FIRST_HALVINGS = 6
"""... but only so often."""
_STEP = 2.0**-17
"""Of a difference quotient, on [−1, 1]."""


def atoms_at(atoms: Atoms, places: Floats, orders: int = 1) -> Floats:
    """(n, K, orders·count), at places (n, K): in the order of the layers, the atoms and then their
    derivatives up to the second. They are NaN where one is undefined."""
    if orders == 1:
        return _values(atoms, places)
    inner = places.clip(_STEP - 1, 1 - _STEP)
    around = np.hstack([places, inner - _STEP, inner, inner + _STEP])
    here, before, middle, after = np.split(_values(atoms, around), 4, axis=1)
    bends = (before - 2 * middle + after) / _STEP**2
    slopes = (after - before) / (2 * _STEP) + bends * (places - inner)[..., None]
    return np.concatenate([here, slopes, bends][:orders], axis=2)


def _values(atoms: Atoms, places: Floats) -> Floats:
    tape, (n, count) = atoms.tape, places.shape
    stages, is_listed = np.arange(n), np.array([axis.listed is not None for axis in atoms.axes])
    lasts = np.array([axis.last for axis in atoms.axes])
    table = np.zeros((tape.sizes.sum(), count))
    with np.errstate(all="ignore"):
        ends = atoms.places(stages[:, None], np.column_stack([0 * lasts, lasts]))
        x = ends.upper[:, :1] * (1 - places) / 2 + ends.lower[:, 1:] * (1 + places) / 2
        positions = places[is_listed].astype(np.int64).clip(0, lasts[is_listed, None])
        x[is_listed] = atoms.places(stages[is_listed, None], positions).lower
        for operation, rows, slots, inputs, numbers in tape.steps(stages):
            u: list[Any] = [table[own] for own in inputs]
            number = numbers.lower[:, None]
            if isinstance(operation, int) or operation == RECIPROCAL:
                table[slots] = u[0] ** (-1 if operation == RECIPROCAL else operation)
            elif operation in (VARIABLE, NUMBER):
                table[slots] = x[rows] if operation == VARIABLE else number
            elif operation in (SCALE, PRODUCT):
                table[slots] = u[0] * (number if operation == SCALE else u[1])
            else:
                table[slots] = u[0] + u[1] if operation == SUM else with_slopes(operation, *u)[0]
        values = np.ldexp(
            table[tape.firsts(stages)[:, None] + tape.outputs], -atoms.exponents[..., None]
        )
    values[np.arange(atoms.count) >= tape.counts[:, None]] = 0
    return np.where(np.isfinite(values), values, np.nan)[:, ::-1].swapaxes(1, 2)


@functools.lru_cache(maxsize=1)
def shaping_cuts(atoms: Atoms) -> Integers:
    """Three rows: stages, positions on their axes, and how many halvings came before each."""
    stages = np.flatnonzero([not axis.listed for axis in atoms.axes] & (atoms.tape.counts > 0))
    lower, upper = 0 * stages, np.array([axis.last for axis in atoms.axes])[stages]
    values = atoms_at(atoms, np.tile(np.linspace(-1, 1, 101), (len(atoms.axes), 1)))[..., ::-1]
    ranges = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
    allowed = np.ldexp(_ROUGH * np.fmax(ranges, _STEP**2), atoms.exponents)
    cuts = []
    for depth in range(_FIRST_HALVINGS):
        is_rough = (atoms.expand(stages, lower, upper).errors > allowed[stages]).any(axis=1)
        stages, lower, upper = (a[is_rough & (upper - lower > 3)] for a in (stages, lower, upper))
        cuts.append([stages, middle := lower + (upper - lower) // 2, 0 * stages + depth])
        stages, lower, upper = (
            np.tile(stages, 2),
            np.append(lower, middle),
            np.append(middle, upper),
        )
    return np.hstack(cuts)
