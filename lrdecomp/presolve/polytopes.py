"""Open ends from linear programs, in which each monomial is a column.

HiGHS gives weights in floating point. An open column must cancel exactly, or else the combination
bounds nothing, so the weights are corrected in rational arithmetic.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
import scipy

from lrdecomp.certificates.checker.presolve_steps import PresolveState
from lrdecomp.polynomials.implied_box import NumberedMonomial
from lrdecomp.polynomials.open_ranges import ExtendedReal, extent, is_open
from lrdecomp.presolve.simplex import Simplex

_NEGLIGIBLE = 1e-9
"""A weight, or what is left of a column, counts as zero below this share of the largest part."""
_MAX_WEIGHTS = 300
"""The exact correction takes up to cubic time."""
_HUGE = 10**19
"""HiGHS takes a larger end as infinite."""


class OpenProgram:
    def __init__(self, state: PresolveState) -> None:
        self._rows = {k: fact.sides[0] for k, fact in enumerate(state.facts) if fact.polynomial}
        self._is_equality = {k: state.facts[k].is_equality for k in self._rows}
        self._columns: dict[NumberedMonomial, int] = {(): 0}
        self._scales: dict[int, Fraction] = {}
        values, places = [], []
        for k, g in self._rows.items():
            sizes: list[Fraction] = [abs(c) for m, c in g.items() if m or len(g) == 1]
            self._scales[k] = 1 / max(sizes)
            values += [_tame(c * self._scales[k]) for c in g.values()]
            places += [self._columns.setdefault(m, len(self._columns)) for m in g]
        starts = np.cumsum([0, *map(len, self._rows.values())])
        matrix = scipy.sparse.csr_array(
            (values, places, starts), (len(self._rows), len(self._columns))
        )
        extents = {m: extent(m, state.box) for m in self._columns}
        self._open = {m for m, ends in extents.items() if any(map(is_open, ends))}
        ends = np.array([[*map(_tame, pair)] for pair in extents.values()])
        slack = np.zeros(len(self._rows))
        self._simplex = Simplex(matrix, np.array([*self._is_equality.values()], bool), slack, ends)

    def weights(self, variable: int, sign: int) -> dict[int, Fraction] | None:
        """Of facts whose sum bounds sign·variable from above, or cannot hold at all."""
        if (column := self._columns.get(target := ((variable, 1),))) is None:
            return None
        answer = self._simplex.minimise(-sign * np.eye(1, len(self._columns), column)[0])
        if answer is None or not answer.duals.any():
            return None
        least = _NEGLIGIBLE * np.abs(answer.duals).max()
        rough = {
            k: Fraction(y) * self._scales[k]
            for k, y in zip(self._rows, answer.duals.tolist(), strict=True)
            if y > least or (self._is_equality[k] and y < -least)
        }
        if len(rough) > _MAX_WEIGHTS:
            return None
        exact = self._corrected(rough, None if answer.is_infeasible else target)
        is_valid = all(y >= 0 or self._is_equality[k] for k, y in exact.items())
        return {k: y for k, y in exact.items() if y} if is_valid else None

    def _corrected(
        self, weights: Mapping[int, Fraction], target: NumberedMonomial | None
    ) -> dict[int, Fraction]:
        """Gaussian elimination. A weight that is no pivot keeps its value."""
        columns: dict[NumberedMonomial, dict[int, Fraction]] = defaultdict(dict)
        for k in weights:
            for monomial, c in self._rows[k].items():
                if monomial in self._open and monomial != target:
                    columns[monomial][k] = c
        pivots: list[tuple[int, dict[int, Fraction]]] = []
        for equation in sorted(columns.values(), key=len):
            parts = [c * weights[k] for k, c in equation.items()]
            if abs(sum(parts, Fraction(0))) > Fraction(_NEGLIGIBLE) * max(max(parts), -min(parts)):
                continue
            for pivot, solved in pivots:
                if factor := equation.pop(pivot, 0):
                    for k, c in solved.items():
                        equation[k] = equation.get(k, 0) + factor * c
            if sizes := {k: abs(c * weights[k]) for k, c in equation.items() if c}:
                lead = equation.pop(pivot := max(sizes, key=sizes.__getitem__))
                pivots.append((pivot, {k: -c / lead for k, c in equation.items() if c}))
        exact = dict(weights)
        for pivot, solved in reversed(pivots):
            exact[pivot] = sum((c * exact[k] for k, c in solved.items()), Fraction(0))
        return exact


def _tame(number: ExtendedReal) -> float:
    return float(number if is_open(number) else max(min(number, _HUGE), -_HUGE))
