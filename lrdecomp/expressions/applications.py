"""Functions in a form. Each application stands there like a variable, whose name is its text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.elementary import is_defined
from lrdecomp.exact.interval import Interval
from lrdecomp.expressions import form
from lrdecomp.expressions.as_text import argument_text
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.rewriting import factors_of, renamed


class Application(NamedTuple):
    """A function, by its name in ``ARITIES``, of forms in variables and earlier quantities."""

    function: str
    arguments: tuple[Sum, ...]

    @property
    def variables(self) -> list[str]:
        """The names in its arguments."""
        return [factor.variable for total in self.arguments for factor in factors_of(total)]

    def __str__(self) -> str:
        """It reads back as the same function, also if a power follows it."""
        if self.function not in ("pow", "xlogx"):
            return self.function + "".join(f"({argument_text(a)})" for a in self.arguments)
        texts = [argument_text(total, bracketed=True) for total in self.arguments]
        if self.function == "pow":
            return f"({'^'.join(texts)})"
        return f"({texts[0]}*log({argument_text(self.arguments[0])}))"


class Applications(dict[str, Application]):
    """Those of one formula by name, each after the ones within it.

    One stays here when it cancels from the form, since it still rules out the points at which it
    is undefined.

    >>> named = Applications()
    >>> _ = named.apply("sin", named.power(form.variable("x"), form.constant(Fraction(3, 2))))
    >>> list(named)
    ['(x^1.5)', 'sin((x^1.5))']
    """

    def __init__(self) -> None:
        self.divisors: dict[Sum, None] = {}
        """All that has been divided by, which the form may have lost since."""

    def apply(self, function: str, *arguments: Sum) -> Sum:
        own, numbers = Application(function, arguments), [total.constant for total in arguments]
        known = [Interval(number, number) for number in numbers if number is not None]
        if len(known) == len(numbers):
            if not is_defined(function, known):
                raise InputError(f"{brief(str(own), 60)} is undefined")
            if function == "abs":
                return form.constant(known[0].magnitude)
        self.setdefault(name := str(own), own)
        return form.variable(name)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        if (number := exponent.constant) is not None and number.denominator == 1:
            return form.power(self.reciprocal(base) if number < 0 else base, abs(number))
        if number == Fraction(1, 2):
            return self.apply("sqrt", base)
        return self.apply("pow", base, exponent)

    def reciprocal(self, value: Sum) -> Sum:
        self.divisors[value] = None
        return form.reciprocal(value)

    def adopt(self, others: Mapping[str, Application], names: Mapping[str, str]) -> dict[str, str]:
        """Take those in, with other ``names`` in their arguments. All that are changed by that."""
        changes = dict(names)
        for name, (function, arguments) in others.items():
            own = Application(function, tuple(renamed(total, changes) for total in arguments))
            changes[name] = str(own)
            self[changes[name]] = own
        return changes

    def reached_from(self, names: Iterable[str]) -> set[str]:
        """With the names within them, at any depth."""
        reached = set(names)
        for name, own in reversed(self.items()):
            reached.update(own.variables if name in reached else ())
        return reached
