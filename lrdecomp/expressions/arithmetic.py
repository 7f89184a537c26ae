"""Expressions built with Python's operators."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NoReturn, TypeVar, cast

from lrdecomp.documents import as_number
from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.elementary import WRITTEN
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, Unequal, in_order
from lrdecomp.expressions.lost_poles import with_lost_poles
from lrdecomp.expressions.slips import unknown_function
from lrdecomp.expressions.tokens import NAME, RESERVED
from lrdecomp.limits import MAX_EXPRESSION_ITEMS, MAX_NESTING

_Operation = TypeVar("_Operation", bound=Callable[..., Any])

UFUNCS = {**{name: name for name in WRITTEN}, "arctan": "atan", "fabs": "abs", "absolute": "abs"}
"""Our functions by NumPy's names. On an object, such a function calls the method of its name."""
_OTHER_UFUNCS = (
    *("arcsin", "arccos", "arctan2", "sinh", "cosh", "arcsinh", "arccosh", "arctanh", "hypot"),
    *("log2", "log1p", "exp2", "expm1", "cbrt", "rint", "__floor__", "__ceil__"),
)


def _unless_vector(operation: _Operation) -> _Operation:
    """A vector on the right applies the operation to each of its entries."""

    def method(self: Expression, other: Any) -> Any:
        is_vector = isinstance(other, tuple) and hasattr(other, "__matmul__")
        return NotImplemented if is_vector else operation(self, other)

    return cast(_Operation, method)


class Expression:
    """A tree of operations. Each takes constant time, so long sums and products are cheap.

    ``<=``, ``>=``, ``==`` and ``!=`` make constraints. NumPy's functions, such as ``np.sin``,
    take it.
    """

    __slots__ = ("_depth", "_operands", "_operator", "_size")
    __hash__ = object.__hash__

    def __init__(self, operator: str, *operands: Any) -> None:
        self._operator, self._operands = operator, operands
        inner = [operand for operand in operands if isinstance(operand, Expression)]
        self._size: int = 1 + sum(operand._size for operand in inner)
        self._depth: int = max(
            (e._depth + (e._operator != operator or operator not in "+*") for e in inner), default=0
        )
        check_limit("expression: the number of items", self._size, MAX_EXPRESSION_ITEMS)
        check_limit("expression: the nesting", self._depth, 2 * MAX_NESTING)

    @property
    def name(self) -> str:
        """Of a variable. Any other expression gives its text, which is no name."""
        return self._operands[0] if self._operator == "variable" else str(self.formula())

    @property
    def use(self) -> Any:
        """The model and its arguments, if this is a call."""
        return self._operands[0] if self._operator == "call" else None

    def formula(self) -> Formula:
        """The normal form."""
        names: dict[str, Sum] = {}
        shown: dict[Any, str] = {}
        total = self._normalise(names, shown, applied := Applications())
        calls = {name: use for use, name in shown.items()}
        return Formula(total, in_order(names), calls, with_lost_poles(applied, total))

    def _normalise(
        self, names: dict[str, Sum], shown: dict[Any, str], applied: Applications
    ) -> Sum:
        """A call stands in the form like a variable, whose name is that which is ``shown``."""
        operator, first = self._operator, self._operands[0]
        if operator == "call":
            if first not in shown:
                counts = itertools.count(first.model.name in WRITTEN)  # it is not that function
                primed = (f"{first}" + "'" * count for count in counts)
                shown[first] = next(name for name in primed if name not in names)
            operator, first = "variable", shown[first]
        if operator == "variable":
            return names.get(first) or names.setdefault(first, form.variable(first))
        if operator == "number":
            return form.constant(first)
        parts = [operand._normalise(names, shown, applied) for operand in self._flattened()]
        if operator in WRITTEN:
            return applied.apply(operator, *parts)
        if operator == "power":
            return applied.power(*parts)
        if operator in ("negate", "reciprocal"):
            return (form.negate if operator == "negate" else applied.reciprocal)(*parts)
        return form.add(parts) if operator == "+" else form.multiply(parts)

    def _flattened(self) -> Sequence[Any]:
        """The operands. A long sum or product is a deep tree, so it is walked without recursion."""
        if self._operator not in "+*":
            return self._operands
        parts, pending = [], [self]
        while pending:
            operand = pending.pop()
            if operand._operator == self._operator:
                pending += reversed(operand._operands)
            else:
                parts.append(operand)
        return parts

    @_unless_vector
    def __add__(self, other: Operand) -> Expression:
        return Expression("+", self, as_expression(other))

    def __radd__(self, other: Operand) -> Expression:
        return as_expression(other) + self

    @_unless_vector
    def __sub__(self, other: Operand) -> Expression:
        return self + -as_expression(other)

    def __rsub__(self, other: Operand) -> Expression:
        return as_expression(other) - self

    @_unless_vector
    def __mul__(self, other: Operand) -> Expression:
        return Expression("*", self, as_expression(other))

    def __rmul__(self, other: Operand) -> Expression:
        return as_expression(other) * self

    @_unless_vector
    def __truediv__(self, other: Operand) -> Expression:
        return self * Expression("reciprocal", as_expression(other))

    def __rtruediv__(self, other: Operand) -> Expression:
        return as_expression(other) / self

    def __neg__(self) -> Expression:
        return Expression("negate", self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Expression("abs", self)

    @_unless_vector
    def __pow__(self, exponent: Operand) -> Expression:
        return Expression("power", self, as_expression(exponent))

    def __rpow__(self, base: Operand) -> Expression:
        return as_expression(base) ** self

    def __float__(self) -> NoReturn:
        raise TypeError("an expression is no number; for a function, use np.sin, not math.sin")

    @_unless_vector
    def __ge__(self, other: Operand) -> Constraint:
        return Constraint((self - other).formula(), is_equality=False)

    @_unless_vector
    def __le__(self, other: Operand) -> Constraint:
        return as_expression(other) >= self

    def __eq__(self, other: Operand) -> Constraint:  # type: ignore[override]
        if not isinstance(other, Expression | numbers.Real):
            return NotImplemented
        return Constraint((self - other).formula(), is_equality=True)

    def __ne__(self, other: Operand) -> Constraint:  # type: ignore[override]
        if not isinstance(other, Expression | numbers.Real):
            return NotImplemented
        return Unequal((self - other).formula(), is_equality=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Flattened, since ``pickle`` and ``deepcopy`` would recurse down a long sum."""
        return Expression, (self._operator, *self._flattened())

    def __repr__(self) -> str:
        return str(self.formula())


def _method(name: str) -> Callable[..., Expression]:
    def method(self: Expression, *_: Any) -> Expression:
        if name not in UFUNCS:
            raise InputError(unknown_function(name.strip("_")))
        return Expression(UFUNCS[name], self)

    return method


for _name in (*UFUNCS, *_OTHER_UFUNCS):
    setattr(Expression, _name, _method(_name))

Operand = Expression | float | Fraction


def as_expression(value: Operand) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, numbers.Rational):
        return Expression("number", Fraction(int(value.numerator), int(value.denominator)))
    return Expression("number", Fraction(as_number(value, "expression")))


def check_name(name: object) -> str:
    if not isinstance(name, str) or not NAME.fullmatch(name) or name.lower() in RESERVED:
        raise InputError(f"{brief(name)} cannot name a variable; use letters, digits and _")
    return name
