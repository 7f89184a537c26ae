"""On a variable with two values, a polynomial equals its chord: x² = x, if they are 0 and 1."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lrdecomp.errors import CheckError
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.grids import grid_of
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Factor, Sum, Term
from lrdecomp.proofs.lifted.piece import Piece


def with_chords(total: Sum, ranges: Mapping[str, Interval], domains: Mapping[str, Domain]) -> Sum:
    """It has the same value at each point of the domains."""

    def chord(f: Factor) -> Factor:
        name = f.variable
        if name not in domains or f.denominator is not None or f.numerator.degree < 2:
            return f
        if (grid := grid_of(domains[name], ranges[name])).count != 2:
            return f
        a, b = grid[0], grid[1]
        values = (f.numerator.substitute({name: Polynomial.constant(x)}) for x in (a, b))
        at_a, at_b = (value.constant_term for value in values)
        slope = (at_b - at_a) / (b - a)
        return Factor(name, Polynomial.from_terms([((), at_a - slope * a), (((name, 1),), slope)]))

    def term(t: Term) -> Term:
        powers = tuple((with_chords(inner, ranges, domains), k) for inner, k in t.powers)
        return Term(t.coefficient, tuple(map(chord, t.factors)), powers)

    return Sum(tuple(map(term, total.terms)))


def chords(piece: Piece, step: dict[str, Any]) -> None:
    """The interval bound of the objective's form, with chords."""
    if (form := piece.lifting.form) is None:
        raise CheckError("the proof has no form")
    values = with_chords(form, piece.ranges, piece.lifting.domains).enclose(piece.ranges)
    piece.bound = max(piece.bound, values.lower if piece.lifting.sign == 1 else -values.upper)
