"""Running a tape on many boxes at once, with enclosures of each result and of its gradient."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Floats, Integers
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, down, up
from lrdecomp.exact.span_functions import enclose_slopes, enclose_spans, is_undefined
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


class Jet(NamedTuple):
    value: Spans
    """(boxes,)"""
    centre: Spans
    """The value at each box's centre."""
    support: tuple[int, ...]
    """The variables on which it depends."""
    slopes: Spans
    """(support, boxes). If all are finite, it is defined on the whole box, and the mean value
    theorem holds with them."""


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
    tape: Tape, constants: Mapping[int, Spans], owners: Integers, centres: Floats, box: Spans
) -> tuple[list[Jet], Booleans]:
    """Every result, and the boxes on which one is undefined. These are (variables, boxes)."""
    radii, count = radii_of(box, centres), len(owners)
    one, none = (Spans(*[np.ones((rows, count))] * 2) for rows in (1, 0))
    jets: list[Jet] = []
    void = np.zeros(count, bool)
    for i, operation in enumerate(tape.operations):
        if i in constants:
            value = constants[i][owners] if np.size(constants[i].lower) > 1 else constants[i]
            jets.append(Jet(value, value, (), none))
        elif operation.name == VARIABLE:
            j = operation.number
            jets.append(Jet(box[j], Spans(centres[j], centres[j]), (j,), one))
        else:
            operands = [jets[j] for j in operation.operands]
            void |= is_undefined(operation.name, [jet.value for jet in operands])
            jets.append(_jet(operation, operands, radii))
    return jets, void


def radii_of(box: Spans, centres: Floats) -> Floats:
    return up(np.maximum(box.upper - centres, centres - box.lower))


def weighted(sizes: Floats, radii: Floats) -> Floats:
    """At least Σ sizes·radii over the first axis. Neither is negative."""
    return up((sizes * radii).sum(axis=0) + TINY, (len(sizes) + 2) * EPSILON)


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


def _jet(operation: Operation, operands: list[Jet], radii: Floats) -> Jet:
    values = [jet.value for jet in operands]
    value, centre = _value(operation, values), _value(operation, [jet.centre for jet in operands])
    rates: Sequence[Spans | None] = [None, None]
    if operation.name == NEGATE:
        return Jet(value, centre, operands[0].support, -operands[0].slopes)
    if operation.name == MULTIPLY:
        rates = values[::-1]
    elif operation.name == RAISE:
        rates = [(values[0] ** (operation.number - 1)).times(Spans.of(operation.number))]
    elif operation.name != ADD:
        rates = enclose_slopes(operation.name, value, values)
    terms = [
        (jet.support, jet.slopes if rate is None else jet.slopes.times(rate))
        for jet, rate in zip(operands, rates, strict=True)
        if jet.support
    ]
    if len(terms) == 1:
        return Jet(value, centre, *terms[0])
    support = tuple(sorted({*terms[0][0], *terms[1][0]}))
    first, second = (widened(slopes, own, support) for own, slopes in terms)
    if len(support) == len(terms[0][0]) + len(terms[1][0]):
        slopes = Spans(first.lower + second.lower, first.upper + second.upper)  # each adds 0
        return Jet(value, centre, support, slopes)
    slopes = first + second  # a variable occurs twice, which the mean value form minds less
    reach = weighted(slopes.magnitude, radii[list(support)])
    value &= Spans(down(centre.lower - reach), up(centre.upper + reach))
    return Jet(value, centre, support, slopes)


def widened(slopes: Spans, own: Sequence[int], support: Sequence[int]) -> Spans:
    """With zeros for the other variables of ``support``, which is in order."""
    if len(own) == len(support):
        return slopes
    ends, rows = np.zeros((2, len(support), slopes.lower.shape[1])), np.searchsorted(support, own)
    ends[0, rows], ends[1, rows] = slopes.lower, slopes.upper
    return Spans(*ends)
