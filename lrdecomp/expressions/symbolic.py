"""SymPy expressions and relations, read by walking their trees. SymPy itself is never imported."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from lrdecomp.errors import InputError, brief
from lrdecomp.expressions import form
from lrdecomp.expressions.arithmetic import check_name
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.limits import MAX_EXPRESSION_ITEMS, MAX_NESTING, check_limit


def is_sympy(value: object) -> bool:
    return any(kind.__module__ == "sympy.core.basic" for kind in type(value).__mro__)


def sympy_formula(expression: Any) -> Formula:
    reader = _Reader()
    return Formula(reader.read(expression), in_order(reader.names))


def sympy_constraint(relation: Any) -> Constraint:
    operator = getattr(relation, "rel_op", None)
    if operator not in ("<=", ">=", "=="):
        raise InputError(f"expected a relation with <=, >= or Eq, got {brief(relation)}")
    reader = _Reader()
    larger, smaller = map(reader.read, relation.args[:: -1 if operator == "<=" else 1])
    difference = form.add([larger, form.negate(smaller)])
    return Constraint(Formula(difference, in_order(reader.names)), operator == "==")


class _Reader:
    def __init__(self) -> None:
        self.names: set[str] = set()
        self._items = 0

    def read(self, node: Any, depth: int = 0) -> Sum:
        self._items += 1
        check_limit("the number of items", self._items, MAX_EXPRESSION_ITEMS)
        check_limit("the nesting", depth, 2 * MAX_NESTING)
        if node.is_Poly:
            return self.read(node.as_expr(), depth)
        if node.is_Symbol:
            self.names.add(check_name(str(node.name)))
            return form.variable(str(node.name))
        if node.is_Rational:
            return form.constant(Fraction(int(node.p), int(node.q)))
        if node.is_Float:
            return form.constant(form.as_fraction(float(node)))
        if not (node.is_Add or node.is_Mul or node.is_Pow):
            raise InputError(f"{brief(node)} is not polynomial; only + - * / and ** are allowed")
        operands = [self.read(operand, depth + 1) for operand in node.args]
        if not node.is_Pow:
            return form.add(operands) if node.is_Add else form.multiply(operands)
        base, exponent = operands[0], operands[1].constant
        try:
            if exponent is not None and exponent < 0:  # how SymPy writes a quotient
                base, exponent = form.reciprocal(base), -exponent
            return form.power(base, exponent)
        except InputError as error:
            raise type(error)(f"{brief(node)}: {error}") from None
