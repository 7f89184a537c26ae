"""The steps that work by interval arithmetic."""

from __future__ import annotations

import math
from typing import Any

from lrdecomp.documents import items, string
from lrdecomp.errors import CheckError
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Fact
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge_fractions, is_metered
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.piece import Piece, pick


def cutoff(piece: Piece, step: dict[str, Any]) -> None:
    """Set aside the points where sign·objective is above a value. That is then fact 0."""
    piece.cutoff = min(piece.cutoff, value := decode_number(step["value"], "value"))
    terms = (-term if piece.lifting.sign == 1 else term for term in piece.lifting.objective)
    fact = Fact(Polynomial.sum([Polynomial.constant(value), *terms]), is_equality=False)
    piece.facts = [fact, *piece.facts[1:]]


def intervals(piece: Piece, step: dict[str, Any]) -> None:
    """Each move solves one fact for one of its variables."""
    for number, name in (items(pair, "moves", 2) for pair in items(step["moves"], "moves")):
        move(piece, pick(piece.facts, number, "fact"), string(name, "moves"))


def empty(piece: Piece, step: dict[str, Any]) -> None:
    """A fact holds nowhere in the ranges."""
    if not piece.fact(step["fact"]).is_refuted(piece.ranges):
        raise CheckError(f"fact {step['fact']} may hold in these ranges")
    piece.bound = math.inf


def objective(piece: Piece, step: dict[str, Any]) -> None:
    """The interval bound, term by term and by the objective's form as an expression."""
    lifting, enclosure = piece.lifting, Interval.of(0)
    for term in lifting.objective:
        enclosure += enclose(term, {name: piece.range(name) for name in term.variables})
    if lifting.form is not None:
        enclosure &= lifting.form.enclose(piece.ranges)
    piece.bound = max(piece.bound, enclosure.lower if lifting.sign == 1 else -enclosure.upper)


def move(piece: Piece, fact: Fact, name: str) -> None:
    defines = fact.definition is not None and fact.definition.variable == name
    for other in fact.variables:
        if not (defines and other == name):
            piece.range(other)
    if is_metered() and not defines:  # a k-th root takes about k of Newton's steps
        k = max((dict(m).get(name, 0) for m in fact.polynomial.numerators), default=0)
        charge_fractions(2 * k, 50 * k)
    if (implied := fact.implied(name, piece.ranges)) is not None:
        piece.narrow(name, implied)
