"""The step that bounds the states of a train by their norms."""

from __future__ import annotations

from typing import Any

from lrdecomp.documents import items
from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import TERM, charge, is_metered
from lrdecomp.exact.norms import StateNorms, core_of
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.interval_steps import move
from lrdecomp.proofs.lifted.piece import Piece, distinct_names


def norms(piece: Piece, step: dict[str, Any]) -> None:
    """Enclose states that are each the one before times a matrix in one variable."""
    bounds, state = StateNorms(), None
    for names in (distinct_names(stage, "states") for stage in items(step["states"], "states")):
        definitions = [piece.definition(name) for name in names]
        if (found := core_of(definitions, state)) is None:
            raise CheckError(f"{brief(names)} is not the state before it times a matrix")
        for definition in definitions:
            move(piece, definition.fact(), definition.variable)
        core, along = found
        if is_metered():
            _charge_norms(core, piece.range(along))
        narrowed = bounds.advance(core, along, piece.range(along), [*map(piece.range, names)])
        for name, implied in zip(names, narrowed, strict=True):
            piece.narrow(name, implied)
        state = names


def _charge_norms(core: list[list[Polynomial]], domain: Interval) -> None:
    """Each control matrix is multiplied by its transpose, and that product is eliminated."""
    entries, rows = [entry for row in core for entry in row], len(core)
    degree = max(entry.degree for entry in entries)
    bits = max(entry.bit_length for entry in entries) + degree * domain.bit_length
    controls = 8 * degree + 1
    charge(controls * rows * len(entries), bits, bits, TERM)
    charge(controls * rows**3 // 3, rows * bits, rows * bits)
