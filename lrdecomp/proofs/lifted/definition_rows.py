"""A definition as a table, with a row for each assignment to its inputs."""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.exact.facts import Definition
from lrdecomp.exact.metering import charge_fractions, longest
from lrdecomp.proofs.lifted.piece import Piece
from lrdecomp.proofs.lifted.table import (
    LONG_BITS,
    Allowance,
    Numbers,
    Table,
    evaluate,
    on_numerators,
    positions,
    words_for,
)


def definition_rows(
    definition: Definition,
    piece: Piece,
    values: dict[str, Numbers],
    counts: dict[str, int],
    allowance: Allowance,
) -> Table:
    """The values that its variable can take join ``values``, and their number ``counts``."""
    name = definition.variable
    parts = [p for p in (definition.polynomial, definition.denominator) if p is not None]
    inputs = list(dict.fromkeys(v for p in parts for v in p.variables))
    allowance.allocate(rows := math.prod(counts[v] for v in inputs), 1 + len(inputs))
    columns, rest = {}, np.arange(rows)
    for v in inputs:
        rest, digit = np.divmod(rest, counts[v])
        columns[v] = positions(digit, counts[v])
    table = Table(columns, np.zeros(rows, np.int8))
    parts = [on_numerators(p, values) for p in parts]
    found, *below = (Numbers(evaluate(p, table, values, allowance), p.denominator) for p in parts)
    if below:
        allowance.allocate(rows, words_for(2**63), passes=64)
        if (bits := longest((found.magnitude, below[0].magnitude))) > LONG_BITS:
            charge_fractions(3 * rows, bits)
        found = Numbers.of((found[i] / below[0][i] for i in range(rows)), allowance)
    inside = found.within(piece.range(name))
    allowance.allocate(rows, words_for(found.magnitude), passes=rows.bit_length())
    distinct, column = np.unique(found.numerators[inside], return_inverse=True)
    values[name], counts[name] = Numbers(distinct, found.denominator), len(distinct)
    table = table.take(np.flatnonzero(inside))
    return Table({**table.columns, name: positions(column, len(distinct))}, table.costs)
