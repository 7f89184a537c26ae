"""What the models and the constraints come to at a result's point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from lrdecomp.arrays import Floats
from lrdecomp.exact.interval import float_below
from lrdecomp.presolve.values import constraint_values
from lrdecomp.problem import Problem

_SHOWN = 8


class Readings(NamedTuple):
    models: dict[str, float]
    slacks: list[float]

    @staticmethod
    def at(problem: Problem | None, x: Floats | None) -> Readings:
        if problem is None or x is None or not (problem.models or problem.constraints):
            return Readings({}, [])
        point = dict(zip(problem.variables, x.tolist(), strict=True))
        models = {name: use.value(point) for name, use in problem.models.items()}
        values = constraint_values(problem, x)
        return Readings(models, [math.nan if g is None else float_below(g) for g in values])

    def to_dict(self) -> dict[str, Any]:
        models = {name: _finite(value) for name, value in self.models.items()}
        parts = {"models": models, "slacks": [*map(_finite, self.slacks)]}
        return {key: own for key, own in parts.items() if own}

    def rows(self) -> list[tuple[str, str]]:
        """Of the printed result."""
        models = [f"{name} = {value:.6g}" for name, value in self.models.items()]
        slacks = [f"{slack:.3g}" for slack in self.slacks]
        return [(key, _line(own)) for key, own in (("models", models), ("slacks", slacks)) if own]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _line(entries: Sequence[str]) -> str:
    return ", ".join(entries if len(entries) <= _SHOWN else [*entries[:5], "...", entries[-1]])
