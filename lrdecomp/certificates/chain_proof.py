"""A proof of kind ``chain``, and its check.

The rules themselves are in ``lrdecomp.chains``. A proof lists steps, depth first over the tree of
pieces. It holds no range and no bound: the rules derive those, in integers.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Integers, as_count
from lrdecomp.certificates.chain_prices import charge_framing, charge_reading, charge_step
from lrdecomp.certificates.checker.lifted_proof import matched
from lrdecomp.certificates.checker.statement import Subject, box_of
from lrdecomp.certificates.packing import Packed
from lrdecomp.chains.chain import GRID_BITS, Chain
from lrdecomp.chains.chain_piece import ChainPiece, whole
from lrdecomp.chains.chain_steps import (
    Backwards,
    ChainStep,
    Cut,
    Dual,
    Forwards,
    Norms,
    Products,
    SplitCells,
    SplitState,
)
from lrdecomp.chains.dual import ValueFunctions
from lrdecomp.chains.frame import MAX_CHAIN_BITS, Frame, FramedChain
from lrdecomp.chains.from_ir import chain_of_lifted, chain_of_parts
from lrdecomp.chains.from_tensor import chain_of
from lrdecomp.chains.logarithmic import MULTIPLIER_BITS, TermBoxes
from lrdecomp.chains.lookback import MAX_LOOKBACK_WIDTH
from lrdecomp.documents import fields, items, peek, string
from lrdecomp.errors import CheckError, InputError, at, brief, unknown_name
from lrdecomp.lifting.encoding import decode_number
from lrdecomp.limits import MAX_EXPONENT
from lrdecomp.polynomials.metering import longest
from lrdecomp.problem import Problem

STEP_KINDS: dict[str, Any] = {
    "cut": Cut,
    "forwards": Forwards,
    "norms": Norms,
    "backwards": Backwards,
    "dual": Dual,
    "products": Products,
    "split cells": SplitCells,
    "split state": SplitState,
}
_KEYS = {
    "dual": ("dropped", "numbers"),
    "products": ("terms", "numbers", "exponent", "multipliers"),
}
"""Where they are not the fields of the step."""
_LEAF = {"kind": "leaf"}


def check_chain(subject: Subject, proof: Mapping[str, Any]) -> Fraction:
    """The lower bound on sign·objective that ``proof`` shows, on the whole box."""
    keys = ("kind", "bits", "exponents", "matrices", "first", "steps")
    content = fields(proof, "proof", keys, ["definitions", "objective"])
    chain = _chain(subject, content)
    bits = _integer(content["bits"], "bits", GRID_BITS, MAX_CHAIN_BITS)
    framed = FramedChain(chain, _decode_frame(content, chain), bits)
    charge_framing(framed)
    control_bits = max(longest(framed.cores.flat), bits)
    with at("first"):
        waiting = [
            whole(framed, *_decode_cut(fields(content["first"], "cut", ("kind", *Cut._fields))))
        ]
    bounds = []
    for number, data in enumerate(items(content["steps"], "steps")):
        with at(f"steps[{number}]"):
            if not waiting:
                raise CheckError("no piece is left for it")
            piece = waiting.pop()
            step = None if data == _LEAF else _decode(data, piece)
            charge_step(step, piece, control_bits)
            if step is None:
                bounds.append(piece.bound)
            else:
                waiting += filter(None, reversed(step.apply(piece)))
    if waiting:
        raise CheckError("steps: they end before every piece has its leaf")
    return min(bounds)  # no step loses a point, so there is a leaf


def _chain(subject: Subject, content: Mapping[str, Any]) -> Chain:
    """Of the objective alone: a bound on the whole box holds under any constraints."""
    if "definitions" in content:
        parts = {"objective": [], **content, "equalities": [], "inequalities": []}
        lifting, sign = matched(subject, parts).lifting, 1 if subject.sense == "min" else -1
        states = (lifting.definitions, lifting.objective)
        return chain_of_parts(box_of(subject), subject.domains, sign, *states)
    if not isinstance(subject, Problem):
        return chain_of_lifted(subject)
    charge_reading(subject)
    return chain_of(subject)


def _decode(data: object, piece: ChainPiece) -> ChainStep:
    if (name := string(peek(data, "kind"), "kind")) not in STEP_KINDS:
        raise unknown_name("kind", name, [*STEP_KINDS, "leaf"])
    kind, chain = STEP_KINDS[name], piece.framed.chain
    step = fields(data, name, ("kind", *_KEYS.get(name, kind._fields)))
    if kind is Cut:
        return _decode_cut(step)
    if kind is Dual:
        return Dual(_decode_functions(step, piece))
    if kind is Products:
        return Products(_decode_boxes(step, chain.rank))
    if kind is Norms:
        return Norms()
    if kind is Forwards:
        return Forwards(_integer(step["width"], "width", 0, MAX_LOOKBACK_WIDTH))
    if kind is SplitCells:
        cells = _integers(step["cells"], "cells", 0, len(piece.cells) - 1)
        return SplitCells(_integer(step["stage"], "stage", 0, chain.n - 1), cells)
    boundary = _integer(step["boundary"], "boundary", 1, chain.n)
    if kind is Backwards:
        return Backwards(boundary)
    entry = _integer(step["entry"], "entry", 0, chain.rank - 1)
    return SplitState(boundary, entry, int(decode_number(step["at"], "at")))


def _decode_frame(content: Mapping[str, Any], chain: Chain) -> Frame:
    n, rank = chain.n, chain.rank
    exponents = items(content["exponents"], "exponents", n * rank)
    frame = Frame(_integers(exponents, "exponents", -MAX_EXPONENT, MAX_EXPONENT).reshape(n, rank))
    if content["matrices"] is None:
        return frame
    numbers = Packed(content["matrices"], "matrices")
    matrices = numbers.take((n - 1) * rank**2).reshape(n - 1, rank, rank)
    numbers.finish()
    return frame._replace(matrices=matrices)


def _decode_cut(step: Mapping[str, Any]) -> Cut:
    cells = _integers(step["cells"], "cells", 0, 1 << GRID_BITS)
    positions = items(step["positions"], "positions", len(cells))
    return Cut(cells, _integers(positions, "positions", 0, 1 << GRID_BITS))


def _decode_functions(step: Mapping[str, Any], piece: ChainPiece) -> ValueFunctions:
    kept = np.ones(piece.low[1:-1].shape, dtype=bool)
    kept.flat[_integers(step["dropped"], "dropped", 0, kept.size - 1)] = False
    count, size = len(kept), int(kept.sum(axis=1).max(initial=1))
    shapes = [(count, size), (count, size, size), (count,), (piece.cells.distinct.sum(), size)]
    numbers = Packed(step["numbers"], "numbers")
    arrays = [numbers.take(int(np.prod(shape))).reshape(shape) for shape in shapes]
    numbers.finish()
    return ValueFunctions(kept, *arrays)


def _decode_boxes(step: Mapping[str, Any], rank: int) -> TermBoxes:
    terms, numbers = (
        _integers(step["terms"], "terms", -1, rank - 1),
        Packed(step["numbers"], "numbers"),
    )
    ends, cuts = numbers.take(2 * rank).reshape(2, rank), numbers.take(int((terms >= 0).sum()))
    numbers.finish()
    largest = 1 << MULTIPLIER_BITS
    listed = items(step["multipliers"], "multipliers", int((terms < 0).sum()) * rank)
    multipliers = _integers(listed, "multipliers", -largest, largest).reshape(-1, rank)
    exponent = _integer(step["exponent"], "exponent", -MAX_CHAIN_BITS, MAX_CHAIN_BITS)
    return TermBoxes(ends, terms, cuts, exponent, multipliers)


def _integer(data: object, place: str, least: int, most: int) -> int:
    if (number := as_count(data, place, least)) > most:
        raise InputError(f"{place}: expected an integer of at most {most}, got {brief(number)}")
    return number


def _integers(data: object, place: str, least: int, most: int) -> Integers:
    numbers = items(data, place)
    if not all(type(k) is int and least <= k <= most for k in numbers):
        numbers = [_integer(k, place, least, most) for k in numbers]
    return np.array(numbers, dtype=np.int64)
