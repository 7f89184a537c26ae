"""From a plan and an order to a conic program, a family of like nodes at a time."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.cost import Cost, cost_of
from lrdecomp.relaxation.lines import Line
from lrdecomp.relaxation.monomials import Flags, MonomialIndex, Stack, count_monomials, monomials
from lrdecomp.relaxation.multiplication import count_parts, localize, times, times_function
from lrdecomp.relaxation.plan import Plan, link_flags
from lrdecomp.relaxation.program import Block, ConicProgram, Family
from lrdecomp.relaxation.scaling import ScaledNode, scale
from lrdecomp.relaxation.shape import Localizer, Shape
from lrdecomp.relaxation.spanning import spanning_rows
from lrdecomp.relaxation.term_program import assemble_terms

EPSILON = 2.0**-52
"""Twice the unit roundoff. The spare half covers the second-order terms of every error bound."""

_BYTES_PER_POSITION = 32
"""For one term of a block's weight in one entry: its position, its value and the adjoint's map."""


def assemble(plan: Plan, order: int | None = None) -> ConicProgram:
    """Build the relaxation of ``plan`` at ``order``, by default the lowest that fits."""
    cost = cost_of(plan, order)
    cost.check_memory(cost.program_memory)
    return _Assembler(plan, cost).run() if plan.terms is None else assemble_terms(plan, cost)


class _Assembler:
    def __init__(self, plan: Plan, cost: Cost) -> None:
        order = cost.order
        self.plan, self.cost, self.order = plan, cost, order
        self.scaled, self.exponent = scale(plan, order)
        shapes = [Shape.of(node.profile, order) for node in plan.nodes]
        self.link_flags = link_flags(plan, [shape.chebyshev for shape in shapes])
        self.members: dict[Shape, list[int]] = defaultdict(list)
        for number, shape in enumerate(shapes):
            self.members[shape].append(number)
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
        spanning = self._span(families) if self.plan.equalities or self.plan.inequalities else ()
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        shape = (len(self.row_errors), len(self.objective))
        return ConicProgram(
            self.plan,
            self.cost,
            families,
            self.column_offsets,
            self.row_offsets,
            self.objective,
            self.exponent,
            scipy.sparse.csr_array((values, (rows, columns)), shape=shape),
            self.row_errors,
            spanning,
        )

    def _span(self, families: Sequence[Family]) -> tuple[int, ...]:
        values, rows, columns, exponents = spanning_rows(self.plan, families)
        self.entries.append((values, rows + len(self.row_errors), columns))
        # Each entry is rounded once, and the matrix adds up at most all those of a row.
        errors = EPSILON * np.bincount(rows) * np.bincount(rows, np.abs(values))
        self.row_errors = np.append(self.row_errors, errors)
        return exponents

    def _family(self, shape: Shape, members: list[int]) -> Family:
        nodes, flags = np.array(members), shape.chebyshev
        scaled = [self.scaled[node] for node in members]
        index = MonomialIndex(monomials(shape.groups, shape.moment_degrees))
        columns = self.column_offsets[nodes, None] + np.arange(shape.moment_count)

        objective = Stack.of([node.objective for node in scaled])
        self.objective[columns[:, index(objective.exponents)]] = objective.coefficients

        rows = self.row_offsets[nodes]
        for number, degrees in enumerate(shape.multiplier_degrees):
            h = Stack.of([node.equalities[number] for node in scaled])
            # A coefficient of h is rounded once. For each Chebyshev variable, at most three terms
            # of T_q·h fall on T_m (from e = m − q, q − m and q + m), and the matrix adds them up.
            error = EPSILON * 3 ** sum(flags) * np.abs(h.coefficients).sum(axis=1)
            for q in monomials(shape.groups, degrees):
                row = times_function(h, q, flags)
                self._add_rows(rows, nodes, index(row.exponents), row.coefficients, error)
                rows = rows + 1
        self._link(members, index, flags)

        blocks = []
        for localizer in (localizer for localizer in shape.localizers if not localizer.lines):
            basis, weight = shape.basis(localizer.degrees), _weight(localizer, scaled, shape)
            if localizer.inequality is not None:  # the cost does not know how many terms it has
                parts = len(nodes) * count_parts(weight, flags)
                self.cost.check_memory(_BYTES_PER_POSITION * parts * len(basis) ** 2)
            weight, positions = localize(weight, basis, index, flags)
            blocks.append(Block(localizer, basis, weight, positions, shape.moment_count))
        blocks += _line_products(shape, scaled, index)
        return Family(nodes, index.exponents, columns, tuple(blocks), flags)

    def _link(self, members: list[int], index: MonomialIndex, flags: Flags) -> None:
        """Write these nodes' side of L_child(s^α) − L_parent(s^α) = 0, on each edge they touch."""
        ends: dict[tuple[tuple[int, ...], Flags], list[tuple[int, int]]] = defaultdict(list)
        for number in members:
            position = {name: j for j, name in enumerate(self.plan.nodes[number].variables)}
            for edge in (number, *self.children[number]):  # an edge is known by its child
                places = tuple(position.get(name, -1) for name in self.plan.nodes[edge].separator)
                ends[places, self.link_flags[edge]].append((number, edge))
        units = np.eye(index.exponents.shape[1], dtype=np.int64)
        for (places, shared), pairs in ends.items():
            if min(places, default=0) >= 0 and not any((*flags, *shared)):
                self._link_monomials(np.array(pairs), units[list(places)], index)
                continue
            images = [
                Stack(units[[place]], np.ones((len(pairs), 1)))
                if place >= 0
                else Stack.of(
                    [self.scaled[b].images[self.plan.nodes[edge].separator[j]] for b, edge in pairs]
                )
                for j, place in enumerate(places)
            ]
            self._link_powers(np.array(pairs), images, shared, index, flags)

    def _link_monomials(self, pairs: Integers, units: Integers, index: MonomialIndex) -> None:
        """``_link_powers`` for all rows at once, where each image is a variable in plain powers."""
        nodes, edges = pairs.T
        alphas = monomials([len(units)], (2 * self.order,))[1:]
        rows = (self.link_offsets[edges, None] + np.arange(len(alphas))).ravel()
        columns = (self.column_offsets[nodes, None] + index(alphas @ units)).ravel()
        np.add.at(self.row_errors, rows, np.tile(2 * EPSILON * alphas.sum(axis=1), len(pairs)))
        signs = np.repeat(np.where(nodes == edges, 1.0, -1.0), len(alphas))
        self.entries.append((signs, rows, columns))

    def _link_powers(
        self,
        pairs: Integers,
        images: list[Stack],
        shared: Flags,
        index: MonomialIndex,
        flags: Flags,
    ) -> None:
        """The rows of Π images^α, with T_α in place of the power where ``shared`` says so.

        The 1-norm of coefficients is submultiplicative in either basis. A step rounds the factor,
        the products and sums of n of them, so it adds (n + 1)·EPSILON/2 times the product of the
        factors' norms to the error. A shared image is one variable, and T_α of it is exact.
        """
        nodes, edges = pairs.T
        signs = np.where(nodes == edges, 1.0, -1.0)[:, None]
        ones = np.ones((len(pairs), 1))
        norms = np.array([np.abs(image.coefficients).sum(axis=1) for image in images])
        powers = {(0,) * len(images): (Stack(index.exponents[:1], ones), 0)}
        for row, alpha in enumerate(monomials([len(images)], (2 * self.order,))[1:]):
            used = np.flatnonzero(alpha).tolist()
            if plain := [j for j in used if not shared[j]]:
                j = plain[0]
                lower, roundings = powers[(*alpha[:j], alpha[j] - 1, *alpha[j + 1 :])]
                power, summands = times(lower, images[j], index, flags)
                roundings += summands + 1
            else:
                exponents = np.sum([alpha[j] * images[j].exponents for j in used], axis=0)
                power, roundings = Stack(exponents, ones), 0
            powers[tuple(alpha)] = power, roundings
            error = EPSILON * roundings * np.prod(norms ** alpha[:, None], axis=0)
            positions, values = index(power.exponents), signs * power.coefficients
            self._add_rows(self.link_offsets[edges] + row, nodes, positions, values, error)

    def _add_rows(
        self, rows: Integers, nodes: Integers, positions: Integers, values: Floats, error: Floats
    ) -> None:
        np.add.at(self.row_errors, rows, error)
        member, term = np.nonzero(values)
        columns = self.column_offsets[nodes[member]] + positions[term]
        self.entries.append((values[member, term], rows[member], columns))


