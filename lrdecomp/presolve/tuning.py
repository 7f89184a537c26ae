"""How hard presolve tries. No proof rests on these numbers: each step is checked by its rule."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class _Tuning:
    worthwhile: Fraction = Fraction(9, 10)
    """A finite range is replaced only by one that is at most this wide, relatively."""
    revisits: int = 6
    """How often a range changes without losing an open end. Cycles of facts could never end."""
    least_share: Fraction = Fraction(1, 2**10)
    """Unless it is a point, a range keeps this share of its given width, or else of its size. The
    gap of an optimum near zero is measured against the objective's range, which must not vanish."""
    term_budget: int = 2500
    """The terms that are read for ranges which are finite already. A search narrows those again."""

    cases: int = 200
    """Of constraints p·q = 0, beyond two for each. Each case takes some linear programs."""
    case_terms: int = 20
    """Within a case, longer facts are left to those programs."""
    case_failures: int = 4
    """So many programs that bound nothing end a case."""
    open_failures: int = 200
    """So many linear programs that bound nothing end a round of them."""
    far_failures: int = 20
    """So many far ends that stay where they are show that the problem's numbers are large."""
    max_weights: int = 300
    """Of one linear program's answer. Their exact correction takes up to cubic time."""
    growth_programs: int = 2000
    """The linear programs for one sum of facts in which the fastest growth cancels."""

    combined_terms: int = 100
    """Longer equalities are not multiplied with other facts."""
    paired_equalities: int = 4
    """Of those that hold the same two open variables, the first few are paired."""
    paired_inequalities: int = 60
    """The first few inequalities in several variables are compared with one another."""
    substitutions: int = 300
    """How often an open variable is replaced in a fact by what an equality makes it."""

    gram_basis: int = 80
    """The monomials of a Gram matrix. An iteration takes cubic time in them, and the exact sum."""
    gram_margins: tuple[float, ...] = (2**-1, 2**-3, 2**-6, 2**-10, 2**-15, 2**-22, 2**-32)
    """What is left of each leading power. The first that works gives the narrowest ranges."""
    gram_iterations: int = 600
    """For each of those margins."""

    reaches: tuple[int, ...] = (8, 2**10, 2**20)
    """How far the trial boxes of the cutoff go, in turn, on an open side."""
    starts: int = 48
    start_work: float = 1.25
    """The most random starts in one of them, and the most work, in predicted seconds."""
    cutoff_margin: Fraction = Fraction(1, 64)
    """The cutoff is above the value by this share of it, or of 1. Equalities hold only to rounding
    at the point, and an optimum on the edge of a range is harder to find."""

    definition_variables: int = 8
    """A longer equality is not tried as a definition."""
    definition_bits: int = 256
    """Nor is one with longer numbers, which a chain of substitutions would build up."""
    rewritten_rows: int = 20
    rewritten_terms: int = 60
    rewritten_degree: int = 6
    """A variable is replaced only in a few short rows, since each is written anew each time."""
    range_tolerances: tuple[float, ...] = (1e-3, 1e-6, 1e-9, 1e-12)
    """The gaps, in turn, to which an end of the range of a denominator is sought."""
    range_seconds: float = 10.0
    range_share: float = 0.25
    """The time limit of each such search, and the most that it takes of the time that is left."""


TUNING = _Tuning()
