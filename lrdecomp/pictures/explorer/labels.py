"""Long labels cut short for the drawings, so that no two are drawn alike."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import takewhile

_MOST_DRAWN = 16
"""In characters."""


def shortened(texts: Sequence[str]) -> dict[int, str]:
    """By position, for those that are too long. Each keeps its ends, or else what sets it apart.

    >>> shortened(["a", "temperature_of_the_inlet", "temperature_of_the_outlet"])
    {1: 'temperat…e_inlet', 2: 'temperat…_outlet'}
    >>> shortened(["pressure_at_north_of_the_pump", "pressure_at_south_of_the_pump"])
    {0: 'pres…north_of_t…', 1: 'pres…south_of_t…'}
    """
    alike = defaultdict[str, list[int]](list)
    for position, text in enumerate(texts):
        if len(text) > _MOST_DRAWN:
            alike[f"{text[:8]}…{text[-7:]}"].append(position)
    short = {}
    for ends, group in alike.items():
        columns = zip(*(texts[position] for position in group), strict=False)
        start = len([*takewhile(lambda column: len(set(column)) == 1, columns)])
        for position in group:
            text = texts[position]
            rest = text[start : start + 10] + "…" * (len(text) > start + 10)
            short[position] = ends if len(group) == 1 else f"{text[:4]}…{rest}"
    counts = Counter([*texts, *short.values()])
    return {k: text if counts[text] == 1 else f"{text} #{k + 1}" for k, text in short.items()}
