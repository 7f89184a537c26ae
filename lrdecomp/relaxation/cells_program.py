"""A chain program as the conic program that every backend is given.

A node is a stage. Its moments are the mass 1; the triangle of a matrix X for each control; and the
triangles of W₊ and W₋, which are dual to the walls on the curvature of its value function. Its rows
say that the state which leaves is the one that has arrived:

    Σ X + W₊ − W₋ = Σ AᵀXA over the stage before, plus that stage's blur.

Their multipliers are the value function. The native backend reads only ``chain``, so each array is
made when it is first asked for.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.relaxation.cells_cost import StageShape, cost_of_stages, stage_shapes
from lrdecomp.relaxation.chain_program import STEEPEST, ChainProgram, ChainSolution
from lrdecomp.relaxation.cost import CELLS, Cost
from lrdecomp.relaxation.flat import triangle
from lrdecomp.relaxation.monomials import Stack
from lrdecomp.relaxation.plan import Node, Plan
from lrdecomp.relaxation.program import Block, ConicProgram, Family
from lrdecomp.relaxation.shape import Localizer, Profile


class CellsProgram(ConicProgram):
    chain: ChainProgram
    start: ChainSolution | None
    """Near the optimum, though perhaps not feasible."""
    offset: float
    slope: float
    """The objective is offset + slope·u, where u is the last state."""
    sign: int = 1
    _ir: CliqueTreeIR

    def __init__(
        self,
        chain: ChainProgram,
        ir: CliqueTreeIR,
        sign: int,
        centre: Fraction,
        radius: Fraction,
        start: ChainSolution | None = None,
    ) -> None:
        """``sign`` times the user's objective is centre + radius·u.

        On a narrow piece the optimum is near 1 and the coefficients are far larger. A general
        solver is most accurate when the unit lies between the two.
        """
        exponent = exponent_of(radius) + exponent_of(Fraction(max(chain.reach, 1))) // 2
        offset, slope = (float(number / power_of_two(exponent)) for number in (centre, radius))
        vars(self).update(chain=chain, start=start, _ir=ir)
        vars(self).update(sign=sign, exponent=exponent, offset=offset, slope=slope)

    @cached_property
    def stages(self) -> list[StageShape]:
        return stage_shapes(self.chain.sizes, np.diff(self.chain.starts))

    @cached_property
    def cost(self) -> Cost:
        return cost_of_stages(self.stages)

    @cached_property
    def plan(self) -> Plan:
        ir, names, nodes = self._ir, self._ir.lifted.originals, []
        for i, stage in enumerate(self.stages):
            name = names[min(i, len(names) - 1)]  # a joint chain has a few stages more
            state = tuple(f"u{j} before {name}" for j in range(1, stage.size))
            place = tuple(ir.tree.bags_holding(name)), i - 1 if i else None
            profile = Profile(stage.groups, stage.degrees, stage.degrees, (), ())
            nodes.append(Node(*place, state, (name, *state), (), Polynomial({}), (), (), profile))
        return Plan(ir, CELLS, tuple(nodes))

    @cached_property
    def row_offsets(self) -> Integers:
        return np.append(0, np.cumsum(_entries(self.chain.sizes[:-1])))

    @cached_property
    def column_offsets(self) -> Integers:
        return np.cumsum([0, *(stage.moment_count for stage in self.stages)])

    @cached_property
    def row_errors(self) -> Floats:
        return np.zeros(self.row_offsets[-1])

    @cached_property
    def families(self) -> tuple[Family, ...]:
        alike = defaultdict[StageShape, list[int]](list)
        for node, stage in enumerate(self.stages):
            alike[stage].append(node)
        return tuple(_family(s, np.array(nodes), self.masses) for s, nodes in alike.items())

    @cached_property
    def pairs(self) -> tuple[Integers, Integers]:
        """The p entries of a padded triangle. Those of a smaller one come first."""
        return triangle(self.chain.controls.shape[1])[:2]

    @cached_property
    def rows(self) -> Integers:
        """(n + 1, p): the row for each entry of each state's moments; −1 where there is none."""
        lengths = np.append(np.diff(self.row_offsets), 0)
        return _numbered(self.row_offsets, lengths, np.arange(len(self.pairs[0])))

    @cached_property
    def columns(self) -> Integers:
        """(N, p): likewise, the column for each entry of each X."""
        stages, lengths = self.chain.stages, _entries(self.chain.sizes[self.chain.stages])
        numbers = np.arange(len(stages)) - self.chain.starts[stages]
        firsts = self.masses[stages] + 1 + numbers * lengths
        return _numbered(firsts, lengths, np.arange(len(self.pairs[0])))

    @cached_property
    def wall_columns(self) -> Integers:
        """(2, n, p): likewise for W₊ and W₋, which lack the first row and column."""
        (a, b), lengths = self.pairs, _entries(self.chain.sizes[:-1] - 1)
        ends, entries = self.column_offsets[1:], _entries(b - 1) + a - 1
        return np.where(
            a > 0, [_numbered(ends - k * lengths, lengths, entries) for k in (2, 1)], -1
        )

    @cached_property
    def walls(self) -> tuple[Floats, Floats]:
        """(2, n) each: the factor of W₊ and W₋ in the rows, and the price of their traces.

        A steep wall has a small factor, since a high price would swamp a solver's tolerances.
        """
        factor, concave = 1 / (STEEPEST * self.chain.reach), self.chain.concave[:-1]
        factors = np.array([np.where(concave, 1, factor), np.full(len(concave), -factor)])
        return factors, self.slope * np.array([~concave, np.ones_like(concave)])

    @cached_property
    def objective(self) -> Floats:
        (a, b), last = self.pairs, slice(self.chain.starts[-2], None)
        found = np.zeros(self.column_offsets[-1] + 1)  # with a place for the column −1
        found[0] = self.offset
        found[self.columns[last, a == 0]] = self.slope * self.chain.controls[last, :, 1]
        found[self.wall_columns[:, :, a == b]] = self.walls[1][:, :, None]
        return found[:-1]

    @cached_property
    def equalities(self) -> scipy.sparse.csr_array:
        chain, rows, (a, b) = self.chain, self.rows, self.pairs
        first, second = chain.controls[:, a], chain.controls[:, b]
        # (N, p, p): from the triangle of X to that of AᵀXA.
        pushed = first[:, :, a] * second[:, :, b] + second[:, :, a] * first[:, :, b]
        pushed[:, a == b] /= 2
        arrived = np.vstack([np.eye(1, len(a)), chain.blur[:-1, a] * (a == b) * (a > 0)])
        parts = [
            (np.ones(1), rows[chain.stages], self.columns),
            (self.walls[0][:, :, None], rows[:-1], self.wall_columns),
            (-pushed, rows[chain.stages + 1, None], self.columns[:, :, None]),
            (-arrived, rows[:-1], self.masses[:, None]),
        ]
        entries = []
        for values, i, j in (np.broadcast_arrays(*part) for part in parts):
            present = (values != 0) & (i >= 0) & (j >= 0)
            entries.append((values[present], i[present], j[present]))
        values, i, j = map(np.concatenate, zip(*entries, strict=True))
        shape = self.row_offsets[-1], self.column_offsets[-1]
        return scipy.sparse.csr_array((values, (i, j)), shape=shape)


