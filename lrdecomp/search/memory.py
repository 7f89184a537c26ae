"""The memory of a search on a chain, predicted before any cell is made.

The constants are fitted to measured peaks; ``python -m benchmarks memory`` checks them.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.bounds.cuts import first_cuts
from lrdecomp.bounds.logarithms.log_rounds import SHORTEST_SUM
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.chain.chain import Chain
from lrdecomp.relaxation.cells_cost import StageShape, stage_shapes
from lrdecomp.room import memory_budget
from lrdecomp.search.frames import scaled_samples

_WORKING_BYTES, _WORKING_BYTES_BY_LOGS = 18 * 10**6, 5 * 10**6
"""Batches of points, of cells and of beams, which have limits of their own."""
_CONTROLS_PER_CELL = 4
"""Those of a cubic."""
_BYTES_PER_CONTROL = 400
_BYTES_PER_ENTRY = 170
"""An entry of a block is held as a Python integer in several pieces."""
_BYTES_PER_FACTOR, _BYTES_PER_ZERO = 600, 150
"""Under logarithms: for each term of a cell, and for each place of its matrices."""


def search_memory(chain: Chain) -> int:
    """The bytes at the peak of a search that calls a backend, without the backend's own."""
    return _WORKING_BYTES + _bytes_of_controls(chain)


def likely_stages(chain: Chain) -> list[StageShape]:
    """About those of the first program, if every entry of every state matters."""
    return stage_shapes(np.full(chain.n, chain.rank + 1), _controls(chain))


def logarithms_memory(chain: Chain) -> int | None:
    """The same of a search by logarithms alone. None where the search would not begin so."""
    if chain.n < SHORTEST_SUM or not chain.is_diagonal or not _keeps_signs(chain):
        return None
    cells = int(_controls(chain).sum()) // _CONTROLS_PER_CELL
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


def _keeps_signs(chain: Chain) -> bool:
    """Whether each factor does, at a few samples."""
    signs = np.sign(scaled_samples(chain)[0])
    return bool((signs == signs[:, :1]).all())
