"""What was tuned here. It may change the time that a solve takes, but never what is proved."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class _Boxes:
    """Tuned for MINLPLib and the sparse and published benchmarks. Work is in predicted seconds."""

    shrunk: float = 0.7
    """A piece is solved again, not split, if its ranges have shrunk so much in geometric mean."""
    least_share: Fraction = Fraction(1, 16)
    """No one range counts as having shrunk further than this."""
    linear_pieces: int = 20
    """A first relaxation that costs more than so many linear pieces waits for its turn."""
    many_variables: int = 200
    """From so many on, choosing a lifting and a tree takes longer than finding a point."""
    planning: float = 5e-3
    """For each variable, the work of choosing a lifting and a tree that hold every row."""
    lagrangians: int = 2
    """Relaxations at fixed multipliers. The first may only find the point for the second."""
    small_block: int = 20
    """With no larger block, a relaxation is dear only by the length of its tree, as splits are."""
    helps: float = 0.5
    """The share of a piece's gap that the conic relaxation must close to have helped."""
    narrowed: float = 0.95
    """The linear relaxation has helped if the ranges have shrunk so much in geometric mean."""
    tables_worth: int = 8
    longest_tables: float = 0.5
    """Tables end the work on a piece, so they may cost so many relaxations, or seconds if less."""
    sweep_share: float = 0.5
    """Of the time limit, for sweeps of the whole box."""
    sweep_cutoffs: int = 6
    sweep_retries: float = 0.5
    """After one that is too large, so many are begun below cutoffs, within this part of that."""
    wide_state: float = 0.03
    """The variance, on its first range scaled to [−1, 1], above which a state is split."""
    edge: float = 0.8
    """A cut stays this far inside [−1, 1], so that both sides shrink."""
    undecided: float = 1e-4
    """The mean square distance of a discrete variable from one value, in gaps between values."""
    few_values: int = 64
    """Among more values, a cut keeps away from the ends, lest it take off one at a time."""
    wasted_share: float = 0.25
    """The work that a relaxation may waste, for each unit that the other one has had."""
    wasted_work: float = 0.3
    """So much it may waste in any case."""
    rung_share: float = 1.0
    """The work that relaxations of the whole box may take, for each unit that searches have."""
    leading_work: float = 10.0
    """Until they have had so much, a step of term sparsity may go before the searches."""
    terms_wait: float = 2.0
    """Under constraints, it is not even planned until the searches have had this much."""
    stronger: float = 0.9
    """A dearer relaxation gets a search if it leaves under this share of the leader's first gap."""
    tight_patience: int = 24
    """The advances of a search that ``goes_first``."""
    max_credit: float = 5.0
    """The most work of one relaxation of which the search for a point gets a share."""
    start_work: float = 0.1
    """What each kind of start for a point may take, whatever the bound has had."""
    vain_starts: int = 48
    start_share: float = 0.3
    late_share: float = 0.04
    empty_handed_share: float = 0.7
    """Their work for each unit of the bound's: at first; once ``vain_starts`` in a row have been
    in vain; and while no feasible point is known."""
    last_work: float = 1.5
    """What blind starts may take in all, where the bound leaves them no share to wait for."""
    soon: float = 30.0
    """A first relaxation that is predicted to take more is preceded by further starts, since the
    time may end before it does."""
    sharpening: int = 8
    """The further advances that a small value gets, so that its gap may be small beside it."""
    overtime: int = 3
    long: float = 180.0
    """A first relaxation that is predicted to pass both that many time limits and so many seconds
    is advised, and not begun."""
    cells_work: float = 2.0
    """The work that cells have to themselves, though their best point breaks a constraint."""
    cells_credit: float = 0.1
    """The part of their work of which the search for a point gets a share. They give good hints."""
    ridge_variables: int = 6
    """One measure on more variables has thousands of moments, at any degree."""
    ridge_share: float = 0.2
    """Its work for each unit that the other searches have had, once they are past ``cells_work``.
    While it has the best bound, it gets as much as they do."""
    level_share: float = 0.8
    """How much of the tolerance lies between the best value and its level. The denominator
    multiplies that slack, as it does the solver's errors."""
    long_with_functions: int = 8
    """With functions, cells lead only in so many variables."""
    long_chain: int = 5
    low_degree: int = 4
    """A formula in fewer variables, or a sum of products up to this degree, goes to boxes before
    cells take up its constraints."""


BOXES = _Boxes()


@dataclass(frozen=True)
class _Frames:
    """Tuned for the fitted tensor trains and for ``gaussian``."""

    cancelling: int = 30
    """Terms may be cancelling if their enclosure is this many times the best value."""
    cancelled: Fraction = Fraction(1, 10**6)
    """Terms that cancel exactly count as leaving this share of their size."""
    clearly_tighter: int = 2
    """Terms that are stored apart have exact ranges. Turning them must gain this much in all."""
    far_tighter: int = 1000
    """Any other chain is turned, so that its gauge does not matter, unless that loses so much."""
    wedge_margin: float = 0.05
    """How far in all a wedge is opened beyond its samples, since the controls stand further out."""
    joint_bits: int = 32
    """The further bits of a chain with constraints, whose optimum is not known beforehand."""
    steepest_pull: float = 100.0
    """The largest multiplier that is expected, between quantities of the same spread."""


FRAMES = _Frames()


@dataclass(frozen=True)
class _Shares:
    """What tiles get of a problem with functions, by the width of its original variables' tree."""

    narrow: int = 3
    """Up to this width and with no constraint, all the work."""
    moderate: int = 11
    head_start: float = 3.0
    constrained_start: float = 0.5
    """Up to that width, so many predicted seconds; or so many if there are constraints."""
    late: float = 4.0
    """A narrow polynomial gets tiles too, once other searches have had this much."""


SHARES = _Shares()


@dataclass(frozen=True)
class _Crews:
    """Tuned for two workers on the fitted models and MINLPLib. Work is in predicted seconds."""

    waking: float = 0.15
    joining: float = 0.7
    """After so much work workers are started, and after so much they get pieces."""
    pieces_each: int = 3
    """Reports are read in order, so a worker needs others to go on with while one is slow."""
    deaths: int = 2
    """A piece is sent again after so many deaths of its worker."""


CREWS = _Crews()
