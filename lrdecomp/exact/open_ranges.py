"""What one inequality g ≥ 0 says of variables whose ranges may have infinite ends."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.implied_box import (
    MAX_ELLIPSOID_VARIABLES,
    NumberedMonomial,
    NumberedPolynomial,
    curved_ceilings,
)
from lrdecomp.exact.metering import TERM, bits_of, charge, charge_fractions, is_metered

ExtendedReal = Fraction | float
"""It is a float only when infinite."""
Span = tuple[ExtendedReal, ExtendedReal]

_MAX_AXES = 6
"""An inequality in so many other powers is solved at each corner of their ranges."""

_LARGEST = Fraction(sys.float_info.max)


def span_of(ends: Ends) -> Span:
    lower, upper = ends
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def ceilings(g: NumberedPolynomial, box: Sequence[Span]) -> Iterator[tuple[int, int, ExtendedReal]]:
    """Each (i, sign, c) says that sign·x_i ≤ c wherever g ≥ 0 in the box.

    >>> g = {(): Fraction(6), ((0, 1), (1, 1)): Fraction(-1)}  # x·y ≤ 6
    >>> list(ceilings(g, [(Fraction(2), math.inf), (-math.inf, math.inf)]))
    [(1, 1, Fraction(3, 1))]
    """
    if is_metered():
        _charge_terms(g, box, passes=10)
    yield from _by_slope(g, box)
    if any(power > 1 for monomial in g for _, power in monomial):
        if is_metered():
            _charge_curves(g, box)
        for i, sign, end in curved_ceilings(_uncoupled(g, box), _within_doubles(g, box)):
            if math.isfinite(end):
                yield i, sign, Fraction(end)


def largest(g: NumberedPolynomial, box: Sequence[Span]) -> ExtendedReal:
    """An upper bound of g on the box, term by term."""
    if is_metered():
        _charge_terms(g, box, passes=2)
    peaks = [_peak(monomial, c, box) for monomial, c in g.items()]
    return math.inf if any(map(is_open, peaks)) else sum(peaks, Fraction(0))


def extent(monomial: NumberedMonomial, box: Sequence[Span]) -> Span:
    """The range of a monomial."""
    total = None
    for i, power in monomial:
        lower, upper = box[i]
        if power > 1:
            values = [lower**power, upper**power, *[Fraction(0)] * (lower < 0 < upper)]
            lower, upper = min(values), max(values)
        if total is None:
            total = lower, upper
        elif not (_is_negative(lower) or _is_negative(total[0])):
            total = _times(total[0], lower), _times(total[1], upper)
        else:
            corners = [_times(a, b) for a in total for b in (lower, upper)]
            total = min(corners), max(corners)
    return total or (Fraction(1), Fraction(1))


def _within_doubles(g: NumberedPolynomial, box: Sequence[Span]) -> Sequence[Span]:
    """A box around ``box``, in which no finite end of a variable of g overflows a double."""
    read = {i for monomial in g for i, _ in monomial}
    vast = {i for i in read for end in box[i] if isinstance(end, Fraction) and abs(end) > _LARGEST}
    if not vast:
        return box
    wider = list(box)
    for i in vast:
        lower, upper = box[i]
        wider[i] = (
            -math.inf if lower < -_LARGEST else min(lower, _LARGEST),
            math.inf if upper > _LARGEST else max(upper, -_LARGEST),
        )
    return wider


def _term_bits(g: NumberedPolynomial, box: Sequence[Span]) -> list[int]:
    """The length of each term's value at a corner of the box."""
    return [
        bits_of(c) + sum(power * max(map(bits_of, box[i])) for i, power in monomial)
        for monomial, c in g.items()
    ]


def _charge_terms(g: NumberedPolynomial, box: Sequence[Span], passes: int) -> None:
    """A sum of fractions can be as long as all of them together."""
    bits = _term_bits(g, box)
    charge_fractions(passes * (len(g) + sum(map(len, g))), max(bits, default=0))
    charge(len(g), sum(bits), max(bits, default=0))


