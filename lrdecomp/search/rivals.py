"""The searches on boxes that share the work, and when a stronger relaxation takes its turn."""

from __future__ import annotations

from lrdecomp.bounds.moments.ladder import Rung
from lrdecomp.search.boxes import Boxes
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.tuning import BOXES
from lrdecomp.steering.goal import Goal


class Rivals:
    """Keeps at most two: the one with the best bound, which does the work, and one to stand in."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._searches: list[Frontier[Boxes]] = []
        self._climbed = self._searched_before = self.credit = 0.0
        self.obstacle: str | None = None
        """Of the latest that has met one."""

    def add(self, search: Frontier[Boxes], may_split: bool) -> None:
        """Count the relaxation that was just solved, and search below it if that is worth it."""
        kind, leader = search.kind, self.leader
        if kind.is_linear or search.is_resumed:
            self._searches.append(search)
            return
        self._climbed += kind.rung.estimate.seconds
        if kind.outcome.relaxed is None:
            return
        self.credit += min(kind.rung.estimate.seconds, BOXES.max_credit)
        if may_split and not (leader and self._is_outdone(search, leader)):
            self._keep([] if leader is None else [leader])
            self._searches.append(search)

    @property
    def leader(self) -> Frontier[Boxes] | None:
        return max(self._searches, key=lambda s: (s.bound, -s.kind.work_each), default=None)

    @property
    def unstarted(self) -> Frontier[Boxes] | None:
        return next((s for s in reversed(self._searches) if not s.kind.has_started), None)

    @property
    def searched(self) -> float:
        return self._searched_before + sum(search.kind.work for search in self._searches)

    @property
    def work(self) -> float:
        return self._climbed + self.searched

    def drop_stuck(self) -> None:
        self.obstacle = next((s.obstacle for s in self._searches if s.obstacle), self.obstacle)
        self._keep([search for search in self._searches if search.obstacle is None])

    def is_due(self, rung: Rung) -> bool:
        leader = self.leader
        assert leader is not None
        kind, made = leader.kind, len(leader.history) - 1
        if rung.leads and self._climbed <= BOXES.leading_work:
            return True
        if kind.goes_first and rung.cost is not kind.rung.cost and made < BOXES.tight_patience:
            return False
        if rung.estimate.seconds <= 2 * kind.work_each:  # no more than one split
            return True
        return self._climbed + rung.estimate.seconds <= BOXES.rung_share * self.searched

    def _keep(self, searches: list[Frontier[Boxes]]) -> None:
        self._searched_before += sum(s.kind.work for s in self._searches if s not in searches)
        self._searches = searches

    def _is_outdone(self, search: Frontier[Boxes], leader: Frontier[Boxes]) -> bool:
        """Whether a relaxation costs as much as the leader's, and is hardly stronger."""
        if search.kind.work_each < leader.kind.work_each or search.bound > leader.bound:
            return False
        gap_above = self._goal.gap_above
        return gap_above(search.bound) >= BOXES.stronger * gap_above(leader.history[0])
