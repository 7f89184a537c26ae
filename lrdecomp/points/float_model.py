"""A lifted problem in floating point, as a function of its original variables.

The originals are mapped onto [−1, 1]. A lifted variable is only divided by a power of two: a
shift would cost its relative accuracy wherever it is much smaller than its range. A
polynomial whose powers would cancel is held in Chebyshev polynomials of the originals.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial.chebyshev import chebder

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.interval import Interval, float_above, float_below
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.points.effort import Effort
from lrdecomp.polynomials.affine import LocalPolynomial, change_variables

FloatTerm = tuple[float, list[tuple[int, int]]]
"""A coefficient, and pairs of a variable's number and its power. A power −e stands for T_e."""

_HIGH_DEGREE = 10
_CANCELLED_BITS = 10
"""Powers keep their relative accuracy near zero, so they give way to Chebyshev polynomials only
where their coefficients are this many bits larger. That takes about as high a degree."""

_HEADROOM_BITS = 900
"""The small end of a very wide range is kept this close to 1, so that it does not underflow."""

_MAX_BAND_ENTRIES = 5_000_000
"""Definitions that reach further back are solved as a sparse matrix, not as a band."""


def factor_values(u: Floats, power: Integers | int) -> Floats:
    """u^power, or T_e(u) where the power is −e."""
    if np.min(power) >= 0:
        return u**power
    angle = np.arccos(np.clip(u, -1, 1))
    return np.where(np.less(power, 0), np.cos(power * angle), u ** np.maximum(power, 0))


def term_values(term: FloatTerm, values: Mapping[int, Floats], without: int = -1) -> Floats | float:
    product: Floats | float = term[0]
    for v, power in term[1]:
        if v != without:
            product = product * (values[v] if power == 1 else factor_values(values[v], power))
    return product


class TermTable:
    """Many polynomials as arrays of terms, evaluated all at once."""

    def __init__(self, polynomials: list[list[FloatTerm]], variables: int) -> None:
        self.polynomials = polynomials
        terms = [term for polynomial in polynomials for term in polynomial]
        width = max((len(factors) for _, factors in terms), default=0) or 1
        padded = [factors + [(variables, 1)] * (width - len(factors)) for _, factors in terms]
        self.variables, self.powers = np.array(padded, dtype=int).reshape(-1, width, 2).T.copy()
        self.coefficients = np.array([coefficient for coefficient, _ in terms])
        self.owners = np.repeat(np.arange(len(polynomials)), [len(p) for p in polynomials])
        self._waves = self.powers < 0
        self._waving, rows = np.unique(self.variables[self._waves], return_inverse=True)
        self._wave_slots = rows, -self.powers[self._waves]
        self._derivative = chebder(np.eye(1 - self.powers.min(initial=-1)))

    def at(self, z: Floats) -> tuple[Floats, Floats]:
        """The values; and the derivative of each term by each of its factors.

        ``z`` holds every variable, then a 1 that pads the short terms.
        """
        bases = z[self.variables]
        lowered = np.ones_like(bases)
        for power in range(2, self.powers.max(initial=1) + 1):
            np.multiply(lowered, bases, out=lowered, where=self.powers >= power)
        factors, slopes = lowered * bases, lowered * self.powers
        if len(self._waving):
            waves = factor_values(z[self._waving, None], -np.arange(len(self._derivative) + 1))
            factors[self._waves] = waves[self._wave_slots]
            slopes[self._waves] = (waves[:, :-1] @ self._derivative)[self._wave_slots]
        rest = np.tile(self.coefficients, (len(factors), 1))
        for slot, factor in enumerate(factors):
            rest[:slot] *= factor
            rest[slot + 1 :] *= factor
        values = np.bincount(self.owners, rest[0] * factors[0], len(self.polynomials))
        return values.astype(float, copy=False), rest * slopes


class Triangle:
    """The derivatives of a table of definitions by the variables that it defines."""

    def __init__(self, table: TermTable, defined: Integers) -> None:
        self.slots = np.isin(table.variables, defined)
        self._rows = np.broadcast_to(table.owners, table.variables.shape)[self.slots]
        self._columns = np.searchsorted(defined, table.variables[self.slots])
        self._band = int((self._rows - self._columns).max(initial=0)) + 1

    def is_regular(self, slopes: Floats) -> bool:
        own = self._rows == self._columns
        return bool(np.bincount(self._rows[own], slopes[self.slots][own]).all())

    def solve(self, slopes: Floats, right: Floats, transposed: bool = False) -> Floats:
        size, entries = len(right), slopes[self.slots]
        if not size:
            return right
        if size * self._band > _MAX_BAND_ENTRIES:
            matrix = scipy.sparse.csr_array((entries, (self._rows, self._columns)), (size, size))
            matrix = matrix.T if transposed else matrix
            return scipy.sparse.linalg.spsolve_triangular(matrix, right, not transposed)
        slots = self._columns * self._band + self._rows - self._columns
        band = np.bincount(slots, entries, size * self._band).reshape(size, -1).T
        solved, _ = scipy.linalg.lapack.dtbtrs(band, right, uplo="L", trans="NT"[transposed])
        return solved


