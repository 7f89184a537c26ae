"""From a plan with term sparsity to a conic program. All its variables are in powers."""

from __future__ import annotations

import itertools
from collections import defaultdict
from fractions import Fraction

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.relaxation.cost import Cost
from lrdecomp.relaxation.monomials import MonomialIndex, Stack
from lrdecomp.relaxation.plan import Plan
from lrdecomp.relaxation.program import Block, ConicProgram, Family
from lrdecomp.relaxation.scaling import ScaledNode, scale
from lrdecomp.relaxation.shape import Localizer
from lrdecomp.relaxation.term_shapes import TermShape

_EPSILON = float(np.finfo(float).eps)


def assemble_terms(plan: Plan, cost: Cost) -> ConicProgram:
    shapes, messages = plan.term_step(cost.order)
    scaled, exponent = scale(plan, cost.order)
    members = defaultdict[TermShape, list[int]](list)
    for number, shape in enumerate(shapes):
        members[shape].append(number)
    indexes = {shape: MonomialIndex(shape.closure.support.exponents) for shape in members}
    columns = np.cumsum([0, *(shape.moment_count for shape in shapes)])
    counts = (shape.equality_count + len(m) for shape, m in zip(shapes, messages, strict=True))
    rows = np.cumsum([0, *counts])
    objective, errors = np.zeros(columns[-1]), np.zeros(rows[-1])
    nothing = np.zeros(0, dtype=np.int64)
    entries: list[tuple[Floats, Integers, Integers]] = [(np.zeros(0), nothing, nothing)]

    def add(node: int, start: int, multipliers: Integers, h: Stack) -> None:
        """The rows L(q·h) at a node."""
        own, values = start + np.arange(len(multipliers)), h.coefficients[0]
        read = columns[node] + indexes[shapes[node]](multipliers[:, None] + h.exponents)
        entries.append((np.tile(values, len(own)), own.repeat(len(values)), read.ravel()))
        # The identity centres each variable, which rounds sums of these multipliers.
        roundings = len(own) + 6 * cost.order + 4 if any(shapes[node].terms.off_centre) else 1
        errors[own] += _EPSILON * roundings * np.abs(values).sum()

    for number, (node, shape) in enumerate(zip(plan.nodes, shapes, strict=True)):
        checkpoint()
        own, start = Stack.of([scaled[number].objective]), rows[number]
        objective[columns[number] + indexes[shape](own.exponents)] = own.coefficients[0]
        for h, multipliers in zip(
            scaled[number].equalities, shape.closure.multipliers, strict=True
        ):
            add(number, start, multipliers, Stack.of([h]))
            start += len(multipliers)
        for end, sign in ((number, 1.0), (node.parent, -1.0)):
            if end is not None and node.separator:
                names = plan.nodes[end].variables
                units = np.eye(len(names), dtype=np.int64)[[*map(names.index, node.separator)]]
                add(end, start, messages[number] @ units, Stack(0 * units[:1], np.array([[sign]])))

    families = []
    for shape, nodes in members.items():
        index, blocks = indexes[shape], []
        for localizer, alike in itertools.groupby(shape.closure.blocks, key=lambda pair: pair[0]):
            weight = _weight(plan, localizer, shape, nodes, scaled)
            for _, basis in alike:
                checkpoint()
                positions = index(weight.exponents[:, None, None] + basis[:, None] + basis)
                blocks.append(Block(localizer, basis, weight, positions, shape.moment_count))
        owned = columns[nodes, None] + np.arange(shape.moment_count)
        families.append(Family(np.array(nodes), index.exponents, owned, tuple(blocks)))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    equalities = scipy.sparse.csr_array((values, tuple(places)), shape=(rows[-1], columns[-1]))
    return ConicProgram(
        plan, cost, tuple(families), columns, rows, objective, exponent, equalities, errors
    )


def cover(plan: Plan, name: str) -> tuple[Fraction, Fraction]:
    """The centre and the radius of what a variable's range covers of [−1, 1]."""
    own, span = plan.ir.lifted.ranges[name], plan.spans[name]
    return (own.lower + own.upper - span.lower - span.upper) / span.width, own.width / span.width


def _weight(
    plan: Plan, localizer: Localizer, shape: TermShape, nodes: list[int], scaled: list[ScaledNode]
) -> Stack:
    if localizer.inequality is not None:
        return Stack.of([scaled[node].inequalities[localizer.inequality] for node in nodes])
    if not localizer.ranges:
        return Stack(shape.closure.support.exponents[:1], np.ones((len(nodes), 1)))
    (j,) = localizer.ranges
    covers = (cover(plan, plan.nodes[node].variables[j]) for node in nodes)
    by_power = np.array([[r**2 - c**2, 2 * c, -1] for c, r in covers], dtype=float)
    exponents = shape.terms.range_terms(j)
    return Stack(exponents, by_power[:, exponents[:, j]])
