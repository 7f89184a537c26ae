"""Running a tape on many boxes at once, in intervals and in Taylor models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lrdecomp.arrays import Booleans, Integers
from lrdecomp.exact.doubles import ANYTHING, EPSILON, TINY, Spans, up
from lrdecomp.exact.span_functions import enclose_spans, is_undefined
from lrdecomp.proofs.frozen.tiles.expansions import expanded, value_of
from lrdecomp.proofs.frozen.tiles.jets import Jet, combined, middle_of
from lrdecomp.proofs.frozen.tiles.tape import (
    ADD,
    MULTIPLY,
    NEGATE,
    NUMBER,
    VARIABLE,
    Operation,
    Tape,
)

_GAIN = 0.5
"""A term of second order is kept if the error falls to this share."""
_MANY, _IRREGULAR, _KEY_BITS = 200, 0.3819660112501051, 24
"""So many spans are searched for repeats, by the point at this share of each, to so many bits."""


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
    tape: Tape, constants: Mapping[int, Spans], owners: Integers, box: Spans, is_curved: bool
) -> tuple[list[Jet], Booleans]:
    """Every result; and the boxes, (variables, boxes), in which one is defined nowhere.
    Unless it ``is_curved``, the models are of first order."""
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
            jets.append(_jet(operation, operands, is_curved))
    return jets, void


def _value(operation: Operation, operands: Sequence[Spans]) -> Spans:
    if operation.name == ADD:
        return operands[0] + operands[1]
    if operation.name == MULTIPLY:
        return operands[0] * operands[1]
    if operation.name == NEGATE:
        return -operands[0]
    if len(operands) == 1:
        return value_of(operation, operands[0])
    return enclose_spans(operation.name, operands)


def _jet(operation: Operation, operands: Sequence[Jet], is_curved: bool) -> Jet:
    if operation.name == NEGATE:
        return operands[0].negated()
    if len(operands) == 1:
        return _function(operation, operands[0], is_curved)
    value = _value(operation, [jet.value for jet in operands])
    if operation.name == ADD:
        return combined(value, operands, (1, 1))
    return (_product if operation.name == MULTIPLY else _power)(value, operands, is_curved)


def _product(value: Spans, factors: Sequence[Jet], is_curved: bool) -> Jet:
    """u·v = b·u + a·v − a·b + (u − a)·(v − b)."""
    u, v = factors
    (a, first), (b, second) = middle_of(u.value), middle_of(v.value)
    spread, product, weight = first * second, a * b, None
    if is_curved and u.support and v.support:
        first, second = u.beside_slopes(a), v.beside_slopes(b)
        less = u.reach * second + first * (v.reach + second)
        weight = 1.0 * (less < _GAIN * spread)
        spread = np.where(weight, less, spread)
    spread = (spread + 2 * EPSILON * np.abs(product)) * (1 + 6 * EPSILON) + TINY
    return combined(value, factors, (b, a), Spans(-product - spread, spread - product), weight)


def _function(operation: Operation, u: Jet, is_curved: bool) -> Jet:
    x, numbers = _distinct(u.value)
    found = expanded(operation, x, value := value_of(operation, x), is_curved)
    rest, weight = found.first[numbers], None
    if is_curved:
        weight, beside = found.weight[numbers], u.beside_slopes(found.middle[numbers])
        spread = up((np.abs(weight) + TINY) * (beside * (2 * u.reach + beside) + TINY), 6 * EPSILON)
        less = found.second[numbers] + Spans(-spread, spread)
        is_better = less.upper - less.lower < _GAIN * (rest.upper - rest.lower)
        rest, weight = rest.where(is_better, less), np.where(is_better, weight, 0)
    return combined(value[numbers], [u], [found.rate[numbers]], rest, weight)


def _distinct(x: Spans) -> tuple[Spans, Integers | slice]:
    """Fewer spans that cover these, and the number of each one's. On a grid, most are repeated."""
    if len(widths := x.upper - x.lower) < _MANY:
        return x, slice(None)
    grains = np.ldexp(1.0, np.frexp(widths + TINY)[1] - _KEY_BITS)
    keys = np.rint((x.lower + widths * _IRREGULAR) / grains) * grains
    if not np.isfinite(keys).all():
        return x, slice(None)
    keys, numbers = np.unique(keys, return_inverse=True)
    np.minimum.at(lower := np.full(len(keys), np.inf), numbers, x.lower)
    np.maximum.at(upper := np.full(len(keys), -np.inf), numbers, x.upper)
    return Spans(lower, upper), numbers


def _power(value: Spans, operands: Sequence[Jet], is_curved: bool) -> Jet:
    """As exp(exponent·log(base)), where the base is positive."""
    base, exponent = operands
    if base is exponent:  # u^u is near 1 at 0, where other powers are not
        own = enclose_spans("exp", [enclose_spans("xlogx", [base.value])])
        value &= own.where(base.value.lower < 0, ANYTHING)
    if base.support:
        logarithm = _function(Operation("log"), base, is_curved)
    else:
        logarithm = Jet.flat(enclose_spans("log", [base.value]), base.slopes.shape[1])
    product = _jet(Operation(MULTIPLY), [logarithm, exponent], is_curved)
    power = _function(Operation("exp"), product, is_curved)
    rest = Spans.of(0).where(base.value.lower <= 0, ANYTHING)
    outer, (inner, other) = power.rates[0], product.rates
    rates = [outer * inner * (*logarithm.rates, 0)[0], outer * other]
    return combined(value, [power], [1], rest)._replace(rates=rates)
