"""What ``verify`` answers, and how that is rounded and printed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from lrdecomp.exact.interval import Interval, float_above, float_below


class CheckedPoint(NamedTuple):
    x: dict[str, Fraction]
    value: Interval
    """Of the objective."""
    violation: Fraction
    """At least that of any constraint, range or domain of a function."""


@dataclass(frozen=True, repr=False)
class Proof:
    """What ``verify`` proved.

    Attributes
    ----------
    sense
        ``"min"`` or ``"max"``.
    exact
        A lower bound on a minimum, an upper bound on a maximum; None if it is infeasible.
    checked
        What ``point``, ``value``, ``violation`` and ``feasibility`` are read from. They are None
        if the certificate holds no point.
    """

    sense: str
    exact: Fraction | None
    checked: CheckedPoint | None = field(default=None, compare=False)

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no point is feasible."""
        return self.exact is None

    @property
    def bound(self) -> float:
        """``exact``, rounded outwards."""
        sign = 1 if self.sense == "min" else -1
        return sign * (math.inf if self.exact is None else float_below(sign * self.exact)) + 0.0

    @property
    def point(self) -> dict[str, float] | None:
        """The certificate's point, by name."""
        return self.checked and {name: float(x) for name, x in self.checked.x.items()}

    @property
    def value(self) -> float | None:
        """The objective there, rounded away from the bound."""
        if self.checked is None:
            return None
        span = self.checked.value
        return float_above(span.upper) if self.sense == "min" else float_below(span.lower) + 0.0

    @property
    def violation(self) -> float | None:
        """The most by which the point may miss a constraint or a range."""
        return self.checked and float_above(self.checked.violation)

    @property
    def feasibility(self) -> str | None:
        """``"exact"`` if it is proved to miss none, and otherwise ``"tolerance"``."""
        return self.checked and ("tolerance" if self.checked.violation else "exact")

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data."""
        bound = self.bound if math.isfinite(self.bound) else None
        data = {"sense": self.sense, "bound": bound, "infeasible": self.infeasible}
        if self.checked is None:
            return data
        value = self.value if math.isfinite(self.value or 0) else None
        missed = {"violation": self.violation, "feasibility": self.feasibility}
        return data | {"x": self.point, "value": value, **missed}

    def __repr__(self) -> str:
        if self.infeasible:
            return "proved: the problem is infeasible"
        relation = "minimum >=" if self.sense == "min" else "maximum <="
        return f"proved: {relation} {self.bound!r}"

    def __str__(self) -> str:
        if self.checked is None:
            return repr(self)
        return (
            f"{self!r}\nits point has the value {self.value!r}, and is {how_feasible(self.checked)}"
        )


def how_feasible(*points: CheckedPoint) -> str:
    worst = max(point.violation for point in points)
    return (
        f"feasible within a tolerance of {float_above(worst * 11 / 10):.1e}"
        if worst
        else "feasible exactly"
    )


def shown_point(x: Mapping[str, Fraction], most: int = 8) -> str:
    pairs = [f"{name} = {float(value):.9g}" for name, value in x.items()]
    return ", ".join(pairs[:most] + ["..."] * (len(pairs) > most))
