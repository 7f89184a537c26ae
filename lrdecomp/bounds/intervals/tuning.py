"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Intervals:
    """Tuned for the fitted and discrete trains, and for products under a budget."""

    flat: int = 1000
    """An entry that moves the objective by fewer tolerances is not worth looking back for."""
    overgrown: int = 4
    """Norms are tried if the enclosure is this many times the best value."""
    first_lookback: int = 100_000_000
    later_lookback: int = 10_000_000
    """The multiplications that looking back may take: on the whole domain, and on each piece."""
    least_width: int = 4
    """A narrower beam gains too little for its overhead."""
    tangents: int = 64
    """The most for one variable. Each bisection near a maximum divides the slack there by four."""
    grid: int = 33
    zooms: int = 7
    """A univariate maximum is found on a grid, which is drawn in around its best point."""
    steps: int = 50
    steps_per_row: int = 10
    """A product's dual has kinks, at which a quasi-Newton method would never end by itself."""
    constraints: int = 20
    """Those with the most terms bound a product. Each is one dimension of its dual."""


INTERVALS = _Intervals()
