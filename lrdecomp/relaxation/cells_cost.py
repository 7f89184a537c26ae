"""The size of a relaxation on cells, known from the sizes of its stages."""

from __future__ import annotations

import functools
from collections import Counter
from dataclasses import dataclass

from lrdecomp.arrays import Integers
from lrdecomp.relaxation.cost import CELLS, Cost
from lrdecomp.relaxation.shape import Shape


@dataclass(frozen=True)
class StageShape(Shape):
    size: int = 1
    """Of the state before the stage, with its leading 1."""
    controls: int = 1

    @property
    def moment_count(self) -> int:
        return 1 + self.controls * self.size * (self.size + 1) // 2 + self.size * (self.size - 1)

    @functools.cached_property
    def block_counts(self) -> Counter[int]:
        """For each control, its moment matrix and the ranges of the state; and two walls."""
        counts = Counter({self.size: self.controls})
        counts[1] += self.controls * (self.size - 1)
        counts[self.size - 1] += 2 * (self.size > 1)
        return +counts


def stage_shapes(sizes: Integers, controls: Integers) -> list[StageShape]:
    """From the size of the state before each stage, and the number of its controls."""

    @functools.cache
    def shape(size: int, count: int) -> StageShape:
        return StageShape((1, size - 1), (0, 1), (), (), size=size, controls=count)

    return list(map(shape, sizes.tolist(), controls.tolist()))


def cost_of_stages(stages: list[StageShape]) -> Cost:
    links = sum(stage.size * (stage.size + 1) // 2 for stage in stages)
    return Cost(CELLS, 1, Counter(stages), links)


def control_count(cost: Cost) -> int:
    return sum(s.controls * count for s, count in cost.shapes.items() if isinstance(s, StageShape))
