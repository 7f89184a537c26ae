"""The memory of a search on a chain, predicted before any cell is made.

The constants are fitted to measured peaks; ``python -m benchmarks memory`` checks them.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.bounds.cuts import first_cuts
from lrdecomp.bounds.logarithms.log_rounds import SHORTEST_SUM, mesh_for
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.chain.chain import Chain
from lrdecomp.relaxation.cells_cost import StageShape, stage_shapes
from lrdecomp.room import memory_budget
from lrdecomp.search.frames import scaled_samples

_WORKING_BYTES, _WORKING_BYTES_BY_LOGS = 18 * 10**6, 10 * 10**6
"""Batches of points, of cells and of beams, which have limits of their own."""
_CONTROLS_PER_CELL = 4
"""Those of a cubic."""
_BYTES_PER_CONTROL = 400
_BYTES_PER_ENTRY = 170
"""An entry of a block is held as a Python integer in several pieces."""
_BYTES_PER_FACTOR, _BYTES_PER_ZERO = 900, 40
"""Under logarithms: for each term of a cell, and for each place of its matrices."""


def search_memory(chain: Chain) -> int:
    """The bytes at the peak of a search that calls a backend, without the backend's own."""
    return _WORKING_BYTES + _bytes_of_controls(chain)


def likely_stages(chain: Chain) -> list[StageShape]:
    """About those of the first program, if every entry of every state matters."""
    return stage_shapes(np.full(chain.n, chain.rank + 1), _controls(chain))


def logarithms_memory(chain: Chain) -> int | None:
    """The same of a search by logarithms alone. None where the search would not begin so."""
    if chain.n < SHORTEST_SUM or not chain.is_diagonal:
        return None
    if (negatives := _negative_terms(chain)) is None:
        return None
    # With the cuts around the best point, about three cells stand for each of the first ones.
    parts, first = mesh_for(chain.n, negatives)[1], len(first_cuts(chain).cells)
    tables = chain.lasts[chain.listed] + 1
    cells = 3 * (first + (chain.n - len(tables)) * (parts + 1) // 2) + int(tables.sum())
    each = _BYTES_PER_FACTOR * chain.rank + _BYTES_PER_ZERO * chain.rank**2
    return _WORKING_BYTES_BY_LOGS + cells * each


def check_room(chain: Chain) -> None:
    """Refuse a search whose first bound does not fit."""
    if (needed := search_memory(chain)) > memory_budget():
        check_memory("the search on cells", logarithms_memory(chain) or needed)


def _bytes_of_controls(chain: Chain) -> int:
    each = _BYTES_PER_CONTROL + _BYTES_PER_ENTRY * (chain.rank + 1) ** 2
    return int(_controls(chain).sum()) * each


def _controls(chain: Chain) -> Integers:
    """Each stage gains about one cell around the best point."""
    whole = np.where(chain.listed, chain.lasts + 1, 1)
    cuts = np.bincount(np.repeat(np.arange(chain.n), whole)[first_cuts(chain).cells], None, chain.n)
    return np.where(chain.listed, whole, _CONTROLS_PER_CELL * (cuts + 2))


def _negative_terms(chain: Chain) -> int | None:
    """Their number. None unless each factor keeps its sign, at a few samples."""
    signs = np.sign(scaled_samples(chain)[0])
    if (signs != signs[:, :1]).any():
        return None
    factors = signs[:, 0].diagonal(axis1=1, axis2=2).copy()
    factors[0], factors[-1] = signs[0, 0, 0], signs[-1, 0, :, 0]
    return int(np.count_nonzero(factors.prod(axis=0) < 0))
