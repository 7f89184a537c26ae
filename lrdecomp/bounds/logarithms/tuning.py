"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Logs:
    """Tuned for ``opposed``."""

    splits: int = 8
    """Below so many splits, a piece that logarithms have not closed is left to other ways."""
    negligible: int = 50
    """Offsets that add up to this fraction of the gap are left."""
    iterations: int = 14
    """Of Newton's method, for one box."""
    work: int = 600_000_000
    boxes: tuple[int, int] = (200, 150_000)
    """One tree may take so many boxes times controls, but no fewer and no more boxes than these."""
    ratio: int = 64
    """The most by which the first cells narrow. Two such steps lead from a range to the cells that
    a gap of 1e-6 needs."""
    fine_mesh: tuple[float, int] = (4, 4)
    finest_mesh: tuple[float, int] = (2.5, 8)
    """The first cells under two negative terms, and under more."""
    headroom: int = 16
    """No multiplier is more than this many times the largest term."""
    edge: float = 0.3
    """A cut stays this share of a box's width from its ends."""
    smoothing: float = 0.02
    """Of a stage's minimum, as a share of the gap that is expected or, if less, that is left."""


LOGS = _Logs()
