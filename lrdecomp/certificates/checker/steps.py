"""The steps of a proof: a table from each kind to its rule, and the walk over the pieces."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from lrdecomp.certificates.checker import (
    discrete_steps,
    identity,
    interval_steps,
    linear_steps,
    product_steps,
)
from lrdecomp.certificates.checker.piece import Bound, Piece
from lrdecomp.documents import fields, peek, string
from lrdecomp.errors import CheckError, at, brief, unknown_name
from lrdecomp.lifting.encoding import decode_number, decode_ranges
from lrdecomp.polynomials.interval import Interval, show
from lrdecomp.polynomials.metering import bits_of, charge, charge_fractions


class StepRule(NamedTuple):
    apply: Callable[[Piece, dict[str, Any]], list[Piece] | None]
    """Adds to what is known of a piece; or returns pieces that cover it, none for a leaf."""
    keys: tuple[str, ...] = ()


def _split(piece: Piece, step: dict[str, Any]) -> list[Piece]:
    name, cut = step["variable"], decode_number(step["at"], "at")
    if not (whole := piece.range(name)).lower <= cut <= whole.upper:
        raise CheckError(f"{show(cut)} is not in the range of {brief(name)}")
    return [
        dataclasses.replace(piece, ranges={**piece.ranges, name: half}, lemmas=dict(piece.lemmas))
        for half in (Interval(whole.lower, cut), Interval(cut, whole.upper))
    ]


_IDENTITY_KEYS = ("layout", "exponent", "scales", "numbers")

RULES = {
    "cutoff": StepRule(interval_steps.cutoff, ("value",)),
    "intervals": StepRule(interval_steps.intervals, ("moves", "ranges")),
    "norms": StepRule(interval_steps.norms, ("states", "ranges")),
    "ellipsoids": StepRule(identity.ellipsoids, ("cuts", "directions", "ranges")),
    "product": StepRule(
        product_steps.product, ("variable", "power", "multipliers", "cells", "ranges")
    ),
    "linear": StepRule(linear_steps.linear, ("products", "goals", "weights", "ranges")),
    "objective": StepRule(interval_steps.objective),
    "identity": StepRule(identity.identity, _IDENTITY_KEYS),
    "empty": StepRule(interval_steps.empty, ("fact",)),
    "contradiction": StepRule(identity.contradiction, _IDENTITY_KEYS),
    "domains": StepRule(discrete_steps.domains, ("variables", "ranges")),
    "multiples": StepRule(discrete_steps.multiples),
    "tables": StepRule(discrete_steps.tables, ("groups",)),
    "split": StepRule(_split, ("variable", "at")),
    "leaf": StepRule(lambda piece, step: []),
}


def walk(whole: Piece, steps: list[Any]) -> Bound:
    """The bound that the steps prove. They list the tree of pieces depth first."""
    waiting = [whole]
    least: Bound = math.inf
    for number, step in enumerate(steps):
        with at(f"steps[{number}]"):
            if not waiting:
                raise CheckError("no piece is left for it")
            piece = waiting.pop()
            following = take_step(piece, step)
        if not following:
            least = min(least, piece.bound, piece.cutoff)
        waiting += reversed(following)
    if waiting:
        raise CheckError("steps: they end before every piece has its leaf")
    return least


def take_step(piece: Piece, data: object) -> list[Piece]:
    """The pieces that follow from one step."""
    if (kind := string(peek(data, "kind"), "kind")) not in RULES:
        raise unknown_name("kind", kind, RULES)
    step = fields(data, kind, ("kind", *RULES[kind].keys))
    charge(len(piece.ranges) + len(piece.facts))  # they may be copied
    charge_fractions(2, max(bits_of(piece.bound), bits_of(piece.cutoff)))
    before = dict(piece.ranges) if "ranges" in step else {}
    try:
        following = RULES[kind].apply(piece, step)
    except ZeroDivisionError:
        raise CheckError("a denominator may be zero") from None
    if "ranges" in step:
        piece.ranges = before | _claimed(piece, step["ranges"])
    return [piece] if following is None else following


def _claimed(piece: Piece, data: object) -> dict[str, Interval]:
    """Later steps see only the ranges that are claimed, so a sharper rule leaves them valid."""
    claims = decode_ranges(data, "ranges")
    for name, claim in claims.items():
        proved = piece.range(name)
        holds = piece.bound == math.inf or claim & proved == proved
        if claim.is_empty or not holds:
            raise CheckError(f"ranges: {brief(name)} in {claim} is not proved; only {proved} is")
    return claims
