"""Open ends from linear programs, in which each monomial is a column.

HiGHS gives weights in floating point. An open column must cancel exactly, or else the combination
bounds nothing, so the weights are corrected in rational arithmetic.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.exact.integers import exponent_of
from lrdecomp.exact.open_ranges import ExtendedReal, NumberedMonomial, extent, is_open
from lrdecomp.presolve.simplex import Simplex
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.proofs.presolve_steps import PresolveState

_NEGLIGIBLE = 1e-9
"""A weight, or what is left of a column, counts as zero below this share of the largest part."""
_HUGE = 2**30
"""Beside a constant or an end of more units, HiGHS's tolerances are lost in rounding."""
_LOPSIDED = 20
"""The bits between two coefficients, beyond which the columns are scaled too."""
_BALANCING_ROUNDS = 20


def is_far(end: ExtendedReal) -> bool:
    """Whether an end is open, or so large that rounding errors cannot be charged to it."""
    return not -_HUGE <= end <= _HUGE


class OpenProgram:
    """Scaled exactly, so that numbers of any size reach HiGHS as doubles that it takes."""

    def __init__(self, state: PresolveState) -> None:
        self._rows = {k: fact.sides[0] for k, fact in enumerate(state.facts) if fact.polynomial}
        self._is_equality = {k: state.facts[k].is_equality for k in self._rows}
        units = _column_units([*self._rows.values()])
        self._columns = {monomial: j for j, monomial in enumerate(units)}
        self._scales: dict[int, Fraction] = {}
        self._sides: list[Fraction] = []
        values, places, starts = list[float](), list[int](), [0]
        for k, g in self._rows.items():
            row = {self._columns[m]: c * units[m] for m, c in g.items() if m}
            scale = self._scales[k] = 1 / max(abs(c) for c in (row or g).values())
            values += [float(c * scale) for c in row.values()]
            places += row
            starts.append(len(places))
            self._sides.append(-g.get((), Fraction(0)) * scale)
        shape = len(self._rows), len(units)
        self._matrix = scipy.sparse.csr_array((values, places, starts), shape)
        extents = {m: extent(m, state.box) for m in units}
        self._open = {m for m, ends in extents.items() if any(map(is_far, ends))}
        self._ends = [e if is_open(e) else e / units[m] for m in units for e in extents[m]]
        self._simplices = self._programs()

    def _programs(self) -> Iterator[Simplex]:
        """In ever larger units. Each leaves out the rows and ends that are huge in its unit, which
        only relaxes it; the last has them all."""
        limits: list[ExtendedReal] = [*self._sides, *self._ends]
        is_equality = np.array([*self._is_equality.values()], bool)
        sizes = [max(v, -v) for v in limits]
        unit: ExtendedReal = Fraction(1)
        while not is_open(unit):
            most = _HUGE * unit
            kept = np.array([float(v / unit) if -most <= v <= most else math.nan for v in limits])
            sides, ends = kept[: len(is_equality)], kept[len(is_equality) :].reshape(-1, 2)
            ends = np.where(np.isnan(ends), [-np.inf, np.inf], ends)
            slack = np.where(np.isnan(sides), np.inf, 0.0)
            yield Simplex(self._matrix, is_equality, slack, ends, sides=np.nan_to_num(sides))
            unit = min((size for size in sizes if size > most), default=math.inf)

    def weights(self, variable: int, sign: int) -> dict[int, Fraction] | None:
        """Of facts whose sum bounds sign·variable from above, or cannot hold at all."""
        if (target := ((variable, 1),)) not in self._columns:
            return None
        self._simplices, again = itertools.tee(self._simplices)  # each is made only once
        return next(filter(None, (self._weights(simplex, target, sign) for simplex in again)), None)

    def _weights(
        self, simplex: Simplex, target: NumberedMonomial, sign: int
    ) -> dict[int, Fraction] | None:
        answer = simplex.minimise(-sign * np.eye(1, len(self._columns), self._columns[target])[0])
        if answer is None or not answer.duals.any():
            return None
        least = _NEGLIGIBLE * np.abs(answer.duals).max()
        rough = {
            k: Fraction(y) * self._scales[k]
            for k, y in zip(self._rows, answer.duals.tolist(), strict=True)
            if y > least or (self._is_equality[k] and y < -least)
        }
        if len(rough) > TUNING.max_weights:
            return None
        exact = self._corrected(rough, None if answer.columns is None else target)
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


def _column_units(
    rows: Sequence[Mapping[NumberedMonomial, Fraction]],
) -> dict[NumberedMonomial, Fraction]:
    """A power of two for each monomial, in which the coefficients of each row are of like size.

    The exponents of rows and columns are fitted in turn, by least squares.
    """
    columns: dict[NumberedMonomial, int] = {}
    entries = [
        (i, columns.setdefault(m, len(columns)), exponent_of(c))
        for i, g in enumerate(rows)
        for m, c in g.items()
        if m
    ]
    row, column, bits = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    exponents: Floats = np.zeros(len(columns))
    if len(bits) and np.ptp(bits) > _LOPSIDED:
        for _ in range(_BALANCING_ROUNDS):
            exponents = -_means(bits - _means(bits + exponents[column], row)[row], column)
    return {m: Fraction(2) ** round(e) for m, e in zip(columns, exponents.tolist(), strict=True)}


def _means(values: Floats, groups: NDArray[np.int64]) -> Floats:
    return np.bincount(groups, values) / np.bincount(groups).clip(min=1)
