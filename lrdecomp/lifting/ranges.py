"""Ranges of the lifted variables, by interval arithmetic along their definitions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from lrdecomp.lifting.lifted import Definition
from lrdecomp.polynomials.interval import Interval


def propagate(
    box: Mapping[str, Interval], definitions: Iterable[Definition], bits: int = 52
) -> dict[str, Interval]:
    """Extend ``box`` to every defined variable, rounding outwards to ``bits`` at each step."""
    ranges = dict(box)
    for definition in definitions:
        ranges[definition.variable] = definition.enclose(ranges).rounded(bits)
    return ranges
