"""Pyomo's expressions, read by walking their trees. What is constant is worked out exactly."""

from __future__ import annotations

import contextlib
import math
import numbers
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula, in_order
from lrdecomp.expressions.lost_poles import with_lost_poles
from lrdecomp.expressions.renaming import plain_names
from lrdecomp.expressions.slips import function_named, unknown_function
from lrdecomp.expressions.unrounding import unrounded
from lrdecomp.limits import MAX_EXPRESSION_ITEMS, MAX_NESTING
from lrdecomp.polynomials.box import as_end

_EXACT_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
}
"""By Pyomo's names. They take fractions to fractions."""


def is_pyomo(value: object) -> bool:
    return any(str(kind.__module__).startswith("pyomo.") for kind in type(value).__mro__)


def as_meant(value: Any, place: str) -> Fraction:
    """A number of a model, without the rounding that Pyomo's arithmetic has left in it."""
    exact = Fraction(value) if isinstance(value, bool) else as_end(value, place)
    return exact if isinstance(value, numbers.Rational) else unrounded(float(exact))


class PyomoReader:
    """Reads the expressions of one model, whose variables have the given names."""

    def __init__(self, names: list[str]) -> None:
        from pyomo.core import expr

        self._expr, self._plain = expr, plain_names(names)
        self.variables: dict[str, Any] = {}
        """Those that occur and are not fixed, by their plain names."""
        self.fixed: dict[int, Any] = {}
        """Those that occur and are fixed, by their ids."""
        self._names: set[str] = set()
        self._applied = Applications()
        self._items = 0

    def formula(self, expression: Any) -> Formula:
        self._names, self._applied, self._items = set(), Applications(), 0
        total = self._read(expression, 0)
        return Formula(total, in_order(self._names), applied=with_lost_poles(self._applied, total))

    def number(self, expression: Any) -> Fraction:
        """The value of an expression of parameters and fixed variables."""
        if (value := self.formula(expression).form.constant) is None:
            raise InputError(f"{brief(str(expression))} is not constant")
        return value

    def _read(self, node: Any, depth: int) -> Sum:
        self._count()
        check_limit("the nesting", depth, 2 * MAX_NESTING)
        if not is_pyomo(node):
            return self._evaluated(node)
        if node.is_variable_type():
            return self._variable(node)
        if node.is_named_expression_type():
            if node.expr is None:
                raise InputError(f"{brief(node.name)} has no expression")
            return self._read(node.expr, depth + 1)
        if not node.is_expression_type():
            return self._evaluated(node)
        try:
            return self._operation(node, depth + 1)
        except InputError:
            with contextlib.suppress(ArithmeticError, ValueError):
                if node.is_fixed():  # such as a root of a parameter, or a huge power of one
                    return self._evaluated(node)
            raise

    def _operation(self, node: Any, depth: int) -> Sum:
        expr = self._expr
        if isinstance(node, expr.ProductExpression):
            return form.multiply([self._read(part, depth) for part in self._factors(node)])
        if isinstance(node, expr.SumExpression | expr.NPV_SumExpression):
            return form.add([self._read(part, depth) for part in node.args])
        if isinstance(node, expr.NegationExpression):
            return form.negate(self._read(node.args[0], depth))
        if isinstance(node, expr.Expr_ifExpression) and expr.numvalue.is_fixed(node.args[0]):
            is_true = self._evaluated(node.args[0]).constant
            return self._read(node.args[1 if is_true else 2], depth)
        if isinstance(node, expr.DivisionExpression | expr.PowExpression):
            return self._quotient_or_power(node, *(self._read(part, depth) for part in node.args))
        parts = [self._read(part, depth) for part in node.args]
        is_built_in = not isinstance(node, expr.ExternalFunctionExpression)
        if None in (values := [part.constant for part in parts]):
            if is_built_in and (function := function_named(node.getname())):
                return self._applied.apply(function, *parts)
            raise InputError(unknown_function(node.getname() if is_built_in else str(node)))
        if is_built_in and node.getname() in _EXACT_FUNCTIONS:
            return form.constant(Fraction(_EXACT_FUNCTIONS[node.getname()](*values)))
        return self._evaluated(node)

    def _quotient_or_power(self, node: Any, left: Sum, right: Sum) -> Sum:
        try:
            if isinstance(node, self._expr.DivisionExpression):
                return form.multiply([left, self._applied.reciprocal(right)])
            if left.constant is not None and right.constant is not None:
                return form.power(left, right.constant)  # a root is left to Pyomo
            return self._applied.power(left, right)
        except InputError as error:
            raise type(error)(f"{brief(str(node))}: {error}") from None

    def _factors(self, product: Any) -> Iterator[Any]:
        """A long product is a deep tree of pairs, so it is walked without recursion."""
        pending = [product]
        while pending:
            if isinstance(node := pending.pop(), self._expr.ProductExpression):
                self._count()
                pending += reversed(node.args)
            else:
                yield node

    def _count(self) -> None:
        self._items += 1
        check_limit("the number of items", self._items, MAX_EXPRESSION_ITEMS)

    def _variable(self, variable: Any) -> Sum:
        if variable.fixed:
            self.fixed[id(variable)] = variable
            return self._evaluated(variable)
        name = self._plain.get(variable.name)
        if name is None or self.variables.setdefault(name, variable) is not variable:
            raise InputError(f"the variable {brief(variable.name)} is not one of this model")
        self._names.add(name)
        return form.variable(name)

    def _evaluated(self, node: Any) -> Sum:
        """By Pyomo, in doubles."""
        try:
            value = self._expr.numvalue.value(node, exception=False)
        except (ArithmeticError, TypeError, ValueError):
            value = None
        if value is None:
            raise InputError(f"{brief(str(node))} has no value")
        return form.constant(as_meant(value, brief(str(node))))
