"""A model as a nonlinear program, with its sparse Jacobian and the Hessian of its Lagrangian.

The lifted variables are unknowns and their definitions are equalities, so the matrices are as
sparse as the lifted problem. The derivatives of a polynomial are polynomials, which are found once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.expressions.slopes import with_slopes
from lrdecomp.points.float_model import FloatModel, TermTable
from lrdecomp.points.function_model import Calls, FunctionModel

_CURVATURES: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "sin": lambda u, value, slope: -value,
    "cos": lambda u, value, slope: -value,
    "tan": lambda u, value, slope: 2 * value * slope,
    "atan": lambda u, value, slope: -2 * u * slope**2,
    "tanh": lambda u, value, slope: -2 * value * slope,
    "exp": lambda u, value, slope: value,
    "log": lambda u, value, slope: -slope / u,
    "log10": lambda u, value, slope: -slope / u,
    "sqrt": lambda u, value, slope: -slope / (2 * u),
    "xlogx": lambda u, value, slope: 1 / u,
}
"""The second derivatives of the smooth functions of one argument."""


class _Terms(NamedTuple):
    """Each has at least one factor, and the factors of all are listed in a row."""

    coefficients: Floats
    rows: Integers
    """0 for the objective, and then the constraints."""
    by: Integers
    """(derivatives, terms): the variables by which each has been differentiated, descending."""
    lengths: Integers
    variables: Integers
    powers: Integers

    @classmethod
    def of(cls, table: TermTable, rows: Integers, padding: int) -> _Terms:
        """``rows`` has a number for each polynomial, which is negative if that is left out."""
        kept = rows[table.owners] >= 0
        variables, powers = table.variables.T[kept], table.powers.T[kept]
        is_real = variables != padding
        is_listed = is_real | (np.arange(variables.shape[1]) == 0)
        return cls(
            table.coefficients[kept],
            rows[table.owners[kept]],
            np.zeros((0, len(variables)), dtype=int),
            is_listed.sum(axis=1),
            (variables * is_real)[is_listed],
            (powers * is_real)[is_listed],
        )

    def derivatives(self) -> _Terms:
        """A term for each factor, with that one's power lowered."""
        owners = np.repeat(np.arange(len(self.lengths)), self.lengths)
        is_lower = (self.variables <= self.by[:, owners]).all(axis=0)
        chosen = np.flatnonzero((self.powers > 0) & is_lower)
        terms = owners[chosen]
        lengths = self.lengths[terms]
        moves = _starts(lengths) - _starts(self.lengths)[terms]
        sources = np.arange(lengths.sum()) - np.repeat(moves, lengths)
        powers = self.powers[sources]
        powers[chosen + moves] -= 1
        coefficients = self.coefficients[terms] * self.powers[chosen]
        by = np.vstack([self.by[:, terms], self.variables[chosen]])
        return _Terms(coefficients, self.rows[terms], by, lengths, self.variables[sources], powers)


def _starts(lengths: Integers) -> Integers:
    return np.cumsum(lengths) - lengths


def _evaluator(terms: _Terms) -> Callable[[Floats], Floats]:
    """From the unknowns to the value of each term. Each power of a variable is taken once."""
    base, starts = terms.powers.max(initial=0) + 1, _starts(terms.lengths)
    distinct, slots = np.unique(terms.variables * base + terms.powers, return_inverse=True)
    variables, powers = distinct // base, (distinct % base).astype(float)
    coefficients = terms.coefficients
    return lambda z: coefficients * np.multiply.reduceat((z[variables] ** powers)[slots], starts)


class _Pattern:
    """The entries of a sparse matrix whose summands have these rows and columns."""

    def __init__(self, rows: list[Integers], columns: list[Integers], width: int) -> None:
        keys = np.concatenate(rows) * width + np.concatenate(columns)
        distinct, self._slots = np.unique(keys, return_inverse=True)
        self.rows, self.columns = np.divmod(distinct, width)

    def summed(self, summands: list[Floats]) -> Floats:
        return np.bincount(self._slots, np.concatenate(summands), len(self.rows)).astype(float)


