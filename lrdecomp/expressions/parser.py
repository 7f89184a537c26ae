"""A parser for expressions and constraints. It evaluates nothing.

constraint := [label] sum ((("<=" | ">=" | "==") sum)+ | "!=" sum)
sum        := product (("+" | "-") product)*
product    := signed (("*" | "/") signed | signed)*
signed     := ("+" | "-")* atom [superscript] [("^" | "**") signed]
atom       := number | fraction | name | [function] group | "|" sum "|" | "√" atom
group      := "(" sum ")" | "[" sum "]"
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
from lrdecomp.expressions import form, slips
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.entropies import joined
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order, related_to_zero
from lrdecomp.expressions.lost_poles import with_lost_poles
from lrdecomp.expressions.tokens import RELATIONS, RESERVED, TOKEN, Token, scan, without_label
from lrdecomp.limits import MAX_CONSTANT_BITS, MAX_EXPRESSION_ITEMS, MAX_NESTING
from lrdecomp.notices import warn

_SUBSCRIPT = re.compile(r"\(\s*[0-9]+\s*\)")
_CLOSING = {"(": ")", "[": "]", "|": "|"}
_OPENING = re.compile(r"\s*[(\[]")
_POWER_AND_CALL = re.compile(r"\s*(?:(?:\^|\*\*)\s*(?:-?[0-9]+|\(-?[0-9]+\))|⁻?[¹²³⁴])\s*\(")
"""What follows the name in sin^2(x)."""
_OVER_A_NUMBER = re.compile(r"1\s*/\s*([0-9]+)")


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
    return Formula(total, in_order(parser.names), applied=with_lost_poles(parser.applied, total))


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
    applied = with_lost_poles(parser.applied, *(total for total, _ in links))
    formulas = ((Formula(total, names, applied=applied), symbol) for total, symbol in links)
    return [related_to_zero(*pair) for pair in formulas]


def parse_inequality(text: str) -> tuple[Formula, bool]:
    """Its larger side less its smaller, and whether it is strict.

    >>> parse_inequality("x < y^2")
    (<Formula '(y^2) + (-x)'>, True)
    """
    parser = _Parser(text, known=None)
    left, relation = parser.sum(), parser.token
    if relation.text not in ("<", "<=", ">", ">="):
        parser.fail(relation, f"expected <, <=, > or >=, got {parser.found()}")
    parser.advance()
    larger, smaller = (left, parser.sum())[:: 1 if ">" in relation.text else -1]
    if parser.token.text in (*RELATIONS, "<", ">"):
        parser.fail(parser.token, "one inequality is proved at a time")
    parser.finish()
    total = parser.apply(relation, form.add, [larger, form.negate(smaller)])
    applied = with_lost_poles(parser.applied, total)
    return Formula(total, in_order(parser.names), applied=applied), "=" not in relation.text


class _Parser:
    def __init__(self, text: str, known: Collection[str] | None) -> None:
        self.text, self.known = text, known
        self.names: dict[str, Sum] = {}
        self.applied = Applications()
        self._numbers: dict[str, Sum] = {}
        self._depth = 0
        self._closing = ""
        """What ends the innermost group."""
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
                if divides:
                    operand = self.apply(operator, self.applied.reciprocal, operand)
                parts.append(operand)
            elif self._starts_operand():
                between = self.text[self.previous.start : self.token.start]
                if cause := slips.doubtful_product(
                    self.previous, self.token, between, self._starts_call()
                ):
                    self.fail(self.token, cause)
                if self.previous.text == "|" != self.token.text:  # as in |1 - 2|x| + y|
                    self.fail(self.token, "|a| b is ambiguous; write |a|*b, or abs(...)")
                if divides:
                    self.fail(self.token, "a/b c is ambiguous; write (a/b)*c or a/(b*c)")
                parts.append(self._signed())
            else:
                break
        return parts[0] if len(parts) == 1 else self.apply(start, form.multiply, parts)

    def _starts_operand(self) -> bool:
        kind, text, _ = self.token
        opens = text in (*_CLOSING, "√") and text != self._closing
        return opens or kind in ("number", "fraction", "name")

    def _starts_call(self) -> bool:
        _, text, start = self.token
        return bool(slips.function_named(text) and _OPENING.match(self.text, start + len(text)))

    def _signed(self) -> Sum:
        if self._depth > MAX_NESTING:
            self.fail(self.token, f"nested past the limit of {MAX_NESTING} levels", TooLargeError)
        self._depth += 1
        negative = False
        while self.token.text in ("+", "-"):
            negative ^= self.advance().text == "-"
        value = self._root() if self.token.text == "√" else self._atom()
        if self.token.kind == "superscript":
            exponent = self.advance()
            value = self.apply(exponent, self.applied.power, value, self._number(exponent))
        if self.token.text == "^":
            value = self._raised(value)
        self._depth -= 1
        return form.negate(value) if negative else value

    def _raised(self, base: Sum) -> Sum:
        is_e, operator = self.previous.text == "e", self.advance()
        if root := _OVER_A_NUMBER.match(self.text, self.token.start):
            warn(
                f"a^1/{root[1]:.9} is read as a/{root[1]:.9}; for a root, write a^(1/{root[1]:.9})"
            )
        is_negated, exponent = self.token.text == "-", self._signed()
        if is_e and is_negated and self.previous.kind == "number" and self._starts_operand():
            self.fail(self.token, "e^-a b is ambiguous; write exp(-a*b) or e^(-a)*b")
        return self.apply(operator, self.applied.power, base, exponent)

    def _root(self) -> Sum:
        sign, argument = self.advance(), self._atom()
        runs_on = self._starts_operand() or self.token.text == "^"
        if self.previous.kind != "symbol" and (runs_on or self.token.kind == "superscript"):
            self.fail(sign, "it is unclear where this root ends; write √(...)")
        return self.apply(sign, self.applied.apply, "sqrt", argument)

    def _atom(self) -> Sum:
        if self.token.kind == "number":
            return self._number(self.advance())
        if self.token.kind == "fraction":
            return form.constant(Fraction(self.advance().text))
        if self.token.kind == "name":
            return self._variable(self.advance())
        if self.token.text not in _CLOSING:
            self.fail(self.token, f"expected a number, a variable or '(', got {self.found()}")
        return self._group()

    def _group(self, function: str | None = None) -> Sum:
        opening = self.advance()
        outer, self._closing = self._closing, _CLOSING[opening.text]
        inner = self.sum()
        if function == "log" and self.token.text == ",":
            self.fail(self.token, "log takes one argument; for the base b, write log(u)/log(b)")
        self.finish(self._closing)
        self._closing = outer
        if self.applied and len(inner.terms) == 1:
            inner = self.apply(opening, joined, inner, self.applied)
        return self.applied.apply("abs", inner) if opening.text == "|" else inner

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
        if name in ("pi", "Pi", "PI", "π"):
            return self.applied.apply("pi")
        function = slips.function_named(name)
        if function and self.token.text in ("(", "["):
            return self.apply(token, self.applied.apply, function, self._group(function))
        if self.token.text == "(" and not self._multiplies(name):
            self.fail(token, slips.function_call(name))
        if slips.is_function(name) and _POWER_AND_CALL.match(self.text, self.token.start):
            self.fail(token, slips.function_call(name))
        if self.token.text == "[":  # x[i] is no product
            if slips.is_word(name):
                self.fail(token, slips.function_call(name))
            self.fail(self.token, f"unexpected {self.found()}")
        if name not in self.names:
            if name.lower() in RESERVED:
                self.fail(token, f"{name!r} is not allowed; write a finite number as a decimal")
            if self.known is not None and name not in self.known:
                hint = f"; {slips.EULER}" * (name == "e")
                self.fail(token, f"{brief(name)} is not a variable of the problem or its box{hint}")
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
