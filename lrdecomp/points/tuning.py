"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Points:
    """Tuned for MINLPLib and the sparse benchmarks; on chains, for ``gaussian`` and the fitted
    models. Work is in predicted seconds."""

    polished: int = 3
    """How many of a beam search's points are polished."""
    blind_work: float = 0.25
    """What one source of points may take, without a hint from a relaxation ..."""
    hinted_work: float = 1.0
    """... and with one ..."""
    terms_per_allowance: int = 5000
    """... and as much again for so many terms."""
    zoom_work: float = 0.4
    """What ever smaller boxes around a nearly feasible point may take besides."""
    growth: float = 1.5
    """Each random start that runs out of work leaves the next this many times as much."""
    max_visits: int = 4
    """A place that only seems feasible draws start after start, so it is examined just so often."""
    directions: int = 192
    """The most in which a beam keeps the extreme state."""
    plain_beam: int = 8
    """The points that it keeps where only the objective varies."""
    many_variables: int = 60
    """Beyond this, L-BFGS needs so many steps that second derivatives pay on a mere box."""
    max_nesting: int = 8
    """A longer chain of products varies by too many orders of magnitude for IPOPT, whose tolerances
    on the lifted variables are absolute."""
    far_outside: float = 1e12
    """So does a lifted variable that starts at this many times its range."""
    short_moves: int = 10
    """Each at most half way to a face, after a long one has lost a feasible start."""
    first_step: float = 1e-3
    """The share of a range from which a descent through functions lengthens its steps."""
    first_steps: int = 150
    """Those that L-BFGS makes through functions before IPOPT takes over."""
    small_box: float = 0.05
    """The share of each range in which a nearly feasible start is polished through functions."""
    pole_starts: int = 6
    pole_work: tuple[float, float] = (0.5, 0.2)
    pole_size: int = 1000
    """The search for a pole, from random points and from a new best one; and as much again for so
    many definitions."""
    chain_starts: int = 400
    start_stages: int = 6000
    start_entries: int = 2_000_000
    """Cap a chain's random starts; those times the stages; and times the sampled entries. A long
    chain has few basins, and they are wide."""
    climbs: int = 4
    """The starts from which a chain's largest value is sought."""
    moves: int = 60
    """The most rounds of moves along coordinates, in one descent."""
    basin: float = 0.05
    remembered: int = 20
    """A descent that ends this near one of so many earlier points is not polished again."""
    budget_cells: int = 400
    budget_axes: int = 3
    """The prefixes that are kept on a chain under constraints, by so many of those."""
    budget_penalties: tuple[float, ...] = (1e3, 10, 1)
    """On a miss, against the objective; each relative to its spread. Each picks a start."""
    budget_passes: int = 2


POINTS = _Points()
