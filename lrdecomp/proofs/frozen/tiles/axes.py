"""Where a tile lies. Each range is halved again and again, on a grid of 2^52 positions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.doubles import Spans
from lrdecomp.exact.interval import Interval, float_above, float_below

DEPTH = 52


class Axes:
    """The place of a position is a fixed double, and does not fall as the position rises. So each
    point lies in one finest cell, and in all that hold that cell, however the places are rounded.
    """

    def __init__(self, box: Mapping[str, Interval], domains: Mapping[str, Domain]) -> None:
        self.numbers = {name: i for i, name in enumerate(box)}
        self._lower = np.array([float_below(span.lower) for span in box.values()])
        self._upper = np.array([float_above(span.upper) for span in box.values()])
        self.is_integer = np.zeros(len(box), bool)
        self._listed: dict[int, Spans] = {}
        for name, domain in domains.items():
            if domain.values is not None:
                values = domain.members(box[name])
                ends = (np.array([*map(side, values)]) for side in (float_below, float_above))
                self._listed[self.numbers[name]] = Spans(*ends)
            else:
                self.is_integer[self.numbers[name]] = box[name].magnitude < 2 ** (DEPTH - 1)
        self._upper += self.is_integer  # a whole number k stands for [k, k + 1)

    def cells(self, variables: Integers, starts: Integers, levels: Integers) -> Spans:
        """All three have one shape. A cell with no value of its domain has lower > upper."""
        first, last = self._lower[variables], self._upper[variables]
        lower, upper = (
            np.where(
                positions == 1 << DEPTH,
                last,
                np.minimum(first + (last / 2 - first / 2) * (positions / 2.0 ** (DEPTH - 1)), last),
            )
            for positions in (starts, starts + (1 << (DEPTH - levels)))
        )
        if (is_integer := self.is_integer[variables]).any():
            lower = np.where(is_integer, np.ceil(lower), lower)
            upper = np.where(is_integer, np.ceil(upper) - 1, upper)
        for number in np.intersect1d(variables, [*self._listed]).tolist() if self._listed else ():
            values, own = self._listed[int(number)], variables == number
            least = np.append(values.lower, np.inf)[np.searchsorted(values.upper, lower[own])]
            most = np.append(-np.inf, values.upper)[
                np.searchsorted(values.lower, upper[own], "right")
            ]
            lower[own], upper[own] = least, most
        return Spans(lower, upper)
