"""The limits, the signals and the progress of one solve."""

from __future__ import annotations

import contextlib
import math
import signal
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from lrdecomp.arrays import Floats, usual_float_errors
from lrdecomp.memory import collector_paused
from lrdecomp.notices import raise_terminated
from lrdecomp.room import memory_budget, memory_remedy, resident_memory
from lrdecomp.steering.memory_limit import memory_limited
from lrdecomp.steering.progress import Callback, Log, Milestone, Progress, Standing
from lrdecomp.waiting import POLL_SECONDS, abandoned_on, until_stopped

_Answer = TypeVar("_Answer")

clock = time.perf_counter

_GRACE_SECONDS, _GRACE_SHARE = 0.3, 0.03
"""How far past the limit a step may run to save its result: the sum of the two."""
_FIRST_MOMENT = 0.7
"""In seconds. However short the limit, a small problem gets a first bound and a point."""
_LAST_MOMENT = 0.15
"""With that share again, what a step has between its checkpoint and being left in its thread."""
_RESERVE_BYTES, _RESERVE_SHARE = 200 * 10**6, 0.05
"""A solve stops when less of its memory is left than the smaller of the two."""
_UNTAKEN: dict[int, list[Any]] = {
    signal.SIGINT: [signal.default_int_handler],
    signal.SIGTERM: [signal.SIG_DFL, raise_terminated],
}
"""A signal is taken only if the caller has no handler of its own for it."""


