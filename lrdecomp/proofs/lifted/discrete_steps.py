"""The steps that use the domains of discrete variables."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from lrdecomp.documents import as_count, items
from lrdecomp.errors import CheckError, brief, check_limit
from lrdecomp.exact.facts import Fact
from lrdecomp.limits import MAX_DEGREE
from lrdecomp.proofs.lifted.piece import Piece, distinct_names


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
    if (spacing := piece.lifting.objective_spacing) is None:
        raise CheckError("the values of the objective are not known to be evenly spaced")
    if spacing and isinstance(piece.bound, Fraction):
        piece.bound = math.ceil(piece.bound / spacing) * spacing
