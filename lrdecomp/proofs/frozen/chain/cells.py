"""Cells: short ranges of one variable, on each of which a stage is a mixture of a few matrices.

On a cell, the stage is expanded in Chebyshev polynomials and cut to a low degree. The Bernstein
coefficients of what is kept are the cell's *controls* C_k. With the Bernstein polynomials w_k,
which are non-negative and add up to 1,

    G(x) = Σ_k w_k(x)·C_k + E(x),  where |E(x)| ≤ the cell's error, entry by entry.

No power of x is ever formed, so this is as accurate at degree 100 as at degree 2.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.bases import doubled
from lrdecomp.exact.integers import Exact, distinct_rows, integers, zeros
from lrdecomp.exact.metering import INTEGER, charge, is_metered, longest
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.limbs import by_limbs, suits_limbs

_THREE_TIMES_BERNSTEIN = {
    2: [[3, -3, 3], [3, 0, -9], [3, 3, 3]],
    3: [[3, -3, 3, -3], [3, -1, -5, 15], [3, 1, -5, -15], [3, 3, 3, 3]],
}
"""By degree: column j holds three times the Bernstein coefficients of T_j on [−1, 1]."""

_BATCH_ENTRIES = 200_000  # coefficients that are expanded at a time, which bounds the memory


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """Cells in the order of their stages and positions. Numbers are in fixed point."""

    stages: Integers
    lower: Integers
    upper: Integers
    """The first and the last position of each cell on its axis."""
    controls: Exact
    """(cells, degree + 1, r, r). Those of a cell that is one position are all the same."""
    errors: Exact
    """(cells, r, r)"""

    @cached_property
    def starts(self) -> Integers:
        """Stage i owns the cells starts[i] … starts[i + 1] − 1."""
        return np.append(0, np.cumsum(np.bincount(self.stages)))

    @cached_property
    def distinct(self) -> NDArray[np.bool_]:
        """(cells, degree + 1): the controls that do not repeat the first."""
        return (self.lower < self.upper)[:, None] | (np.arange(self.controls.shape[1]) == 0)

    @cached_property
    def positions(self) -> Floats:
        """About where on its axis each distinct control stands."""
        owners, places = np.nonzero(self.distinct)
        shares = places / max(self.distinct.shape[1] - 1, 1)
        return self.lower[owners] + shares * (self.upper - self.lower)[owners]

    def __len__(self) -> int:
        return len(self.stages)

    def __getitem__(self, chosen: Any) -> Cells:
        return Cells(*(array[chosen] for array in self._arrays))

    def merged(self, other: Cells) -> Cells:
        both = Cells(*map(np.concatenate, zip(self._arrays, other._arrays, strict=True)))
        return both[np.lexsort((both.lower, both.stages))]

    @property
    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return self.stages, self.lower, self.upper, self.controls, self.errors


def whole_cells(framed: FramedChain) -> Cells:
    """One cell for each polynomial stage, and one for each entry of a table."""
    chain = framed.chain
    counts = np.where(chain.listed, chain.lasts + 1, 1)
    stages = np.repeat(np.arange(chain.n), counts)
    lower = np.arange(len(stages)) - (np.cumsum(counts) - counts)[stages]
    upper = np.where(chain.listed[stages], lower, chain.lasts[stages])
    return cells_on(framed, stages, lower, upper)


def cells_on(framed: FramedChain, stages: Integers, lower: Integers, upper: Integers) -> Cells:
    chain, degree, rank = framed.chain, framed.degree, framed.chain.rank
    charge(len(stages) * (framed.cell_degree + 2) * rank**2)
    controls = zeros(len(stages), framed.cell_degree + 1, rank, rank)
    listed = chain.listed[stages]
    # Each coefficient is off by under a unit, and that passes through a |T_j| ≤ 1.
    errors = integers(framed.inexact[stages] * np.where(listed, 1, degree + 1)[:, None, None])
    controls[listed] = framed.cores[stages[listed], lower[listed], None]
    others = np.flatnonzero(~listed)
    others = others[np.lexsort((lower[others], (upper - lower)[others]))]  # like cells share work
    size = max(1, _BATCH_ENTRIES // ((degree + 1) * max(degree + 1, rank**2)))
    for part in (others[k : k + size] for k in range(0, len(others), size)):
        ends = np.column_stack([lower[part], upper[part], chain.lasts[stages[part]]])
        distinct, numbers = distinct_rows(ends)
        series = framed.cores[stages[part], : degree + 1]
        if is_metered():
            charge(len(distinct) * (degree + 1) ** 2, framed.bits, 2 * framed.bits, 4 * INTEGER)
            charge(series.size * (framed.cell_degree + 2), longest(series.flat), framed.bits)
        weights, tails = _restriction(integers(distinct), degree, framed.cell_degree, framed.bits)
        rows, columns = np.nonzero(series.astype(bool).any(axis=(0, 1)))  # a sum has only r
        if not is_metered() and suits_limbs(framed):
            exact, left_out = by_limbs(framed, stages[part], rows, columns, numbers, weights, tails)
        else:
            exact = weights[numbers] @ (series := series[:, :, rows, columns])
            left_out = (tails[numbers, None] @ abs(series))[:, 0] if tails.any() else 0
        controls[part[:, None], :, rows, columns] = (exact >> framed.bits).swapaxes(1, 2)
        rounded = (exact & (1 << framed.bits) - 1).astype(bool).any(axis=1)
        # Rounding the controls adds a unit, and what the cell's degree leaves out is rounded up.
        errors[part[:, None], rows, columns] += rounded - (-left_out >> framed.bits)
    if chain.atoms is not None:
        more = chain.atoms.weighed(framed, stages, *chain.atoms.expand(stages, lower, upper)[:2])
        controls, errors = controls + more[0], errors + more[1]
    return Cells(stages, lower, upper, controls, errors)


def _restriction(ends: Exact, degree: int, kept: int, bits: int) -> tuple[Exact, Exact]:
    """For each cell, the controls of every T_j, (cells, kept + 1, degree + 1); and their errors.

    With s = centre + half·y on the cell, T_{j+1}(s) = 2s·T_j(s) − T_{j−1}(s) is carried out on
    Chebyshev series in y. A step rounds at most degree + 1 coefficients by under a unit each, and
    the recurrence grows an error by at most the number of steps left, as |U_k| ≤ k + 1. So no
    series is off by (degree + 1)³ units, anywhere on the cell.
    """
    lower, upper, last = ends.T[:, :, None]
    one = 1 << bits
    # A cell that is one position keeps no width. Its rounding moves T_j by at most 2·j² units.
    first, final = (lower << bits) // last, -((-upper << bits) // last)
    final = np.where(lower == upper, first, final)
    centre, half = first + final - one, final - first
    series = zeros(len(ends), degree + 1, degree + 1)
    series[:, 0, 0], series[:, 1, :2] = one, np.hstack([centre, half])
    rounded, length = (first * last != lower << bits)[:, 0] | (degree > kept), 2
    for j in range(1, degree):
        now = series[:, j, : length + 1]
        grown = 2 * centre * now + half * doubled(now)
        if degree <= kept:
            rounded |= (grown & one - 1).astype(bool).any(axis=1)
        series[:, j + 1, : length + 1] = (grown >> bits) - series[:, j - 1, : length + 1]
        length += bool(series[:, j + 1, length].any())  # on a short cell the series end early
    tripled = series[:, :, : kept + 1] @ integers(_THREE_TIMES_BERNSTEIN[kept]).T
    weights, rounded = tripled // 3, rounded | (tripled % 3).astype(bool).any(axis=(1, 2))
    tails = abs(series[:, :, kept + 1 : length]).sum(axis=2)
    return weights.swapaxes(1, 2), tails + 2 * (degree + 1) ** 3 * rounded[:, None]


class Scaled(NamedTuple):
    """At any point of a cell, the next state is a mixture over its controls A of u·A + e.

    Here u = (1, u_1, …, u_m) with every |u_j| ≤ 1, and |e| ≤ noise, entry by entry.
    """

    controls: Exact
    """(N, m + 1, m + 1), in fixed point. The first column of each is e_0."""
    noise: Exact
    """(N, m + 1)"""
    cells: Integers
    """(N,): the cell of each control."""


def scaled(
    cells: Cells, centres: Exact, radii: Exact, kept: NDArray[np.bool_], bits: int
) -> Scaled:
    """Row i of the three (boundaries, r) arrays is for the state before stage i.

    The entries that are ``kept`` come first in u, and zeros follow. What the others could add to
    the next state is counted as noise.
    """
    owners, controls = np.nonzero(cells.distinct)[0], cells.controls[cells.distinct]
    stages, size = cells.stages[owners], int(kept.sum(axis=1).max())
    centre, radius = centres[stages, None], radii[stages]
    shift = (centre @ controls)[:, 0] - (centres[stages + 1] << bits)
    slopes = radius[:, :, None] * controls
    reach = (abs(centres) + radii)[cells.stages, None]
    noise = (reach @ cells.errors)[owners, 0]
    number, entry = np.nonzero(~kept[stages])
    np.add.at(noise, number, abs(slopes[number, entry]))

    order = np.argsort(~kept, axis=1, kind="stable")[:, :size]
    inside = np.take_along_axis(kept, order, axis=1)
    rows = np.take_along_axis(slopes, order[stages, :, None], axis=1)
    rows[~inside[stages]] = 0
    table = np.concatenate([noise[:, None], shift[:, None], rows], axis=1)
    table = np.take_along_axis(table, order[stages + 1, None], axis=2)
    table //= np.take_along_axis(radii, order, axis=1)[stages + 1, None]
    table[:, 0] += size + 2  # that division rounds each of the size + 2 rows by under a unit
    table.swapaxes(1, 2)[~inside[stages + 1]] = 0
    first = zeros(len(table), size + 2, 1)
    first[:, 1] = 1 << bits
    table = np.concatenate([first, table], axis=2)
    return Scaled(table[:, 1:], table[:, 0], owners)
