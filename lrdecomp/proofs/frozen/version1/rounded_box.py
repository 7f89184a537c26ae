"""Certificates from the release that rounded each end of a box to the nearest double.

Such a certificate is about a problem next to the one that is read today. Its multipliers are
restated here for today's problem, and then checked like any others: nothing here is trusted.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.errors import InputError, at
from lrdecomp.exact.interval import float_below
from lrdecomp.exact.notation import decode_number, decode_polynomial
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.encoding import decode_rule, encode_polynomial, encode_ranges
from lrdecomp.lifting.lift import interval_bound, lift
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.problem import Problem
from lrdecomp.proofs.frozen.version1.check import check_version1, fingerprint, split_ranges
from lrdecomp.statement import Stated

_SLACK = Fraction(1, 2**30)
"""The share of the objective's size by which moving the ends may weaken the claimed bound."""


def on_exact_box(problem: Stated, content: Mapping[str, Any]) -> Mapping[str, Any]:
    """The certificate for ``problem``, if it was made for its rounded box; else as it is."""
    if not isinstance(problem, Problem) or all(
        float(end) == end for ends in problem.ends for end in ends if end is not None
    ):
        return content
    with at("certificate"):
        rule = decode_rule(content["lifting"])
    try:
        nearby = Problem(problem.objective, problem.box, problem.sense, problem.constraints)
        rounded = lift(nearby, rule)
        if content["problem"] != fingerprint(rounded):
            return content
        exact, claimed = lift(problem, rule), content["bound"]
        if claimed is not None:
            least = exact.sign * decode_number(claimed, "bound")
            if least <= check_version1(nearby, content):  # only a claim that was true may weaken
                slack = _SLACK * interval_bound(problem, exact).magnitude
                claimed = exact.sign * float_below(least - slack)
        return {**_region(content, rounded, exact), "problem": fingerprint(exact), "bound": claimed}
    except (InputError, LookupError, TypeError, RecursionError):  # it is damaged, and is refused
        return content


def _region(
    content: Mapping[str, Any], rounded: LiftedProblem, exact: LiftedProblem
) -> dict[str, Any]:
    region = {**content, "ranges": encode_ranges(exact.ranges)}
    if (identity := content["identity"]) is not None:
        region["identity"] = {**identity, "nodes": _nodes(identity["nodes"], rounded, exact)}
    if "split" in content:
        split = region["split"] = {**content["split"]}
        cut = split["variable"], decode_number(split["at"], "split")
        halves = (split_ranges(lifted, *cut) for lifted in (rounded, exact))
        for key, *sides in zip(("below", "above"), *halves, strict=True):
            split[key] = _region(split[key], *sides)
    return region


def _nodes(nodes: list[Any], rounded: LiftedProblem, exact: LiftedProblem) -> list[Any]:
    """A polynomial changes with the box if its basis is on it, or if it holds a fixed variable."""
    (old_total, *old), (total, *new) = _polynomials(rounded), _polynomials(exact)
    moved = dict(zip(old, new, strict=True))

    def restated(entry: dict[str, Any]) -> dict[str, Any]:
        if (constraint := entry["constraint"]) is None:
            return entry
        polynomial = encode_polynomial(moved[decode_polynomial(constraint["polynomial"], "")])
        return {**entry, "constraint": {**constraint, "polynomial": polynomial}}

    nodes = [
        {**node, **{key: list(map(restated, node[key])) for key in ("equalities", "squares")}}
        for node in nodes
    ]
    share = decode_polynomial(nodes[0]["objective"], "") + total - old_total
    nodes[0]["objective"] = encode_polynomial(share)
    return nodes


def _polynomials(lifted: LiftedProblem) -> list[Polynomial]:
    """The objective, then every constraint."""
    definitions = (definition.equality() for definition in lifted.definitions)
    listed = (
        Polynomial.sum(lifted.objective),
        *lifted.equalities,
        *lifted.inequalities,
        *definitions,
    )
    constants = constants_of(lifted.ranges)
    return [polynomial.substitute(constants) for polynomial in listed]
