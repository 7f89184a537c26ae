"""The time and the memory of a solve, predicted from the sizes of the program.

The constants are fitted to whole solves. They decide which relaxation and which backend come
next, and no bound depends on them.
"""

from __future__ import annotations

from lrdecomp.relaxation.backend import MOST_OPERATIONS, Estimate
from lrdecomp.relaxation.cells_cost import control_count
from lrdecomp.relaxation.cost import CELLS, Cost
from lrdecomp.relaxation.term_choice import TermChoice

_SECONDS_PER_OPERATION = 3e-10
"""For all the iterations together. The unit is one of the m³ that factor a node of m moments."""
_PER_SCHUR_ENTRY = 7000
"""Small matrices are limited by memory, so each of the m² entries costs far more."""
_PER_SHAPE = 200_000_000
"""numpy's calls on one batch, however few nodes it holds."""
_PER_CHEBYSHEV_ENTRY = 6
"""For each entry and each row of a block. At high degree, forming large blocks counts."""
_PER_LINE, _PER_LINE_ENTRY = 600_000, 3
"""A product of lines is set up once, and adds to each entry of each node's Schur block."""

_BYTES_PER_SCHUR_ENTRY = 40
"""Its factor, the whitened equalities and the band, which are kept for every node."""
_BYTES_PER_LARGEST_ENTRY = 150
"""The interpolation points and the work space of the largest node."""

_SECONDS_PER_CONTROL_ENTRY, _BYTES_PER_CONTROL_ENTRY = 7e-6, 130
"""On cells, where every block is padded to the largest."""

_TERM_SECONDS = 2.5e-10, 6e-7, 5e-7, 1.5e-6, 1e-4, 0.02
"""With term sparsity, for each of the counts in ``_with_terms``."""


def predict(cost: Cost) -> Estimate:
    if cost.relaxation == CELLS:
        entries = control_count(cost) * cost.largest_block**2
        return Estimate(_SECONDS_PER_CONTROL_ENTRY * entries, _BYTES_PER_CONTROL_ENTRY * entries)
    if TermChoice.of(cost.relaxation) is not None:
        return _with_terms(cost)
    entries, operations = schur_entries(cost), _PER_SHAPE * len(cost.shapes)
    for shape, nodes in cost.shapes.items():
        m, lines = shape.moment_count, shape.lines.size
        rows = sum(size * count for size, count in shape.block_counts.items())
        per_entry = m + _PER_SCHUR_ENTRY + _PER_LINE_ENTRY * lines
        per_entry += _PER_CHEBYSHEV_ENTRY * rows * any(shape.chebyshev)
        operations += nodes * m**2 * per_entry + _PER_LINE * lines
    largest = max(shape.moment_count for shape in cost.shapes)
    memory = _BYTES_PER_SCHUR_ENTRY * entries + _BYTES_PER_LARGEST_ENTRY * largest**2
    seconds = _SECONDS_PER_OPERATION * min(operations, MOST_OPERATIONS)
    return Estimate(seconds, cost.program_memory + memory)


def _with_terms(cost: Cost) -> Estimate:
    band = (cost.equalities + cost.links) ** 2 // sum(cost.shapes.values())
    counts = (
        sum(shape.moment_count**3 * nodes for shape, nodes in cost.shapes.items()),
        schur_entries(cost),
        cost.cone_sum(2),
        band,
        sum(cost.blocks.values()),
        sum(len(shape.block_counts) for shape in cost.shapes),
    )
    seconds = sum(each * count for each, count in zip(_TERM_SECONDS, counts, strict=True))
    return Estimate(seconds, cost.program_memory + _BYTES_PER_SCHUR_ENTRY * (counts[1] + band))


def schur_entries(cost: Cost) -> int:
    """Of all the nodes' Schur blocks."""
    return sum(shape.moment_count**2 * nodes for shape, nodes in cost.shapes.items())
