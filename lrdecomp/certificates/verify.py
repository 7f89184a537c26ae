"""Checking a certificate against the original problem, in exact arithmetic and with no solver."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import as_number
from lrdecomp.certificates.certificate import Certificate, fingerprint
from lrdecomp.certificates.identity import identity_bound
from lrdecomp.certificates.regions import Bound
from lrdecomp.documents import fields, string
from lrdecomp.errors import CheckError, InputError, at, brief, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.encoding import decode_number, decode_ranges, decode_rule
from lrdecomp.lifting.lift import interval_bound, lift
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import split_ranges
from lrdecomp.limits import MAX_SPLITS, check_limit
from lrdecomp.polynomials.interval import Interval, float_below
from lrdecomp.problem import Problem
from lrdecomp.textfiles import PathLike

_CLAIMS = ("bound", "infeasible")


@dataclass(frozen=True, repr=False)
class Proof:
    """What ``verify`` proved."""

    sense: str
    exact: Fraction | None
    """A lower bound on a minimum, an upper bound on a maximum; None if it is infeasible."""

    @property
    def infeasible(self) -> bool:
        return self.exact is None

    @property
    def bound(self) -> float:
        """``exact``, rounded outwards."""
        sign = 1 if self.sense == "min" else -1
        return sign * (math.inf if self.exact is None else float_below(sign * self.exact)) + 0.0

    def __repr__(self) -> str:
        if self.infeasible:
            return "proved: the problem is infeasible"
        relation = "minimum >=" if self.sense == "min" else "maximum <="
        return f"proved: {relation} {self.bound!r}"


def verify(problem: Problem | CliqueTreeIR, certificate: Certificate | PathLike) -> Proof:
    """Prove the certificate's claim about ``problem``, or raise ``CheckError``.

    The problem is lifted afresh, and its ranges are derived again. The certificate only supplies
    multipliers, which cannot make a false claim pass.

    >>> from lrdecomp import solve
    >>> problem = Problem("x*y*z + x", box=(-1, 2))
    >>> round(verify(problem, solve(problem).certificate()).bound, 5)
    -5.0
    """
    if not isinstance(problem, Problem | CliqueTreeIR):
        raise InputError(f"problem: expected a Problem or an IR, got {brief(problem)}")
    if not isinstance(certificate, Certificate):
        certificate = Certificate.load(certificate)
    content = certificate.content
    with at("certificate"):
        rule = decode_rule(content["lifting"])
        if content["claim"] not in _CLAIMS:
            raise unknown_name("claim", content["claim"], _CLAIMS)
    lifted = lift(problem, rule) if isinstance(problem, Problem) else problem.lifted
    with at("certificate"):
        if content["problem"] != fingerprint(lifted):
            raise CheckError("it was made for another problem")
        least = _region_bound(content, lifted, empty=content["claim"] == "infeasible")
        if least == math.inf:
            return Proof(lifted.sense, None)
        if content["claim"] == "infeasible":
            raise CheckError("it does not prove infeasibility")
        enclosure = interval_bound(problem, lifted)
        least = Fraction(max(least, enclosure.lower if lifted.sign == 1 else -enclosure.upper))
        proof = Proof(lifted.sense, lifted.sign * least)
        claimed = None if content["bound"] is None else as_number(content["bound"], "bound")
        if claimed is not None and lifted.sign * claimed > least:
            raise CheckError(f"it claims the bound {claimed!r}, and proves only {proof.bound!r}")
    return proof


def _region_bound(
    content: Mapping[str, Any], lifted: LiftedProblem, empty: bool, depth: int = 0
) -> Bound:
    """The lower bound on sign·objective that is proved within the ranges of ``lifted``."""
    check_limit("the depth of splits", depth, MAX_SPLITS)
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
