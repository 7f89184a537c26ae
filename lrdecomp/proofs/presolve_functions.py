"""The steps of presolve that pass through functions, whose ranges may have open ends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol

from lrdecomp.documents import as_count, items
from lrdecomp.errors import CheckError
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.open_functions import enclose_open, holds_preimage, needs_sign
from lrdecomp.exact.open_ranges import NumberedPolynomial, Span, is_open
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Sum
from lrdecomp.proofs.lifted.piece import pick
from lrdecomp.proofs.stated_facts import StatedFact
from lrdecomp.statement import Statement


class _State(Protocol):
    problem: Statement
    numbers: dict[str, int]
    box: list[Span]
    facts: list[StatedFact]

    def add(self, body: Sum | Polynomial, is_equality: bool) -> None: ...

    def new_part(self) -> str: ...


class FunctionFact(StatedFact):
    """One numbered variable is a function of others. No polynomial says so."""

    def __init__(self, function: str, value: int, arguments: Sequence[int], state: _State) -> None:
        super().__init__(ZERO, False, state.numbers)
        self.function, self.value, self.arguments, self._box = function, value, arguments, state.box

    @property
    def spans(self) -> list[Span]:
        return [self._box[i] for i in self.arguments]

    @property
    def sides(self) -> list[NumberedPolynomial]:
        """That the value lies in its enclosure on the present box."""
        ends = zip((1, -1), enclose_open(self.function, self.spans), strict=True)
        return [
            {((self.value, 1),): Fraction(sign), (): -sign * Fraction(end)}
            for sign, end in ends
            if not is_open(end)
        ]


def applications(problem: Statement) -> dict[str, Application]:
    return {name: own for name, own in problem.quantities.items() if isinstance(own, Application)}


def functions(state: _State, step: dict[str, Any]) -> None:
    """For each function in turn, name its arguments and add their definitions; and then its own.

    An argument that must not be negative starts with that range. The step lists the functions'
    names, which an IR does not keep.
    """
    if step["names"] != [*(applied := applications(state.problem))]:
        raise CheckError("names: they are not those of the problem's functions")
    for name, (function, arguments) in applied.items():
        numbers = []
        for total in arguments:
            numbers.append(state.numbers[new := state.new_part()])
            state.add(form.add([form.variable(new), form.negate(total)]), True)
            if total.constant is not None:
                state.box[numbers[-1]] = total.constant, total.constant
        fact = FunctionFact(function, state.numbers[name], numbers, state)
        if needs_sign(function, fact.spans) and arguments[0].constant is None:
            state.box[numbers[0]] = Fraction(0), math.inf
        state.facts.append(fact)


def preimage(state: _State, step: dict[str, Any]) -> None:
    """Unless an argument lies within two ends, the function misses the range of its value."""
    if not isinstance(fact := pick(state.facts, step["fact"], "fact"), FunctionFact):
        raise CheckError(f"fact {step['fact']} is not that of a function")
    place = as_count(step["argument"], "argument", 0, len(fact.arguments) - 1)
    lower, upper = (
        own if end is None else decode_number(end, "within")
        for end, own in zip(items(step["within"], "within", 2), fact.spans[place], strict=True)
    )
    values = state.box[fact.value]
    if lower > upper or not holds_preimage(
        fact.function, fact.spans, values, place, (lower, upper)
    ):
        raise CheckError("within: the argument is not proved to lie there")
    state.box[fact.arguments[place]] = lower, upper
