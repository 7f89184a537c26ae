"""Boxes and points, checked and put in variable order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats, as_list, as_numbers
from lrdecomp.errors import InputError, brief, unknown_name

BoxLike = Sequence[float] | Sequence[Sequence[float]] | Mapping[str, Sequence[float]] | Floats
PointLike = Sequence[float] | Mapping[str, float] | Floats


def numbered(n: int) -> tuple[str, ...]:
    """The names x1 … xn."""
    return tuple(f"x{i}" for i in range(1, n + 1))


def pair_count(box: object) -> int:
    """The length of a box that is a list of pairs; 0 for any other."""
    items = as_list(box, "box", "two numbers, or of pairs")
    return len(items) if any(isinstance(item, list | tuple | np.ndarray) for item in items) else 0


def as_box(box: BoxLike, names: Sequence[str], basis: str = "monomial") -> Floats:
    """One pair, a list of pairs or a mapping from name to pair, as an (n, 2) array."""
    if isinstance(box, Mapping):
        pairs = [
            _pair(pair, f"box[{name!r}]")
            for name, pair in zip(names, _by_name(box, names, "box"), strict=True)
        ]
    elif not (count := pair_count(box)):
        pairs = [_pair(box, "box")] * len(names)
    elif count == len(names):
        pairs = [_pair(pair, f"box[{i}]") for i, pair in enumerate(box)]
    else:
        raise InputError(f"box: {count} pairs for {len(names)} variables")
    if basis != "monomial":
        for name, (lower, upper) in zip(names, pairs, strict=True):
            if lower == upper:
                raise InputError(f"box: the {basis} basis needs lo < hi, and {name} is fixed")
    return np.array(pairs, dtype=float).reshape(-1, 2)


def as_point(x: PointLike, names: Sequence[str]) -> Floats:
    """A sequence, or a mapping from name to number, as an (n,) array."""
    values = as_numbers(_by_name(x, names, "x") if isinstance(x, Mapping) else x, "x")
    if len(values) != len(names):
        raise InputError(f"x: {len(values)} numbers for {len(names)} variables")
    return np.array(values)


def _by_name(mapping: Mapping[str, Any], names: Sequence[str], place: str) -> list[Any]:
    known = set(names)
    for name in mapping:
        if name not in known:
            raise InputError(f"{place}: {unknown_name('variable', name, names)}")
    for name in names:
        if name not in mapping:
            raise InputError(f"{place}: the variable {brief(name)} is missing")
    return [mapping[name] for name in names]


def _pair(pair: object, place: str) -> tuple[float, ...]:
    ends = as_numbers(pair, place)
    if len(ends) != 2:
        raise InputError(f"{place}: expected a pair [lo, hi], got {len(ends)} numbers")
    if ends[0] > ends[1]:
        raise InputError(f"{place}: lo = {ends[0]!r} is above hi = {ends[1]!r}")
    return ends
