"""Where a search begins: the frame, the precision, the first cells and a first point."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.bounds.cuts import first_cuts
from lrdecomp.bounds.plain_sums import quick_whole
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import exponent_of
from lrdecomp.points.chain_points import ChainPoints
from lrdecomp.proofs.frozen.chain.chain import MAX_CHAIN_BITS, Chain, Frame, FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut
from lrdecomp.search.frames import principal_frame, rough_enclosure, stored_frame, wedge_frame
from lrdecomp.search.tuning import FRAMES
from lrdecomp.steering.goal import gap_floor

BITS = 88
"""Three digits of a Python integer."""
_SPARE_BITS = 60
"""Below the size of the optimum: 50 for a double's digits, and 10 for what a stage rounds."""


class Start(NamedTuple):
    first: Cut
    piece: ChainPiece
    points: ChainPoints
    size: Fraction
    """Nearly the largest magnitude that the chain takes, where that bears on the tolerance."""
    is_diagonal: bool
    """Whether the chain is diagonal in this frame, so that intervals are exact."""


def turned(framed: FramedChain, frame: Frame | None) -> FramedChain | None:
    """None if there is no such frame, or rounding has made one of its matrices singular."""
    if frame is None:
        return None
    other = FramedChain(framed.chain, frame, framed.bits)
    try:
        _ = other.cores
    except CheckError:
        return None
    return other


def start(chain: Chain, stop: Callable[[], bool]) -> Start:
    framed = FramedChain(chain, stored_frame(chain), BITS)
    enclosure = rough_enclosure(framed)
    is_diagonal = chain.is_diagonal
    is_plain = is_diagonal and chain.n > 2
    least_size = enclosure.magnitude * FRAMES.cancelled * is_diagonal
    points = ChainPoints(framed, stop) if is_plain else None
    suspect = points is None or FRAMES.cancelling * abs(points.value) < enclosure.magnitude
    if suspect and min(chain.n, chain.rank) > 1 and not stop():
        principal = turned(framed, principal_frame(framed))
        is_natural = is_plain or chain.atoms is not None
        allowed = (
            Fraction(1, FRAMES.clearly_tighter) if is_natural else Fraction(FRAMES.far_tighter)
        )
        if principal and (other := rough_enclosure(principal)).width < allowed * enclosure.width:
            framed, enclosure, points, is_diagonal = principal, other, None, False
    points = points or ChainPoints(framed, stop)
    if chain.atoms is None and (wedged := turned(framed, wedge_frame(framed))):
        other = rough_enclosure(wedged)
        if FRAMES.cancelling * (points.value - other.lower) < points.value - enclosure.lower:
            framed, enclosure = wedged, other
    size = max(abs(points.value), least_size)
    if size < 1 and enclosure.magnitude > 100 * size:
        size = max(size, abs(points.highest()))
    # Rounding is relative to the whole range, which may be far larger than the optimum.
    unit = max(abs(points.value), gap_floor(size))
    scale = max(enclosure.magnitude, framed.objective(1 << BITS))
    bits = _SPARE_BITS + exponent_of(scale * chain.n / unit) if unit else 0
    if bits > BITS:
        framed = FramedChain(chain, framed.frame, min(bits, MAX_CHAIN_BITS))
    first = first_cuts(chain)
    return Start(first, quick_whole(framed, first), points, size, is_diagonal)
