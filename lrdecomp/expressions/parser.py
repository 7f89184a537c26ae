"""A parser for expressions and constraints. It evaluates nothing.

constraint := [label] sum ((("<=" | ">=" | "==") sum)+ | "!=" sum)
sum        := product (("+" | "-") product)*
product    := signed (("*" | "/") signed | signed)*
signed     := ("+" | "-")* atom [superscript] [("^" | "**") signed]
atom       := number | fraction | name | function "(" sum ")" | "(" sum ")" | "[" sum "]"
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

from lrdecomp.errors import InputError, TooLargeError, brief
from lrdecomp.exact.elementary import WRITTEN
from lrdecomp.expressions import form, slips
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order, related_to_zero
from lrdecomp.expressions.tokens import RELATIONS, RESERVED, TOKEN, Token, scan, without_label
from lrdecomp.limits import MAX_CONSTANT_BITS, MAX_EXPRESSION_ITEMS, MAX_NESTING

_SUBSCRIPT = re.compile(r"\(\s*[0-9]+\s*\)")
_CLOSING = {"(": ")", "[": "]"}


def parse_expression(text: str) -> Formula:
    """Read an expression. Decimals are exact: 0.1 is one tenth.

    >>> print(parse_expression("(1 + x)*(y**2 - 2) + x/4"))
    (1 + x)*(-2 + y^2) + (0.25*x)
    >>> parse_expression("1/2x")
    Traceback (most recent call last):
    lrdecomp.errors.InputError: column 4: a/b c is ambiguous; write (a/b)*c or a/(b*c)
    """
    parser = _Parser(text, known=None)
    total = parser.sum()
    parser.finish()
    return Formula(total, in_order(parser.names), applied=parser.applied)


def parse_constraints(text: str, known: Collection[str] | None = None) -> list[Constraint]:
    """Read a constraint, or a chain such as ``0 <= x + y <= 1``. ``known`` limits the names."""
    parser = _Parser(without_label(text), known)
    left = parser.sum()
    links: list[tuple[Sum, str]] = []
    while parser.token.text in (*RELATIONS, "!="):
        relation = parser.advance()
        if links and "!=" in (relation.text, links[0][1]):
            parser.fail(relation, "!= cannot be chained; write a constraint for each pair")
        right = parser.sum()
        larger, smaller = (right, left) if relation.text == "<=" else (left, right)
        difference = parser.apply(relation, form.add, [larger, form.negate(smaller)])
        links.append((difference, relation.text))
        left = right
    if not links or parser.token.text in ("<", ">"):
        parser.fail(parser.token, f"expected <=, >= or ==, got {parser.found()}")
    parser.finish()
    names = in_order(parser.names)
    formulas = ((Formula(total, names, applied=parser.applied), symbol) for total, symbol in links)
    return [related_to_zero(*pair) for pair in formulas]


class _Parser:
    def __init__(self, text: str, known: Collection[str] | None) -> None:
        self.text, self.known = text, known
        self.names: dict[str, Sum] = {}
        self.applied = Applications()
        self._numbers: dict[str, Sum] = {}
        self._depth = 0
        self._tokens = scan(text)
        self.previous = self.token = next(self._tokens)
        # Counting is many times faster than parsing, so it comes first.
        items = TOKEN.finditer(text if len(text) > MAX_EXPRESSION_ITEMS else "")
        for match in itertools.islice(items, MAX_EXPRESSION_ITEMS, None):
            cause = f"past the limit of {MAX_EXPRESSION_ITEMS:,} items"
            self.fail(Token("symbol", match[0], match.start()), cause, TooLargeError)

    def advance(self) -> Token:
        self.previous, self.token = self.token, next(self._tokens, self.token)
        return self.previous

    def found(self) -> str:
        text = self.token.text
        return "the end" if self.token.kind == "end" else brief(text) + slips.hint(text)

    def fail(self, token: Token, cause: str, kind: type[InputError] = InputError) -> NoReturn:
        line = self.text.count("\n", 0, token.start) + 1
        column = token.start - self.text.rfind("\n", 0, token.start)
        place = f"line {line}, " * ("\n" in self.text) + f"column {column}"
        raise kind(f"{place}: {cause}") from None

    def apply(self, token: Token, operation: Callable[..., Sum], *operands: Any) -> Sum:
        try:
            return operation(*operands)
        except InputError as error:
            self.fail(token, str(error), type(error))

    def finish(self, closing: str = "") -> None:
        if self.token.text != closing:
            wanted = f"expected {closing!r}, got" if closing else "unexpected"
            self.fail(self.token, f"{wanted} {self.found()}")
        self.advance()

    def sum(self) -> Sum:
        start, parts = self.token, [self._product()]
        while self.token.text in ("+", "-"):
            parts.append(self._product())  # which reads the sign
        return parts[0] if len(parts) == 1 else self.apply(start, form.add, parts)

    def _product(self) -> Sum:
        start, parts, divides = self.token, [self._signed()], False
        while True:
            if self.token.text in ("*", "/"):
                operator, operand = self.advance(), self._signed()
                divides = operator.text == "/"
                parts.append(self.apply(operator, form.reciprocal, operand) if divides else operand)
            elif self.token.kind in ("number", "fraction", "name") or self.token.text in _CLOSING:
                between = self.text[self.previous.start : self.token.start]
                if cause := slips.doubtful_product(self.previous, self.token, between):
                    self.fail(self.token, cause)
                if divides:
                    self.fail(self.token, "a/b c is ambiguous; write (a/b)*c or a/(b*c)")
                parts.append(self._signed())
            else:
                break
        return parts[0] if len(parts) == 1 else self.apply(start, form.multiply, parts)

    def _signed(self) -> Sum:
        if self._depth > MAX_NESTING:
            self.fail(self.token, f"nested past the limit of {MAX_NESTING} levels", TooLargeError)
        self._depth += 1
        negative = False
        while self.token.text in ("+", "-"):
            negative ^= self.advance().text == "-"
        value = self._atom()
        if self.token.kind == "superscript":
            exponent = self.advance()
            value = self.apply(exponent, form.power, value, self._number(exponent).constant)
        if self.token.text == "^":
            operator = self.advance()
            value = self.apply(operator, self.applied.power, value, self._signed())
        self._depth -= 1
        return form.negate(value) if negative else value

    def _atom(self) -> Sum:
        if self.token.kind == "number":
            return self._number(self.advance())
        if self.token.kind == "fraction":
            return form.constant(Fraction(self.advance().text))
        if self.token.kind == "name":
            return self._variable(self.advance())
        if self.token.text not in _CLOSING:
            self.fail(self.token, f"expected a number, a variable or '(', got {self.found()}")
        closing = _CLOSING[self.advance().text]
        inner = self.sum()
        self.finish(closing)
        return inner

    def _number(self, token: Token) -> Sum:
        if (known := self._numbers.get(token.text)) is not None:
            return known
        text = token.text.lower().replace("−", "-")
        digits, _, exponent = text.partition("e")
        if len(exponent) > 8 or 3 * (len(digits) + abs(int(exponent or 0))) > MAX_CONSTANT_BITS:
            self.fail(
                token, f"a number past the limit of {MAX_CONSTANT_BITS:,} bits", TooLargeError
            )
        self._numbers[token.text] = self.apply(token, form.constant, Fraction(Decimal(text)))
        return self._numbers[token.text]

    def _variable(self, token: Token) -> Sum:
        name = token.text
        if name in ("pi", "π"):
            return self.applied.apply("pi")
        if self.token.text == "(" and not self._multiplies(name):
            if (function := "log" if name == "ln" else name) not in WRITTEN:
                self.fail(token, slips.function_call(name))
            return self.apply(token, self.applied.apply, function, self._atom())
        if self.token.text == "[":  # x[i] is no product
            if slips.is_word(name):
                self.fail(token, slips.function_call(name))
            self.fail(self.token, f"unexpected {self.found()}")
        if name not in self.names:
            if name.lower() in RESERVED:
                self.fail(token, f"{name!r} is not allowed; write a finite number as a decimal")
            if self.known is not None and name not in self.known:
                self.fail(token, f"{brief(name)} is not a variable of the problem or its box")
            self.names[name] = form.variable(name)
        return self.names[name]

    def _multiplies(self, name: str) -> bool:
        """x(1 − y) is a product if x is a variable elsewhere. x(1) could be an entry of x."""
        elsewhere = name in (self.known or ()) or name in self._plain_names
        return elsewhere and not _SUBSCRIPT.match(self.text, self.token.start)

    @cached_property
    def _plain_names(self) -> set[str]:
        pairs = itertools.pairwise(scan(self.text))
        return {token.text for token, after in pairs if token.kind == "name" and after.text != "("}
