"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Programs:
    """Tuned for MINLPLib."""

    worthwhile: float = 0.02
    """The share of a range that an end must move by, to pay for its place in the certificate."""
    narrowing_work: float = 0.25
    """The predicted seconds after which one round of narrowing takes no more variables."""
    least_pull: float = 1e-3
    """Relative to the largest. A column's error counts a little even where the duals ignore it."""
    max_entries: int = 60_000
    """Of the facts, scaled; and again of their products with ranges."""
    tangents: tuple[float, ...] = tuple(j / 8 for j in range(1, 8))
    """With these, a square is underestimated by at most 1/256 of its squared range."""
    touches: tuple[float, ...] = (0.01, 0.15, 0.32, 0.5, 0.68, 0.85, 0.99)
    """Where a function has its tangents, as shares of its argument's range."""
    few_variables: int = 12
    """With no more in nonlinear terms, every linear fact among them is multiplied by each."""


PROGRAMS = _Programs()
