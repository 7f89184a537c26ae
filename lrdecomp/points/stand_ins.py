"""Where a range or a domain holds no double, a point has a double that stands in for its value."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.arrays import Floats
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.ends import Ends


def displacement(ends: Mapping[str, Ends], domains: Mapping[str, Domain], x: Floats) -> Fraction:
    """The farthest that a coordinate is from its range or its domain.

    >>> import numpy as np
    >>> float(displacement({"x": Ends(Fraction(1, 10), Fraction(1, 10))}, {}, np.array([0.1])))
    5.551115123125783e-18
    """
    # Long problems repeat a few cases, and hashing a fraction is slow.
    cases = {
        (id(own), id(domain := domains.get(name)), value): (own, domain)
        for (name, own), value in zip(ends.items(), x.tolist(), strict=True)
    }
    misses = [Fraction(0)]
    for (*_, value), ((lower, upper), domain) in cases.items():
        if lower is not None and value < lower:
            misses.append(lower - Fraction(value))
        if upper is not None and value > upper:
            misses.append(Fraction(value) - upper)
        if domain is not None:
            misses.append(abs(domain.nearest(Fraction(value)) - Fraction(value)))
    return max(misses)
