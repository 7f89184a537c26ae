"""The open pieces of one proof, weakest first, and the steps that lead to them."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

from lrdecomp.bounds.way import Attempt, Branch, Leaf
from lrdecomp.certificates.certificate import Evidence
from lrdecomp.errors import NoRoomError, TooLargeError
from lrdecomp.limits import MAX_PROOF_BYTES
from lrdecomp.notices import warn
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.search.crew import Consignment, Crew, LostWorkersError
from lrdecomp.search.trace import Workings
from lrdecomp.search.trail import Trail
from lrdecomp.steering.control import Control

_Leaf = TypeVar("_Leaf", bound=Leaf)


class Kind(Protocol[_Leaf]):
    """What is done with one kind of piece: which way bounds it next, and where it is split."""

    @property
    def obstacle(self) -> str | None:
        """Why it cannot go on."""

    @property
    def run(self) -> Attempt | None:
        """What its bounds are put down to, before a way has said."""

    def begin(self, root: Branch) -> list[_Leaf]:
        """The first bound of the whole domain."""

    def advance(self, leaf: _Leaf) -> list[_Leaf]:
        """Pieces that hold all the points of ``leaf``, below whose branch their steps are."""

    def tally(self, step: Any) -> dict[str, int]:
        """The ``bytes`` of a step in a certificate, and its ``splits`` and ``narrowings``. Some of
        the splits may be ``splits within`` one bound."""

    def evidence(self, steps: Sequence[Any], splits: int) -> Evidence: ...

    def workings(self, steps: Sequence[Any]) -> Workings: ...


@runtime_checkable
class Resumable(Protocol):
    def resume(self, root: Branch, trail: Trail) -> list[Any] | None:
        """In place of ``begin``. None if the pieces are of another search; or if what that one set
        aside, as within its tolerance, is not within ours."""


@runtime_checkable
class Foreseeing(Protocol):
    def foreseen(self, leaf: Any) -> Branch:
        """Its branch, with the split that is to come. What chose that is in no certificate, and a
        resumed search would have to solve the piece again for it."""


_Kind = TypeVar("_Kind", bound=Kind[Any])
_Entry = tuple[Bound, int, Leaf]


class Frontier(Generic[_Kind]):
    """``bound`` is proved by ``steps`` at every moment: an advance takes effect only once it has
    ended, so one that is left loses no piece."""

    def __init__(
        self, kind: _Kind, control: Control, crew: Crew | None = None, trail: Trail | None = None
    ) -> None:
        """It begins with the pieces of a ``trail``, if they are of its kind."""
        self._trail, self.is_resumed = trail, False
        self.kind, self._control, self._crew, self._root = kind, control, crew, Branch()
        self._open: list[_Entry] = []
        self._away = deque[tuple[_Entry, Consignment]]()
        """Open pieces that workers hold, oldest first."""
        self._returned: set[int] = set()
        """The numbers of those that a worker could not take."""
        self._numbers = itertools.count(1)
        self._ceiling: Bound = math.inf
        self._refusal: str | None = None
        self.history: list[Bound] = []
        """The bound after each advance."""
        self.counts = Counter[str]()
        """The tally of all its steps."""

    @property
    def bound(self) -> Bound:
        return self.history[-1] if self.history else -math.inf

    @property
    def open_count(self) -> int:
        return len(self._open) + len(self._away)

    @property
    def obstacle(self) -> str | None:
        if self.bound >= self._ceiling:
            return "the gap is down to rounding; accept a larger tol"
        if self.counts["bytes"] > MAX_PROOF_BYTES:
            return "the proof has reached its largest size; accept a larger tol"
        return self._refusal or self.kind.obstacle

    def steps(self, ahead: bool = False) -> list[Any]:
        """Those that are ``ahead`` prove the same, and are better to resume from."""
        if not (ahead and isinstance(kind := self.kind, Foreseeing)):
            return list(self._root.depth_first())
        leaves = (leaf for _, _, leaf in (*self._open, *(entry for entry, _ in self._away)))
        return list(self._root.depth_first({id(own.branch): kind.foreseen(own) for own in leaves}))

    def advance(self) -> None:
        """Begin, or work on the piece with the weakest bound."""
        if not self.history:
            root = Branch()
            self._commit(self._root, root, self._control.within(lambda: self._begin(root)), 0)
            return
        if self._crew is not None and self._by_workers(self._crew):
            return
        _, number, weakest = self._open[0]
        self._returned.discard(number)
        working = weakest.copy()
        try:
            parts = self._control.within(lambda: self.kind.advance(working))
        except TooLargeError as error:
            remedy = f"skipped: {error}" if isinstance(error, NoRoomError) else None
            self._refusal = remedy or f"a piece is too large ({error}); accept a larger tol"
            return
        heapq.heappop(self._open)
        self._commit(weakest.branch, working.branch, parts, number)

    def _begin(self, root: Branch) -> list[Any]:
        kind, trail, self._trail = self.kind, self._trail, None
        parts = kind.resume(root, trail) if trail and isinstance(kind, Resumable) else None
        self.is_resumed = parts is not None
        return self.kind.begin(root) if parts is None else parts

    def _by_workers(self, crew: Crew) -> bool:
        """Take in one report. False if no piece is away, so that the weakest is at hand."""
        try:
            while self._send_out(crew):
                entry, sent = self._away[0]
                report = crew.collect(sent)
                self._away.popleft()
                if report is not None:
                    self._commit(entry[2].branch, report.branch, report.parts, entry[1])
                    crew.settle(sent, report)
                    return True
                heapq.heappush(self._open, entry)
                self._returned.add(entry[1])
        except LostWorkersError as error:
            warn(f"{error}; the search goes on without them")
            self._crew = None
            while self._away:
                heapq.heappush(self._open, self._away.pop()[0])
        return False

    def _send_out(self, crew: Crew) -> bool:
        """Whether any piece is then away."""
        places = crew.places(self.open_count, self._open[0][2]) if self._open else 0
        while self._open and len(self._away) < places:
            _, number, leaf = self._open[0]
            if number in self._returned or not crew.wants(leaf):
                break
            sent = crew.send(leaf.copy())
            self._away.append((heapq.heappop(self._open), sent))
        return bool(self._away)

    def _commit(self, old: Branch, new: Branch, parts: list[Leaf], number: int) -> None:
        for step in old.steps:
            self.counts.subtract(self.kind.tally(step))
        for step in (step for step in new.depth_first() if step is not None):
            self.counts.update(self.kind.tally(step))
        old.steps, old.following = [], [new]
        for part in parts:
            self._ceiling = min(self._ceiling, part.ceiling)
            if (bound := part.bound) < part.ceiling:
                own = number if part.branch is new else next(self._numbers)
                heapq.heappush(self._open, (bound, own, part))
        waiting = [*self._open[:1], *(entry for entry, _ in self._away)]
        weakest = min((bound for bound, _, _ in waiting), default=math.inf)
        self.history.append(max(self.bound, min(weakest, self._ceiling)))
