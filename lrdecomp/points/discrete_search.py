"""The search for a point where some variables are discrete: round, fix, polish the rest."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.grids import grid_of, is_discrete
from lrdecomp.lifting.fixing import fix
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.float_model import State
from lrdecomp.points.point_search import PointSearch

_START_DIGITS = 2
"""Under one assignment, starts that agree to so many digits of their ranges are the same."""


def point_search(lifted: LiftedProblem, stop: Callable[[], bool]) -> PointSearch:
    return (RoundingSearch if lifted.domains else PointSearch)(lifted, stop)


class RoundingSearch(PointSearch):
    """Every point comes from a search of the problem with all its discrete variables fixed. So it
    is exactly in its domains, and a constraint on those variables alone holds exactly."""

    def __init__(self, lifted: LiftedProblem, stop: Callable[[], bool]) -> None:
        super().__init__(lifted, stop)
        self._grids = {
            i: grid_of(lifted.domains[name], lifted.ranges[name])
            for i, name in enumerate(lifted.originals)
            if name in lifted.domains
        }
        self._is_mixed = not is_discrete(lifted.domains, lifted.box)
        self._tried: set[tuple[tuple[int, ...], bytes]] = set()

    def try_plain_centre(self) -> None:
        middles = {i: (grid.count - 1) // 2 for i, grid in self._grids.items()}
        if (rest := self._rest(middles)) is not None:
            rest.try_plain_centre()
            self._adopt(rest)

    def _offer(self, starts: Iterable[Floats]) -> None:
        """A start may come from a piece of the box, which polishing would leave: both are tried."""
        for start in starts:
            with np.errstate(all="ignore"):
                self._consider(self._model.at(start))
                if self._stop():
                    break
                self._consider(self._polish(self._model, start, self._stop))

    def _consider(self, state: State) -> bool:
        return bool(np.isfinite(state.u).all()) and self.try_assignment(self._model.point(state.u))

    def try_assignment(self, x: Floats) -> bool:
        """Round the discrete variables, and start the others at x. True if that gives a point.

        One assignment may hold many local minima, so a new start for the others is always tried.
        """
        positions = {i: grid.nearest(Fraction(x[i])) for i, grid in self._grids.items()}
        others = np.delete(self._model.coordinates(x), [*positions])
        key = tuple(positions.values()), (others.round(_START_DIGITS) + 0.0).tobytes()
        if key in self._tried:
            return False
        self._tried.add(key)
        if (rest := self._rest(positions)) is None:
            return False
        if self._is_mixed:
            rest.try_point(x)
        else:
            rest.try_plain_centre()
        self._adopt(rest)
        return rest.x is not None

    def _rest(self, positions: Mapping[int, int]) -> PointSearch | None:
        """The search for the other variables. None if intervals leave no better point."""
        lifted = self.lifted
        values = {lifted.originals[i]: self._grids[i][p] for i, p in positions.items()}
        self.effort.evaluate_exactly(len(lifted.objective) + len(lifted.ranges))
        with contextlib.suppress(ZeroDivisionError):
            if (left := fix(lifted, values)) is not None and self._is_promising(left):
                rest = PointSearch(left, self._is_time_up)
                rest.effort = self.effort
                rest.drop_below(self._bound)
                return rest
        return None

    def _is_promising(self, left: LiftedProblem) -> bool:
        values = left.enclose_objective(left.ranges)
        least = values.lower if left.sign == 1 else -values.upper
        return (self.value is None or least < self.value) and not left.is_infeasible_by_intervals()

    def _adopt(self, rest: PointSearch) -> None:
        for found in rest._found:
            if not self._found or found.merit < self._found[-1].merit:
                self._found.append(found)
