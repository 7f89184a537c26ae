"""The steps that use the domains of discrete variables."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import as_count
from lrdecomp.certificates.checker.piece import Piece, distinct_names
from lrdecomp.documents import items
from lrdecomp.errors import CheckError, brief
from lrdecomp.lifting.facts import Fact
from lrdecomp.limits import MAX_DEGREE, MAX_LISTED_VALUES, check_limit
from lrdecomp.polynomials.metering import FRACTION, charge, is_metered
from lrdecomp.tables.allowance import Allowance
from lrdecomp.tables.dynamic_programming import Listing, Optimum, minimise

_FIRST_DISCOUNT = 4096
"""A proof of kind ``tables`` is tiny however large its tables, so the first are charged less."""


def domains(piece: Piece, step: dict[str, Any]) -> None:
    """Each range shrinks to the least and the greatest value of its domain within it."""
    for name in distinct_names(step["variables"], "variables"):
        if (grid := piece.grid(name)).count:
            piece.narrow(name, grid.hull)
        else:
            piece.bound = math.inf


def fact_of_run(piece: Piece, run: list[Any]) -> Fact:
    """Π (x − v) over a run of neighbouring values. Over all of them it is zero; over an even number
    it is not negative, since at any other value its factors have one sign."""
    name, *ends = items(run, "facts", 3)
    grid, (first, last) = piece.grid(name), (as_count(end, "facts", 0) for end in ends)
    is_whole = (first, last) == (0, grid.count - 1)
    if not (first <= last < grid.count and (is_whole or (last - first) % 2)):
        raise CheckError(f"facts: {brief(run)} is not all the values, nor an even number of them")
    check_limit("facts: the values of a run", last - first + 1, MAX_DEGREE)
    return Fact(grid.vanishing(name, first, last), is_whole)


def multiples(piece: Piece, step: dict[str, Any]) -> None:
    """If all values of the objective are multiples of one number, the bound rises to the next."""
    lifting = piece.lifting
    if (spacing := lifting.objective_spacing) is None:
        raise CheckError("the values of the objective are not known to be evenly spaced")
    if spacing and isinstance(piece.bound, Fraction):
        piece.bound = math.ceil(piece.bound / spacing) * spacing


def tables(piece: Piece, step: dict[str, Any]) -> None:
    """The exact minimum on the piece, by dynamic programming."""
    groups = [distinct_names(group, "groups") for group in items(step["groups"], "groups")]
    is_first = next(piece.lifting.eliminations) == 0
    eliminate(piece, groups, Allowance(discount=_FIRST_DISCOUNT if is_first else 1))


def eliminate(piece: Piece, groups: list[list[str]], allowance: Allowance) -> Optimum | None:
    """Raise the bound to the minimum over the ranges and the domains. Returns that minimum."""
    lifting = piece.lifting
    if sorted(name for group in groups for name in group) != sorted(
        {*piece.ranges, *lifting.positions}
    ):
        raise CheckError("groups: they do not hold each variable once")
    constraints = [fact for fact in piece.facts[1:] if fact.definition is None]
    listing = Listing(
        {v: _values(piece, v, allowance) for v in piece.ranges if v not in lifting.positions},
        lifting.definitions,
        {name: piece.range(name) for name in lifting.positions},
        [term if lifting.sign == 1 else -term for term in lifting.objective],
        [fact.polynomial for fact in constraints if fact.is_equality],
        [fact.polynomial for fact in constraints if not fact.is_equality],
    )
    optimum = minimise(listing, groups, allowance)
    piece.bound = max(piece.bound, math.inf if optimum is None else optimum.value)
    return optimum


def _values(piece: Piece, name: str, allowance: Allowance) -> list[Fraction]:
    if name not in piece.lifting.domains and piece.ranges[name].is_point:
        return [piece.ranges[name].lower]
    grid = piece.grid(name)
    check_limit(f"the values of {brief(name)} in a table", grid.count, MAX_LISTED_VALUES)
    if is_metered():
        charge(grid.count // allowance.discount, piece.ranges[name].bit_length, overhead=FRACTION)
    return [grid[position] for position in range(grid.count)]
