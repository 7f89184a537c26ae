"""SymPy expressions and relations, read by walking their trees. SymPy is never loaded here."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import power_of_two
from lrdecomp.expressions import form
from lrdecomp.expressions.arithmetic import check_name
from lrdecomp.expressions.assumptions import Assumed, read_assumptions
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order, related_to_zero
from lrdecomp.limits import MAX_CONSTANT_BITS, MAX_EXPRESSION_ITEMS, MAX_NESTING
from lrdecomp.polynomials.names import name_of

_VARIABLES = frozenset({"Symbol", "Idx", "Indexed", "MatrixElement"})
"""SymPy calls other things symbols too, such as a random variable, which means more than a name."""


def is_sympy(value: object) -> bool:
    return any(kind.__module__ == "sympy.core.basic" for kind in type(value).__mro__)


class SympyReader:
    """Reads the parts of one problem, in which each name must stand for one symbol."""

    def __init__(self) -> None:
        self._symbols: dict[str, Any] = {}
        self._assumed: dict[str, Assumed] = {}
        self._names: set[str] = set()
        self._items = 0

    def formula(self, expression: Any) -> Formula:
        self._names, self._items = set(), 0
        return Formula(self._read(expression), in_order(self._names))

    def constraints(self, relation: Any) -> list[Constraint]:
        """SymPy turns a relation into true or false where its assumptions decide it."""
        if getattr(relation, "is_Boolean", False) and not relation.args:
            if relation:
                return []
            raise InputError("SymPy has found that this relation can never hold")
        operator = getattr(relation, "rel_op", None)
        if operator not in ("<=", ">=", "==", "!="):
            raise InputError(f"expected a relation with <=, >=, Eq or Ne, got {brief(relation)}")
        larger, smaller = map(self.formula, relation.args[:: -1 if operator == "<=" else 1])
        difference = form.add([larger.form, form.negate(smaller.form)])
        names = in_order(larger.variables + smaller.variables)
        return [related_to_zero(Formula(difference, names), operator)]

    def name(self, symbol: Any) -> str:
        """The variable that a symbol, or an entry such as a[0], stands for."""
        name = check_name(name_of(symbol))
        if name not in self._symbols:
            if _VARIABLES.isdisjoint(kind.__name__ for kind in type(symbol).__mro__):
                raise InputError(
                    f"{brief(name)} has the type {type(symbol).__name__}, which is not read"
                )
            self._assumed[name] = read_assumptions(symbol, name)
        if self._symbols.setdefault(name, symbol) != symbol:
            raise InputError(
                f"two different SymPy symbols are named {brief(name)}; "
                "use one of them throughout, or rename one"
            )
        return name

    def integers(self) -> list[str]:
        """The variables that are assumed to be integers."""
        return [name for name, assumed in self._assumed.items() if assumed.is_integer]

    def signs(self) -> Iterator[tuple[str, Ends]]:
        """Each end that a sign or an index sets. A positive integer is at least 1."""
        for name, (_, (lower, upper)) in self._assumed.items():
            if lower is not None:
                yield name, Ends(lower, None)
            if upper is not None:
                yield name, Ends(None, upper)

    def _read(self, node: Any, depth: int = 0) -> Sum:
        self._items += 1
        check_limit("the number of items", self._items, MAX_EXPRESSION_ITEMS)
        check_limit("the nesting", depth, 2 * MAX_NESTING)
        if node.is_Poly:
            if modulus := node.domain.characteristic():
                raise InputError(f"{brief(node)} is taken modulo {modulus}, which is not read")
            return self._read(node.as_expr(), depth)
        if getattr(node, "is_Matrix", False):
            raise InputError(f"{brief(node)} is a matrix; use its entries, such as M[0, 0]")
        if node.is_symbol:
            self._names.add(name := self.name(node))
            return form.variable(name)
        if node.is_Rational:
            return form.constant(Fraction(int(node.p), int(node.q)))
        if node.is_Float:
            negative, mantissa, exponent, _ = node._mpf_
            check_limit("the bits of a coefficient", abs(exponent), MAX_CONSTANT_BITS)
            return form.constant((-1) ** negative * int(mantissa) * power_of_two(exponent))
        if not (node.is_Add or node.is_Mul or node.is_Pow):
            if node.is_number and node.is_real:
                raise InputError(f"{brief(node)} is not a rational number; write it as a decimal")
            raise InputError(f"{brief(node)} is not polynomial; only + - * / and ** are allowed")
        operands = [self._read(operand, depth + 1) for operand in node.args]
        if not node.is_Pow:
            return form.add(operands) if node.is_Add else form.multiply(operands)
        base, exponent = operands[0], operands[1].constant
        try:
            if exponent is not None and exponent < 0:  # how SymPy writes a quotient
                base, exponent = form.reciprocal(base), -exponent
            return form.power(base, exponent)
        except InputError as error:
            raise type(error)(f"{brief(node)}: {error}") from None