class Control:
    """A context in which Ctrl-C and SIGTERM set a flag, since solvers swallow exceptions from
    callbacks. A second Ctrl-C raises ``KeyboardInterrupt`` as usual."""

    def __init__(
        self,
        progress: bool | None,
        seconds: float | None = None,
        memory: float | None = None,
        callback: Callback | None = None,
    ) -> None:
        """``seconds`` and ``memory``, in bytes, are the limits that the user has set."""
        self.signal: int | None = None
        """That which interrupted the solve."""
        self.deadline = math.inf if seconds is None else seconds
        """In seconds from the start."""
        self.shortage: str | None = None
        """What there was no memory for, if that ended the solve; and the remedy."""
        self.history: list[Milestone] = []
        self.limits_memory = memory is not None
        self._is_strict, self.memory = self.deadline < math.inf, memory
        self._start, self._thread = clock(), threading.current_thread()
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        self._log = Log(lambda: self.elapsed) if progress else None
        self._exits = contextlib.ExitStack()
        self._ended_at, self._is_over = math.inf, False
        self._timings = defaultdict[str, float](float)
        self._phase: tuple[str | None, float] = None, 0.0
        self._logged = self._weighed = self._reserve = 0.0
        self._watched: Callable[[], tuple[Standing, int]] = lambda: (Standing(), 0)
        self._point: Callable[[], Floats | None] = lambda: None
        self._callback, self._is_called_off = callback, False
        self._told: tuple[float | None, ...] = (None, None)
        self.failure: BaseException | None = None
        """What the callback has raised. It ends the solve, and no solver can swallow it."""

    def __enter__(self) -> Control:
        is_main = threading.current_thread() is threading.main_thread()
        for number, handlers in _UNTAKEN.items():
            if is_main and (handler := signal.getsignal(number)) in handlers:
                signal.signal(number, self._interrupt)
                self._exits.callback(signal.signal, number, handler)
        self._exits.enter_context(usual_float_errors())
        self._exits.enter_context(memory_limited(self.memory))
        self._reserve = min(_RESERVE_BYTES, _RESERVE_SHARE * memory_budget())
        if self._log:
            self._log.open()
            self._exits.callback(self._log.close)
        return self

    def __exit__(self, *exception: object) -> None:
        self._exits.close()

    def _interrupt(self, number: int, _: object) -> None:
        if self.interrupted and number == signal.SIGINT:
            raise KeyboardInterrupt
        self.signal = self.signal or number  # a scheduler may send its signal twice
        self._ended_at = min(self._ended_at, self.elapsed)

    @property
    def interrupted(self) -> bool:
        return self.signal is not None

    @property
    def reason(self) -> str | None:
        """Why the solve was ended, if that was not for time."""
        return "the callback has stopped the solve" if self._is_called_off else self.shortage

    @property
    def elapsed(self) -> float:
        return clock() - self._start

    def stop(self) -> bool:
        return self._is_over or self.elapsed >= self._end

    @property
    def _end(self) -> float:
        """A search grows by small steps, which no forecast covers, so its memory is watched."""
        if (now := time.monotonic()) > self._weighed + POLL_SECONDS:
            self._weighed = now
            if self.shortage is None and memory_budget() < self._reserve:
                self.shortage = f"the solve ran out of memory; {memory_remedy(resident_memory())}"
                self._ended_at = -math.inf
        return min(self.deadline, self._ended_at)

    def stop_between_iterations(self, afterwards: float = 0.0) -> Callable[[], bool]:
        """A ``stop`` for one run of a solver. It ends the solve early rather than begin an
        iteration that would be overdue, if it is half as long again as the last and is followed by
        ``afterwards`` seconds of other work."""
        asked = math.inf

        def stop() -> bool:
            nonlocal asked
            last, asked = max(self.elapsed - asked, 0.0), self.elapsed
            if self.is_overdue(ahead=1.5 * last + afterwards):
                self._is_over = True
            return self.stop()

        return stop

    def require(self, seconds: float) -> None:
        """Within ``abandoning``: leave it now, if work that takes so long would be overdue."""
        if self.is_overdue(ahead=seconds):
            self._is_over = True
            raise TimeoutError("stopped before the time limit")

    def is_overdue(self, ahead: float = 0.0) -> bool:
        """Whether, ``ahead`` seconds from now, it is too late even to wind a step up."""
        end = (1 + _GRACE_SHARE) * self._end + _GRACE_SECONDS
        return self.elapsed + ahead >= max(end, _FIRST_MOMENT * (self.reason is None))

    @contextlib.contextmanager
    def abandoning(self, promptly: bool = False) -> Iterator[None]:
        """The block is left, at its next checkpoint, once it is overdue.

        Or ``promptly`` at the limit, if leaving makes more work; but not within the first moment.
        """

        def is_late() -> bool:
            return self.elapsed >= _FIRST_MOMENT / 2 and self.stop()

        try:
            with abandoned_on(is_late if promptly else self.is_overdue):
                yield
        except TimeoutError:
            if not self.stop():
                raise

    def within(self, work: Callable[[], _Answer]) -> _Answer:
        """Within ``abandoning``, for work that changes nothing and may be long between checkpoints.

        Under a time limit that the user has set, it is left on time wherever it is.
        """
        if not self._is_strict or threading.current_thread() is not self._thread:
            return work()
        return until_stopped(
            work, lambda: self.is_overdue(-_LAST_MOMENT - _GRACE_SHARE * self.elapsed)
        )

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time a phase. Those of the core build many small objects, and no cycles to collect."""
        self.show(name)
        outer = self._switch(name)
        try:
            with contextlib.nullcontext() if name == "solver" else collector_paused():
                yield
        finally:
            self._switch(outer)
            self.note()

    def _switch(self, name: str | None) -> str | None:
        """Only the innermost phase runs its clock."""
        (before, since), now = self._phase, self.elapsed
        self._phase = name, now
        if before is not None:
            self._timings[before] += now - since
        return before

    def timings(self) -> tuple[float, dict[str, float]]:
        """The seconds so far; and those of each phase, which add up to them."""
        self._switch(None)
        timings, seconds = dict(self._timings), self.elapsed
        return seconds, timings | {"other": max(seconds - sum(timings.values()), 0.0)}

    def watch(
        self, look: Callable[[], tuple[Standing, int]], point: Callable[[], Floats | None]
    ) -> None:
        """After every phase, ``look`` gives the standing and the number of open pieces."""
        self._watched, self._point = look, point

    def _tell(self, standing: Standing) -> None:
        """Of a change, and only in the caller's own thread."""
        is_heard = not self._is_called_off and threading.current_thread() is self._thread
        if self._callback is None or not is_heard or standing[:2] == self._told:
            return
        self._told = standing[:2]
        try:
            self._is_called_off = bool(
                self._callback(Progress.of(self.elapsed, standing, self._point()))
            )
        except Exception as error:
            self.failure, self._is_called_off = error, True
        if self._is_called_off:
            self._ended_at = -math.inf

    def note(self) -> None:
        """Look at what is watched."""
        standing, pieces = self._watched()
        self._tell(standing)
        if standing.bound is None:
            return
        if not self.history or self.history[-1][1:] != standing[:2]:
            self.history.append(Milestone(self.elapsed, standing.bound, standing.value))
        if self._log:
            self._log.standing, self._log.pieces = standing, pieces

    def show(self, activity: str) -> None:
        """Name what is going on, for the rows that are written meanwhile."""
        if self._log:
            self._log.activity = activity

    @property
    def is_quiet(self) -> bool:
        """Whether the latest step that was logged is more than a second old."""
        return self.elapsed > self._logged + 1

    def log(self, step: str) -> None:
        """Write a row now."""
        self._logged = self.elapsed
        self.note()
        if self._log:
            self._log.write(step)
