"""Bounds on the norms of a tensor train's states, in exact arithmetic.

Intervals alone grow exponentially when the cores rotate the state. The 2-norm does not, and the
1-norm is exact for stochastic cores.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.exact.enclosure import bernstein_form, bisect, collect
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import Exact
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.roots import root_above
from lrdecomp.exact.sparse import Monomial, Polynomial

_BISECTIONS = 3
"""The control matrices approach the core as 4^−bisections."""


class StateNorms:
    """Upper bounds on the 1-norm and the 2-norm of the current state."""

    def __init__(self) -> None:
        self.one = self.two = Fraction(1)

    def advance(
        self, core: list[list[Polynomial]], name: str, domain: Interval, ranges: list[Interval]
    ) -> list[Interval]:
        """Multiply the state by ``core``, and narrow the ``ranges`` of its new entries."""
        controls, scale = _control_matrices(core, name, domain)
        largest_row = np.abs(controls).sum(axis=2).max()
        sizes = [interval.magnitude for interval in ranges]
        self.one = _above(min(self.one * largest_row / scale, sum(sizes, Fraction(0))))
        grown = self.two * root_above(_largest_eigenvalue(controls)) / scale
        from_ranges = root_above(sum((size**2 for size in sizes), Fraction(0)))
        self.two = _above(min(grown, from_ranges, self.one))
        return [interval & Interval(-self.two, self.two) for interval in ranges]


def core_of(
    definitions: Sequence[Definition], state: Sequence[str] | None
) -> tuple[list[list[Polynomial]], str] | None:
    """The matrix G and the variable x such that the definitions read state·G(x), if they do.

    The state before the first is None, and stands for the number 1.
    """
    if not (definitions and definitions[0].inputs and all(d.is_polynomial for d in definitions)):
        return None
    along = definitions[0].inputs[-1]
    rows: list[Monomial] = [()] if state is None else [((name, 1),) for name in state]
    columns = []
    for definition in definitions:
        parts = collect(definition.polynomial, along)
        if not parts.keys() <= set(rows):
            return None
        terms: Iterator[dict[Monomial, int]] = (
            {((along, j),) if j else (): c for j, c in enumerate(parts.get(row, []))}
            for row in rows
        )
        columns.append([Polynomial(t, definition.polynomial.denominator) for t in terms])
    return [list(row) for row in zip(*columns, strict=True)], along


def _control_matrices(
    core: list[list[Polynomial]], name: str, domain: Interval
) -> tuple[Exact, int]:
    """Integer matrices whose convex hull holds scale·core(x); a norm is largest at one of them."""
    degree = max(entry.degree for row in core for entry in row)
    common = math.lcm(*(entry.denominator for row in core for entry in row))

    def controls(entry: Polynomial) -> list[int]:
        numerators = [c * (common // entry.denominator) for c in collect(entry, name).get((), [])]
        segments = [bernstein_form(numerators, degree, domain)]
        for _ in range(_BISECTIONS):
            segments = [half for segment in segments for half in bisect(segment)]
        return [segments[0][0], *(c for segment in segments for c in segment[1:])]

    entries = np.array([[controls(entry) for entry in row] for row in core], dtype=object)
    unit = math.lcm(domain.lower.denominator, domain.upper.denominator) << _BISECTIONS
    return entries.transpose(2, 0, 1), common * unit**degree * math.factorial(degree)


def _largest_eigenvalue(stack: Exact) -> Fraction:
    """An upper bound for every M·Mᵀ: guessed in floats, then proved."""
    common = math.gcd(*stack.flat)  # most of their length, at high degree
    if not common:
        return Fraction(0)
    stack = stack // common
    grams = stack @ stack.transpose(0, 2, 1)
    trace = max(gram.trace() for gram in grams)
    guess = Fraction(np.linalg.eigvalsh((grams / trace).astype(float)).max() * (1 + 1e-12))
    top, bottom = (guess * trace).as_integer_ratio()
    shifted = top * np.eye(grams.shape[1], dtype=object) - bottom * grams
    share = guess if _are_positive_definite(shifted) else 1
    return Fraction(math.ceil(share * trace * common**2))


def _are_positive_definite(stack: Exact) -> bool:
    """Bareiss's elimination, whose pivots are the leading principal minors."""
    previous: Exact | int = 1
    while stack.size:
        if ((pivots := stack[:, :1, :1]) <= 0).any():
            return False
        minors = pivots * stack[:, 1:, 1:] - stack[:, 1:, :1] * stack[:, :1, 1:]
        stack, previous = minors // previous, pivots
    return True


def _above(number: Fraction) -> Fraction:
    return Interval(Fraction(0), number).rounded().upper
