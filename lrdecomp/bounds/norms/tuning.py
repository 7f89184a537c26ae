"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class _Norms:
    """Tuned for random trains of ranks 3 to 32, and for fitted tables."""

    longest: int = 128
    """With more binary choices than this in all, the lists are too long to be worth a survey."""
    beam: int = 4096
    """The prefixes that the search for a point tries at each stage."""
    sample: int = 256
    """The prefixes, and the suffixes, from which their numbers are estimated."""
    most_work: float = 20.0
    """In predicted seconds. A chain that would take more is left to cells."""
    near: Fraction = Fraction(1, 4)
    quick_work: float = 0.1
    """Cells do well where intervals leave a gap below that share of the value, and norms prune
    nothing above zero. Then cells go first, and leave only pieces that need no more than this."""
    overrun: float = 4.0
    """The work may pass its estimate by this factor, before it is given up."""
    least_work: float = 0.5
    """So much is allowed in any case, for what the estimate leaves out."""


NORMS = _Norms()
