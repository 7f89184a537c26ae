"""The ranges that an identity implies: no σ with g = 1 can exceed the gap that it leaves."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from lrdecomp.documents import items
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import to_numerators
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import bits_of, charge, charge_fractions, longest
from lrdecomp.exact.notation import Packed
from lrdecomp.exact.roots import root_above
from lrdecomp.proofs.lifted.identity import Expanded
from lrdecomp.proofs.lifted.piece import Piece, pick


def ellipsoids(piece: Piece, step: dict[str, Any]) -> None:
    """Under the cutoff, a node's σ = ‖Lᵀ·basis‖² is at most the gap that the identity leaves.

    By Cauchy–Schwarz, |(L·w)ᵀ·basis| ≤ ‖w‖·√gap for any direction w. Where that polynomial is
    nearly a + b·u, this confines u.
    """
    known: Expanded | None = piece.lemmas.get("identity")
    if known is None or isinstance(piece.cutoff, float):
        raise CheckError("it needs an identity and a cutoff before it")
    gap = max(piece.cutoff - known.bound, Fraction(0)) / known.unit
    directions = Packed(step["directions"], "directions")
    for number, position in (items(cut, "cuts", 2) for cut in items(step["cuts"], "cuts")):
        node = pick(known.nodes, number, "node")
        name = pick(node.variables, position, "variable")
        block = pick(node.family.blocks, 0, "block")
        if block.ranges or block.facts:
            raise CheckError(f"the first sum of squares of node {number} has a weight")
        w, below = to_numerators(directions.take(len(block.pattern)))
        factor, denominator = to_numerators(known.terms[number].factors[0])
        bits = max(longest(factor.flat), denominator.bit_length()), longest([below, *w])
        charge(3 * factor.size, *bits)
        charge_fractions(2 * len(w) + 20, sum(bits) + bits_of(gap))
        offset = slope = Fraction(0)
        reach = root_above(gap * Fraction(sum(w * w), below**2))
        for exponents, numerator in zip(block.pattern.exponents, factor @ w, strict=True):
            coefficient = Fraction(numerator, denominator * below)
            if not any(exponents):
                offset += coefficient
            elif sum(exponents) == exponents[position] == 1:
                slope += coefficient
            else:
                reach += abs(coefficient)
        if slope:
            whole = known.ranges[name]
            u = Interval(-reach - offset, reach - offset) * Interval.of(1 / slope)
            ends = (whole.lower + (1 + end) * whole.width / 2 for end in (u.lower, u.upper))
            piece.narrow(name, Interval(*ends))
    directions.finish()
