"""An identity that also uses facts which no one node holds.

Take a weight w for each, non-negative unless the fact is an equality. At every point of the piece
the objective is at least objective − Σ w·fact. That is a sum of monomials, and each of them joins
the objective of the first node that holds its variables. The rest is the plain identity.
"""

from __future__ import annotations

import dataclasses
import math
from fractions import Fraction
from typing import Any

from lrdecomp.documents import items
from lrdecomp.errors import CheckError
from lrdecomp.exact.holders import MonomialHolders
from lrdecomp.exact.metering import TERM, charge
from lrdecomp.exact.notation import Packed
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.proofs.lifted.identity import Expanded, expand_step, read_power
from lrdecomp.proofs.lifted.piece import Piece, pick

KEYS = ("rows", "row_scales", "weights")
"""Beyond those of the plain identity."""


def identity(piece: Piece, step: dict[str, Any]) -> None:
    expanded = piece.lemmas["identity"] = _expand(piece, step, piece.lifting.sign)
    piece.bound = max(piece.bound, expanded.bound)


def contradiction(piece: Piece, step: dict[str, Any]) -> None:
    if _expand(piece, step, 0).bound <= 0:
        raise CheckError("the identity shows no contradiction")
    piece.bound = math.inf


def _expand(piece: Piece, step: dict[str, Any], weight: int) -> Expanded:
    nodes = pick(piece.lifting.layouts, step["layout"], "layout")
    pick(nodes, 0, "node")
    charge(sum(5 + len(node.variables) for node in nodes), overhead=TERM)
    shares = MonomialHolders(node.variables for node in nodes).shares(-_combination(piece, step))
    terms = [term * Polynomial.constant(weight) for term in piece.lifting.objective]
    first = len(terms)
    terms += [shares.get(number, ZERO) for number in range(len(nodes))]
    layout = [node._replace(objective=[*node.objective, first + i]) for i, node in enumerate(nodes)]
    lifting = dataclasses.replace(piece.lifting, objective=terms, layouts=[layout])
    return expand_step(dataclasses.replace(piece, lifting=lifting), {**step, "layout": 0}, 1)


def _combination(piece: Piece, step: dict[str, Any]) -> Polynomial:
    """Σ w·fact. Each w is a double, times the identity's unit, over the fact's own scale."""
    rows, unit = items(step["rows"], "rows"), read_power(step["exponent"])
    scales = map(read_power, items(step["row_scales"], "row_scales", len(rows)))
    packed, parts = Packed(step["weights"], "weights"), []
    for row, scale, weight in zip(rows, scales, packed.take(len(rows)).tolist(), strict=True):
        if weight < 0 and not piece.fact(row).is_equality:
            raise CheckError(f"fact {row} is an inequality, and its weight is negative")
        factor = Polynomial.constant(Fraction(weight) * unit / scale)
        parts.append(piece.fact(row).polynomial * factor)
    packed.finish()
    return Polynomial.sum(parts)
