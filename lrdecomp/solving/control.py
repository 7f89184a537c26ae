"""The clock, Ctrl-C and the progress of one solve."""

from __future__ import annotations

import contextlib
import math
import signal
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from lrdecomp.deadline import abandoned_on
from lrdecomp.decomposition.graphs.collector import collector_paused
from lrdecomp.solving.gap import Bounds
from lrdecomp.solving.progress import Log
from lrdecomp.solving.result import Milestone

clock = time.perf_counter

_GRACE_SECONDS, _GRACE_SHARE = 0.4, 0.04
"""How far past the limit a step may run to save its result: the larger of the two."""


class Control:
    """A context in which Ctrl-C sets a flag, since solvers swallow exceptions from callbacks.

    A second Ctrl-C raises ``KeyboardInterrupt`` as usual.
    """

    def __init__(self, progress: bool | None) -> None:
        self.interrupted = False
        self.deadline = math.inf
        """In seconds from the start."""
        self.timings: dict[str, float] = defaultdict(float)
        self.history: list[Milestone] = []
        self._start = clock()
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        self._log = Log(lambda: self.elapsed) if progress else None
        self._handles, self._interrupted_at = False, math.inf
        self._is_over = False
        self._logged = 0.0
        self._watched: tuple[Bounds[Any], Callable[[], int]] | None = None

    def __enter__(self) -> Control:
        self._handles = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._handles:
            signal.signal(signal.SIGINT, self._interrupt)
        if self._log:
            self._log.open()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._handles:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._log:
            self._log.close()

    def _interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted, self._interrupted_at = True, self.elapsed

    @property
    def elapsed(self) -> float:
        return clock() - self._start

    def stop(self) -> bool:
        return self.interrupted or self._is_over or self.elapsed >= self.deadline

    def stop_between_iterations(self, afterwards: float = 0.0) -> Callable[[], bool]:
        """A ``stop`` for one run of a solver. It ends the solve early rather than begin an
        iteration that would be overdue, if it is as long as the last and is followed by
        ``afterwards`` seconds of other work."""
        asked = math.inf

        def stop() -> bool:
            nonlocal asked
            last, asked = max(self.elapsed - asked, 0.0), self.elapsed
            if self.is_overdue(ahead=last + afterwards):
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
        end = min(self.deadline, self._interrupted_at)
        return self.elapsed + ahead >= end + max(_GRACE_SECONDS, _GRACE_SHARE * end)

    @contextlib.contextmanager
    def abandoning(self, promptly: bool = False) -> Iterator[None]:
        """The block is left, at its next checkpoint, once it is overdue.

        Or ``promptly`` at the limit, if leaving makes more work; but not within the first moment.
        """

        def is_late() -> bool:
            return self.elapsed >= _GRACE_SECONDS and self.stop()

        try:
            with abandoned_on(is_late if promptly else self.is_overdue):
                yield
        except TimeoutError:
            if not self.stop():
                raise

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time a phase. Those of the core build many small objects, and no cycles to collect."""
        self.show(name)
        start = self.elapsed
        try:
            with contextlib.nullcontext() if name == "solver" else collector_paused():
                yield
        finally:
            self.timings[name] += self.elapsed - start
            self.note()

    def watch(self, bounds: Bounds[Any], open_pieces: Callable[[], int]) -> None:
        """Take the history and the log's numbers from these, after every phase."""
        self._watched = bounds, open_pieces
        self.note()

    def note(self) -> None:
        """Look at what is watched."""
        if self._watched is None:
            return
        bounds, open_pieces = self._watched
        standing = bounds.standing
        assert standing.bound is not None
        if not self.history or self.history[-1][1:] != standing[:2]:
            self.history.append(Milestone(self.elapsed, standing.bound, standing.value))
        if self._log:
            self._log.standing, self._log.pieces = standing, open_pieces()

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
