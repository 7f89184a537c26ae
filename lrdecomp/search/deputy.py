"""One advance, as a worker makes it.

Its outcome follows from the order alone, whichever worker takes that and whatever it did before.
The search for points has a long memory, so it stays at home, and gets hints as errands.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lrdecomp.arrays import Floats
from lrdecomp.bounds.way import Attempt, Branch, Leaf, Task
from lrdecomp.errors import LrdecompError
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.discrete_search import RoundingSearch
from lrdecomp.points.incumbent import FeasiblePoint, Incumbent
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.relaxation.backend import Settings
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.search.parcels import open_parcel, pack_parcel
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal, Tolerance

_REMEMBERED = 4
"""A worker holds what is lasting of so many searches."""
_opened: dict[str, list[Any]] = {}
_lock = threading.Lock()


class Order(NamedTuple):
    tolerance: Tolerance
    sign: int
    enclosure: Interval | None
    lower: Bound
    best: FeasiblePoint | None
    seconds: float
    memory: float | None
    substitutes: bytes
    kind: bytes
    leaf: bytes


class Report(NamedTuple):
    kind: Any
    """As the advance has left it."""
    branch: Branch
    parts: list[Leaf]
    runs: list[Attempt]
    errands: list[Callable[[], None]]


def own_objects(task: Task) -> list[object]:
    """Those of a task to which its ways refer. Each end has its own."""
    return [task, task.goal.incumbent, task.goal.incumbent.searcher]


class _Postponing(RoundingSearch):
    """A method of this becomes that of the true search, when the report is opened."""

    best = None

    def __init__(self, lifted: LiftedProblem, errands: list[Callable[[], None]]) -> None:
        self.lifted, self._errands = lifted, errands

    def try_point(self, x: Floats) -> None:
        self._errands.append(partial(self.try_point, x))

    def try_assignment(self, x: Floats) -> None:
        self._errands.append(partial(self.try_assignment, x))

    def try_means(self, program: ConicProgram, moments: Floats) -> None:
        self._errands.append(partial(self.try_means, program, moments))


def carry_out(key: str, lasting: bytes, order: Order) -> bytes | None:
    """The report. None if the piece meets an obstacle, which only the search itself can judge."""
    with _lock:
        _opened[key] = shared = _opened.pop(key, None) or open_parcel(lasting, [])
        if len(_opened) > _REMEMBERED:
            del _opened[next(iter(_opened))]
    with Control(False, memory=order.memory) as control:
        control.deadline = order.seconds
        task = _task(order, control, Settings(**shared[0]), shared[1])
        known = [*own_objects(task), *shared]
        known += open_parcel(order.substitutes, known)
        kind, leaf = open_parcel(order.kind, known), open_parcel(order.leaf, known)
        try:
            with control.abandoning():
                parts = kind.advance(leaf)
        except (LrdecompError, MemoryError):
            return None
        if control.stop() or kind.obstacle is not None:
            return None
    if (best := task.goal.incumbent.best) is not None and best is not order.best:
        task.errands.append(partial(task.goal.incumbent.offer, *best))
    return pack_parcel(Report(kind, leaf.branch, parts, task.runs, task.errands), known)


def _task(order: Order, control: Control, settings: Settings, lifted: LiftedProblem | None) -> Task:
    errands: list[Callable[[], None]] = []
    incumbent = Incumbent(order.best, None if lifted is None else _Postponing(lifted, errands))
    goal = Goal(order.tolerance, order.sign, incumbent)
    goal.enclosure, goal.lower = order.enclosure, order.lower

    def look(source: Callable[[], None]) -> None:
        errands.append(partial(_look, task, source))

    task = Task(goal, control, settings, look, errands=errands)
    return task


def _look(task: Task, source: Callable[[], None]) -> None:
    task.look(source)
