"""Ranges of the lifted variables: forwards along the definitions, backwards from constraints."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from lrdecomp.exact.facts import Definition, Fact, Move
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial


def propagate(
    box: Mapping[str, Interval], definitions: Iterable[Definition], bits: int = 52
) -> dict[str, Interval]:
    """Extend ``box`` to every defined variable, rounding outwards to ``bits`` at each step."""
    ranges = dict(box)
    for definition in definitions:
        ranges[definition.variable] = definition.enclose(ranges).rounded(bits)
    return ranges


def constants_of(ranges: Mapping[str, Interval]) -> dict[str, Polynomial]:
    """The variables whose range is a point, with their values."""
    return {name: Polynomial.constant(r.lower) for name, r in ranges.items() if r.is_point}


def carry_back(
    facts: Sequence[Fact], before: Mapping[str, Interval], ranges: dict[str, Interval]
) -> list[Move]:
    """Narrow the defined variables that occur linearly in the constraints, and then in the
    definition of each whose range differs from ``before``. Under Σ x_i ≤ 1 with x ≥ 0, no partial
    sum is then left to pass 1.

    Returns the moves that changed a range. None is made empty: a certificate must show that.
    """
    defining = {
        f.definition.variable: (i, f.definition) for i, f in enumerate(facts) if f.definition
    }
    moves = []

    def impose(number: int, polynomial: Polynomial) -> None:
        raised = {v for monomial in polynomial.numerators for v, power in monomial if power > 1}
        for name in (v for v in polynomial.variables if v in defining and v not in raised):
            if meet(ranges, name, facts[number].implied(name, ranges)):
                moves.append((number, name))

    for number, fact in enumerate(facts):
        if fact.definition is None:
            impose(number, fact.polynomial)
    for name, (number, definition) in reversed(defining.items()):
        if ranges[name] is not before[name] and definition.is_polynomial:
            impose(number, definition.polynomial)
    return moves


def meet(ranges: dict[str, Interval], name: str, implied: Interval | None) -> bool:
    """Narrow a range, unless that empties it. True if it changed."""
    if implied is None or (both := ranges[name] & implied).is_empty or both == ranges[name]:
        return False
    ranges[name] = both
    return True
