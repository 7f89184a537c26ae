"""The bounds and their gap over time, and the axes on which they are drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.display import show_number
from lrdecomp.solving.result import Result

_OVERSHOOT = 5.0
"""The chart of the bounds reaches this many times their later distance from the answer."""
_LEAST_MARGIN = 1e-6
"""Of the bounds' size, so that rounding is not magnified until it looks like a gap."""
_ROOM_AFTER = 1.08
_MOST_TICKS = 5
_MOST_MOMENTS = 300
_LEAST, _MOST = 1e-300, 1e300
"""Beyond these sizes a chart's own arithmetic fails."""


class ChartAxis(NamedTuple):
    low: float
    high: float
    ticks: dict[float, str]


class Moment(NamedTuple):
    """What is not known, or is too large to draw, is None."""

    seconds: float
    bound: float | None
    value: float | None

    @property
    def gap(self) -> Fraction | None:
        """Upper bound less lower bound."""
        if self.bound is None or self.value is None:
            return None
        return abs(Fraction(self.value) - Fraction(self.bound))


class Course(NamedTuple):
    """The last moment is the end of the solve."""

    moments: list[Moment]
    time: ChartAxis
    objective: ChartAxis
    """A far first bound is left off, lest it flatten the rest."""
    gap: ChartAxis | None
    """In powers of ten. A gap of 0 has a tick of its own, at the bottom."""

    @property
    def gap_heights(self) -> list[float | None]:
        floor = self.gap and min(self.gap.ticks)
        gaps = (moment.gap for moment in self.moments)
        return [None if gap is None else math.log10(gap) if gap else floor for gap in gaps]


def course(result: Result) -> Course | None:
    """None if nothing is finite."""
    history = result.history
    kept = [*history[: -1 : max(1, math.ceil(len(history) / _MOST_MOMENTS))], *history[-1:]]
    moments = [Moment(m.seconds, _finite(m.bound), _finite(m.value)) for m in kept]
    if not moments or moments[-1][1:] == (None, None):
        return None
    end = max(result.seconds, moments[-1].seconds)
    moments.append(moments[-1]._replace(seconds=end))
    gaps = [moment.gap for moment in moments if moment.gap is not None]
    time = _linear_axis(0, _ROOM_AFTER * end or 1)
    return Course(moments, time, _objective_axis(moments), _powers_axis(gaps) if gaps else None)


def _objective_axis(moments: Sequence[Moment]) -> ChartAxis:
    ends = [y for y in moments[-1][1:] if y is not None]
    heights = {y for moment in moments for y in moment[1:] if y is not None}
    distances = sorted(abs(y - ends[-1]) for y in heights)
    reach = _OVERSHOOT * distances[-2] if len(distances) > 3 else math.inf
    shown = [*ends, *(y for y in heights if abs(y - ends[-1]) <= reach)]
    low, high = min(shown), max(shown)
    margin = max(0.1 * (high - low), _LEAST_MARGIN * max(-low, high))
    margin = margin if margin > _LEAST else 1.0
    return _linear_axis(low - margin, high + margin)


def _linear_axis(low: float, high: float) -> ChartAxis:
    """Its ticks are multiples of 1, 2 or 5 times a power of ten.

    >>> list(_linear_axis(-0.00003, 0.00011).ticks.values())
    ['0', '5e-05', '0.0001']
    """
    least = Decimal(high - low) / _MOST_TICKS
    step = next(s for k in (1, 2, 5, 10) if (s := Decimal(k).scaleb(least.adjusted())) >= least)
    counts = range(math.ceil(Decimal(low) / step), math.floor(Decimal(high) / step) + 1)
    ticks = (Fraction(count * step) for count in counts)
    return ChartAxis(low, high, {float(tick): show_number(tick, 17) for tick in ticks})


def _powers_axis(gaps: Sequence[Fraction]) -> ChartAxis:
    powers = [math.log10(gap) for gap in gaps if gap] or [0]
    top = math.floor(max(powers)) + 1
    step = math.ceil((top - math.floor(min(powers))) / (_MOST_TICKS - 1))
    ticks: dict[float, str] = {
        power: show_number(Fraction(10) ** power, 1) if abs(power) < 5 else f"1e{power:+03}"
        for power in range(top, math.floor(min(powers)) - step, -step)
    }
    if not all(gaps):
        ticks[min(ticks) - step] = "0"
    return ChartAxis(min(ticks) - step / 4, top + step / 4, ticks)


def _finite(number: float | None) -> float | None:
    return number if number is not None and abs(number) < _MOST else None
