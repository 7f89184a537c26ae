"""Rows that span bags, at fixed multipliers: the relaxation of the Lagrangian.

What is left is a plain program on the tree, which every backend takes. If any multipliers close the
gap to a regular point, that point's own do. Others only give a weaker bound.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.relaxation.backend import Backend, Estimate, Settings
from lrdecomp.relaxation.cost import Cost
from lrdecomp.relaxation.program import ConicProgram, Solution

Prices = Mapping[tuple[Polynomial, bool], Fraction]
"""By a constraint, and whether it is an equality: its multiplier, in the user's units."""

_HIGHEST = Fraction(2**60)
"""Beside the scaled objective. A higher price would leave a double nothing of that."""


class Priced(Backend):
    spans_bags = True

    def __init__(self, backend: Backend, prices: Prices) -> None:
        self.name, self._backend, self._prices = backend.name, backend, prices

    def estimate(self, cost: Cost) -> Estimate:
        return self._backend.estimate(cost)

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        weights, first = np.array(self._weights(program)), program.row_offsets[-1]
        plain = dataclasses.replace(
            program,
            plan=dataclasses.replace(program.plan, equalities=(), inequalities=()),
            objective=program.objective - program.equalities[first:].T @ weights,
            equalities=program.equalities[:first],
            row_errors=program.row_errors[:first],
            spanning=(),
        )
        solution = self._backend.solve(plain, settings)
        return dataclasses.replace(solution, multipliers=np.append(solution.multipliers, weights))

    def _weights(self, program: ConicProgram) -> list[float]:
        plan, constants = program.plan, constants_of(program.plan.ir.lifted.ranges)
        prices = {(p.substitute(constants), kind): w for (p, kind), w in self._prices.items()}
        rows = [(h, True) for h in plan.equalities] + [(g, False) for g in plan.inequalities]
        scaled = (
            prices.get(row, Fraction(0)) * power_of_two(exponent - program.exponent)
            for row, exponent in zip(rows, program.spanning, strict=True)
        )
        return [float(max(-_HIGHEST, min(weight, _HIGHEST))) for weight in scaled]
