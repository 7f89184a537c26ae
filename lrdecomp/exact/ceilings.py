"""What one inequality g ≥ 0 says of each of its variables. The arithmetic is exact.

Released boxes were derived ``by_powers`` and ``by_ellipsoid``, so what those give must not change.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from lrdecomp.exact.integers import over_one_denominator
from lrdecomp.exact.interval import float_above
from lrdecomp.exact.metering import TERM, bits_of, charge, charge_fractions, is_metered
from lrdecomp.exact.open_ranges import (
    ExtendedReal,
    NumberedMonomial,
    NumberedPolynomial,
    Span,
    charge_terms,
    extent,
    is_open,
    largest,
    peak_of,
    variables_of,
)
from lrdecomp.exact.roots import root_above

_Univariate = dict[int, Fraction]
_Ceiling = tuple[int, int, ExtendedReal]

_MAX_AXES = 6
"""An inequality in so many other powers is solved at each corner of their ranges."""
MAX_ELLIPSOID_VARIABLES = 30
"""A tilted ellipsoid needs an exact inverse, whose cost grows faster than the cube of this."""


def ceilings(g: NumberedPolynomial, box: Sequence[Span]) -> Iterator[_Ceiling]:
    """Each (i, sign, c) says that sign·x_i ≤ c wherever g ≥ 0 in the box.

    >>> g = {(): Fraction(6), ((0, 1), (1, 1)): Fraction(-1)}  # x·y ≤ 6
    >>> list(ceilings(g, [(Fraction(2), math.inf), (-math.inf, math.inf)]))
    [(1, 1, Fraction(3, 1))]
    """
    if is_metered():
        charge_terms(g, box, passes=10)
    yield from _by_slope(g, box)
    if any(power > 1 for monomial in g for _, power in monomial):
        if is_metered():
            _charge_curves(g)
        upper = _uncoupled(g, box)
        yield from by_ellipsoid(upper)
        yield from by_powers(upper, box)


def _charge_curves(g: NumberedPolynomial) -> None:
    """For roots, at a step for each bit, and for the inverse that an ellipsoid needs."""
    degree = max(sum(power for _, power in monomial) for monomial in g)
    count = len(variables_of(g))
    charge(2 * 64 * len(g), 16 * degree, 16 * degree, TERM)
    if degree == 2 and count <= MAX_ELLIPSOID_VARIABLES and max(map(len, g)) == 2:
        charge_fractions(2 * count**3, count * max(map(bits_of, g.values())) // 2)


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


def _by_slope(g: NumberedPolynomial, box: Sequence[Span]) -> Iterator[_Ceiling]:
    """Where g = a·x_i + b and a keeps one sign, ∓x_i ≤ b / |a|."""
    peaks = {monomial: peak_of(monomial, c, box) for monomial, c in g.items()}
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


def _at_corners(g: NumberedPolynomial, i: int, box: Sequence[Span]) -> _Ceiling | None:
    """The same, with no loss where a variable occurs in several terms.

    Each power of a variable counts as a variable of its own. Then b/|a| is monotone along each
    axis, so it is largest at a corner. None if a range is open or a changes its sign.
    """
    axes = sorted({pair for monomial in g for pair in monomial} - {(i, 1)})
    bits = {pair: 1 << k for k, pair in enumerate([*axes, (i, 1)])}
    table = [0] * (2 << len(axes))
    for monomial, numerator in zip(g, over_one_denominator(g.values())[0], strict=True):
        table[sum(map(bits.__getitem__, monomial))] = numerator
    charge(len(table) * len(axes), overhead=TERM)
    for pair in axes:
        lower, upper = extent((pair,), box)
        if isinstance(lower, float) or isinstance(upper, float):
            return None
        ((low, high), unit), bit = over_one_denominator((lower, upper)), bits[pair]
        for k in (k for k in range(len(table)) if not k & bit):
            rest, slope = unit * table[k], table[k | bit]
            table[k], table[k | bit] = rest + slope * low, rest + slope * high
    b, a = table[: 1 << len(axes)], table[1 << len(axes) :]
    if min(a) <= 0 <= max(a):
        return None
    return i, 1 if a[0] < 0 else -1, max(map(Fraction, b, map(abs, a)))


def by_powers(g: NumberedPolynomial, box: Sequence[Span]) -> Iterator[_Ceiling]:
    """With g = Σ p_i(x_i) + rest, each p_i(x_i) + (the most that all else can be) ≥ 0."""
    parts: dict[int, _Univariate] = defaultdict(dict)
    for monomial, c in g.items():
        if len(monomial) == 1:
            parts[monomial[0][0]][monomial[0][1]] = c
    rest = termwise({monomial: c for monomial, c in g.items() if len(monomial) != 1}, box)
    peaks = {i: _peak(p, *box[i]) for i, p in parts.items()}
    unbounded = [i for i, peak in peaks.items() if peak is None]
    if rest is None or len(unbounded) > 1:
        return
    total = rest + sum(peak for peak in peaks.values() if peak is not None)
    for i in unbounded or parts:
        p = {**parts[i], 0: total - (peaks[i] or 0)}
        for sign in (1, -1):
            yield i, sign, _last_solution(_reflected(p, sign))


def _reflected(p: _Univariate, sign: int) -> _Univariate:
    return {k: c * sign**k for k, c in p.items()}


def termwise(g: NumberedPolynomial, box: Sequence[Span]) -> Fraction | None:
    """An upper bound of g on the box. A term in an open variable counts as 0, or leaves none."""
    total = Fraction(0)
    for monomial, c in g.items():
        peak = peak_of(monomial, c, box)
        if not any(is_open(end) for i, _ in monomial for end in box[i]):
            total += Fraction(peak)
        elif peak > 0:
            return None
    return total


def _peak(p: _Univariate, lower: ExtendedReal, upper: ExtendedReal) -> Fraction | None:
    """An upper bound of p, which has no constant term, on an interval."""
    if max(p) == 1:
        end = upper if p[1] > 0 else lower
        return None if is_open(end) else p[1] * Fraction(end)
    if max(p) == 2 and p[2] < 0:
        b = p.get(1, Fraction(0))
        vertex = -b / (2 * p[2])
        x = Fraction(lower if vertex < lower else upper if vertex > upper else vertex)
        return (p[2] * x + b) * x
    # Beyond its last solutions p is negative, and between them lies 0.
    left, right = -_last_solution(_reflected(p, -1)), _last_solution(p)
    ends = min(max(lower, left), Fraction(0)), max(min(upper, right), Fraction(0))
    return termwise({((0, k),): c for k, c in p.items()}, [ends])


def _last_solution(p: _Univariate) -> ExtendedReal:
    """A number that no x with p(x) ≥ 0 exceeds."""
    degree = max(p)
    if p[degree] > 0:
        return math.inf
    monic = {k: c / -p[degree] for k, c in p.items() if k < degree}  # x^degree ≤ Σ monic[k]·x^k
    if degree == 1:
        return double_above(monic.get(0, Fraction(0)))
    if degree == 2:
        centre = monic.get(1, Fraction(0)) / 2
        return double_above(centre + root_above(max(centre**2 + monic.get(0, 0), Fraction(0))))
    # Past this, each of the m positive terms is less than x^degree / m.
    positive = {k: c for k, c in monic.items() if c > 0}
    roots = (root_above(len(positive) * c, degree - k) for k, c in positive.items())
    return double_above(max(roots, default=Fraction(0)))


def double_above(number: Fraction) -> ExtendedReal:
    return Fraction(above) if math.isfinite(above := float_above(number)) else above


def by_ellipsoid(g: NumberedPolynomial) -> Iterator[_Ceiling]:
    """For g = c + 2bᵀx − xᵀAx with A ≻ 0 and z = A⁻¹b: (x_i − z_i)² ≤ (c + bᵀz)·(A⁻¹)_ii."""
    variables = variables_of(g)
    m = len(variables)
    quadratic = all(sum(k for _, k in monomial) <= 2 for monomial in g)
    if not quadratic or max(map(len, g), default=0) < 2 or m > MAX_ELLIPSOID_VARIABLES:
        return
    zero = Fraction(0)
    b = [g.get(((i, 1),), zero) / 2 for i in variables]

    def entry(i: int, j: int) -> Fraction:
        if i == j:
            return -g.get(((i, 2),), zero)
        return -g.get(((min(i, j), 1), (max(i, j), 1)), zero) / 2

    rows = [  # [A | I | b], which Gauss–Jordan elimination turns into [I | A⁻¹ | z]
        [*(entry(i, j) for j in variables), *(Fraction(i == j) for j in variables), slope]
        for i, slope in zip(variables, b, strict=True)
    ]
    for k in range(m):
        if rows[k][k] <= 0:  # all pivots are positive exactly when A ≻ 0
            return
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * p for a, p in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    level = g.get((), zero) + sum(slope * row[-1] for slope, row in zip(b, rows, strict=True))
    for k, (i, row) in enumerate(zip(variables, rows, strict=True)):
        radius = root_above(max(level * row[m + k], zero))
        for sign in (1, -1):
            yield i, sign, double_above(sign * row[-1] + radius)
