"""Version 1 names the variables of a lifting, which is made again here from its rule."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.documents import fields, string
from lrdecomp.errors import CheckError, InputError, at, brief, check_limit
from lrdecomp.exact.facts import list_facts
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import decode_number, decode_ranges
from lrdecomp.exact.printing import show
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.encoding import decode_rule, encode_ranges
from lrdecomp.lifting.lift import interval_bound, lift
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import carry_back, meet
from lrdecomp.problem import Problem
from lrdecomp.proofs.frozen.version1.expansion import identity_bound
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.statement import Stated

KEYS = ("lifting", "ranges", "identity")
OPTIONAL_KEYS = ("split",)

_MAX_DEPTH = 200
"""Of splits. No certificate of this version has more."""


def check_version1(subject: Stated, content: Mapping[str, Any]) -> Bound:
    """The lower bound on sign·objective that is proved; infinite if nothing is feasible."""
    with at("certificate"):
        rule = decode_rule(content["lifting"])
    lifted = lift(subject, rule) if isinstance(subject, Problem) else subject
    assert isinstance(lifted, LiftedProblem)
    with at("certificate"):
        if content["problem"] != fingerprint(lifted):
            raise CheckError("it was made for another problem")
        least = _region_bound(content, lifted, empty=content["claim"] == "infeasible")
    enclosure = interval_bound(subject, lifted)
    return max(least, enclosure.lower if lifted.sign == 1 else -enclosure.upper)


def fingerprint(lifted: LiftedProblem) -> str:
    """Identifies a problem, whatever file it came from. It plays no part in the proof."""

    def canonical(polynomial: Polynomial) -> list[Any]:
        return [
            hex(polynomial.denominator),
            sorted((m, hex(c)) for m, c in polynomial.numerators.items()),
        ]

    definitions = [definition.equality() for definition in lifted.definitions]
    parts = (definitions, lifted.objective, lifted.equalities, lifted.inequalities)
    box = encode_ranges({name: lifted.ranges[name] for name in lifted.originals})
    text = json.dumps([lifted.sense, box, [list(map(canonical, part)) for part in parts]])
    return hashlib.sha256(text.encode()).hexdigest()


def _region_bound(
    content: Mapping[str, Any], lifted: LiftedProblem, empty: bool, depth: int = 0
) -> Bound:
    """The lower bound on sign·objective that is proved within the ranges of ``lifted``."""
    check_limit("the depth of splits", depth, _MAX_DEPTH)
    ranges, identity = _checked_ranges(content["ranges"], lifted), content["identity"]
    # With no objective, a positive bound is the contradiction 0 > 0.
    if empty and (
        lifted.is_infeasible_by_intervals()
        or (identity is not None and identity_bound(identity, lifted, ranges, 0) > 0)
    ):
        return math.inf
    least: Bound = -math.inf
    if identity is not None:
        least = identity_bound(identity, lifted, ranges, lifted.sign)
    if "split" not in content:
        return least
    split = fields(content["split"], "split", ("variable", "at", "below", "above"))
    halves = split_ranges(
        lifted, string(split["variable"], "split"), decode_number(split["at"], "split")
    )
    bounds = []
    for key, half in zip(("below", "above"), halves, strict=True):
        side = fields(split[key], key, ("empty", "ranges", "identity"), ["split"])
        bounds.append(_region_bound(side, half, side["empty"] is True, depth + 1))
    return max(least, min(bounds))


def _checked_ranges(data: object, lifted: LiftedProblem) -> dict[str, Interval]:
    ranges = decode_ranges(data, "ranges")
    if ranges.keys() != lifted.ranges.keys():
        raise CheckError("ranges: they are not those of this problem's variables")
    for name, proved in lifted.ranges.items():
        if ranges[name].lower > proved.lower or ranges[name].upper < proved.upper:
            raise CheckError(f"ranges: {name} in {ranges[name]} is not proved; only {proved} is")
    return ranges


def split_ranges(lifted: LiftedProblem, name: str, at: Fraction) -> list[LiftedProblem]:
    """The two problems in which a variable is at most ``at``, and at least ``at``."""
    whole = lifted.ranges.get(name)
    if whole is None or not whole.lower <= at <= whole.upper:
        raise InputError(f"split: {show(at)} is not in the range of a variable {brief(name)}")
    facts, halves = list_facts(lifted.definitions, (), ()), []
    for half in (Interval(whole.lower, at), Interval(at, whole.upper)):
        ranges = {**lifted.ranges, name: half}
        carry_back(facts, lifted.ranges, ranges)
        for definition in lifted.definitions:
            if any(ranges[v] is not lifted.ranges[v] for v in definition.inputs):
                with contextlib.suppress(ZeroDivisionError):
                    meet(ranges, definition.variable, definition.enclose(ranges).rounded())
        halves.append(dataclasses.replace(lifted, ranges=ranges))
    return halves
