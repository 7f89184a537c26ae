"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Tiles:
    """Tuned for rotors on trees, Eggholder's and Rana's chains, and small designs."""

    reach: float = 6.0
    own_reach: float = 6.0
    """A tile is halved if its excess is within so many bags' shares of the gap, and within so many
    of its own losses."""
    negligible: float = 0.02
    """But not if its loss is below this part of one bag's share."""
    curve: float = 0.15
    """How much of the size of a quadratic's terms counts as a loss. Joins lose some of them."""
    least_share: float = 0.02
    """Of all tiles that could be halved, at least this share is, so that a pass pays."""
    full_round: int = 1500
    """Fewer new tiles than this take about as long, since the calls of NumPy then cost most."""
    most_halvings: int = 4
    """Of one tile in one round."""
    most_new: int = 400_000
    """Tiles in one round."""
    first_order: float = 1e-3
    """The weight of a slope beside that of an error, in choosing the variable to halve."""
    relief: float = 3.0
    """By how much one halving is taken to divide a variable's blame."""
    bytes_per_number: int = 80
    """At the peak of a round, for each variable of each tile, and two more."""
    seconds_per_link: float = 1e-3
    seconds_per_tile: float = 5e-7
    """Of a pass through the tree."""


TILE = _Tiles()


@dataclass(frozen=True)
class _Lattices:
    """Tuned for rotors on trees of width 1 to 3."""

    reach: float = 10.0
    """A cell may lose as much as the best one, and this part of its excess."""
    most_halvings: int = 5
    cheap: float = 0.05
    slack: float = 1.6
    """A round halves again while it takes at most so many seconds, or this times its least."""
    trial: float = 3e-3
    """Seconds for each variable, which it gets in any case."""
    lead: float = 8.0
    """Of lattice and tiles, that with the better bound gets so many times the other's work."""
    progress: float = 2.0
    growth: float = 3.0
    """It goes on alone while a round divides the gap by the first, and its work grows by less than
    the second."""
    bytes_per_row: int = 80
    """Of the largest table, at the peak of a round."""


LATTICE = _Lattices()
