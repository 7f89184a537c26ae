"""Boxes and points, checked and put in variable order."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats, as_fraction, as_list, from_decimal
from lrdecomp.documents import as_number
from lrdecomp.errors import InputError, at, brief
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import bits_of
from lrdecomp.polynomials.bases import ON_THE_BOX
from lrdecomp.polynomials.names import by_name

End = float | Fraction | Decimal | str | None
Pair = Sequence[End] | Interval
BoxLike = Pair | Sequence[Pair | None] | Mapping[Any, Pair | None] | Floats
PointLike = Sequence[float] | Mapping[Any, float] | Floats

_WRITTEN = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,9})?)(?:/(\d+))?")
_INFINITY = re.compile(r"([-−–+]?)\s?(?:inf(?:inity)?|∞)", re.IGNORECASE)


def numbered(n: int) -> tuple[str, ...]:
    """The names x1 … xn."""
    return tuple(f"x{i}" for i in range(1, n + 1))


def pair_count(box: object) -> int:
    """The length of a box that is a list of pairs; 0 for any other."""
    if isinstance(box, Interval):
        return 0
    items = as_list(box, "box", "two numbers, or of pairs")
    nested = any(isinstance(item, list | tuple | np.ndarray | Interval) for item in items)
    return len(items) if nested else 0


def is_one_pair(box: object) -> bool:
    return not isinstance(box, Mapping) and not pair_count(box)


def as_ends(box: Any, names: Sequence[str], basis: str = "monomial") -> tuple[Ends, ...]:
    """One pair, a list of pairs or a mapping from name to pair, as exact ends for each name.

    >>> print(*as_ends({"x": (0, math.inf), "y": (None, "1/2")}, "xyz"))
    [0, inf] [-inf, 0.5] [-inf, inf]
    """
    if isinstance(box, Mapping):
        with at("box"):
            named = by_name(box, names)
        ends = [_ends(named.get(name), f"box[{name!r}]") for name in names]
    elif not (count := pair_count(box)):
        ends = [_ends(box, "box")] * len(names)
    elif count == len(names):
        ends = [_ends(pair, f"box[{i}]") for i, pair in enumerate(box)]
    else:
        raise InputError(f"box: {count} pairs for {len(names)} variables")
    if basis in ON_THE_BOX:
        for name, own in zip(names, ends, strict=True):
            if own.is_open:
                raise InputError(f"box: the {basis} basis needs a finite interval for {name}")
            if len({*own.floats}) == 1:
                raise InputError(f"box: the {basis} basis needs lo < hi, and {name} is fixed")
    return tuple(ends)


def as_box(box: BoxLike, names: Sequence[str], basis: str = "monomial") -> Floats:
    """The nearest doubles to ``as_ends``, as an (n, 2) array."""
    return np.array([ends.floats for ends in as_ends(box, names, basis)]).reshape(-1, 2)


def as_point(x: PointLike, names: Sequence[str]) -> Floats:
    """A sequence, or a mapping from name to number, as an (n,) array."""
    if isinstance(x, Mapping):
        with at("x"):
            named = by_name(x, names)
            if missing := [name for name in names if name not in named]:
                raise InputError(f"the variable {brief(missing[0])} is missing")
        x = [named[name] for name in names]
    values = [as_number(value, f"x[{j}]") for j, value in enumerate(as_list(x, "x", "numbers"))]
    if len(values) != len(names):
        raise InputError(f"x: {len(values)} numbers for {len(names)} variables")
    return np.array(values)


def as_end(value: object, place: str) -> Fraction:
    """An end of a range, exactly. A float is the double that it is.

    >>> as_end("0.1", "box"), as_end("-1/3", "box"), as_end(2**53 + 1, "box")
    (Fraction(1, 10), Fraction(-1, 3), Fraction(9007199254740993, 1))
    """
    if isinstance(value, str) and (match := _WRITTEN.fullmatch(value.strip())):
        top, bottom = (from_decimal(Decimal(part or 1), place) for part in match.groups())
        value = top / bottom if bottom else value
    elif isinstance(value, Decimal) and value.is_finite():
        value = from_decimal(value, place)
    return as_fraction(value, place)


def infinite_sign(value: object) -> int:
    """1 for +∞ and −1 for −∞, as a number or as text; 0 for anything else."""
    if isinstance(value, float | np.floating | Decimal) or hasattr(value, "is_infinite"):
        value = {"oo": "inf", "-oo": "-inf"}.get(str(value), str(value))  # as SymPy prints them
    match = _INFINITY.fullmatch(value.strip()) if isinstance(value, str) else None
    return 0 if match is None else 1 if match[1] in ("", "+") else -1


def _ends(pair: object, place: str) -> Ends:
    if pair is None:
        return OPEN
    if isinstance(pair, Ends) and all(map(_is_short, pair)) and not pair.is_empty:
        return pair  # a reader has made it, perhaps for each of many thousand variables
    if isinstance(pair, Interval):
        pair = (pair.lower, pair.upper)
    given = as_list(pair, place, "numbers")
    if len(given) != 2:
        raise InputError(f"{place}: expected a pair [lo, hi], got {len(given)} numbers")
    ends = Ends(_end(given[0], -1, f"{place}[0]"), _end(given[1], 1, f"{place}[1]"))
    if ends.is_empty:
        raise InputError("{}: lo = {!r} is above hi = {!r}".format(place, *ends.floats))
    return ends


def _is_short(end: object) -> bool:
    return end is None or (type(end) is Fraction and bits_of(end) < 1000)


def _end(value: object, side: int, place: str) -> Fraction | None:
    if (sign := infinite_sign(value)) == -side:
        raise InputError(f"{place}: {sign * math.inf} cannot be the {Ends._fields[side > 0]} bound")
    return None if value is None or sign else as_end(value, place)
