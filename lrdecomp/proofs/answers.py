"""What ``verify`` answers for a range, an inequality, and a list of optima."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lrdecomp.exact.interval import float_above
from lrdecomp.proofs.cover import BoxPart
from lrdecomp.proofs.proved import CheckedPoint, Proof, how_feasible, shown_point


@dataclass(frozen=True, repr=False)
class RangeProof:
    """What is proved of a range.

    Attributes
    ----------
    min, max
        The ``Proof`` of each end.
    """

    min: Proof
    max: Proof

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data."""
        return {"min": self.min.to_dict(), "max": self.max.to_dict()}

    def __repr__(self) -> str:
        if self.min.infeasible or self.max.infeasible:
            return repr(self.min if self.min.infeasible else self.max)
        return f"proved: {self.min.bound!r} <= objective <= {self.max.bound!r}"

    def __str__(self) -> str:
        ends = (("lower", self.min), ("upper", self.max))
        reached = (
            f"its {side} point has the value {own.value!r}, and is {how_feasible(point)}"
            for side, own in ends
            if (point := own.checked)
        )
        return "\n".join([repr(self), *reached])


@dataclass(frozen=True, repr=False)
class InequalityProof:
    """What is proved of an inequality, whose larger side less its smaller is the objective.

    Attributes
    ----------
    verdict
        ``"proved"``, ``"refuted"`` or ``"open"``.
    strict
        Whether it is about > or about ≥.
    least
        The ``Proof`` of a bound on that difference, unless it is refuted.
    counterexample
        The point that refutes it, and the difference there.
    """

    verdict: str
    strict: bool
    least: Proof | None
    counterexample: CheckedPoint | None = None

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data."""
        margin = self.least and self.least.to_dict()["bound"]
        x = self.counterexample and {v: float(x) for v, x in self.counterexample.x.items()}
        return {"verdict": self.verdict, "strict": self.strict, "margin": margin, "x": x}

    def __repr__(self) -> str:
        kind = f"the {'strict' if self.strict else 'weak'} inequality"
        if (point := self.counterexample) is not None:
            value = f"the difference of its sides is at most {float_above(point.value.upper)!r}"
            place = f"{shown_point(point.x)}, which is feasible exactly"
            return f"refuted: {kind} fails at {place}; {value}"
        assert self.least is not None
        if self.least.infeasible:
            return f"proved: {kind} holds, since no point is feasible"
        margin = f"the difference of its sides is at least {self.least.bound!r}"
        if self.verdict == "open":
            return f"open: {kind} is not proved, but {margin}"
        return f"proved: {kind} holds at every feasible point; {margin}"


@dataclass(frozen=True, repr=False)
class OptimaProof(Proof):
    """A ``Proof`` of the optimum, and of where it is reached.

    Attributes
    ----------
    optima
        Each listed point, with its box.
    distance
        No value at those points is further from the bound.
    complete
        Whether the boxes are apart, and every optimal point lies in one.
    """

    optima: Sequence[tuple[CheckedPoint, BoxPart]] = ()
    distance: float = 0.0
    complete: bool = False

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data."""
        optima = [
            {
                "x": (own := Proof(self.sense, self.exact, point)).point,
                "value": own.value,
                "box": {name: [*ends.floats] for name, ends in zip(point.x, box, strict=True)},
            }
            for point, box in self.optima
        ]
        return super().to_dict() | {"optima": optima, "complete": self.complete}

    def __str__(self) -> str:
        if not self.optima:
            return super().__str__()
        points, count = [point for point, _ in self.optima], len(self.optima)
        listed = f"each of {count} points has" if count > 1 else "one point has"
        lines = [
            repr(self),
            f"{listed} a value within {self.distance:.1e} of that, and is {how_feasible(*points)}",
        ]
        if not self.complete:
            return "\n".join([*lines, "the list is not proved to be complete"])
        widest = max(
            upper - lower for _, box in self.optima for lower, upper in (e.floats for e in box)
        )
        boxes = f"one of their {count} separate boxes" if count > 1 else "its box"
        where = f"lies in {boxes}, at most {widest:.2g} wide" if widest else "is listed"
        return "\n".join([*lines, f"every optimal point {where}"])
