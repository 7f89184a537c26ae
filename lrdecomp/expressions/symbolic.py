"""SymPy expressions and relations, read by walking their trees. SymPy is never loaded here."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import power_of_two
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.arithmetic import check_name
from lrdecomp.expressions.assumptions import Assumed, read_assumptions
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order, related_to_zero
from lrdecomp.expressions.lost_poles import with_lost_poles
from lrdecomp.expressions.slips import function_named, unknown_function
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
        self._applied = Applications()
        self._items = 0

    def formula(self, expression: Any, less: Any = None) -> Formula:
        self._names, self._applied, self._items = set(), Applications(), 0
        total, self._items = self._read(expression), 0
        if less is not None:
            total = form.add([total, form.negate(self._read(less))])
        return Formula(total, in_order(self._names), applied=with_lost_poles(self._applied, total))

    def constraints(self, relation: Any) -> list[Constraint]:
        """SymPy turns a relation into true or false where its assumptions decide it."""
        if getattr(relation, "is_Boolean", False) and not relation.args:
            if relation:
                return []
            raise InputError("SymPy has found that this relation can never hold")
        operator = getattr(relation, "rel_op", None)
        if operator not in ("<=", ">=", "==", "!="):
            raise InputError(f"expected a relation with <=, >=, Eq or Ne, got {brief(relation)}")
        larger, smaller = relation.args[:: -1 if operator == "<=" else 1]
        return [related_to_zero(self.formula(larger, smaller), operator)]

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
            return self._function(node, depth + 1)
        operands = [self._read(operand, depth + 1) for operand in node.args]
        if not node.is_Pow:
            return form.add(operands) if node.is_Add else form.multiply(operands)
        with at(brief(node)):
            return self._applied.power(*operands)

    def _function(self, node: Any, depth: int) -> Sum:
        kind, apply = type(node).__name__, self._applied.apply
        if not str(type(node).__module__).startswith("sympy."):
            raise InputError(f"{brief(node)} is a function with no formula")
        if kind in ("Pi", "Exp1"):
            return apply("pi") if kind == "Pi" else apply("exp", form.constant(Fraction(1)))
        if not node.args:
            way_out = "write it as a decimal" if node.is_real else "it is no real number"
            raise InputError(f"{brief(node)} is not read; {way_out}")
        if kind == "re" and node.args[0].is_symbol:  # SymPy makes exp(re(x)) of Abs(exp(x))
            return self._read(node.args[0], depth)
        if not (function := function_named(kind)):
            raise InputError(unknown_function(kind))
        value, *base = (apply(function, self._read(part, depth)) for part in node.args)
        return form.multiply([value, self._applied.reciprocal(*base)]) if base else value
