"""From a plan and an order to a conic program, a family of like nodes at a time."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.cost import cost_of
from lrdecomp.relaxation.monomials import MonomialIndex, Stack, count_monomials, monomials
from lrdecomp.relaxation.plan import Plan
from lrdecomp.relaxation.program import Block, ConicProgram, Family
from lrdecomp.relaxation.scaling import ScaledNode, scale
from lrdecomp.relaxation.shape import Localizer, Shape

EPSILON = 2.0**-52
"""Twice the unit roundoff. The spare half covers the second-order terms of every error bound."""


def assemble(plan: Plan, order: int | None = None) -> ConicProgram:
    """Build the relaxation of ``plan`` at ``order``, by default the lowest that fits."""
    cost = cost_of(plan, order)
    cost.check_memory(cost.program_memory)
    return _Assembler(plan, cost.order).run()


class _Assembler:
    def __init__(self, plan: Plan, order: int) -> None:
        self.plan, self.order = plan, order
        self.scaled, self.exponent = scale(plan)
        self.members: dict[Shape, list[int]] = defaultdict(list)
        for number, node in enumerate(plan.nodes):
            self.members[Shape.of(node.profile, order)].append(number)
        self.children: dict[int | None, list[int]] = defaultdict(list)
        for number, node in enumerate(plan.nodes):
            self.children[node.parent].append(number)

        moments, local = np.zeros((2, len(plan.nodes)), dtype=np.int64)
        for shape, nodes in self.members.items():
            moments[nodes], local[nodes] = shape.moment_count, shape.equality_count
        links = [count_monomials([len(node.separator)], (2 * order,)) - 1 for node in plan.nodes]
        self.column_offsets = np.concatenate([[0], np.cumsum(moments)])
        self.row_offsets = np.concatenate([[0], np.cumsum(local + links)])
        self.link_offsets = self.row_offsets[:-1] + local

        self.objective = np.zeros(self.column_offsets[-1])
        self.row_errors = np.zeros(self.row_offsets[-1])
        nothing = np.zeros(0, dtype=np.int64)
        self.entries: list[tuple[Floats, Integers, Integers]] = [(np.zeros(0), nothing, nothing)]

    def run(self) -> ConicProgram:
        families = tuple(self._family(shape, nodes) for shape, nodes in self.members.items())
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        shape = (len(self.row_errors), len(self.objective))
        return ConicProgram(
            self.plan,
            cost_of(self.plan, self.order),
            families,
            self.column_offsets,
            self.row_offsets,
            self.objective,
            self.exponent,
            sparse.csr_array((values, (rows, columns)), shape=shape),
            self.row_errors,
        )

    def _family(self, shape: Shape, members: list[int]) -> Family:
        nodes = np.array(members)
        scaled = [self.scaled[node] for node in members]
        index = MonomialIndex(monomials(shape.groups, shape.moment_degrees))
        columns = self.column_offsets[nodes, None] + np.arange(shape.moment_count)

        objective = Stack.of([node.objective for node in scaled])
        self.objective[columns[:, index(objective.exponents)]] = objective.coefficients

        rows = self.row_offsets[nodes]
        for number, degrees in enumerate(shape.multiplier_degrees):
            h = Stack.of([node.equalities[number] for node in scaled])
            error = EPSILON * np.abs(h.coefficients).sum(axis=1)
            for q in monomials(shape.groups, degrees):
                self._add_rows(rows, nodes, index(h.exponents + q), h.coefficients, error)
                rows = rows + 1
        self._link(members, index)

        blocks = []
        for localizer in shape.localizers:
            basis, weight = shape.basis(localizer.degrees), _weight(localizer, scaled, shape)
            positions = index(weight.exponents[:, None, None] + basis[:, None] + basis)
            blocks.append(Block(localizer, basis, weight, positions, shape.moment_count))
        return Family(nodes, index.exponents, columns, tuple(blocks))

    def _link(self, members: list[int], index: MonomialIndex) -> None:
        """Write these nodes' side of L_child(s^α) − L_parent(s^α) = 0, on each edge they touch."""
        ends: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
        for number in members:
            position = {name: j for j, name in enumerate(self.plan.nodes[number].variables)}
            for edge in (number, *self.children[number]):  # an edge is known by its child
                places = tuple(position.get(name, -1) for name in self.plan.nodes[edge].separator)
                ends[places].append((number, edge))
        units = np.eye(index.exponents.shape[1], dtype=np.int64)
        for places, pairs in ends.items():
            images = [
                Stack(units[[place]], np.ones((len(pairs), 1)))
                if place >= 0
                else Stack.of(
                    [self.scaled[b].images[self.plan.nodes[edge].separator[j]] for b, edge in pairs]
                )
                for j, place in enumerate(places)
            ]
            self._link_powers(np.array(pairs), images, index)

    def _link_powers(self, pairs: Integers, images: list[Stack], index: MonomialIndex) -> None:
        nodes, edges = pairs.T
        signs = np.where(nodes == edges, 1.0, -1.0)[:, None]
        norms = [np.abs(image.coefficients).sum(axis=1) for image in images]
        # Each factor is rounded once, and a product then sums at most that many terms.
        roundings = 2 + max((len(image.exponents) for image in images), default=0)
        powers = {(0,) * len(images): Stack(index.exponents[:1], np.ones((len(pairs), 1)))}
        for row, alpha in enumerate(monomials([len(images)], (2 * self.order,))[1:]):
            j = int(np.flatnonzero(alpha)[0])
            lower = (*alpha[:j], alpha[j] - 1, *alpha[j + 1 :])
            power = powers[tuple(alpha)] = powers[lower].times(images[j], index)
            size = np.prod(np.array(norms) ** alpha[:, None], axis=0)
            error = EPSILON * roundings * alpha.sum() * size
            positions, values = index(power.exponents), signs * power.coefficients
            self._add_rows(self.link_offsets[edges] + row, nodes, positions, values, error)

    def _add_rows(
        self, rows: Integers, nodes: Integers, positions: Integers, values: Floats, error: Floats
    ) -> None:
        np.add.at(self.row_errors, rows, error)
        member, term = np.nonzero(values)
        columns = self.column_offsets[nodes[member]] + positions[term]
        self.entries.append((values[member, term], rows[member], columns))


def _weight(localizer: Localizer, nodes: Sequence[ScaledNode], shape: Shape) -> Stack:
    if localizer.inequality is not None:
        return Stack.of([node.inequalities[localizer.inequality] for node in nodes])
    choices = np.array(list(itertools.product((0, 1), repeat=len(localizer.ranges))), dtype=int)
    exponents = np.zeros((len(choices), sum(shape.groups)), dtype=np.int64)
    exponents[:, list(localizer.ranges)] = 2 * choices
    return Stack(exponents, np.tile((-1.0) ** choices.sum(axis=1), (len(nodes), 1)))
