"""A bound that is proved piece by piece: a range is split, and each side is bounded."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.certificates.bound import DualBound
from lrdecomp.lifting.lifted import LiftedProblem

Bound = Fraction | float
"""A lower bound on sign·objective. It is a float only when infinite."""


class Split(NamedTuple):
    variable: str
    at: Fraction
    below: Region
    above: Region


@dataclass(eq=False, repr=False)
class Region:
    """The part of the problem that lies within the ranges of ``lifted``."""

    lifted: LiftedProblem
    dual: DualBound | None
    empty: bool = False
    """Whether ``dual`` proves that no point here is feasible."""
    split: Split | None = None

    @property
    def own_bound(self) -> Bound:
        return math.inf if self.empty else -math.inf if self.dual is None else self.dual.value

    @property
    def split_bound(self) -> Bound:
        return (
            -math.inf if self.split is None else min(self.split.below.bound, self.split.above.bound)
        )

    @property
    def bound(self) -> Bound:
        return max(self.own_bound, self.split_bound)

    @property
    def split_count(self) -> int:
        split = self.split
        return 0 if split is None else 1 + split.below.split_count + split.above.split_count