def _line_products(shape: Shape, nodes: Sequence[ScaledNode], index: MonomialIndex) -> list[Block]:
    """Like terms are not added up, so each is a product of two rounded numbers, rounded."""
    units = np.eye(sum(shape.groups) + 1, dtype=np.int64)[:, 1:]
    lines: dict[Line, Stack] = {}
    blocks = []
    for localizer in (localizer for localizer in shape.localizers if localizer.lines):
        for j, side in set(localizer.lines) - lines.keys():
            if side:
                lines[j, side] = Stack(units[[0, j + 1]], np.tile([1.0, side], (len(nodes), 1)))
            else:
                lines[j, side] = Stack.of([node.inequalities[j] for node in nodes])
        a, b = (lines[line] for line in localizer.lines)
        exponents = (a.exponents[:, None] + b.exponents).reshape(-1, units.shape[1])
        products = a.coefficients[:, :, None] * b.coefficients[:, None]
        weight = Stack(exponents, products.reshape(len(nodes), -1))
        positions = index(exponents)[:, None, None]
        blocks.append(Block(localizer, units[:1], weight, positions, shape.moment_count))
    return blocks


def _weight(localizer: Localizer, nodes: Sequence[ScaledNode], shape: Shape) -> Stack:
    if localizer.inequality is not None:
        return Stack.of([node.inequalities[localizer.inequality] for node in nodes])
    choices = np.array(list(itertools.product((0, 1), repeat=len(localizer.ranges))), dtype=int)
    exponents = np.zeros((len(choices), sum(shape.groups)), dtype=np.int64)
    exponents[:, list(localizer.ranges)] = 2 * choices
    halves = sum(shape.chebyshev[j] for j in localizer.ranges)  # 1 − u² = (T_0 − T_2)/2
    return Stack(exponents, np.tile((-1.0) ** choices.sum(axis=1) / 2**halves, (len(nodes), 1)))
