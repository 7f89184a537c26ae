"""The steps that work by interval arithmetic."""

from __future__ import annotations

import math
from typing import Any

from lrdecomp.certificates.checker.piece import Piece, distinct_names, pick
from lrdecomp.documents import items, string
from lrdecomp.errors import CheckError, brief
from lrdecomp.lifting.encoding import decode_number
from lrdecomp.lifting.facts import Fact, cutoff_fact
from lrdecomp.lifting.norms import StateNorms, core_of
from lrdecomp.polynomials.enclosure import enclose
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.metering import TERM, charge, charge_fractions, is_metered
from lrdecomp.polynomials.sparse import Polynomial


def cutoff(piece: Piece, step: dict[str, Any]) -> None:
    """Set aside the points where sign·objective is above a value. That is then fact 0."""
    piece.cutoff = min(piece.cutoff, value := decode_number(step["value"], "value"))
    fact = cutoff_fact(piece.lifting.objective, piece.lifting.sign, value)
    piece.facts = [fact, *piece.facts[1:]]


def intervals(piece: Piece, step: dict[str, Any]) -> None:
    """Each move solves one fact for one of its variables."""
    for number, name in (items(move, "moves", 2) for move in items(step["moves"], "moves")):
        _move(piece, pick(piece.facts, number, "fact"), string(name, "moves"))


def norms(piece: Piece, step: dict[str, Any]) -> None:
    """Enclose states that are each the one before times a matrix in one variable."""
    bounds, state = StateNorms(), None
    for names in (distinct_names(stage, "states") for stage in items(step["states"], "states")):
        definitions = [piece.definition(name) for name in names]
        if (found := core_of(definitions, state)) is None:
            raise CheckError(f"{brief(names)} is not the state before it times a matrix")
        for definition in definitions:
            _move(piece, Fact.defining(definition), definition.variable)
        core, along = found
        if is_metered():
            _charge_norms(core, piece.range(along))
        narrowed = bounds.advance(core, along, piece.range(along), [*map(piece.range, names)])
        for name, implied in zip(names, narrowed, strict=True):
            piece.narrow(name, implied)
        state = names


def empty(piece: Piece, step: dict[str, Any]) -> None:
    """A fact holds nowhere in the ranges."""
    if not piece.fact(step["fact"]).is_refuted(piece.ranges):
        raise CheckError(f"fact {step['fact']} may hold in these ranges")
    piece.bound = math.inf


def objective(piece: Piece, step: dict[str, Any]) -> None:
    """The interval bound, term by term and by the objective's form as an expression."""
    lifting, enclosure = piece.lifting, Interval.of(0)
    for term in lifting.objective:
        _require(piece, term)
        enclosure += enclose(term, piece.ranges)
    if lifting.form is not None:
        enclosure &= lifting.form.enclose(piece.ranges)
    piece.bound = max(piece.bound, enclosure.lower if lifting.sign == 1 else -enclosure.upper)


def _move(piece: Piece, fact: Fact, name: str) -> None:
    defines = fact.definition is not None and fact.definition.variable == name
    for other in fact.variables:
        if not (defines and other == name):
            piece.range(other)
    if is_metered() and not defines:  # a k-th root takes about k of Newton's steps
        k = max((dict(m).get(name, 0) for m in fact.polynomial.numerators), default=0)
        charge_fractions(2 * k, 50 * k)
    if (implied := fact.implied(name, piece.ranges)) is not None:
        piece.narrow(name, implied)


def _charge_norms(core: list[list[Polynomial]], domain: Interval) -> None:
    """Each control matrix is multiplied by its transpose, and that product is eliminated."""
    entries, rows = [entry for row in core for entry in row], len(core)
    degree = max(entry.degree for entry in entries)
    bits = max(entry.bit_length for entry in entries) + degree * domain.bit_length
    controls = 8 * degree + 1
    charge(controls * rows * len(entries), bits, bits, TERM)
    charge(controls * rows**3 // 3, rows * bits, rows * bits)


def _require(piece: Piece, polynomial: Polynomial) -> None:
    for name in polynomial.variables:
        piece.range(name)
