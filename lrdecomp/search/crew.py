"""Sending the pieces of one frontier to workers.

Which pieces go, with what knowledge, and in which order their reports are read, depends only on the
number of workers. So does the whole search.
"""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from typing import Any, Protocol, Self, runtime_checkable

from lrdecomp.bounds.way import Leaf, Task
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import brief
from lrdecomp.search.deputy import Order, Report, carry_out, own_objects
from lrdecomp.search.parcels import open_parcel, pack_parcel
from lrdecomp.search.tuning import CREWS
from lrdecomp.waiting import POLL_SECONDS
from lrdecomp.workers.executors import Workers
from lrdecomp.workers.processes import WorkerDiedError


@runtime_checkable
class Divisible(Protocol):
    """A kind of piece that workers can take. Each gets a copy of it with its piece."""

    def divisible_work(self) -> float:
        """Its work so far, in predicted seconds; but none while its pieces must stay at home."""

    def lasting(self) -> list[object]:
        """Its large parts, and those of its pieces, that never change. They are sent once."""

    def substitutes(self) -> Sequence[tuple[object, object]]:
        """Parts that stay at home, each with what a worker has in its place."""

    def absorb(self, before: Self, after: Self) -> None:
        """Take in what has changed in a copy."""


@dataclasses.dataclass(eq=False)
class Consignment:
    order: Order
    known: list[object]
    future: Future[bytes | None]
    deaths: int = 0


class Crew:
    def __init__(self, workers: Workers, task: Task, kind: Divisible) -> None:
        self._workers, self._task, self._kind = workers, task, kind
        self._key = os.urandom(16).hex()
        self._shared: list[object] = []
        self._kept: object = None

    def places(self, pieces: int, weakest: Leaf) -> int:
        """How many pieces may be away, out of so many.

        A little before workers are due, each tries a piece for nothing. That loads what they will
        need, while the search goes on without waiting.
        """
        kind, size = self._kind, self._workers.size
        if pieces < 2 or (work := kind.divisible_work()) <= CREWS.waking:
            return 0
        if not self._shared:
            fields = {k: v for k, v in vars(self._task.settings).items() if not callable(v)}
            searcher = self._task.goal.incumbent.searcher
            self._shared = [fields, searcher and searcher.lifted, *kind.lasting()]
            self._kept = self._workers.keep(pack_parcel(self._shared, []))
            for _ in range(size * (work <= CREWS.joining)):
                self.send(weakest.copy())
        return CREWS.pieces_each * size * (work > CREWS.joining)

    def wants(self, leaf: Leaf) -> bool:
        """Whether it keeps the gap open, even if it is not the weakest."""
        goal = self._task.goal
        return goal.gap_above(leaf.bound) > goal.tol

    def send(self, leaf: Leaf) -> Consignment:
        task, kind, goal = self._task, self._kind, self._task.goal
        known, pairs = [*own_objects(task), *self._shared], kind.substitutes()
        substitutes = pack_parcel([other for _, other in pairs], known)
        known += [own for own, _ in pairs]
        control, size = task.control, self._workers.size
        order = Order(
            *(goal.tolerance, goal.sign, goal.enclosure, goal.lower, goal.incumbent.best),
            seconds=control.deadline - control.elapsed,
            memory=control.memory and control.memory / size,
            substitutes=substitutes,
            kind=pack_parcel(kind, known),
            leaf=pack_parcel(leaf, known),
        )
        return Consignment(order, known, self._submit(carry_out, self._key, self._kept, order))

    def _submit(self, *call: Any) -> Future[Any]:
        try:
            return self._workers.submit(*call)
        except (BrokenExecutor, RuntimeError, OSError) as error:
            raise LostWorkersError(f"the workers were lost: {brief(error, 100)}") from None

    def collect(self, sent: Consignment) -> Report | None:
        """Wait for it. None if the piece is left to the search itself."""
        with self._task.control.phase("workers"):
            while not self._is_done(sent):
                checkpoint()
            if (data := sent.future.result()) is None:
                return None
            return open_parcel(data, sent.known)

    def _is_done(self, sent: Consignment) -> bool:
        future = sent.future
        if not (future.done() or wait([future], POLL_SECONDS).done):
            return False
        error = CancelledError() if future.cancelled() else future.exception()
        if error is None:
            return True
        if isinstance(error, WorkerDiedError) and sent.deaths < CREWS.deaths:
            sent.deaths += 1
            sent.future = self._submit(carry_out, self._key, self._kept, sent.order)
            return False
        raise LostWorkersError(f"the workers failed on a piece: {brief(error, 100)}")

    def settle(self, sent: Consignment, report: Report) -> None:
        """Once the pieces of the report have their places."""
        self._task.runs.extend(report.runs)
        self._kind.absorb(open_parcel(sent.order.kind, sent.known), report.kind)
        for errand in report.errands:
            with self._task.control.phase("point"):
                errand()


class LostWorkersError(Exception):
    """The search goes on without them."""
