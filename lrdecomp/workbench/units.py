"""From a solver's polynomials in scaled variables to exact ones in the problem's units.

Coefficients become decimals, each cut where its term stops mattering on the box.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.integers import Exact, to_numerators
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.polynomials.affine import change_variables
from lrdecomp.relaxation.functional import Functional, named_monomials
from lrdecomp.relaxation.monomials import Flags


class Units:
    def __init__(self, functional: Functional) -> None:
        self._ranges, self._maps = functional.ranges, functional.maps

    def unscaled(
        self, rows: Floats, basis: Integers, names: Sequence[str], flags: Flags, factor: Fraction
    ) -> list[Polynomial]:
        """factor·row·basis for each row, exactly."""
        if not rows.size:
            return [Polynomial({})] * len(rows)
        numerators, denominator = to_numerators(rows.ravel())
        lower = _divisors(basis)
        matrix = np.full((len(basis), len(lower)), factor.numerator, dtype=object)
        for name, flag, own, theirs in zip(names, flags, basis.T, lower.T, strict=True):
            table, common = _powers(self._maps[name], int(own.max()), flag)
            matrix, denominator = matrix * table[own[:, None], theirs], denominator * common
        monomials, denominator = named_monomials(names, lower), denominator * factor.denominator
        return [
            Polynomial(dict(zip(monomials, row, strict=True)), denominator)
            for row in (numerators.reshape(rows.shape) @ matrix).tolist()
        ]

    def rounded(self, polynomial: Polynomial, error: Fraction) -> Polynomial:
        """With decimal coefficients, so that no term moves by more than ``error`` on the box."""
        terms = []
        for monomial, coefficient in polynomial.terms():
            room = _log10(error) - sum(k * self._digits(name) for name, k in monomial)
            unit = Fraction(10) ** math.floor(room)
            terms.append((monomial, round(coefficient / unit) * unit))
        return Polynomial.from_terms(terms)

    def size(self, polynomial: Polynomial) -> Fraction:
        """The sum of the largest sizes of its terms on the box."""
        return sum((abs(c) * self._largest(m) for m, c in polynomial.terms()), Fraction(0))

    def spread(self, polynomial: Polynomial, flagged: Iterable[str]) -> tuple[Fraction, Fraction]:
        """A centre and a radius for its values on the box, from its scaled coefficients."""
        names, chebyshev = polynomial.variables, set(flagged)
        flags = [name in chebyshev for name in names]
        numerators, denominator = change_variables(polynomial, names, self._maps, flags)
        centre = numerators.pop((0,) * len(names), 0)
        radius = sum(map(abs, numerators.values()))
        return Fraction(centre, denominator), Fraction(radius, denominator)

    def _digits(self, name: str) -> float:
        return _log10(self._ranges[name].magnitude)

    def _largest(self, monomial: Monomial) -> Fraction:
        return math.prod((self._ranges[v].magnitude ** k for v, k in monomial), start=Fraction(1))


def _log10(number: Fraction) -> float:
    return math.log10(number.numerator) - math.log10(number.denominator)


def _divisors(basis: Integers) -> Integers:
    """The monomials that divide one of these. A reduced basis may lack some."""
    found, waiting = set[tuple[int, ...]](), set(map(tuple, basis.tolist()))
    while waiting:
        found.add(top := waiting.pop())
        waiting |= {(*top[:j], e - 1, *top[j + 1 :]) for j, e in enumerate(top) if e} - found
    return np.array(sorted(found), dtype=np.int64)


@functools.lru_cache(maxsize=256)
def _powers(affine: AffineMap, degree: int, chebyshev: bool) -> tuple[Exact, int]:
    """Row e holds u^e or T_e(u) in powers of the variable, over one denominator."""
    shift, slope, denominator = affine
    table = np.zeros((degree + 1, degree + 1), dtype=object)
    table[0, 0] = common = slope**degree
    for e in range(degree):
        table[e + 1] = (denominator * np.roll(table[e], 1) - shift * table[e]) // slope
        if chebyshev and e:
            table[e + 1] = 2 * table[e + 1] - table[e - 1]
    return table, common
