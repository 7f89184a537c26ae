"""Bounding each term of a polynomial by the highest powers of its open variables.

With u_i = (|x_i| / r_i)^d_i and shares s_i = α_i / d_i that sum to at most 1, the inequality of the
arithmetic and geometric means gives |x^α| = r^α · Π u_i^s_i ≤ r^α · (Σ s_i·u_i + 1 − Σ s_i).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from lrdecomp.errors import CheckError
from lrdecomp.exact.metering import bits_of, charge_fractions
from lrdecomp.exact.open_ranges import (
    NumberedMonomial,
    NumberedPolynomial,
    Span,
    extent,
    is_open,
    largest,
)

Spreads = dict[NumberedMonomial, tuple[Fraction, Fraction]]
"""For each monomial in the open variables, the least and the greatest value of its coefficient."""


def by_open_monomial(g: NumberedPolynomial, box: Sequence[Span]) -> Spreads:
    spreads: Spreads = {}
    for monomial, c in g.items():
        own = tuple(pair for pair in monomial if any(map(is_open, box[pair[0]])))
        others = tuple(pair for pair in monomial if pair not in own)
        bits = bits_of(c) + sum(k * max(map(bits_of, box[i])) for i, k in others)
        charge_fractions(8 + 8 * len(others), bits + sum(map(bits_of, spreads.get(own, ()))))
        least, most = sorted(c * Fraction(end) for end in extent(others, box))
        lower, upper = spreads.get(own, (Fraction(0), Fraction(0)))
        spreads[own] = lower + least, upper + most
    return spreads


def leading_sign(degree: int, ends: Span) -> int:
    """σ such that σ·x^degree is bounded below on an open range; 0 if there is none."""
    return 1 if degree % 2 == 0 else is_open(ends[1]) - is_open(ends[0])


def share(monomial: NumberedMonomial, degrees: Mapping[int, int]) -> Fraction | float:
    """Σ α_i / d_i. It is infinite if a variable has no degree."""
    return sum(Fraction(k, degrees[i]) if i in degrees else math.inf for i, k in monomial)


def majorant(
    spreads: Spreads, box: Sequence[Span], degrees: Mapping[int, int], radii: Mapping[int, Fraction]
) -> NumberedPolynomial:
    """c + Σ c_i·x_i^d_i, which is at least the polynomial everywhere in the box."""
    upper = defaultdict[NumberedMonomial, Fraction](Fraction)

    def add_size(i: int, weight: Fraction) -> None:
        """weight·|x|^d, which is at most weight·(σ·x^d + twice the depth of σ·x^d below 0)."""
        power = ((i, degrees[i]),)
        if not (sign := leading_sign(degrees[i], box[i])):
            raise CheckError("powers: an odd power needs a range with just one open end")
        bits = bits_of(weight) + degrees[i] * max(map(bits_of, box[i]))
        charge_fractions(8, bits + bits_of(upper[power]) + bits_of(upper[()]))
        upper[power] += weight * sign
        upper[()] += 2 * weight * max(Fraction(largest({power: Fraction(-sign)}, box)), Fraction(0))

    for monomial, (least, most) in spreads.items():
        bits = sum(k * sum(map(bits_of, (radii.get(i, 1.0), *box[i]))) for i, k in monomial)
        bits += sum(degrees[i] * bits_of(radii[i]) for i, _ in monomial if i in radii)
        charge_fractions(8 + 4 * len(monomial), bits + sum(map(bits_of, (least, most, upper[()]))))
        peak = max(largest({monomial: c}, box) for c in (least, most))
        if len(monomial) == 1 and share(monomial, degrees) == 1:
            upper[monomial] += (least + most) / 2
            add_size(monomial[0][0], (most - least) / 2)
        elif not is_open(peak):
            upper[()] += Fraction(peak)
        elif (total := share(monomial, degrees)) <= 1:
            size = max(most, -least) * math.prod(radii[i] ** k for i, k in monomial)
            upper[()] += size * (1 - Fraction(total))
            for i, k in monomial:
                add_size(i, size * k / degrees[i] / radii[i] ** degrees[i])
        else:
            raise CheckError("powers: a term grows faster than they do")
    return {monomial: c for monomial, c in upper.items() if c}
