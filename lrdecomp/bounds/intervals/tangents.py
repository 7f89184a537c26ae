"""Finding the multipliers and tangents that bound a product under separable constraints."""

from __future__ import annotations

import contextlib
import heapq
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from lrdecomp.arrays import Floats
from lrdecomp.bounds.intervals.propagation import WORTHWHILE
from lrdecomp.bounds.intervals.tuning import INTERVALS
from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.errors import CheckError, TooLargeError
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.expressions.form import Factor
from lrdecomp.lifting.encoding import encode_ranges
from lrdecomp.points.quasi_newton import box_minimize
from lrdecomp.polynomials.affine import change_variables, from_unit
from lrdecomp.proofs.lifted import product_steps as rule
from lrdecomp.proofs.lifted.piece import Piece

_SLACK = 1e-9
"""What the tangents may add to the logarithm of the bound, in all."""
_MAX_MULTIPLIER = 1e6
"""In units that give each constraint's terms a size near 1."""


class _End(NamedTuple):
    """The upper end of a product, or with the power −1 its lower end."""

    variable: str
    power: int
    factors: dict[str, Factor]


class ProductBounds:
    """The products in the objective. One that gains nothing on the whole box is not tried again."""

    def __init__(self, whole: Piece) -> None:
        lifting, self._ends, self._is_first = whole.lifting, list[_End](), True
        self.peaks: list[dict[str, Fraction]] = []
        """Where each bound on the whole box would be attained, if it is tight."""
        rows = (
            (number, rule.separate(fact.polynomial, lifting))
            for number, fact in enumerate(whole.facts)
            if fact.definition is None and fact.variables
        )
        coupling = [(number, parts) for number, parts in rows if parts and len({*parts} - {""}) > 1]
        self._rows = dict(sorted(coupling, key=lambda row: -len(row[1]))[: INTERVALS.constraints])
        objective = Polynomial.sum(lifting.objective if self._rows else ())
        powers: dict[str, set[int]] = {}
        for monomial, coefficient in objective.numerators.items():
            wanted = {-1 if lifting.sign * coefficient > 0 else 1}
            for name, _ in monomial:
                powers.setdefault(name, set()).update(wanted if len(monomial) == 1 else {1, -1})
        for name in filter(lifting.positions.__contains__, powers):
            with contextlib.suppress(TooLargeError):
                if factors := rule.factors_of(name, lifting):
                    self._ends += [_End(name, power, factors) for power in sorted(powers[name])]

    def run(self, piece: Piece) -> list[ProofStep]:
        steps, useful = [], []
        for end in self._ends:
            before = piece.ranges[end.variable]
            with contextlib.suppress(ArithmeticError, CheckError, TooLargeError):
                if piece.bound < math.inf and (step := self._find(piece, end)) is not None:
                    rule.product(piece, step)
                    after = piece.ranges[end.variable].rounded() & before
                    piece.ranges[end.variable] = after
                    steps.append({**step, "ranges": encode_ranges({end.variable: after})})
                    useful += [end] * (after.width < WORTHWHILE * before.width)
        if self._is_first:
            self._ends, self._is_first = useful, False
        return steps

    def _find(self, piece: Piece, end: _End) -> ProofStep | None:
        ranges, factors = piece.ranges, {}
        for name, f in end.factors.items():
            values = enclose(f.numerator, ranges, f.denominator)
            if values.lower < 0 or not (values.upper if end.power > 0 else values.lower):
                return None
            factors[name] = f if end.power > 0 else Factor(name, f.below, f.numerator)
        multipliers, peaks = _minimise_dual(factors, self._rows, piece)
        if not any(multipliers):
            return None
        if self._is_first:
            self.peaks.append(peaks)
        cells = {}
        for name, f in factors.items():
            g = Polynomial.sum(
                Polynomial.constant(multiplier) * parts.get(name, ZERO)
                for multiplier, parts in zip(multipliers, self._rows.values(), strict=True)
            )
            cells[name] = _cells(f, g, ranges[name], peaks[name], _SLACK / len(factors))
        return {
            "kind": "product",
            "variable": end.variable,
            "power": end.power,
            "multipliers": [[i, m] for i, m in zip(self._rows, multipliers, strict=True) if m],
            "cells": cells,
        }


