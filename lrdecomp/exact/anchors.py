"""A function at many doubles, from its Taylor series at the nearest *anchor*.

Arb gives each series with a bound on its remainder, when it is first needed. One call of Arb for
each double would take fifty times as long.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.doubles import TINY, Spans, down, up
from lrdecomp.exact.elementary import precision

_ORDER = 7
_STEP_BITS = 7
"""Anchors lie 2^−7 apart, or have that many bits. A remainder is then below one rounding."""
_BITS = 256
_ROUNDING = 2.0**-47
"""Times Σ|c_j|·2^(1−j), twice what rounding the coefficients and Horner's rule can add."""
_STEPS = 1 << _STEP_BITS
_LEAST_EXPONENT = -1022


class Anchored:
    """Of arguments up to ``reach`` in size. Without one, they are positive and normal."""

    def __init__(self, series: Callable[[Any], Any], reach: int | None = None) -> None:
        self._series, self._reach = series, reach
        self._table: Floats | None = None
        """A row for each anchor: c_0 below and above, the error for a unit step, c_1 … c_7."""

    def __call__(self, x: Floats) -> Spans:
        if self._reach is None:
            mantissas, exponents = np.frexp(x)
            scaled = mantissas * (2 * _STEPS)
            first = (exponents.astype(np.int64) - _LEAST_EXPONENT) * 2 * _STEPS - _STEPS
        else:
            scaled, first = x * _STEPS, np.array(self._reach * _STEPS)
        nearest = np.rint(scaled)
        step = scaled - nearest  # exact, and at most 1/2
        lower, upper, error, *coefficients = self._rows(first + nearest.astype(np.int64))
        slope = coefficients.pop()
        for coefficient in reversed(coefficients):
            slope = slope * step + coefficient
        change, slack = slope * step, np.abs(step) * error + TINY * (step != 0)
        return Spans(down(lower + (change - slack)), up(upper + (change + slack)))

    def _rows(self, keys: Integers) -> Floats:
        if self._table is None:  # the pages that are never written take no memory
            count = 2 * _STEPS * (2048 if self._reach is None else self._reach) + 1
            self._table = np.zeros((count, _ORDER + 3))
        rows = self._table[keys]
        if (missing := rows[..., 2] == 0).any():
            for key in np.unique(np.asarray(keys)[missing]).tolist():
                self._table[key] = self._row(key)
            rows = self._table[keys]
        return np.moveaxis(rows, -1, 0)

    def _row(self, key: int) -> list[float]:
        if self._reach is None:
            exponent, place = divmod(key, 2 * _STEPS)
            anchor, shift = place + _STEPS, exponent + _LEAST_EXPONENT - _STEP_BITS - 1
        else:
            anchor, shift = key - self._reach * _STEPS, -_STEP_BITS
        with precision(_BITS) as flint:
            unit = flint.arb(2) ** shift

            def coefficients(centre: Any) -> list[Any]:
                series = self._series(flint.arb_series([centre * unit, unit], prec=_ORDER + 2))
                if series.prec < _ORDER + 2:
                    raise ArithmeticError("flint.ctx.cap is too low for a Taylor series")
                return [series[j] for j in range(_ORDER + 2)]

            value, *others, _ = coefficients(flint.arb(anchor))
            rounded = [float(c.mid()) for c in others]
            error = _ROUNDING * math.fsum(abs(c) / 2**j for j, c in enumerate(rounded)) + TINY
            rest = abs(coefficients(flint.arb(anchor, 0.5))[-1]) / 2**_ORDER
            rest += sum(abs(c - own) for c, own in zip(others, rounded, strict=True))
            ends = [float(value.mid())] * 2
            if not value == ends[0]:  # noqa: SIM201 (a ball is equal only if that is certain)
                ends = [math.nextafter(ends[0], -math.inf), math.nextafter(ends[1], math.inf)]
            if not (ends[0] <= value <= ends[1] and rest < error / 2):
                raise ArithmeticError("a Taylor series is less accurate than it must be")
        return [*ends, error, *rounded]
