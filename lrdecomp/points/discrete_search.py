"""The search for a point where some variables are discrete: round, move, fix, polish the rest."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.grids import grid_of, is_discrete
from lrdecomp.lifting.fixing import fix
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.float_model import State
from lrdecomp.points.moves import Assignment, Moves
from lrdecomp.points.point_search import PointSearch

_ALTERNATIONS = 4
"""Between polishing the continuous variables and moving the discrete ones."""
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

    @cached_property
    def _moves(self) -> Moves:
        return Moves(self._model, self._grids)

    def try_plain_centre(self) -> None:
        middles = {i: (grid.count - 1) // 2 for i, grid in self._grids.items()}
        if (rest := self._rest(middles)) is not None:
            rest.try_plain_centre()
            self._adopt(rest)

    def try_assignment(self, x: Floats) -> None:
        """The discrete variables as they are in x, whatever doubles make of the constraints."""
        with np.errstate(all="ignore"):
            self._complete(self._moves.rounded(x))

    def _offer(self, starts: Iterable[Floats]) -> None:
        """A start may come from a piece of the box, which polishing would leave: both are tried."""
        for start in starts:
            with np.errstate(all="ignore"):
                self._consider(self._model.at(start))
                if self._stop():
                    break
                self._consider(self._polish(self._model, start, self._stop))

    def _consider(self, state: State) -> bool:
        if not np.isfinite(state.u).all():
            return False
        here, found = self._moves.rounded(self._model.point(state.u)), False
        if not self._is_mixed:
            here = self._moves.descend(here, self._stop)
            if here.misses.any():
                return False
            is_beaten = self.x is not None and self._moves.rounded(self.x).merit[1] < here.merit[1]
            return is_beaten or self._complete(here) is not None
        for _ in range(_ALTERNATIONS):
            if (x := self._complete(here)) is not None:
                here, found = self._moves.rounded(x), True
            there = self._moves.descend(here, self._stop)
            if there is here:
                break
            here = there
        return found

    def _complete(self, here: Assignment) -> Floats | None:
        """A feasible point with these values of the discrete variables, unless the start is old.

        One assignment may hold many local minima, so a new start for the others is always tried.
        """
        key = tuple(here.positions.values()), (here.state.u.round(_START_DIGITS) + 0.0).tobytes()
        if key in self._tried:
            return None
        self._tried.add(key)
        if (rest := self._rest(here.positions)) is None:
            return None
        if self._is_mixed:
            rest.try_point(self._model.point(here.state.u))
        else:
            rest.try_plain_centre()
        self._adopt(rest)
        return rest.x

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
        if not left.is_bounded:
            return True
        values = left.enclose_objective(left.ranges)
        least = values.lower if left.sign == 1 else -values.upper
        return (self.value is None or least < self.value) and not left.is_infeasible_by_intervals()

    def _adopt(self, rest: PointSearch) -> None:
        for found in rest._found:
            if not self._found or found.merit < self._found[-1].merit:
                self._found.append(found)
