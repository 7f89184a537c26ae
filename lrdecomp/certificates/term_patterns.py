"""The polynomials of term sparsity, in the variables and the patterns that the checker takes.

The checker centres every range. A variable that was only scaled is v = c + r·u with |c| + r = 1,
so a monomial in v has coefficients in u of 1-norm 1, and a residual's 1-norm cannot grow.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.certificates.bound import DualBound
from lrdecomp.relaxation.term_program import cover


class Recentred:
    """A list of monomials, with the divisors that centring some variables brings."""

    def __init__(self, exponents: Integers, moved: Sequence[bool]) -> None:
        self._is_moved = bool(exponents[:, list(moved)].any())
        self.pattern = exponents
        if self._is_moved:
            self._expand(exponents, moved)
        # The checker wants a pattern to be as long as its degree.
        lacking = max(self.pattern.sum(axis=1).max(initial=0) - len(self.pattern), 0)
        self.pattern = np.vstack([self.pattern, np.zeros((lacking, len(moved)), dtype=np.int64)])

    def _expand(self, exponents: Integers, moved: Sequence[bool]) -> None:
        places: dict[tuple[int, ...], int] = {}
        entries = [
            (
                places.setdefault(divisor, len(places)),
                number,
                math.prod(map(math.comb, row, divisor)),
            )
            for number, row in enumerate(exponents.tolist())
            for divisor in itertools.product(
                *(range(0 if flag else e, e + 1) for e, flag in zip(row, moved, strict=True))
            )
        ]
        self.pattern = np.array([*places], dtype=np.int64)
        self._rows, self._columns = np.array([entry[:2] for entry in entries]).T
        self._binomials = np.array([entry[2] for entry in entries], dtype=float)
        self._kept = self.pattern[self._rows]
        self._lost = exponents[self._columns] - self._kept

    def convert(self, coefficients: Floats, covers: Floats) -> Floats:
        """Along the first axis. ``covers`` (variables, 2) has each c and r."""
        if self._is_moved:
            values = self._binomials * (covers[:, 0] ** self._lost).prod(axis=1)
            values *= (covers[:, 1] ** self._kept).prod(axis=1)
            coefficients = (
                scipy.sparse.coo_array((values, (self._rows, self._columns))) @ coefficients
            )
        padded = np.zeros((len(self.pattern), *coefficients.shape[1:]))
        padded[: len(coefficients)] = coefficients
        return padded


class Patterns(NamedTuple):
    """What an identity lists, with term sparsity or without."""

    multipliers: list[list[Integers]]
    bases: list[list[Integers]]
    """These two by family."""
    messages: list[Integers]
    numbers: list[list[Floats]]
    """These two by node. The numbers are in the order of an identity."""


def term_patterns(dual: DualBound) -> Patterns:
    program, plan = dual.program, dual.program.plan
    shapes, messages = plan.term_step(program.cost.order)
    found = Patterns([], [], list(messages), [[] for _ in shapes])
    for family, factors in zip(program.families, dual.factors, strict=True):
        shape = shapes[family.nodes[0]]
        multipliers = [Recentred(q, shape.terms.off_centre) for q in shape.closure.multipliers]
        bases = [Recentred(block.basis, shape.terms.off_centre) for block in family.blocks]
        found.multipliers.append([each.pattern for each in multipliers])
        found.bases.append([each.pattern for each in bases])
        for member, number in enumerate(family.nodes.tolist()):
            node, own = plan.nodes[number], found.numbers[number]
            covers = np.array([cover(plan, v) for v in node.variables], dtype=float).reshape(-1, 2)
            lengths = np.cumsum([0, *map(len, shape.closure.multipliers)])
            rows = dual.multipliers[program.row_offsets[number] : program.row_offsets[number + 1]]
            _, *parts, sent = np.split(rows, lengths)
            own += (q.convert(part, covers) for q, part in zip(multipliers, parts, strict=True))
            shared = [*map(node.variables.index, node.separator)]
            message = Recentred(messages[number], [shape.terms.off_centre[j] for j in shared])
            found.messages[number] = message.pattern
            own.append(message.convert(sent, covers[shared]))
            for block, basis, factor in zip(family.blocks, bases, factors, strict=True):
                # The weight of a range is r²·(1 − u²).
                root = basis.convert(factor[member], covers)
                root *= math.prod(covers[j, 1] for j in block.localizer.ranges)
                square = np.zeros((len(root), len(root)))
                square[:, : block.size] = root
                own.append(flagged(square[None])[0])
    return found


def flagged(factors: Floats) -> Floats:
    """Each of (nodes, size, size) as a row: whether it is full, then it or its lower triangle."""
    lower = np.tri(factors.shape[1], dtype=bool)
    is_full = bool(factors[:, ~lower].any())
    entries = factors.reshape(len(factors), -1) if is_full else factors[:, lower]
    return np.hstack([np.full((len(factors), 1), float(is_full)), entries])
