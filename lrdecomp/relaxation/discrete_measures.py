"""The constraints that hold a relaxation to the values of a discrete variable."""

from __future__ import annotations

from typing import NamedTuple

from lrdecomp.exact.grids import Grid, grid_of
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem

MAX_RELAXED_VALUES = 8
"""A range with more values is relaxed to its interval, until splits have narrowed it."""


class Run(NamedTuple):
    """Π (x − v) over the values from position ``first`` to ``last`` of a variable's range."""

    first: int
    last: int
    polynomial: Polynomial


class DomainFacts(NamedTuple):
    vanishing: Run
    """Zero at every value. It makes the measure of the variable exact, once its degree fits."""
    gaps: list[Run]
    """(x − a)(x − b) ≥ 0 for neighbouring values: the hull of (x, x²), which fits every order."""


def domain_facts(lifted: LiftedProblem) -> dict[str, DomainFacts]:
    """For each discrete variable with a few values left in its range."""
    grids = ((name, grid_of(d, lifted.ranges[name])) for name, d in lifted.domains.items())
    return {name: _facts(name, g) for name, g in grids if 2 <= g.count <= MAX_RELAXED_VALUES}


def _facts(name: str, grid: Grid) -> DomainFacts:
    def run(first: int, last: int) -> Run:
        return Run(first, last, grid.vanishing(name, first, last))

    gaps = [run(j, j + 1) for j in range(grid.count - 1)] if grid.count > 2 else []
    return DomainFacts(run(0, grid.count - 1), gaps)
