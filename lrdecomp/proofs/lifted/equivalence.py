"""Proving two polynomials equal, given definitions, without multiplying everything out.

Their difference is zero once its defined variables are substituted away, the latest first. That
could take exponential time. So each partial result is first replaced by a variable that is already
known to equal it, and the differences that are left cancel at once. Values at a fixed point only
suggest which variable to try.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from lrdecomp.errors import CheckError
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.modular import inverse
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.exact.substitution import expand
from lrdecomp.proofs.fingerprint import fixed_point, function_value, value_at

MAX_TERMS = 200_000
"""The terms that one comparison may produce, beyond those that it starts with."""

_TRIAL_TERMS = 5000
"""The same for a replacement, which is optional. A sum in another order needs 4 more a term."""


class Equivalence:
    """The variables of a proof. Each function, and each denominator's reciprocal, is one more."""

    def __init__(self, originals: Iterable[str], definitions: Iterable[Definition]) -> None:
        self._point = fixed_point(originals)
        self._expansions: dict[str, tuple[int, Polynomial]] = {}
        self._reciprocals: dict[Polynomial, Polynomial] = {}
        self._by_form: dict[Polynomial, Polynomial] = {}
        self._by_value = {value: Polynomial.variable(v) for v, value in self._point.items()}
        self._repeats: dict[str, Polynomial] = {}
        """Defined variables that equal an earlier one, or a constant."""
        self._functions: dict[int, tuple[str, Sequence[Polynomial], Polynomial]] = {}
        self._used: set[Polynomial] = set()
        definitions = list(definitions)
        self._taken = {*self._point, *(definition.variable for definition in definitions)}
        for definition in definitions:
            self._define(definition)
        self._assumed, self._used = self._used, set()

    @property
    def is_within_domain(self) -> bool:
        """Whether all functions and denominators of the proof have been read in the problem too.
        Only then are they defined at each feasible point."""
        return self._assumed <= self._used

    def _define(self, definition: Definition) -> None:
        name, below = definition.variable, definition.denominator
        if isinstance(definition, Applied):
            body = self.apply(definition.function, [*map(self.own, definition.arguments)])
        else:
            body = self._quotient(self.own(definition.polynomial), below and self.own(below))
        if (known := self._find(body)) is not None:
            self._repeats[name] = known
            return
        self._expansions[name] = len(self._expansions), body
        self._point[name] = value_at(body, self._point)
        self._by_form[body] = Polynomial.variable(name)
        self._by_value.setdefault(self._point[name], self._by_form[body])

    def own(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial of the proof, in the variables that ``shorten`` uses."""
        return polynomial.substitute(self._repeats)

    def shorten(self, numerator: Polynomial, denominator: Polynomial | None) -> Polynomial:
        """The quotient, as one variable of the proof if there is such."""
        body = self._quotient(numerator, denominator)
        if (known := self._find(body)) is not None:
            return known
        if len(body.numerators) > MAX_TERMS:
            raise CheckError("its definitions do not follow the problem's products and sums")
        return body

    def apply(self, function: str, arguments: Sequence[Polynomial]) -> Polynomial:
        """The variable that stands for a function's value."""
        if (value := function_value(function, arguments, self._point)) not in self._functions:
            self._functions[value] = function, arguments, self._symbol(value)
        name, others, symbol = self._functions[value]
        if name != function or not all(map(self.equal, arguments, others)):
            raise CheckError(f"its definitions do not follow the argument of {function}")
        self._used.add(symbol)
        return symbol

    def _symbol(self, value: int) -> Polynomial:
        name = f"1/{len(self._reciprocals) + len(self._functions)}"
        while name in self._taken:
            name += "'"
        self._point[name] = value
        return Polynomial.variable(name)

    def equal(self, left: Polynomial, right: Polynomial, limit: int = MAX_TERMS) -> bool:
        """True only if they are the same function."""
        if left == right:
            return True
        if self.value(left) != self.value(right):
            return False
        return expand(left - right, self._expansions, limit) == ZERO

    def value(self, polynomial: Polynomial) -> int:
        """Equal functions have equal values."""
        return value_at(polynomial, self._point)

    def _find(self, body: Polynomial) -> Polynomial | None:
        if (known := self._by_form.get(body)) is not None:
            return known
        if not body.variables:
            return body
        known, limit = self._by_value.get(self.value(body)), _TRIAL_TERMS + 4 * len(body.numerators)
        return known if known is not None and self.equal(body, known, limit) else None

    def _quotient(self, numerator: Polynomial, denominator: Polynomial | None) -> Polynomial:
        if denominator is None:
            return numerator
        if not denominator:
            raise CheckError("a denominator is zero")
        scale = Polynomial.constant(1 / max(denominator.terms())[1])
        monic = denominator * scale
        if not monic.variables:
            return numerator * scale
        if monic not in self._reciprocals:
            self._reciprocals[monic] = self._symbol(inverse(self.value(monic)))
        self._used.add(self._reciprocals[monic])
        return numerator * scale * self._reciprocals[monic]
