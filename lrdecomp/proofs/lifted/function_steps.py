"""What a definition t = φ(u) gives beside the range of t: ranges for u, and lines on either side.

Both are claims, which enclosures of φ and of its slopes confirm.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from lrdecomp.documents import as_count, fields, items
from lrdecomp.errors import CheckError, InputError, brief
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.elementary import enclose_function
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.open_functions import as_span, enclose_slope, holds_preimage, needs_sign, times
from lrdecomp.exact.open_ranges import ExtendedReal, is_open
from lrdecomp.exact.roots import in_one_power, solved_range
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.piece import Piece


def argument_ranges(definition: Applied, ranges: Mapping[str, Interval]) -> list[Interval]:
    """At the points where the function is defined."""
    spans = [enclose(argument, ranges).rounded() for argument in definition.arguments]
    if needs_sign(definition.function, [*map(as_span, spans)]):
        spans[0] = Interval(max(spans[0].lower, Fraction(0)), max(spans[0].upper, Fraction(0)))
    return spans


def _applied(piece: Piece, name: object) -> tuple[Applied, list[Interval]]:
    if not isinstance(definition := piece.definition(name), Applied):
        raise CheckError(f"{brief(name)} is not the value of a function")
    return definition, argument_ranges(definition, {v: piece.range(v) for v in definition.scope})


def preimage(piece: Piece, step: dict[str, Any]) -> None:
    """Unless an argument lies within two ends, the function misses the range of its variable."""
    definition, spans = _applied(piece, step["variable"])
    place = as_count(step["argument"], "argument", 0, len(spans) - 1)
    claim = Interval(*(decode_number(end, "within") for end in items(step["within"], "within", 2)))
    values, arguments = as_span(piece.range(definition.variable)), [*map(as_span, spans)]
    if claim.is_empty or not holds_preimage(
        definition.function, arguments, values, place, as_span(claim)
    ):
        raise CheckError(f"within: the argument is not proved to lie in {claim}")
    for name, implied in solved_for_each(definition.arguments[place], claim, piece.ranges).items():
        piece.narrow(name, implied)


def solved_for_each(
    argument: Polynomial, claim: Interval, ranges: Mapping[str, Interval]
) -> dict[str, Interval]:
    """The ranges that its variables need, for it to lie in ``claim``."""
    return {
        name: implied
        for name in argument.variables
        if (solved := in_one_power(argument, name))
        and (implied := solved_range(solved, name, ranges, claim))
    }


def line(piece: Piece, data: object) -> Polynomial:
    """side·(t − Σ slope·argument) − offset, once it is shown not to be negative."""
    claim = fields(data, "line", ("variable", "side", "slopes", "offset", "cuts"))
    definition, spans = _applied(piece, claim["variable"])
    if claim["side"] not in (1, -1):
        raise InputError(f"side: expected 1 or -1, got {brief(claim['side'])}")
    side, offset = int(claim["side"]), decode_number(claim["offset"], "offset")
    slopes = [decode_number(a, "slopes") for a in items(claim["slopes"], "slopes", len(spans))]
    cuts = [decode_number(cut, "cuts") for cut in items(claim["cuts"], "cuts")]
    if offset > least_offset(definition.function, spans, side, slopes, cuts):
        raise CheckError(f"the offset of a line for {brief(definition.variable)} is not proved")
    parts = (Polynomial.constant(a) * u for a, u in zip(slopes, definition.arguments, strict=True))
    above = Polynomial.variable(definition.variable) - Polynomial.sum(parts)
    return Polynomial.constant(side) * above - Polynomial.constant(offset)


def least_offset(
    name: str,
    spans: Sequence[Interval],
    side: int,
    slopes: Sequence[Fraction],
    cuts: Sequence[Fraction],
) -> ExtendedReal:
    """A lower bound on g = side·(φ(u) − slopes·u). Raises ``ZeroDivisionError`` at a pole.

    On each cell, g is at least its value at a corner plus what its slopes allow from there. That
    errs by the square of the cell's width, and not at all where g is monotone.

    >>> print(least_offset("abs", [Interval.of(-1, 3)], -1, [Fraction(1, 2)], [Fraction(0)]))
    -3/2
    """
    enclose_function(name, spans)

    def from_corner(cell: Sequence[Interval], corner: Sequence[Fraction]) -> ExtendedReal:
        values = enclose_function(name, [Interval(u, u) for u in corner])
        total = values.lower if side == 1 else -values.upper
        for place, (span, u, a) in enumerate(zip(cell, corner, slopes, strict=True)):
            total -= side * a * u
            if not span.is_point:
                lower, upper = enclose_slope(name, cell, place)
                moves = times((lower - a, upper - a), (span.lower - u, span.upper - u))
                if is_open(least := moves[0] if side == 1 else -moves[1]):
                    return -math.inf
                total += Fraction(least)
        return total

    return min(
        max(from_corner(cell, [s.lower for s in cell]), from_corner(cell, [s.upper for s in cell]))
        for cell in _cells(spans, cuts)
    )


def _cells(spans: Sequence[Interval], cuts: Sequence[Fraction]) -> Iterator[list[Interval]]:
    """The cuts are along the first argument that varies."""
    place = next((k for k, span in enumerate(spans) if not span.is_point), 0)
    for whole in spans[place : place + 1]:
        inside = sorted({cut for cut in cuts if whole.lower < cut < whole.upper})
        for ends in pairwise([whole.lower, *inside, whole.upper]):
            yield [*spans[:place], Interval(*ends), *spans[place + 1 :]]