class _Functions:
    """The rows "variable less function of the arguments", for the uses of one function."""

    def __init__(self, model: FunctionModel, calls: Calls) -> None:
        self._calls, self.rows = calls, calls.results - model.n + 1
        self._size, self._sizes = model.sizes[calls.results], model.sizes[calls.arguments]
        arguments = [*calls.arguments]
        self.slope_columns = [calls.results, *arguments]
        self._pairs = [(i, j) for i in range(len(arguments)) for j in range(i + 1)]
        self.curved = [np.sort([arguments[i], arguments[j]], axis=0) for i, j in self._pairs]
        """For each pair of arguments, the Hessian's columns and rows."""
        if calls.function == "pow":
            exponents = [model.plain.definitions[v - model.n].polynomial for v in arguments[1]]
            self._varies = np.array([p.degree > 0 for p in exponents])
            self._constants = np.array(
                [0 if p.degree else float(p.constant_term) for p in exponents]
            )

    def _expanded(self, z: Floats, signs: Floats) -> tuple[Floats, list[Floats], list[Floats]]:
        """The values, the slopes and the second derivatives, in the user's units."""
        u, *rest = z[self._calls.arguments] * self._sizes
        if (function := self._calls.function) == "abs":
            side = signs[self._calls.arguments[0]]
            return side * u, [side], [np.zeros(len(u))]
        if function != "pow":
            value, slope = with_slopes(function, u)
            return value, [slope], [_CURVATURES[function](u, value, slope)]
        # A constant exponent is no unknown, since a negative base has no slope by it.
        v = np.where(self._varies, rest[0], self._constants)
        log, value, lowered = np.log(np.where(self._varies, u, 1)), u**v, u ** (v - 1)
        mixed = np.where(self._varies, lowered * (1 + v * log), 0)
        return (
            value,
            [v * lowered, value * log],
            [v * (v - 1) * u ** (v - 2), mixed, value * log**2],
        )

    def values(self, z: Floats, signs: Floats) -> Floats:
        return z[self._calls.results] - self._expanded(z, signs)[0] / self._size

    def slopes(self, z: Floats, signs: Floats) -> list[Floats]:
        scaled = -self._sizes / self._size * self._expanded(z, signs)[1]
        return [np.ones(len(self.rows)), *scaled]

    def curvatures(self, z: Floats, signs: Floats, weights: Floats) -> list[Floats]:
        own, sizes = -weights[self.rows] / self._size, self._sizes
        pairs = zip(self._pairs, self._expanded(z, signs)[2], strict=True)
        return [own * sizes[i] * second * sizes[j] for (i, j), second in pairs]


class SparseProgram:
    """Row 0 is the objective. Then come the definitions, the equalities and the inequalities.

    ``signs`` has an entry for each variable. It says on which side an argument of ``abs`` lies.
    """

    def __init__(self, model: FloatModel) -> None:
        self.size = size = len(model.names)
        defined, stated = size - model.n, len(model.functions.polynomials) - 1
        self.row_count = 1 + defined + stated
        self.equality_count = defined + len(model.lifted.equalities)
        self._functions: list[_Functions] = []
        if isinstance(model, FunctionModel):
            self._functions += (_Functions(model, calls) for calls in model.calls)
        defining = np.arange(1, defined + 1)
        for own in self._functions:
            defining[own.rows - 1] = -1
        parts = (
            _Terms.of(model.functions, np.append(0, np.arange(stated) + defined + 1), size),
            _Terms.of(model.definitions, defining, size),
        )
        terms = _Terms._make(np.concatenate(pair, axis=-1) for pair in zip(*parts, strict=True))
        first = terms.derivatives()
        second = first.derivatives()
        self._values, self._slopes, self._curvatures = map(_evaluator, (terms, first, second))
        self._value_rows, self._curved_rows = terms.rows, second.rows
        rows = [own.rows for own in self._functions for _ in own.slope_columns]
        columns = [column for own in self._functions for column in own.slope_columns]
        self.jacobian_pattern = _Pattern([first.rows, *rows], [first.by[0], *columns], size)
        """Row by row, so the objective's gradient comes first."""
        places = [second.by[::-1], *(place for own in self._functions for place in own.curved)]
        self.hessian_pattern = _Pattern([p[1] for p in places], [p[0] for p in places], size)
        """The lower triangle."""

    def values(self, z: Floats, signs: Floats) -> Floats:
        values = np.bincount(self._value_rows, self._values(z), self.row_count).astype(float)
        for own in self._functions:
            values[own.rows] = own.values(z, signs)
        return values

    def jacobian(self, z: Floats, signs: Floats) -> Floats:
        others = (slopes for own in self._functions for slopes in own.slopes(z, signs))
        return self.jacobian_pattern.summed([self._slopes(z), *others])

    def hessian(self, z: Floats, signs: Floats, weights: Floats) -> Floats:
        """Of weights · values."""
        others = (part for own in self._functions for part in own.curvatures(z, signs, weights))
        own_part = self._curvatures(z) * weights[self._curved_rows]
        return self.hessian_pattern.summed([own_part, *others])