class State(NamedTuple):
    """The model at one point."""

    u: Floats
    values: Floats
    """The objective, then the equalities, then the inequalities."""
    functions: Floats
    definitions: Floats
    """The derivatives of the terms of these two tables."""
    variables: Floats
    """u, then the lifted ones."""


class FloatModel:
    """The definitions h(u, w) = 0 are triangular in the lifted variables w. So one triangular
    solve runs every chain forwards, and a transposed one gives all derivatives, in linear time.
    """

    def __init__(self, lifted: LiftedProblem, effort: Effort | None = None) -> None:
        self.effort = effort or Effort()
        self.lifted, self.n = lifted, len(lifted.originals)
        self.plain = lifted
        """The polynomial problem that the tables hold."""
        self.names = (*lifted.originals, *(d.variable for d in lifted.definitions))
        self.number = {name: i for i, name in enumerate(self.names)}
        self.maps = {name: AffineMap.onto(lifted.ranges[name]) for name in lifted.originals}
        self.maps |= {name: _unit(lifted.ranges[name]) for name in self.names[self.n :]}
        self.definitions = TermTable(
            [self._terms([d.equality()])[0] for d in lifted.definitions], len(self.names)
        )
        objective = lifted.objective if lifted.sign == 1 else [-p for p in lifted.objective]
        # A constant says nothing of where the minimum is, and would swamp the rest in doubles.
        fixed = constants_of(lifted.ranges)
        objective = [p.substitute(fixed) if fixed else p for p in objective]
        self.offset = sum(p.constant_term for p in objective)
        objective = [*map(_varying, objective)]
        constraints = [self._terms([p]) for p in (*lifted.equalities, *lifted.inequalities)]
        functions = [self._terms(objective), *constraints]
        self.functions = TermTable([terms for terms, _ in functions], len(self.names))
        self.units = [unit for _, unit in functions]
        """What the objective and each constraint were divided by."""
        self.box = np.array([_doubles_in(lifted.ranges[name]) for name in lifted.originals]).T
        """(2, n): the lower and the upper ends, rounded inwards."""
        self.radius = self.box[1] / 2 - self.box[0] / 2
        self._triangle = Triangle(self.definitions, np.arange(self.n, len(self.names)))
        self._newton_steps = self._depth()
        lowest = np.zeros(len(self.names) + 1, dtype=int)
        for table in (self.definitions, self.functions):
            np.minimum.at(lowest, table.variables, table.powers)
        self.wave_degrees = -lowest[: self.n]
        """The highest of each original's Chebyshev polynomials, or 0."""
        self.term_count = len(self.functions.owners) + len(self.definitions.owners)
        self._factor_count = self.functions.variables.size + self.definitions.variables.size
        self.effort.build(self.term_count)

    def _terms(self, parts: Sequence[Polynomial]) -> tuple[list[FloatTerm], Fraction]:
        """The terms of Σ parts over a power of two that brings the largest near 1; that power."""
        local = [(names := p.variables, self._scaled(p, names)) for p in parts]
        exponent = max((p.exponent for _, p in local if any(p.numerators.values())), default=0)
        terms = [
            (c, [(self.number[v], power) for v, power in zip(names, e, strict=True) if power])
            for names, p in local
            for e, c in p.floats(exponent).items()
        ]
        return terms, power_of_two(exponent)

    def _scaled(self, p: Polynomial, names: Sequence[str]) -> LocalPolynomial:
        """In the model's variables, with the powers of ``FloatTerm``."""
        plain = change_variables(p, names, self.maps)
        degrees = zip(names, map(max, zip(*plain.numerators, strict=True)), strict=True)
        flags = [self.number[v] < self.n and degree >= _HIGH_DEGREE for v, degree in degrees]
        if not any(flags):
            return plain
        series = change_variables(p, names, self.maps, flags)
        if plain.exponent - series.exponent < _CANCELLED_BITS:
            return plain
        signs = [-1 if flag else 1 for flag in flags]
        terms = {tuple(map(int.__mul__, signs, e)): c for e, c in series.numerators.items()}
        return LocalPolynomial(terms, series.denominator)

    def _depth(self) -> int:
        """Newton's method ends after one step for each nested non-linear use of w."""
        table = self.definitions
        degrees = (table.powers * self._triangle.slots).sum(axis=0)
        nonlinear = set(table.owners[degrees > 1].tolist())
        if not nonlinear:
            return 1
        depth = dict.fromkeys(self.lifted.originals, 0)
        for j, definition in enumerate(self.lifted.definitions):
            deepest = max((depth[name] for name in definition.inputs), default=0)
            depth[definition.variable] = deepest + (j in nonlinear)
        return max(depth.values()) + 2

    def point(self, u: Floats) -> Floats:
        """The original variables at u."""
        lower, upper = self.box
        return (lower * ((1 - u) / 2) + upper * ((1 + u) / 2)).clip(lower, upper)

    def coordinates(self, x: Floats) -> Floats:
        """The inverse of ``point``."""
        offsets = x - self.point(np.zeros(self.n))
        return np.divide(offsets, self.radius, np.zeros(self.n), where=self.radius > 0).clip(-1, 1)

    def nudged(self, u: Floats, share: float) -> Floats:
        """Off any face or diagonal, where a formula may be undefined."""
        return u + share * (np.sin(np.arange(1, self.n + 1)) / 2 - u)

    def at(self, u: Floats) -> State:
        for _ in range(self._newton_steps + 1):
            self.effort.evaluate(self._factor_count)
        z = np.concatenate([u, np.zeros(len(self.names) - self.n), [1.0]])
        for _ in range(self._newton_steps):
            np.nan_to_num(z, copy=False, posinf=0, neginf=0)
            residuals, slopes = self.definitions.at(z)
            z[self.n : -1] -= self._triangle.solve(slopes, residuals)
        return State(u, *self.functions.at(z), self.definitions.at(z)[1], z[:-1])

    def misses(self, state: State, shift: Floats | float = 0.0) -> Floats:
        """h for an equality and min(g, 0) for an inequality, after the shift."""
        values, equalities = state.values[1:] + shift, len(self.lifted.equalities)
        return np.concatenate([values[:equalities], values[equalities:].clip(max=0)])

    def violation(self, state: State) -> float:
        """The worst, in the model's units."""
        return float(np.abs(self.misses(state)).max())

    def gradient(self, state: State, weights: Floats) -> Floats:
        """The gradient in u of weights · values."""
        return self.pulled_back(state, self._spread(self.functions, state.functions, weights))

    def pulled_back(self, state: State, direct: Floats) -> Floats:
        """The gradient in u of direct · variables."""
        self.effort.evaluate(self._factor_count)
        adjoints = self._triangle.solve(state.definitions, direct[self.n :], transposed=True)
        return (direct - self._spread(self.definitions, state.definitions, adjoints))[: self.n]

    def _spread(self, table: TermTable, slopes: Floats, weights: Floats) -> Floats:
        weighted = (slopes * weights[table.owners]).ravel()
        total = np.bincount(table.variables.ravel(), weighted, len(self.names) + 1)
        return total[:-1].astype(float, copy=False)

    def define(self, number: int, values: Mapping[int, Floats]) -> Floats | float:
        """One lifted variable w from arrays of the earlier ones: the root of w·q − p."""
        q: Floats | float = 0.0
        p: Floats | float = 0.0
        for term in self.definitions.polynomials[number - self.n]:
            if (number, 1) in term[1]:
                q = q + term_values(term, values, without=number)
            else:
                p = p - term_values(term, values)
        return np.divide(p, q)


def _doubles_in(interval: Interval) -> tuple[float, float]:
    """The least and the greatest. If there is none, the nearest double twice."""
    lower, upper = float_above(interval.lower), float_below(interval.upper)
    return (lower, upper) if lower <= upper else (float(interval.lower),) * 2


def _varying(p: Polynomial) -> Polynomial:
    return p - Polynomial.constant(p.constant_term) if p.constant_term else p


def _unit(interval: Interval) -> AffineMap:
    exponent = exponent_of(interval.magnitude)
    if interval.lower > 0 or interval.upper < 0:
        smallest = min(abs(interval.lower), abs(interval.upper))
        exponent = min(exponent, exponent_of(smallest) + _HEADROOM_BITS)
    return AffineMap(0, *power_of_two(exponent).as_integer_ratio())
