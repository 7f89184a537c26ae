"""Bounds from the duals of linear programs, whose rows are products of facts and ranges.

Each variable is scaled from its range onto u in [0, 1]. No product is negative on the piece, so
with weights y ≥ 0, of any sign for a product that is zero,

    goal ≥ goal − Σ y·product ≥ the constant of that difference + its negative coefficients.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from lrdecomp.documents import as_number, items, string
from lrdecomp.errors import CheckError, InputError, at, brief, check_limit
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import Packed
from lrdecomp.exact.sparse import ONE, ZERO, Polynomial
from lrdecomp.limits import MAX_DEGREE
from lrdecomp.proofs.lifted import function_steps
from lrdecomp.proofs.lifted.piece import Piece, pick


def linear(piece: Piece, step: dict[str, Any]) -> None:
    """A goal is ±u of a variable; or with no variable, the objective (side 1) or zero (side 0)."""
    scaler, weights = _Scaler(piece), Packed(step["weights"], "weights")
    with at("products"):
        products = [scaler.product(factors) for factors in items(step["products"], "products")]
    for name, side, rows in (items(goal, "goals", 3) for goal in items(step["goals"], "goals")):
        parts, rows = [_goal(scaler, name, side)], items(rows, "goals")
        for row, weight in zip(rows, weights.take(len(rows)).tolist(), strict=True):
            product, is_zero = pick(products, row, "goals")
            if weight < 0 and not is_zero:
                raise CheckError(f"product {row} is an inequality, and has a negative weight")
            parts.append(Polynomial.constant(-weight) * product)
        rest = Polynomial.sum(parts)
        least = Fraction(
            sum(c for monomial, c in rest.numerators.items() if c < 0 or not monomial),
            rest.denominator,
        )
        if name is not None:
            whole = scaler.ranges[name]
            ends = (least, Fraction(1)) if side == 1 else (Fraction(0), -least)
            piece.narrow(name, Interval(*(whole.lower + u * whole.width for u in ends)))
        elif side == 1:
            piece.bound = max(piece.bound, least)
        elif least > 0:
            piece.bound = math.inf
        else:
            raise CheckError("the weights show no contradiction")
    weights.finish()


def _goal(scaler: _Scaler, name: object, side: object) -> Polynomial:
    if side not in ((0, 1) if name is None else (-1, 1)):
        raise InputError(f"goals: {brief(side)} is not a side of {brief(name)}")
    if name is not None:
        return scaler.unit(name) if side == 1 else -scaler.unit(name)
    if side == 0:
        return ZERO
    lifting = scaler.piece.lifting
    return scaler.scaled(Polynomial.constant(lifting.sign) * Polynomial.sum(lifting.objective))


class _Scaler:
    """Polynomials in the scaled variables, which keep their names."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self.ranges = piece, dict(piece.ranges)
        self._values: dict[str, Polynomial] = {}
        self._facts: dict[Polynomial, Polynomial] = {}

    def unit(self, name: object) -> Polynomial:
        self.piece.range(name)
        return Polynomial.variable(str(name))

    def scaled(self, polynomial: Polynomial) -> Polynomial:
        if polynomial not in self._facts:
            for name in set(polynomial.variables) - self._values.keys():
                u, whole = self.unit(name), self.ranges[name]
                lower, width = map(Polynomial.constant, (whole.lower, whole.width))
                self._values[name] = lower + width * u
            self._facts[polynomial] = polynomial.substitute(self._values)
        return self._facts[polynomial]

    def product(self, factors: object) -> tuple[Polynomial, bool]:
        """With whether it is zero. A factor is a fact's number, a function's line, or
        [variable, a]: that is u for a = 0, 1 − u for a = 1, and otherwise (u − a)²."""
        product, is_zero, factors = ONE, False, items(factors, "factors")
        check_limit("the number of factors", len(factors), MAX_DEGREE)
        for factor in factors:
            if isinstance(factor, int):
                fact = self.piece.fact(factor)
                product *= self.scaled(fact.polynomial)
                is_zero |= fact.is_equality
            elif isinstance(factor, dict):
                product *= self.scaled(function_steps.line(self.piece, factor))
            else:
                name, a = items(factor, "factor", 2)
                u = self.unit(string(name, "factor")) - Polynomial.constant(as_number(a, "factor"))
                product *= u if a == 0 else -u if a == 1 else u * u
        return product, is_zero
