"""All the optima, and the parts of its box that are ruled out, in shares of the box."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.proofs.cover import BoxPart, lies_in
from lrdecomp.questions.optima import Optima

RULED_OUT, STILL_OPEN = "ruled out", "open"
_MARGIN = 0.25
"""An open end is drawn so far beyond the optima, as a share of their spread or size."""


class OptimaMap(NamedTuple):
    """In one or two variables it is the box itself. In more, each variable has an upright axis."""

    caption: str
    names: tuple[str, ...]
    ends: Floats
    """(variables, 2): what is drawn of each range."""
    points: Floats
    """(optima, variables)"""
    parts: dict[str, list[Floats]]
    """By their state, each (variables, 2). A box around an optimum is too small to draw."""

    @property
    def is_plane(self) -> bool:
        return len(self.names) <= 2


def optima_map(found: Optima) -> OptimaMap | None:
    if not found.optima or found.cover is None:
        return None
    points, ends = np.array([own.x for own in found.optima]), _floats(found.cover.region)
    spare = _MARGIN * np.maximum(np.ptp(points, axis=0), np.abs(points).max(axis=0).clip(min=1))
    around = np.column_stack([points.min(axis=0) - spare, points.max(axis=0) + spare])
    ends = np.where(np.isinf(ends), around, ends)
    widths = np.where(ends[:, 1] > ends[:, 0], ends[:, 1] - ends[:, 0], 1)
    parts: dict[str, list[Floats]] = {RULED_OUT: [], STILL_OPEN: []}
    left = 0.0
    for node in found.cover.preorder():
        if node.cut is None:
            shares = ((_floats(node.region) - ends[:, :1]) / widths[:, None]).clip(0, 1)
            if node.proof is None:
                left += _share(found, node.region, shares)
            if node.proof is not None or not any(
                lies_in(node.region, own.region) for own in found.optima
            ):
                parts[STILL_OPEN if node.proof is None else RULED_OUT].append(shares)
    rest = (
        f"all but {left:.2g} of the box"
        if 0 < left < 0.01
        else f"{math.floor(100 * (1 - left))}% of the box"
    )
    rest = "the rest of the box" if found.complete and not left else rest
    count = (
        "One optimum" if len(points) == 1 else f"{'All ' * found.complete}{len(points):,} optima"
    )
    caption = f"{count}{' so far' * (not found.complete)}; {rest} is ruled out"
    return OptimaMap(caption, found.variables, ends, (points - ends[:, 0]) / widths, parts)


def _floats(region: BoxPart) -> Floats:
    return np.array([ends.floats for ends in region])


def _share(found: Optima, region: BoxPart, shares: Floats) -> float:
    """Of the box's volume. A discrete variable counts its values."""
    assert found.cover is not None
    total, domains = 1.0, found.evidence.subject.domains
    for name, own, whole, (lower, upper) in zip(
        found.variables, region, found.cover.region, shares.tolist(), strict=True
    ):
        if name in domains and not whole.is_open:
            total *= domains[name].count(own.finite(name)) / domains[name].count(whole.finite(name))
        elif own != whole:
            total *= upper - lower
    return total
