"""Running a tape on many boxes at once. Each operation is its tangent and a proved remainder."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.exact.doubles import ANYTHING, Spans
from lrdecomp.exact.elementary import NEEDS_POSITIVE
from lrdecomp.exact.span_functions import RECIPROCAL, enclose_slopes, enclose_spans, is_undefined
from lrdecomp.proofs.tiles.jets import Jet, combined, middle_of
from lrdecomp.proofs.tiles.tape import (
    ADD,
    MULTIPLY,
    NEGATE,
    NUMBER,
    RAISE,
    VARIABLE,
    Operation,
    Tape,
)

_ONE, _HALF = Spans.of(1), Spans.of(Fraction(1, 2))
_whole = functools.lru_cache(maxsize=1024)(Spans.of)


def constants_of(tape: Tape, numbers: Spans) -> dict[int, Spans]:
    """The results that depend on no variable, for each bag. ``numbers`` is (numbers, bags)."""
    known: dict[int, Spans] = {}
    for i, operation in enumerate(tape.operations):
        if operation.name == NUMBER:
            known[i] = numbers[operation.number]
        elif operation.name != VARIABLE and all(j in known for j in operation.operands):
            known[i] = _value(operation, [known[j] for j in operation.operands])
    return known


def run(
    tape: Tape, constants: Mapping[int, Spans], owners: Integers, box: Spans
) -> tuple[list[Jet], Booleans]:
    """Every result; and the boxes, (variables, boxes), in which one is defined nowhere."""
    (centres, radii), count = middle_of(box), len(owners)
    jets: list[Jet] = []
    void = np.zeros(count, bool)
    for i, operation in enumerate(tape.operations):
        if i in constants:
            value = constants[i][owners] if np.size(constants[i].lower) > 1 else constants[i]
            jets.append(Jet.flat(value, count))
        elif operation.name == VARIABLE:
            j = operation.number
            jets.append(Jet(box[j], centres[j], np.zeros(()), (j,), radii[j, None], radii[j]))
        else:
            operands = [jets[j] for j in operation.operands]
            void |= is_undefined(operation.name, [jet.value for jet in operands])
            jets.append(_jet(operation, *operands))
    return jets, void


def _value(operation: Operation, operands: Sequence[Spans]) -> Spans:
    if operation.name == ADD:
        return operands[0] + operands[1]
    if operation.name == MULTIPLY:
        return operands[0] * operands[1]
    if operation.name == NEGATE:
        return -operands[0]
    if operation.name == RAISE:
        return operands[0] ** operation.number
    return enclose_spans(operation.name, operands)


def _jet(operation: Operation, *operands: Jet) -> Jet:
    if operation.name == NEGATE:
        return operands[0].negated()
    value = _value(operation, [jet.value for jet in operands])
    if operation.name == ADD:
        return combined(value, operands, (1, 1), None)
    if operation.name == MULTIPLY:  # u·v = b·u + a·v − a·b + (u − a)·(v − b)
        (a, first), (b, second) = (middle_of(jet.value) for jet in operands)
        spread = first * second
        rest = Spans(-spread, spread).padded() - Spans(a * b, a * b).padded()
        return combined(value, operands, (b, a), rest)
    if operation.name == "pow":
        return _power(value, *operands)
    rate, rest = _tangent(operation, operands[0].value, value)
    return combined(value, operands, (rate,), rest)


def _power(value: Spans, base: Jet, exponent: Jet) -> Jet:
    """As exp(exponent·log(base)), where the base is positive."""
    if base.support:
        logarithm = _jet(Operation("log"), base)
    else:
        logarithm = Jet.flat(enclose_spans("log", [base.value]), base.slopes.shape[1])
    product = _jet(Operation(MULTIPLY), logarithm, exponent)
    rate, rest = _tangent(Operation("exp"), product.value, value)
    jet = combined(value, [product], [rate], rest.where(base.value.lower <= 0, ANYTHING))
    outer, inner = jet.rates[0], product.rates
    return jet._replace(rates=[outer * inner[0] * (*logarithm.rates, 0)[0], outer * inner[1]])


def _tangent(operation: Operation, x: Spans, value: Spans) -> tuple[Floats, Spans]:
    """A rate, and a range of φ(u) − rate·u for u in x."""
    name, power = operation.name, operation.number
    if name in ("sqrt", *NEEDS_POSITIVE):
        x = Spans(np.maximum(x.lower, 0), np.maximum(x.upper, 0))
    middle = Spans(*[np.clip(middle_of(x)[0], x.lower, x.upper)] * 2)
    height, steps = _value(operation, [middle]), x - middle
    if name == RAISE:
        slope = (middle ** (power - 1)).times(_whole(power))
    else:
        (slope,) = enclose_slopes(name, height, [middle])
    rate = Spans(*[middle_of(slope)[0]] * 2)
    rest = height - rate.times(middle) + (slope - rate).times(steps)
    if (bend := _half_bend(operation, x, value)) is not None:
        return rate.lower, rest + bend.times(steps**2)
    # Convex or concave throughout, so it strays furthest from any tangent at an end.
    for end in (Spans(x.lower, x.lower), Spans(x.upper, x.upper)):
        rest |= _value(operation, [end]) - rate.times(end)
    is_broken = (value.magnitude == np.inf) | (x.magnitude == np.inf)
    return rate.lower, rest.where(is_broken, ANYTHING)


def _half_bend(operation: Operation, x: Spans, value: Spans) -> Spans | None:
    """Half the second derivative, unless that keeps one sign wherever the value is bounded."""
    name, power = operation.name, operation.number
    if name in ("sin", "cos"):
        return -value.times(_HALF)
    if name == "tan":
        return value.times(_ONE + value**2)
    if name == "tanh":
        return -value.times(_ONE - value**2)
    if name == "atan":
        return -x.times((_ONE + x**2).reciprocal() ** 2)
    if name == RAISE and power == 2:
        return _ONE
    if name == RAISE and power % 2:
        return (x ** (power - 2)).times(_whole(power * (power - 1) // 2))
    assert name in (RAISE, RECIPROCAL, "exp", "sqrt", "abs", *NEEDS_POSITIVE)
    return None
