"""A range for a product of univariate factors, from constraints that are sums of univariate terms.

Let P = Π f_i(x_i), and let G = Σ λ_k·g_k = G_0 + Σ G_i(x_i) be non-negative on the piece. Then

    log P ≤ G_0 + Σ_i max (log f_i + G_i),

and log f ≤ log c + f/c − 1 for any c > 0. With one such tangent on each cell of a variable's range,
only univariate enclosures are left. The same for 1/P gives the lower end.
"""

from __future__ import annotations

from collections import defaultdict
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from lrdecomp.documents import as_number, items
from lrdecomp.errors import CheckError, InputError, brief, check_limit
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import bits_of, charge_fractions
from lrdecomp.exact.sparse import ZERO, Monomial, Polynomial
from lrdecomp.exact.substitution import expand
from lrdecomp.expressions.form import Factor
from lrdecomp.limits import MAX_EXPONENT
from lrdecomp.proofs.lifted.equivalence import MAX_TERMS
from lrdecomp.proofs.lifted.piece import Lifting, Piece

_DECIMALS = Context(prec=30, rounding=ROUND_CEILING, Emax=MAX_EMAX, Emin=MIN_EMIN)
"""Its logarithm and exponential are correctly rounded, so the next number up bounds them."""

_LOGARITHM = 40
"""One takes as long as so many operations on fractions."""


def product(piece: Piece, step: dict[str, Any]) -> None:
    name, power = step["variable"], step["power"]
    piece.definition(name)
    if power not in (1, -1):
        raise InputError(f"power: expected 1 or -1, got {brief(power)}")
    if (factors := factors_of(name, piece.lifting)) is None:
        raise CheckError(f"{brief(name)} is not a product of univariate factors")
    multiples = []
    for pair in items(step["multipliers"], "multipliers"):
        number, given = items(pair, "multipliers", 2)
        fact, multiplier = piece.fact(number), as_number(given, "multipliers")
        if multiplier < 0 and not fact.is_equality:
            raise CheckError(f"multipliers: that of the inequality {number} is negative")
        multiples.append(Polynomial.constant(multiplier) * fact.polynomial)
    if (parts := separate(Polynomial.sum(multiples), piece.lifting)) is None:
        raise CheckError("multipliers: the constraints are not sums of univariate terms")
    if not isinstance(cells := step["cells"], dict) or cells.keys() != factors.keys():
        raise CheckError("cells: they are not those of the product's variables")

    total = parts.pop("", ZERO).constant_term
    for variable, factor in factors.items():
        whole, g = piece.range(variable), parts.pop(variable, ZERO)
        least = enclose(factor.numerator, piece.ranges, factor.denominator).lower
        if least < 0 or (power < 0 and not least):
            raise CheckError(f"the factor in {brief(variable)} may not be positive")
        f = factor if power > 0 else Factor(variable, factor.below, factor.numerator)
        total += max(tangent_bound(f, g, cell, c) for cell, c in _cells(cells[variable], whole))
    for variable, g in parts.items():
        total += enclose(g, {variable: piece.range(variable)}).upper
    whole = piece.range(name)  # on which power·log P ≤ total
    check_limit("the logarithm of a product", int(abs(total)), MAX_EXPONENT // 2)
    charge_fractions(4, bits_of(total) + int(abs(total)) * 3 // 2)
    above = _DECIMALS.divide(total.numerator, total.denominator)
    end = Fraction(_DECIMALS.next_plus(_DECIMALS.exp(above)))
    piece.narrow(name, Interval(whole.lower, end) if power > 0 else Interval(1 / end, whole.upper))


def tangent_bound(f: Factor, g: Polynomial, cell: Interval, c: float) -> Fraction:
    """An upper bound on log f + g, by the tangent of the logarithm at c."""
    numerator = f.numerator * Polynomial.constant(1 / Fraction(c)) + g * f.below
    highest = enclose(numerator, {f.variable: cell}, f.denominator).rounded(128).upper
    charge_fractions(_LOGARITHM, 0)
    logarithm = _DECIMALS.next_plus(_DECIMALS.ln(Decimal(c))) if c != 1 else 0
    return Fraction(logarithm) + highest - 1


def factors_of(name: str, lifting: Lifting) -> dict[str, Factor] | None:
    """Follow a chain t = t′·p(x)/q(x) back to its start. None if it is not such a chain."""
    factors: dict[str, Factor] = {}
    pending = [name]
    while pending:
        definition = lifting.definitions[lifting.positions[pending.pop()]]
        if isinstance(definition, Applied):
            return None
        above, below = definition.polynomial, definition.denominator
        pending = [v for v in above.variables if v in lifting.positions]
        rest = above.substitute(dict.fromkeys(pending, Polynomial.constant(1)))
        read = {*rest.variables, *(() if below is None else below.variables)}
        read = read or set(definition.inputs[-1:])
        if len(pending) > 1 or len(read) != 1 or not read.isdisjoint(lifting.positions):
            return None
        if pending and rest * Polynomial.variable(pending[0]) != above:
            return None
        factor = Factor(variable := read.pop(), rest, below)
        factors[variable] = factors[variable] * factor if variable in factors else factor
    return factors


def separate(polynomial: Polynomial, lifting: Lifting) -> dict[str, Polynomial] | None:
    """The part in each original variable, and under "" the constant. None if it has others."""
    if (expanded := expand(polynomial, lifting.sums, MAX_TERMS + 4 * len(lifting.sums))) is None:
        return None
    parts: dict[str, dict[Monomial, int]] = defaultdict(dict)
    for monomial, numerator in expanded.numerators.items():
        if len(monomial) > 1 or any(v in lifting.positions or not v for v, _ in monomial):
            return None
        parts[monomial[0][0] if monomial else ""][monomial] = numerator
    return {name: Polynomial(terms, expanded.denominator) for name, terms in parts.items()}


def _cells(data: object, whole: Interval) -> list[tuple[Interval, float]]:
    """Tangents and cuts alternate. The outer ends are those of the range."""
    numbers = [as_number(number, "cells") for number in items(data, "cells")]
    if len(numbers) % 2 == 0 or min(numbers[::2]) <= 0:
        raise CheckError("cells: expected positive tangents, with a cut between each two")
    cuts = sorted(min(max(Fraction(cut), whole.lower), whole.upper) for cut in numbers[1::2])
    ends = pairwise([whole.lower, *cuts, whole.upper])
    return [(Interval(*pair), c) for pair, c in zip(ends, numbers[::2], strict=True)]
