"""Exact polynomials as a proof writes them: unexpanded, and as text, LaTeX or SymPy."""

from __future__ import annotations

import functools
import itertools
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from lrdecomp.errors import MissingDependencyError
from lrdecomp.exact.sparse import ONE, Monomial, Polynomial
from lrdecomp.latex import latex_label

PRINTING_ERROR = Fraction(1, 2**52)
"""The most, relatively, by which a printed number differs from the true one."""

_LONGEST = 1000
"""The digits of a decimal that is printed whole."""


def decimal_text(number: Fraction) -> str:
    """A double's shortest form; and any other number exactly.

    >>> [decimal_text(Fraction(n)) for n in (0.1, "1e-30", "1/3", 1200)]
    ['0.1', '1e-30', '1/3', '1200']
    """
    numerator, denominator = map(Decimal, number.as_integer_ratio())
    context = Context(prec=_LONGEST, Emax=MAX_EMAX, Emin=MIN_EMIN)
    if Fraction(value := context.divide(numerator, denominator)) != number:
        return f"{numerator}/{denominator}"
    if 1e-300 < abs(number) < 1e300 and float(number) == number:
        value = Decimal(repr(float(number)))
    value = context.normalize(value)
    return f"{value:f}" if -5 <= value.adjusted() < 16 else f"{value:e}"


def decimal_latex(number: Fraction) -> str:
    if "/" in (text := decimal_text(number)):
        return r"\frac{{{}}}{{{}}}".format(*text.split("/"))
    return re.sub(r"e\+?(-?[0-9]+)", r"{\\cdot}10^{\1}", text)


@dataclass(frozen=True, repr=False)
class Written:
    """A polynomial, as a sum of products. It prints as text that a ``Problem`` reads."""

    _products: tuple[tuple[Polynomial, ...], ...]

    def to_latex(self) -> str:
        """For mathematics mode."""
        return self._spelt(decimal_latex, latex_label, "{}^{{{}}}", r"\,")

    def to_sympy(self) -> Any:
        """Unexpanded, with exact rational coefficients. Each variable is ``Symbol(name)``."""
        sympy = import_sympy()

        def convert(polynomial: Polynomial) -> Any:
            terms = (
                sympy.Mul(sympy.Rational(c), *(sympy.Symbol(v) ** k for v, k in monomial))
                for monomial, c in polynomial.terms()
            )
            return sympy.Add(*terms)

        return sympy.Add(*(sympy.Mul(*map(convert, factors)) for factors in self._products))

    def __bool__(self) -> bool:
        return any(map(all, self._products))

    def __str__(self) -> str:
        return self._spelt(decimal_text, str, "{}^{}", "*")

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"

    def _spelt(
        self, number: Callable[[Fraction], str], name: Callable[[str], str], power: str, times: str
    ) -> str:
        def raised(base: str, exponent: int) -> str:
            return base if exponent == 1 else power.format(base, exponent)

        def term(monomial: Monomial, c: Fraction) -> str:
            size = [number(abs(c))] * (abs(c) != 1 or not monomial)
            factors = times.join([*size, *(raised(name(v), k) for v, k in monomial)])
            return (" - " if c < 0 else " + ") + factors

        def spelt(polynomial: Polynomial) -> str:
            terms = sorted(polynomial.terms(), key=lambda t: (sum(k for _, k in t[0]), t[0]))
            text = "".join(itertools.starmap(term, terms)) or " + 0"
            return "-" * (text[1] == "-") + text[3:]

        def product(factors: tuple[Polynomial, ...]) -> str:
            if len(factors) < 2:
                return spelt(factors[0] if factors else ONE)
            runs = itertools.groupby(factors)
            return times.join(raised(f"({spelt(p)})", len(list(run))) for p, run in runs)

        first, *rest = [*map(product, self._products)] or ["0"]
        return first + "".join(f" - {p[1:]}" if p[0] == "-" else f" + {p}" for p in rest)


def product_of(*factors: Polynomial) -> Written:
    return Written((factors,))


def multiplied(factors: tuple[Polynomial, ...]) -> Polynomial:
    return functools.reduce(operator.mul, factors, ONE)


def import_sympy() -> Any:
    try:
        import sympy
    except ModuleNotFoundError as error:
        raise MissingDependencyError("to_sympy needs SymPy: pip install sympy") from error
    return sympy
