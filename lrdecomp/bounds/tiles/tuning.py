"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Tiles:
    """Tuned for rotors on trees, Eggholder's and Rana's chains, and small designs."""

    reach: float = 2.0
    """A tile is halved if its marginal lies within so many of its own losses above the bound."""
    halvings: int = 2
    own_reach: float = 1.0
    bend: float = 1.0
    negligible: float = 0.1
    """But not if its loss is below this share of the gap, divided among the bags."""
    least_share: float = 0.02
    """Of the other tiles that could be halved, at least this share is, so that a pass pays."""
    full_round: int = 1500
    """Fewer new tiles than this take about as long, since the calls of NumPy then cost most."""
    most_halvings: int = 4
    """Of one tile in one round."""
    most_new: int = 400_000
    """Tiles in one round."""
    first_order: float = 1e-3
    """The weight of a slope beside that of an error, in choosing the variable to halve."""
    bytes_per_number: int = 80
    """At the peak of a round, for each variable of each tile, and two more."""
    seconds_per_link: float = 5e-4
    seconds_per_tile: float = 5e-7
    """Of a pass through the tree."""


TILE = _Tiles()
