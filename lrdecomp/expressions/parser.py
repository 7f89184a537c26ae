"""A parser for polynomial expressions and constraints. It evaluates nothing.

constraint := sum (("<=" | ">=" | "==") sum)+
sum        := product (("+" | "-") product)*
product    := signed (("*" | "/") signed)*
signed     := ("+" | "-")* atom [("^" | "**") signed]
atom       := number | name | "(" sum ")"
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from lrdecomp.errors import InputError, TooLargeError, brief
from lrdecomp.expressions import form
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.limits import MAX_CONSTANT_BITS, MAX_EXPRESSION_ITEMS, MAX_NESTING

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<superscript>[{_SUPERSCRIPTS}]+)"
    r"|(?P<symbol>\*\*|[<>=]=|\S)"
)
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="}
_RELATIONS = ("<=", ">=", "==")

RESERVED = frozenset({"nan", "inf", "infinity", "pi", "π"})
"""Names that would be mistaken for constants."""


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse_expression(text: str, known: Collection[str] | None = None) -> Formula:
    """Read an expression. Decimals are exact: 0.1 is one tenth. ``known`` limits the names.

    >>> print(parse_expression("(1 + x)*(y**2 - 2) + x/4"))
    (1 + x)*(-2 + y^2) + (0.25*x)
    >>> parse_expression("1 + sin(x)")
    Traceback (most recent call last):
    lrdecomp.errors.InputError: column 5: 'sin' is used as a function; only + - * / and ^ are allowed
    """  # noqa: E501
    parser = _Parser(text, known)
    total = parser.sum()
    parser.finish()
    return Formula(total, in_order(parser.names))


def parse_constraints(text: str, known: Collection[str] | None = None) -> list[Constraint]:
    """Read a constraint, or a chain such as ``0 <= x + y <= 1``."""
    parser = _Parser(text, known)
    left, differences = parser.sum(), []
    while parser.token.text in _RELATIONS:
        relation = parser.advance()
        right = parser.sum()
        larger, smaller = (right, left) if relation.text == "<=" else (left, right)
        difference = parser.apply(relation, form.add, [larger, form.negate(smaller)])
        differences.append((difference, relation.text == "=="))
        left = right
    if not differences or parser.token.text in ("<", ">", "="):
        parser.fail(parser.token, f"expected <=, >= or ==, got {parser.found()}")
    parser.finish()
    names = in_order(parser.names)
    return [Constraint(Formula(total, names), equality) for total, equality in differences]


class _Parser:
    def __init__(self, text: str, known: Collection[str] | None) -> None:
        self.text, self.known = text, known
        self.names: dict[str, Sum] = {}
        self._depth = 0
        self._tokens = self._scan()
        self.token = next(self._tokens)

    def _scan(self) -> Iterator[_Token]:
        # Counting is many times faster than parsing, so it comes first.
        for match in itertools.islice(_TOKEN.finditer(self.text), MAX_EXPRESSION_ITEMS, None):
            cause = f"past the limit of {MAX_EXPRESSION_ITEMS:,} items"
            self.fail(_Token("symbol", match[0], match.start()), cause, TooLargeError)
        for match in _TOKEN.finditer(self.text):
            token = _Token(str(match.lastgroup), _SPELLINGS.get(match[0], match[0]), match.start())
            if token.kind == "superscript":
                yield _Token("symbol", "^", token.start)
                digits = "".join(str(_SUPERSCRIPTS.index(digit)) for digit in token.text)
                token = _Token("number", digits, token.start)
            yield token
        yield _Token("end", "", len(self.text.rstrip()))

    def advance(self) -> _Token:
        token, self.token = self.token, next(self._tokens, self.token)
        return token

    def found(self) -> str:
        return "the end" if self.token.kind == "end" else brief(self.token.text)

    def fail(self, token: _Token, cause: str, kind: type[InputError] = InputError) -> NoReturn:
        line = self.text.count("\n", 0, token.start) + 1
        column = token.start - self.text.rfind("\n", 0, token.start)
        place = f"line {line}, " * ("\n" in self.text) + f"column {column}"
        raise kind(f"{place}: {cause}") from None

    def apply(self, token: _Token, operation: Callable[..., Sum], *operands: Any) -> Sum:
        try:
            return operation(*operands)
        except InputError as error:
            self.fail(token, str(error), type(error))

    def finish(self, closing: str = "") -> None:
        if self.token.text != closing:
            if self.token.kind in ("number", "name") or self.token.text == "(":
                self.fail(self.token, f"an operator such as * is missing before {self.found()}")
            wanted = f"expected {closing!r}, got" if closing else "unexpected"
            hint = "; write decimals with a point" * (self.token.text == ",")
            self.fail(self.token, f"{wanted} {self.found()}{hint}")
        self.advance()

    def sum(self) -> Sum:
        start, parts = self.token, [self._product()]
        while self.token.text in ("+", "-"):
            parts.append(self._product())  # which reads the sign
        return parts[0] if len(parts) == 1 else self.apply(start, form.add, parts)

    def _product(self) -> Sum:
        start, parts = self.token, [self._signed()]
        while self.token.text in ("*", "/"):
            operator, operand = self.advance(), self._signed()
            divides = operator.text == "/"
            parts.append(self.apply(operator, form.reciprocal, operand) if divides else operand)
        return parts[0] if len(parts) == 1 else self.apply(start, form.multiply, parts)

    def _signed(self) -> Sum:
        if self._depth > MAX_NESTING:
            self.fail(self.token, f"nested past the limit of {MAX_NESTING} levels", TooLargeError)
        self._depth += 1
        negative = False
        while self.token.text in ("+", "-"):
            negative ^= self.advance().text == "-"
        value = self._atom()
        if self.token.text == "^":
            operator = self.advance()
            value = self.apply(operator, form.power, value, self._signed().constant)
        self._depth -= 1
        return form.negate(value) if negative else value

    def _atom(self) -> Sum:
        if self.token.kind == "number":
            return self._number(self.advance())
        if self.token.kind == "name":
            return self._variable(self.advance())
        if self.token.text != "(":
            self.fail(self.token, f"expected a number, a variable or '(', got {self.found()}")
        self.advance()
        inner = self.sum()
        self.finish(")")
        return inner

    def _number(self, token: _Token) -> Sum:
        text = token.text.lower().replace("−", "-")
        digits, _, exponent = text.partition("e")
        if len(exponent) > 8 or 3 * (len(digits) + abs(int(exponent or 0))) > MAX_CONSTANT_BITS:
            self.fail(
                token, f"a number past the limit of {MAX_CONSTANT_BITS:,} bits", TooLargeError
            )
        return self.apply(token, form.constant, Fraction(Decimal(text)))

    def _variable(self, token: _Token) -> Sum:
        name = token.text
        if self.token.text == "(":
            self.fail(token, f"{brief(name)} is used as a function; only + - * / and ^ are allowed")
        if name not in self.names:
            if name.lower() in RESERVED:
                self.fail(token, f"{name!r} is not allowed; write a finite number in digits")
            if self.known is not None and name not in self.known:
                self.fail(token, f"{brief(name)} is not a variable of the problem or its box")
            self.names[name] = form.variable(name)
        return self.names[name]
