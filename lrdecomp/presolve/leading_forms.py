"""Ranges from a fact whose leading form falls in every direction, as 1 − x⁴ − y⁴ − x²·y does.

Each open variable has a degree d_i, that of its highest falling power. The *leading form* has the
terms with Σ α_i / d_i = 1. Far enough out, it outgrows all terms with a smaller sum.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import exponent_of
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.open_ranges import NumberedMonomial, Span
from lrdecomp.exact.sparse import ONE, Monomial, Polynomial
from lrdecomp.presolve.combinations import combination
from lrdecomp.presolve.gram_matrices import squares_of
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.proofs.leading_terms import Spreads, by_open_monomial, leading_sign, majorant, share
from lrdecomp.proofs.presolve_steps import PresolveState

_FARTHEST = 4096
"""The binary logarithm of the largest level at which the lower terms are weighed."""
_RADIUS_BITS = 24


def bound_by_leading_form(narrower: Narrower, number: int) -> None:
    """Close what ends one fact can: by means alone or, failing that, after adding squares."""
    state = narrower.state
    for sign in (1, -1)[: 1 + state.facts[number].is_equality]:
        spreads = by_open_monomial(state.facts[number].sides[sign < 0], state.box)
        if not (degrees := _degrees(spreads, state.box)):
            continue
        if _by_means(narrower, number, sign, spreads, degrees):
            return
        if squares := _squares(state, spreads, degrees):
            (added,) = narrower.take(combination({number: ONE if sign > 0 else -ONE}, squares))
            spreads = by_open_monomial(state.facts[added].sides[0], state.box)
            _by_means(narrower, added, 1, spreads, degrees)


def _fall(spreads: Spreads, box: Sequence[Span], i: int, degree: int) -> Fraction:
    """How steeply this power falls, at least."""
    sign = leading_sign(degree, box[i])
    return -max(sign * c for c in spreads.get(((i, degree),), [Fraction(0)]))


def _degrees(spreads: Spreads, box: Sequence[Span]) -> dict[int, int]:
    powers = sorted(monomial[0] for monomial in spreads if len(monomial) == 1)
    return {i: k for i, k in powers if _fall(spreads, box, i, k) > 0}


def _by_means(
    narrower: Narrower, number: int, sign: int, spreads: Spreads, degrees: Mapping[int, int]
) -> bool:
    state = narrower.state
    if (radii := _radii(spreads, state.box, degrees)) is None:
        return False
    powers = {state.names[i]: [degrees[i], encode_number(radii[i])] for i in degrees}
    step = {"kind": "means", "fact": number, "sign": sign, "powers": powers}
    narrower.propagate(narrower.take(step))
    return True


def _balanced(
    spreads: Spreads, box: Sequence[Span], degrees: Mapping[int, int]
) -> dict[int, Fraction] | None:
    """Where each leading power has fallen by 1. None if one does not fall."""
    radii = {}
    for i, degree in degrees.items():
        if (fall := _fall(spreads, box, i, degree)) <= 0:
            return None
        exponent = exponent_of(fall)
        radii[i] = _two_to(-(exponent + math.log2(fall / Fraction(2) ** exponent)) / degree)
    return radii


def _two_to(exponent: float) -> Fraction:
    whole = math.floor(exponent) - _RADIUS_BITS
    return round(2 ** (exponent - whole)) * Fraction(2) ** whole


def _radii(
    spreads: Spreads, box: Sequence[Span], degrees: Mapping[int, int]
) -> dict[int, Fraction] | None:
    """The least at which the lower terms take half of what the leading form leaves of each power.

    Larger ones would do too, and give wider ranges.
    """
    if (units := _balanced(spreads, box, degrees)) is None:
        return None

    def at(level: int) -> dict[int, Fraction]:
        return {i: unit * _two_to(level / degrees[i]) for i, unit in units.items()}

    def falls(terms: Spreads, level: int) -> list[Fraction]:
        upper = majorant(terms, box, degrees, at(level))
        return [
            -leading_sign(d, box[i]) * upper.get(((i, d),), Fraction(0)) for i, d in degrees.items()
        ]

    try:
        left = falls({m: c for m, c in spreads.items() if share(m, degrees) >= 1}, 0)
    except CheckError:
        return None
    if min(left) <= 0:
        return None

    def suffices(level: int) -> bool:
        return all(2 * a >= b for a, b in zip(falls(spreads, level), left, strict=True))

    low, high = -63, 16
    while not suffices(high):
        if (high := 2 * high) > _FARTHEST:
            return None
    return at(low + bisect.bisect_left(range(low, high), True, key=suffices))


def _squares(
    state: PresolveState, spreads: Spreads, degrees: Mapping[int, int]
) -> list[tuple[Fraction, Polynomial]]:
    """Squares that cancel the cross terms of the leading form, and leave a little of each power."""
    radii = _balanced(spreads, state.box, degrees) or {}
    even = {i: degree for i, degree in degrees.items() if degree % 2 == 0}
    form = {
        monomial: -(least + most) / 2 * math.prod(radii[i] ** k for i, k in monomial)
        for monomial, (least, most) in spreads.items()
        if share(monomial, even) == 1
    }

    def unscaled(monomial: NumberedMonomial, c: float) -> tuple[Monomial, Fraction]:
        named = tuple(sorted((state.names[i], k) for i, k in monomial))
        number = Fraction(c) / math.prod(radii[i] ** k for i, k in monomial)
        return named, Interval(number, number + abs(number) / 2**64).rounded().lower

    roots = (itertools.starmap(unscaled, root.items()) for root in squares_of(form, even))
    return [(Fraction(1), Polynomial.from_terms(terms)) for terms in roots]
