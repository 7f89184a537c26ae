"""What ``verify`` answers, and how that is rounded and printed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from lrdecomp.exact.interval import float_below


@dataclass(frozen=True, repr=False)
class Proof:
    """What ``verify`` proved.

    Attributes
    ----------
    sense
        ``"min"`` or ``"max"``.
    exact
        A lower bound on a minimum, an upper bound on a maximum; None if it is infeasible.
    """

    sense: str
    exact: Fraction | None

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no point is feasible."""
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