def _minimise_dual(
    factors: Mapping[str, Factor], facts: Mapping[int, Mapping[str, Polynomial]], piece: Piece
) -> tuple[list[float], dict[str, Fraction]]:
    """The λ that make Σ_i max (log f_i + λ·g_i) + λ·g_0 least, and where those maxima are."""
    rows, is_free = facts.values(), [piece.facts[number].is_equality for number in facts]
    names = list(dict.fromkeys([*factors, *(name for parts in rows for name in parts if name)]))
    maps = {name: AffineMap.onto(piece.ranges[name]) for name in names}
    padded = [factors.get(name, Factor(name, Polynomial.constant(1))) for name in names]
    above = _stack([f.numerator for f in padded], maps, normalise=True)
    below = _stack([f.below for f in padded], maps, normalise=True)
    terms = [_stack([parts.get(name, ZERO) for name in names], maps) for parts in rows]
    constants = np.array([float(parts.get("", ZERO).constant_term) for parts in rows])
    sizes = np.array([np.abs(g[1:]).sum() / len(names) or 1.0 for g in terms])

    def peaks(scaled: Floats) -> tuple[Floats, float, Floats]:
        u, reach, each = np.zeros(len(names)), 1.0, np.arange(len(names))
        for _ in range(INTERVALS.zooms):
            grid = (u + reach * np.linspace(-1, 1, INTERVALS.grid)[:, None]).clip(-1, 1)
            parts = np.array([polyval(grid, g, tensor=False) for g in terms])
            quotients = polyval(grid, above, tensor=False) / polyval(grid, below, tensor=False)
            values = np.log(quotients.clip(min=1e-300)) + np.tensordot(scaled / sizes, parts, 1)
            best = values.argmax(axis=0)
            u, reach = grid[best, each], 2 * reach / (INTERVALS.grid - 1)
        value = values[best, each].sum() + constants @ (scaled / sizes)
        return u, float(value), (parts[:, best, each].sum(axis=1) + constants) / sizes

    # The multipliers' ranges are scaled onto [−1, 1].
    radii = np.where(is_free, _MAX_MULTIPLIER, _MAX_MULTIPLIER / 2)
    centres = _MAX_MULTIPLIER - radii
    budget = iter(range(INTERVALS.steps + INTERVALS.steps_per_row * len(rows)))

    def dual(u: Floats) -> tuple[float, Floats]:
        _, value, slopes = peaks(centres + radii * u)
        return value, slopes * radii

    with np.errstate(all="ignore"):
        end = box_minimize(dual, -centres / radii, lambda: next(budget, None) is None, 1 / radii)
        found = centres + radii * end
        multipliers = np.nan_to_num(found / sizes)
        places = peaks(found)[0].tolist()
    return multipliers.tolist(), {
        name: from_unit(u, piece.ranges[name]) for name, u in zip(names, places, strict=True)
    }


def _stack(
    polynomials: Sequence[Polynomial], maps: Mapping[str, AffineMap], normalise: bool = False
) -> Floats:
    """Polynomial i is in variable i. Returns their coefficients on [−1, 1], (degree + 1, n)."""
    stack = np.zeros((1 + max(p.degree for p in polynomials), len(polynomials)))
    for i, (polynomial, name) in enumerate(zip(polynomials, maps, strict=True)):
        local = change_variables(polynomial, [name], maps)
        for (power,), coefficient in local.floats(local.exponent * normalise).items():
            stack[power, i] = coefficient
    return stack


def _cells(f: Factor, g: Polynomial, whole: Interval, peak: Fraction, slack: float) -> list[float]:
    """Bisect the worst cell until no tangent's bound is much above the value at ``peak``."""

    def height(x: Fraction) -> float:
        return float(enclose(f.numerator, {f.variable: Interval.of(x)}, f.denominator).upper)

    def entry(cell: Interval) -> tuple[Fraction, Fraction, Fraction, float]:
        c = height(min(max(peak, cell.lower), cell.upper)) or height(peak)
        if not c > 0:
            raise FloatingPointError
        return -rule.tangent_bound(f, g, cell, c), cell.lower, cell.upper, c

    target, heap = -entry(Interval.of(peak))[0] + Fraction(slack), [entry(whole)]
    while -heap[0][0] > target and len(heap) < INTERVALS.tangents:
        _, lower, upper, _ = heap[0]
        if not lower < (middle := Fraction(float((lower + upper) / 2))) < upper:
            break
        heapq.heapreplace(heap, entry(Interval(lower, middle)))
        heapq.heappush(heap, entry(Interval(middle, upper)))
    cells = sorted(cell[1:] for cell in heap)
    return [number for lower, _, c in cells for number in (float(lower), c)][1:]
