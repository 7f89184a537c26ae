"""The log of a solve: a table on standard error, with a row at least once a second."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable
from typing import NamedTuple

from lrdecomp.arrays import Floats
from lrdecomp.display import show_gap, show_number

PERIOD = 0.9
"""The seconds of silence after which a row is written, whatever the solve is doing."""

_HEADING = f"{'seconds':>8} {'bound':>16} {'best value':>16} {'gap':>8} {'open':>6}  step"


class Standing(NamedTuple):
    """Where a solve stands, in the problem's units and sense."""

    bound: float | None = None
    value: float | None = None
    gap: float = math.inf
    sign: int = 1
    """−1 for a maximum."""


class Milestone(NamedTuple):
    """A moment at which the bound or the best value changed."""

    seconds: float
    bound: float
    """Certified: a lower bound of a minimum, an upper bound of a maximum."""
    value: float | None
    """None until a feasible point is known."""


class Progress(NamedTuple):
    """What a solve's ``callback`` is told.

    Attributes
    ----------
    seconds
        Since the solve began.
    lower_bound, upper_bound, value, gap, x
        As in ``Result``, at this moment.
    """

    seconds: float
    lower_bound: float
    upper_bound: float
    value: float | None
    gap: float
    x: Floats | None

    @staticmethod
    def of(seconds: float, standing: Standing, x: Floats | None) -> Progress:
        bound, value, gap, sign = standing
        proved = -sign * math.inf if bound is None else bound
        lower, upper = (proved, sign * math.inf if value is None else value)[::sign]
        point = None if value is None or x is None else x.copy()
        return Progress(seconds, lower, upper, value, gap, point)


Callback = Callable[[Progress], object]


class Log:
    """A thread writes the rows that fall inside a long step, from what it was last told."""

    def __init__(self, elapsed: Callable[[], float]) -> None:
        self.standing, self.pieces, self.activity = Standing(), 1, ""
        self._elapsed, self._stream = elapsed, sys.stderr
        self._written: float | None = None
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def open(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def write(self, step: str) -> None:
        bound, value, gap, sign = self.standing
        sides = (bound, -sign), (value, sign)
        cells = ["-" if number is None else show_number(number, 9, side) for number, side in sides]
        share = show_gap(gap) if math.isfinite(gap) else "-"
        with self._lock:
            heading = _HEADING + "\n" if self._written is None else ""
            self._written = seconds = self._elapsed()
            row = f"{seconds:8.1f} {cells[0]:>16} {cells[1]:>16} {share:>8} {self.pieces:6}  {step}"
            try:
                print(heading + row, file=self._stream, flush=True)
            except OSError:  # nobody is reading the log, which is no reason to lose the result
                self._closing.set()

    def _beat(self) -> None:
        while not self._closing.wait(PERIOD / 16):
            with self._lock:
                if self._elapsed() >= (self._written or 0.0) + PERIOD:
                    self.write(self.activity)
