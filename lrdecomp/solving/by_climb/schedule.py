"""What to do next: a stronger relaxation, more branch and bound, or a search for a point.

Work is counted in predicted seconds. Neither the clock nor the time limit has a say in the order of
the steps, so a solve that gets more time only goes further along the same path.
"""

from __future__ import annotations

import math

from lrdecomp.limits import memory_remedy
from lrdecomp.points.point_search import PointSearch
from lrdecomp.solving.by_climb.branching.piece_search import PieceSearch
from lrdecomp.solving.by_climb.hunt import Hunt
from lrdecomp.solving.by_climb.ladder import Ladder, Rung
from lrdecomp.solving.gap import Bounds

_RUNG_SHARE = 1.0
"""The work that relaxations of the whole box may take, for each unit that searches have."""
_CHALLENGER_SHARE = 0.5
"""The work of the newest search while it is behind, for each unit of the leader's since."""
_STRONGER = 0.9
"""A dearer relaxation gets a search if it leaves at most this share of the leader's first gap."""
_WINDOW = 4
"""A search that halves its gap in so many advances is not interrupted."""
_TIGHT_PATIENCE = 24
"""The advances that go first where the relaxation found one point, and the gap is rounding;
or where the discrete variables have lost most of their values."""
_MAX_CREDIT = 5.0
"""The most work of one relaxation of which the search for a point gets a share."""


class Schedule:
    """Keeps at most two searches: the one with the best bound, and the newest."""

    def __init__(
        self, ladder: Ladder, hunt: Hunt, bounds: Bounds[PointSearch], may_split: bool
    ) -> None:
        self._ladder, self._hunt, self._bounds, self._may_split = ladder, hunt, bounds, may_split
        self._coming: Rung | None = None
        """The quickest relaxation left, when that was last asked."""
        self._searches: list[PieceSearch] = []
        self._climbed = self._searched_before = self._credit = 0.0
        self._head_start = 0.0
        """The work of the older search when the newer one began."""
        self._obstacle: str | None = None

    def add(self, search: PieceSearch) -> None:
        """Count the relaxation that was just solved, and search below it if that is allowed."""
        if search.is_linear:
            self._searches.append(search)
            return
        self._climbed += search.rung.estimate.seconds
        if search.outcome.relaxed:
            self._credit += min(search.rung.estimate.seconds, _MAX_CREDIT)
        leader = self._leader
        if self._may_split and search.outcome.relaxed and not _is_outdone(search, leader):
            self._keep([] if leader is None else [leader])
            self._head_start = 0.0 if leader is None else leader.work
            self._searches.append(search)

    @property
    def open_pieces(self) -> int:
        leader = self._leader
        return 1 if leader is None else leader.open_count

    def next(self) -> Rung | PieceSearch | Hunt | None:
        """None if nothing is left to try."""
        self._hunt.bound_work = self._credit + self._searched
        self._obstacle = next((s.obstacle for s in self._searches if s.obstacle), self._obstacle)
        self._keep([search for search in self._searches if search.obstacle is None])
        if self._searches and self._hunt.is_due():
            return self._hunt
        if not all(search.history for search in self._searches):
            return self._searches[-1]  # narrowing needs no solve, nor planning of a relaxation
        self._coming, leader = (rung := self._ladder.next()), self._leader
        if leader is None:
            return self._hunt if self._hunt.has_more else rung if rung and rung.fits else None
        if rung is not None and rung.fits and self._is_due(rung, leader):
            return rung
        if leader is (newest := self._searches[-1]):
            return leader
        is_owed = newest.work + newest.work_each <= _CHALLENGER_SHARE * (
            leader.work - self._head_start
        )
        return newest if is_owed else leader

    def is_hopeless(self, rung: Rung, time_limit: float) -> bool:
        """Whether only this relaxation is left to do, and is predicted to pass the limit."""
        left = time_limit - self._climbed - self._searched
        return not self._searches and rung.estimate.seconds >= left

    def advice(self, elapsed: float, is_cut_short: bool) -> str:
        """What would help, for a solve that ends with its gap open."""
        if self._bounds.search.value is None:
            return (
                "no feasible point was found, and none is ruled out; check the constraints, "
                f"narrow the box, or {self._remedy(elapsed, is_cut_short)}"
            )
        return self._remedy(elapsed, is_cut_short)

    def _remedy(self, elapsed: float, is_cut_short: bool) -> str:
        rung, work = self._coming, self._climbed + self._searched
        more_time = "allow more time, or accept a larger tol"
        if rung is not None and not rung.fits and (self._may_split or not self._climbed):
            remedy = memory_remedy(rung.estimate.memory)
            skipped = f"{remedy}: {rung} was skipped, since it takes {rung.prediction()}"
            return f"{more_time}; or {skipped}" if self._searches else skipped
        if is_cut_short or self._searches:
            return more_time
        if self._obstacle is not None:
            return self._obstacle
        if rung is not None and rung.fits:
            limit = math.ceil(1.5 * (max(elapsed, work) + rung.estimate.seconds))
            return (
                f"the next relaxation, {rung}, takes {rung.prediction()}: "
                f"try a time limit of {limit} s"
            )
        if not self._may_split:
            return "name no relaxation or order, so that ranges are narrowed and split"
        return "try a higher order or another backend, or accept a larger tol"

    @property
    def _leader(self) -> PieceSearch | None:
        return max(self._searches, key=lambda s: (s.bound, -s.work_each), default=None)

    @property
    def _searched(self) -> float:
        return self._searched_before + sum(search.work for search in self._searches)

    def _keep(self, searches: list[PieceSearch]) -> None:
        self._searched_before += sum(s.work for s in self._searches if s not in searches)
        self._searches = searches

    def _is_due(self, rung: Rung, leader: PieceSearch) -> bool:
        value = self._bounds.search.value
        is_retry = rung.cost is leader.rung.cost
        goes_first = leader.is_tight or leader.has_lost_values
        if goes_first and not is_retry and len(leader.history) < _TIGHT_PATIENCE:
            return False
        if rung.estimate.seconds <= 2 * leader.work_each:  # no more than one split
            return True
        earlier = leader.history[-1 - _WINDOW] if len(leader.history) > _WINDOW else None
        if value is not None and earlier is not None and 2 * leader.bound > value + earlier:
            return False
        return self._climbed + rung.estimate.seconds <= _RUNG_SHARE * self._searched


def _is_outdone(search: PieceSearch, leader: PieceSearch | None) -> bool:
    """Whether a relaxation costs as much as the leader's, and is hardly stronger."""
    if leader is None or search.work_each < leader.work_each or search.bound > leader.bound:
        return False
    gap_above = search.runner.bounds.gap_above
    return gap_above(search.bound) >= _STRONGER * gap_above(leader.outcome.bound)
