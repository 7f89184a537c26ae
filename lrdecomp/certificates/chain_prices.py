"""What the rules on a chain are charged. They work on whole arrays, so shapes give their price.

Making cells, the first ranges and the bound by value functions charge for themselves, since the
lengths of their numbers are not known before.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.chains.chain_piece import ChainPiece
from lrdecomp.chains.chain_steps import Backwards, ChainStep, Dual, Forwards, Norms, Products
from lrdecomp.chains.fixed import LOG_BITS
from lrdecomp.chains.frame import FramedChain
from lrdecomp.chains.from_tensor import tensor_of
from lrdecomp.chains.lookback import DEPTH
from lrdecomp.polynomials.metering import charge, longest
from lrdecomp.problem import Problem

_STAGE = 30_000
"""The overhead of the calls of NumPy that a loop makes for one stage."""
_LOGARITHM = 40
"""The operations of one logarithm."""


def charge_reading(problem: Problem) -> None:
    """Powers are rewritten on each range, whose ends a presolve may have made long."""
    if (f := tensor_of(problem)).basis == "monomial":
        for span in set(problem.ranges):
            charge((f.degree + 1) ** 2, f.degree * span.bit_length, span.bit_length)


def charge_framing(framed: FramedChain) -> None:
    """Each coefficient is shifted, turned and divided, and each matrix is inverted."""
    chain, (exponents, matrices) = framed.chain, framed.frame
    before = np.vstack([np.zeros_like(exponents[:1]), exponents[:-1]])
    shifts = (before[:, :, None] - exponents[:, None]) * chain.cores.astype(bool).any(axis=1)
    bits = max(longest(chain.cores.flat), longest(chain.denominators))
    bits += framed.bits + int(shifts.max(initial=0) - shifts.min(initial=0))
    if matrices is not None:
        powers = np.frexp(matrices)[1]
        entry = 53 + int(powers.max(initial=0) - powers.min(initial=0))
        minor = chain.rank * entry
        charge(2 * matrices.size * chain.rank, minor, minor)
        bits += minor
        charge(2 * chain.cores.size * chain.rank, bits, minor)
    charge(2 * chain.cores.size, bits, bits)
    last = abs(int(exponents[-1, 0]))  # it scales the bound
    charge(1, last, last)


def charge_step(step: ChainStep | None, piece: ChainPiece, control_bits: int) -> None:
    """None stands for a leaf. No control of the piece is much longer than ``control_bits``."""
    cells, n, rank = piece.cells, piece.framed.chain.n, piece.framed.chain.rank
    entries, state_bits = (
        cells.controls.size,
        max(longest(piece.low.flat), longest(piece.high.flat)),
    )
    charge(4 * piece.low.size + entries // 4, state_bits)
    if step is None:
        bits = state_bits + abs(int(piece.framed.frame.exponents[-1, 0]))
        charge(1, bits, bits)
    if isinstance(step, Forwards | Backwards | Norms | Dual):
        charge(n, overhead=_STAGE)
        charge(4 * entries, state_bits, control_bits)
    if isinstance(step, Norms):
        charge(entries * rank, control_bits, control_bits)
        charge(2 * piece.low.size, state_bits, state_bits)
    if isinstance(step, Forwards) and step.width:
        counts = np.bincount(cells.stages, cells.distinct.sum(axis=1))
        charge(n * min(n, DEPTH), overhead=_STAGE)
        charge(4 * entries, state_bits, control_bits)
        for depth in range(min(n, DEPTH)):
            directions = 2 * rank * min(step.width, int(counts.max()) ** depth)
            products = directions * int(counts[: n - depth].sum()) * (rank + 1) ** 2
            charge(products, overhead=0)  # in machine integers
    if isinstance(step, Products):
        controls, boxes = int(cells.distinct.sum()), len(step.boxes.multipliers)
        charge(4 * controls * rank, control_bits, control_bits)
        charge(_LOGARITHM * (controls + boxes) * rank, LOG_BITS, LOG_BITS)
        charge(boxes * controls, abs(step.boxes.exponent), overhead=rank + 40)