def _entries(sizes: Integers) -> Integers:
    return sizes * (sizes + 1) // 2


def _numbered(firsts: Integers, lengths: Integers, entries: Integers) -> Integers:
    return np.where(entries < lengths[:, None], firsts[:, None] + entries, -1)


def _family(stage: StageShape, nodes: Integers, masses: Integers) -> Family:
    """Its blocks are each X; the ranges of the state under each; and the walls.

    The first exponent of a moment is no power. It is the number of its matrix, from 1.
    """
    checkpoint()
    size, count = stage.size, stage.controls
    a, b, _ = triangle(size)
    places, basis = np.empty((size, size), dtype=np.int64), np.diag(np.arange(size).clip(max=1))
    places[a, b] = places[b, a] = np.arange(len(a))
    label, signs = np.eye(1, size, dtype=np.int64), np.tile([1.0, -1.0], (len(nodes), 1))
    monomials, matrices, ranges, first = [0 * label], [], [], 1
    for k in range(1, count + 1 + 2 * (size > 1)):
        skip = int(k > count)
        positions = first + places[None, : size - skip, : size - skip]
        weight = Stack(k * label, signs[:, :1])
        matrices.append((Localizer((0, 1)), basis[skip:], weight, positions))
        for j in () if skip else range(1, size):
            weight = Stack(k * label + 2 * basis[[0, j]], signs)
            read = positions[0, [0, j], [0, j], None, None]
            ranges.append((Localizer((0, 0), (j,)), basis[:1], weight, read))
        monomials.append(k * label + (basis[a] + basis[b])[a >= skip])
        first += len(monomials[-1])
    blocks = (Block(*each, first) for each in (*matrices[:count], *ranges, *matrices[count:]))
    return Family(nodes, np.vstack(monomials), masses[nodes, None] + np.arange(first), (*blocks,))
