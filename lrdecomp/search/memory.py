"""The memory of a search on a chain, predicted before any cell is made.

The constants are fitted to measured peaks; ``python -m benchmarks memory`` checks them.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.bounds.cuts import first_cuts
from lrdecomp.bounds.logarithms.log_rounds import LONG_SUM, PARTS, SHORTEST_SUM
from lrdecomp.memory import check_memory, memory_budget
from lrdecomp.points.samples import sample
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain import Chain, FramedChain
from lrdecomp.search.frames import stored_frame

_WORKING_BYTES, _WORKING_BYTES_BY_LOGS = 18 * 10**6, 5 * 10**6
"""Batches of points, of cells and of beams, which have limits of their own."""
_CONTROLS_PER_CELL = 4
"""Those of a cubic."""
_BYTES_PER_CONTROL = 400
_EXACT_BYTES_PER_ENTRY, _SOLVER_BYTES_PER_ENTRY = 170, 130
"""An entry of a block is held as a Python integer in several pieces, and as a double in each of
the solver's arrays."""
_SAMPLE_BITS = 53
"""Those of a double."""


def search_memory(chain: Chain) -> int:
    """The bytes at the peak of a search that calls the solver."""
    per_entry = _EXACT_BYTES_PER_ENTRY + _SOLVER_BYTES_PER_ENTRY
    return _WORKING_BYTES + _bytes_of_controls(chain, 1, per_entry)


def logarithms_memory(chain: Chain) -> int | None:
    """The same of a search by logarithms alone. None where the search would not begin so."""
    if chain.n < SHORTEST_SUM or not chain.is_diagonal or not _keeps_signs(chain):
        return None
    parts = PARTS if chain.n < LONG_SUM else 1
    return _WORKING_BYTES_BY_LOGS + _bytes_of_controls(chain, parts, _EXACT_BYTES_PER_ENTRY)


def check_room(chain: Chain) -> None:
    """Refuse a search whose first bound does not fit."""
    if (needed := search_memory(chain)) > memory_budget():
        check_memory("the search on cells", logarithms_memory(chain) or needed)


def _bytes_of_controls(chain: Chain, parts: int, per_entry: int) -> int:
    """Each stage gains about one cell around the best point; then each cell is cut in ``parts``."""
    cells = len(first_cuts(chain).cells) + 2 * int(np.count_nonzero(~chain.listed))
    controls = _CONTROLS_PER_CELL * parts * cells + int((chain.lasts + 1)[chain.listed].sum())
    return controls * (_BYTES_PER_CONTROL + per_entry * (chain.rank + 1) ** 2)


def _keeps_signs(chain: Chain) -> bool:
    """Whether each factor does, at a few samples."""
    framed = FramedChain(chain, stored_frame(chain), _SAMPLE_BITS)
    signs = np.sign(sample(chain, to_floats(framed.cores, framed.bits), 2).matrices)
    return bool((signs == signs[:, :1]).all())
