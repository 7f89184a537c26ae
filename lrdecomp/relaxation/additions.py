"""What we add to the hierarchy of arXiv 2512.08394. Each addition can be left out by its name."""

from __future__ import annotations

from collections.abc import Iterable

from lrdecomp.errors import InputError, brief, unknown_name

SHARED_RANGES = "shared-ranges"
"""An original variable's range and values are in every measure that holds it, not just the top."""
LIFTED_RANGES = "lifted-ranges"
"""So is the range of each lifted variable."""
PRODUCTS = "products"
"""Of two linear inequalities; and in ``pushforward``, of a state's range and a control's."""
VALUE_GAPS = "value-gaps"
"""A discrete variable lies in no gap between two of its values."""
REDUCED_BASES = "reduced-bases"
"""A block lacks the rows that an equality makes dependent. The optimum is the same."""
INTERVALS = "intervals"
"""The result is the better of the relaxation's bound and that of interval arithmetic."""

ADDITIONS = (SHARED_RANGES, LIFTED_RANGES, PRODUCTS, VALUE_GAPS, REDUCED_BASES, INTERVALS)
RANGES = (SHARED_RANGES, LIFTED_RANGES)

Plain = bool | str | Iterable[str]
"""True for none of the additions, or the names of those to leave out."""


def left_out(plain: Plain) -> frozenset[str]:
    if isinstance(plain, bool):
        return frozenset(ADDITIONS if plain else ())
    if not isinstance(plain, Iterable):
        raise InputError(f"plain: expected True, False or names of additions, got {brief(plain)}")
    names = [plain] if isinstance(plain, str) else list(plain)
    for name in (name for name in names if name not in ADDITIONS):
        raise unknown_name("addition", name, ADDITIONS)
    return frozenset(names)


def labelled(relaxation: str, without: frozenset[str]) -> str:
    """The name of a relaxation for people, with what it lacks.

    >>> labelled("chordal", left_out(True)), labelled("dense", left_out("products"))
    ('plain chordal', 'dense without products')
    """
    if len(without) == len(ADDITIONS):
        return f"plain {relaxation}"
    lacking = ", ".join(name for name in ADDITIONS if name in without)
    return f"{relaxation} without {lacking}" if lacking else relaxation
