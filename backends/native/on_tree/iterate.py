"""A primal-dual point or direction, and its residuals."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.relaxation.program import Solution

from ..threads import Map
from .batches import Batch, Layout

Stacks = list[Floats]
"""For each cone of a batch, an array (nodes, blocks, size, size)."""
Blocks = list[Stacks]
"""For each batch."""

_FIRST_GRAM = 0.03
"""Measured: 1 costs two or three iterations, and 0.001 often blocks the first steps."""

_GRAM_PER_NORM = 0.1
"""At high degree a node's objective can have a hundred coefficients of full size, and the first
Gram matrices must outweigh them. Measured on random series: a tenth of this blocks the steps."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """The slacks are F(moments) + margin·unit.

    The early stages of a chain reach too few states for F(y) to be positive definite, and then
    the Gram matrices grow without limit. The margin gives the cones an interior. It falls in step
    with the complementarity, which keeps them bounded, and has no part in the certified bound.
    """

    moments: Floats
    margin: float
    slacks: Blocks
    multipliers: Floats
    grams: Blocks

    def moved(self, step: Iterate, primal: float, dual: float, each: Map) -> Iterate:
        def along(length: float, starts: Blocks, steps: Blocks) -> Blocks:
            return each(lambda start, step: combined((length, step), (1, start)), starts, steps)

        return Iterate(
            self.moments + primal * step.moments,
            self.margin + primal * step.margin,
            along(primal, self.slacks, step.slacks),
            self.multipliers + dual * step.multipliers,
            along(dual, self.grams, step.grams),
        )


def combined(*terms: tuple[float, Stacks]) -> Stacks:
    """Σ weight · stacks"""
    (weight, first), *rest = terms
    total = [weight * stack for stack in first]
    for weight, stacks in rest:
        for into, stack in zip(total, stacks, strict=True):
            if weight == -1:
                into -= stack
            else:
                into += stack if weight == 1 else weight * stack
    return total


def inner(left: Blocks, right: Blocks) -> float:
    return float(sum(map(np.vdot, itertools.chain(*left), itertools.chain(*right))))


def blocks_of(batch: Batch, moments: Floats) -> Stacks:
    """F(y), for one batch."""
    local = moments[batch.columns]
    return [cone.apply(local, batch.members) for cone in batch.cones]


def coefficients_of(batch: Batch, grams: Stacks) -> Floats:
    """Fᵀ(Z), for one batch: shape (nodes, m)."""
    first, *rest = (c.adjoint(g, batch.members) for c, g in zip(batch.cones, grams, strict=True))
    return sum(rest, first)


def starting_point(layout: Layout) -> Iterate:
    """Multiples of the units and of their inverses: perfectly centred, though not feasible."""

    def filled(matrix: Callable[[Floats], Floats]) -> Blocks:
        return [
            [np.tile(matrix(c.unit), (len(b.members), c.shape[0], 1, 1)) for c in b.cones]
            for b in layout.batches
        ]

    program, size = layout.program, _FIRST_GRAM
    if layout.high_degree:
        norm = np.abs(np.delete(program.objective, program.masses)).sum() / len(program.masses)
        size = max(size, _GRAM_PER_NORM * float(norm))
    slacks, grams = filled(np.copy), filled(lambda unit: size * np.linalg.inv(unit))
    moments, multipliers = np.zeros(len(program.objective)), np.zeros(len(layout.right))
    return Iterate(moments, 1.0, slacks, multipliers, grams)


def as_solution(layout: Layout, point: Iterate) -> Solution:
    grams: Blocks = [
        [np.empty((len(family.nodes), block.size, block.size)) for block in family.blocks]
        for family in layout.program.families
    ]
    for batch, stacks in zip(layout.batches, point.grams, strict=True):
        for cone, stack in zip(batch.cones, stacks, strict=True):
            for place, number in enumerate(cone.numbers):
                grams[batch.family][number][batch.members] = stack[:, place]
    multipliers = point.multipliers[layout.program_rows]
    return Solution(point.moments, multipliers, grams)


def trace(layout: Layout, grams: Blocks) -> float:
    """Σ ⟨unit, Z⟩: what a unit of margin takes off the objective."""
    cones = (cone for batch in layout.batches for cone in batch.cones)
    pairs = zip(cones, itertools.chain(*grams), strict=True)
    return float(sum(np.vdot(cone.unit, stack.sum(axis=(0, 1))) for cone, stack in pairs))


def dual_residual(layout: Layout, target: Floats, point: Iterate) -> Floats:
    """target − Aᵀ·λ − Fᵀ(Z)"""
    residual = target - layout.equalities.T @ point.multipliers
    for batch, grams in zip(layout.batches, point.grams, strict=True):
        residual[batch.columns] -= coefficients_of(batch, grams)
    return residual


class Residuals:
    """How far an iterate is from optimal."""

    def __init__(self, layout: Layout, point: Iterate) -> None:
        self.primal = layout.right - layout.equalities @ point.moments
        self.dual = dual_residual(layout, layout.program.objective, point)
        self.complementarity = inner(point.slacks, point.grams)
        masses, error = self.dual[layout.program.masses], np.abs(self.dual).sum()
        constant = point.multipliers[layout.mass_rows].sum() + masses.sum()
        self.bound = float(constant - error + np.abs(masses).sum())
        """What the core will certify, but for its term for rounding."""
        primal = point.margin * trace(layout, point.grams) + abs(self.primal @ point.multipliers)
        self.gap = float(self.complementarity + primal + error)
        """How far that may be below the relaxation's value."""
