"""Narrowing the arguments of a function by the range of its value."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.open_functions import as_span
from lrdecomp.expressions.preimages import find_preimage
from lrdecomp.proofs.lifted.function_steps import argument_ranges, solved_for_each
from lrdecomp.proofs.lifted.piece import Piece


def preimages(piece: Piece, definition: Applied) -> Iterator[tuple[ProofStep, dict[str, Interval]]]:
    """Steps that lack only their ``ranges``, each with the ranges that it would prove."""
    for place, argument in enumerate(definition.arguments):
        if not argument.variables:
            continue
        spans = [*map(as_span, argument_ranges(definition, piece.ranges))]
        values = as_span(piece.ranges[definition.variable])
        if (ends := find_preimage(definition.function, spans, values, place)) != spans[place]:
            within = [encode_number(Fraction(end)) for end in ends]
            step = {"kind": "preimage", "variable": definition.variable, "argument": place}
            implied = solved_for_each(argument, Interval.of(*ends), piece.ranges)
            yield {**step, "within": within}, implied
