"""Where to split a piece.

A loose relaxation mixes several near-optimal points. Where they differ in a few variables, one
split of such a variable parts them. Where they differ throughout, a split of a late state does.
Before either comes a discrete variable that the relaxation has left between its values.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.bounds.box import LEAST_VARIANCE
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.grids import Grid, grid_of
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.polynomials.affine import from_unit, to_unit
from lrdecomp.relaxation.marginals import Marginal
from lrdecomp.search.tuning import BOXES

_UNIFORM = Marginal(0.0, 1 / 3)
"""Stands in where the solver gave no moments."""


class Chooser:
    def __init__(self, root: LiftedProblem) -> None:
        self._root, curved = root, _curved_variables(root)
        wanted = [name for name in root.originals if name in curved or name in root.domains]
        self._originals = wanted or root.originals
        self._states = [d.variable for d in root.definitions if d.variable in curved]

    def split(
        self,
        ranges: Mapping[str, Interval],
        found: Mapping[str, Marginal],
        solved_on: Mapping[str, Interval],
    ) -> tuple[str, Fraction] | None:
        """A variable and a value inside its range, from the marginals on ranges that held these.

        None if every range is as narrow as doubles allow.
        """
        root, spread, cuts, doubts = self._root, {}, {}, {}
        for name in (*self._originals, *(state for state in self._states if state in found)):
            if (whole := ranges[name]).is_point:
                continue
            mean, variance = found.get(name, _UNIFORM)
            stretch = float(min(solved_on[name].width / whole.width, Fraction(2**100)))
            centre = to_unit(from_unit(mean, solved_on[name]), whole)
            marginal = Marginal(
                float(min(max(centre, Fraction(-1)), Fraction(1))), min(variance * stretch**2, 1)
            )
            cut = Interval.of(from_unit(_cut(marginal), whole), whole.upper).rounded().lower
            if name in root.domains and (grid := grid_of(root.domains[name], whole)).count > 1:
                cut, doubts[name] = _between_values(grid, marginal, whole)
            if whole.lower < cut < whole.upper:
                share = float(whole.width / root.ranges[name].width)
                spread[name], cuts[name] = (marginal.variance + LEAST_VARIANCE) * share**2, cut

        if max(doubts.values(), default=0) > BOXES.undecided:
            name = max(doubts, key=doubts.__getitem__)
            return name, cuts[name]

        def reach(name: str) -> float:
            """A state sums up the stages before it, and its range restricts those after it."""
            position = (root.stages[name] + 1) / (len(root.originals) + 1)
            return spread[name] * position**2 * (1 - position)

        state = max(filter(spread.__contains__, self._states), key=reach, default=None)
        best = max(
            filter(spread.__contains__, self._originals), key=spread.__getitem__, default=None
        )
        if state is not None and (best is None or spread[state] > BOXES.wide_state):
            best = state
        return None if best is None else (best, cuts[best])


def _cut(marginal: Marginal) -> float:
    """At the mean, to part the points that the measure mixes.

    If it is one point already, the gap is rounding, which falls with the size of the objective on
    the piece. Then the cut goes beside the point, and takes most of the range away from it.
    """
    mean = marginal.mean
    if marginal.variance < LEAST_VARIANCE:
        mean -= math.copysign(1 - BOXES.edge, mean)
    return _inside(mean)


def _between_values(grid: Grid, marginal: Marginal, whole: Interval) -> tuple[Fraction, Fraction]:
    """A cut in the gap at the mean, and how far the measure is from being on one value."""
    mean = from_unit(marginal.mean, whole)
    gap = grid.gap_at(
        mean if grid.count <= BOXES.few_values else from_unit(_inside(marginal.mean), whole)
    )
    variance = Fraction(max(marginal.variance, 0)) * (whole.width / 2) ** 2
    distance = variance + (mean - grid[grid.nearest(mean)]) ** 2
    return (gap.lower + gap.upper) / 2, distance / gap.width**2


def _inside(u: float) -> float:
    return min(max(u, -BOXES.edge), BOXES.edge)


def _curved_variables(lifted: LiftedProblem) -> set[str]:
    """Those that reach a nonlinear term or a function. A relaxation is exact in the others."""
    equalities = (d.equality() for d in lifted.definitions if not isinstance(d, Applied))
    curved = {
        name
        for p in (*lifted.objective, *lifted.equalities, *lifted.inequalities, *equalities)
        for monomial in p.numerators
        if sum(power for _, power in monomial) > 1
        for name, _ in monomial
    }
    for definition in reversed(lifted.definitions):
        if definition.variable in curved or isinstance(definition, Applied):
            curved.update(definition.inputs)
    return curved
