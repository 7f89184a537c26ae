"""The options of an ordering, checked and put in the form that the algorithms take."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from random import Random

from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.orderings.search.portfolio import TreeScore
from lrdecomp.documents import is_integer
from lrdecomp.errors import InputError, brief


@dataclass(frozen=True)
class Options:
    """The keyword arguments of ``decompose``; None where one was not given."""

    seed: int | None
    time_limit: float | None
    weights: Mapping[Vertex, float] | None
    cost: TreeScore | None

    def __post_init__(self) -> None:
        if self.seed is not None and not is_integer(self.seed, 0):
            raise InputError(f"seed: expected a non-negative integer, got {brief(self.seed)}")
        if self.time_limit is not None and not _is_positive(self.time_limit):
            raise InputError(
                f"time_limit: expected a positive number of seconds, got {brief(self.time_limit)}"
            )
        if self.weights is not None and not isinstance(self.weights, Mapping):
            raise InputError(
                f"weights: expected a mapping from vertex to number, got {brief(self.weights)}"
            )
        if self.cost is not None and not callable(self.cost):
            raise InputError(f"cost: expected a function of a tree, got {brief(self.cost)}")

    def random(self) -> Random | None:
        """A new generator for the seed, if there is one."""
        return None if self.seed is None else Random(int(self.seed))

    def integer_weights(self, graph: Graph) -> list[int]:
        """Each vertex's weight, 1 where none is given, all scaled exactly to integers."""
        weights = [Fraction(1)] * len(graph.vertices)
        for label, weight in (self.weights or {}).items():
            if label not in graph:
                raise InputError(f"weights: {brief(label)} is not a vertex of the graph")
            if not _is_positive(weight):
                raise InputError(
                    f"weights[{brief(label)}]: expected a positive number, got {brief(weight)}"
                )
            weights[graph.index[label]] = Fraction(float(weight))
        scale = math.lcm(*{weight.denominator for weight in weights})
        return [int(weight * scale) for weight in weights]


def _is_positive(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    try:
        return 0 < float(value) < math.inf
    except OverflowError:
        return False