def _charge_curves(g: NumberedPolynomial, box: Sequence[Span]) -> None:
    """For roots by bisection, one for each bit, and for the inverse that an ellipsoid needs."""
    degree = max(sum(power for _, power in monomial) for monomial in g)
    count = len({i for monomial in g for i, _ in monomial})
    charge(2 * 64 * len(g), 16 * degree, 16 * degree, TERM)
    if degree == 2 and count <= MAX_ELLIPSOID_VARIABLES and max(map(len, g)) == 2:
        charge_fractions(2 * count**3, count * max(map(bits_of, g.values())) // 2)


def _peak(monomial: NumberedMonomial, coefficient: Fraction, box: Sequence[Span]) -> ExtendedReal:
    return _times(coefficient, extent(monomial, box)[not _is_negative(coefficient)])


def _is_negative(end: ExtendedReal) -> bool:
    """Comparing fractions is slow."""
    return (end if isinstance(end, float) else end.numerator) < 0


def is_open(end: ExtendedReal) -> bool:
    return isinstance(end, float)


def _times(a: ExtendedReal, b: ExtendedReal) -> ExtendedReal:
    if is_open(a) or is_open(b):
        return Fraction(0) if not (a and b) else math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def _uncoupled(g: NumberedPolynomial, box: Sequence[Span]) -> NumberedPolynomial:
    """A polynomial that is at least g on the box. Where an open variable has a power of its own,
    its products with bounded variables become powers of it too, which that one may outgrow."""
    curved = {m[0][0] for m in g if len(m) == 1 and m[0][1] > 1 and any(map(is_open, box[m[0][0]]))}
    if not curved:
        return g
    upper = defaultdict[NumberedMonomial, Fraction](Fraction)
    spreads = defaultdict[tuple[int, int], Fraction](Fraction)
    for monomial, c in g.items():
        own = [pair for pair in monomial if any(map(is_open, box[pair[0]]))]
        if len(own) != 1 or own[0][0] not in curved:
            upper[monomial] += c
            continue
        others = tuple(pair for pair in monomial if pair != own[0])
        low, high = (Fraction(end) for end in extent(others, box))
        upper[(own[0],)] += c * (low + high) / 2
        spreads[own[0]] += abs(c) * (high - low) / 2
    # What is left is Σ spread·|x|^k. The highest powers go first, as they add to the lower ones.
    for (i, k), spread in sorted(spreads.items(), reverse=True):
        if k % 2 == 0 or box[i][0] >= 0 or box[i][1] <= 0:
            upper[((i, k),)] += -spread if k % 2 and box[i][1] <= 0 else spread
        elif spread:
            # 2·|x|^k ≤ x^(k+1)/t + t·x^(k−1), with a t that leaves a falling x^(k+1) falling.
            above = upper[((i, k + 1),)]
            t = 2 * spread / -above if above < 0 else Fraction(1)
            upper[((i, k + 1),)] += spread / t / 2
            upper[((i, k - 1),) if k > 1 else ()] += spread * t / 2
    return {monomial: c for monomial, c in upper.items() if c}


def _by_slope(
    g: NumberedPolynomial, box: Sequence[Span]
) -> Iterator[tuple[int, int, ExtendedReal]]:
    """Where g = a·x_i + b and a keeps one sign, ∓x_i ≤ b / |a|."""
    peaks = {monomial: _peak(monomial, c, box) for monomial, c in g.items()}
    unbounded = {monomial for monomial, peak in peaks.items() if is_open(peak)}
    total = sum((peak for peak in peaks.values() if not is_open(peak)), Fraction(0))
    holding = defaultdict(list)
    for monomial in g:
        for i, power in monomial:
            if power == 1:
                holding[i].append(monomial)
    powers = {pair for monomial in g for pair in monomial}
    is_coupled = len(powers) <= _MAX_AXES + 1 and len(powers) < sum(map(len, g))
    for i, own in holding.items():
        if len(unbounded) > len(own) or not unbounded.issubset(own):
            continue
        if is_coupled and (exact := _at_corners(g, i, box)) is not None:
            yield exact
            continue
        b = total - sum(peaks[monomial] for monomial in own if monomial not in unbounded)
        a = {tuple(pair for pair in monomial if pair[0] != i): g[monomial] for monomial in own}
        highest, lowest = largest(a, box), -largest({m: -c for m, c in a.items()}, box)
        if highest < 0 or lowest > 0:
            least, most = (lowest, highest) if lowest > 0 else (-highest, -lowest)
            end = b / least if b >= 0 else Fraction(0) if is_open(most) else b / most
            yield i, 1 if highest < 0 else -1, end


def _at_corners(
    g: NumberedPolynomial, i: int, box: Sequence[Span]
) -> tuple[int, int, ExtendedReal] | None:
    """The same, with no loss where a variable occurs in several terms.

    Each power of a variable counts as a variable of its own. Then b/|a| is monotone along each
    axis, so it is largest at a corner. None if a range is open or a changes its sign.
    """
    axes = sorted({pair for monomial in g for pair in monomial} - {(i, 1)})
    bits = {pair: 1 << k for k, pair in enumerate([*axes, (i, 1)])}
    common, table = math.lcm(*(c.denominator for c in g.values())), [0] * (2 << len(axes))
    for monomial, c in g.items():
        table[sum(map(bits.__getitem__, monomial))] = c.numerator * common // c.denominator
    charge(len(table) * len(axes), overhead=TERM)
    for pair in axes:
        lower, upper = extent((pair,), box)
        if isinstance(lower, float) or isinstance(upper, float):
            return None
        unit, bit = math.lcm(lower.denominator, upper.denominator), bits[pair]
        low, high = int(lower * unit), int(upper * unit)
        for k in (k for k in range(len(table)) if not k & bit):
            rest, slope = unit * table[k], table[k | bit]
            table[k], table[k | bit] = rest + slope * low, rest + slope * high
    b, a = table[: 1 << len(axes)], table[1 << len(axes) :]
    if min(a) <= 0 <= max(a):
        return None
    return i, 1 if a[0] < 0 else -1, max(map(Fraction, b, map(abs, a)))
