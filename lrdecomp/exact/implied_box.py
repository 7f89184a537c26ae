"""A box that holds every solution of polynomial inequalities g ≥ 0.

The arithmetic is exact, and each end is rounded outwards. The box need not be the smallest.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, cast

from lrdecomp.exact.interval import float_above

NumberedMonomial = tuple[tuple[int, int], ...]
"""Pairs (variable, power), with variables counted from 0."""
NumberedPolynomial = Mapping[NumberedMonomial, Fraction]
FloatEnds = list[list[float]]
"""A pair of ends for each variable. An end that is not known is infinite."""

_Univariate = dict[int, Fraction]
_Ceiling = tuple[int, int, float]
"""(i, sign, c) stands for sign·x_i ≤ c."""

MAX_ELLIPSOID_VARIABLES = 30
"""A tilted ellipsoid needs an exact inverse, whose cost grows faster than the cube of this."""

_REVISITS = 4  # how often one end sets off propagation, which could else converge for ever


def implied_box(n: int, inequalities: Sequence[NumberedPolynomial]) -> FloatEnds:
    """Propagate bounds through the inequalities.

    >>> implied_box(1, [{(): Fraction(4), ((0, 2),): Fraction(-1)}])
    [[-2.0, 2.0]]
    """
    box = [[-math.inf, math.inf] for _ in range(n)]
    holding = defaultdict(list)
    for k, g in enumerate(inequalities):
        for i in _variables(g):
            holding[i].append(k)
        for ceiling in _ellipsoid(g):
            _tighten(box, *ceiling)
    queue, waiting = deque(range(len(inequalities))), set(range(len(inequalities)))
    moves = Counter[tuple[int, int]]()
    while queue:
        waiting.remove(k := queue.popleft())
        for i, sign, end in _propagate(inequalities[k], box):
            if _tighten(box, i, sign, end) and moves[i, sign] < _REVISITS:
                moves[i, sign] += 1
                queue.extend(j for j in holding[i] if j not in waiting)
                waiting.update(holding[i])
    return box


def curved_ceilings(g: NumberedPolynomial, box: Sequence[Sequence[Any]]) -> Iterator[_Ceiling]:
    """What ``implied_box`` takes from one inequality. The ends of the box may be fractions."""
    yield from _ellipsoid(g)
    yield from _propagate(g, cast(FloatEnds, box))


def holds_on(g: NumberedPolynomial, box: FloatEnds) -> bool:
    """Whether interval arithmetic proves g ≥ 0 on the whole box."""
    violation = _termwise({monomial: -c for monomial, c in g.items()}, box)
    return violation is not None and violation <= 0


def _variables(g: NumberedPolynomial) -> list[int]:
    return sorted({i for monomial in g for i, _ in monomial})


def _tighten(box: FloatEnds, i: int, sign: int, end: float) -> bool:
    """Ends never cross: any box holds an empty set, and it is for a solver to certify that."""
    side = int(sign > 0)
    end = max(end, sign * box[i][1 - side])
    if end >= sign * box[i][side] or math.isinf(end):
        return False
    box[i][side] = sign * end + 0.0
    return True


def _propagate(g: NumberedPolynomial, box: FloatEnds) -> Iterator[_Ceiling]:
    """With g = Σ p_i(x_i) + rest, each p_i(x_i) + (the most that all else can be) ≥ 0."""
    parts: dict[int, _Univariate] = defaultdict(dict)
    for monomial, c in g.items():
        if len(monomial) == 1:
            parts[monomial[0][0]][monomial[0][1]] = c
    rest = _termwise({monomial: c for monomial, c in g.items() if len(monomial) != 1}, box)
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


def _termwise(g: NumberedPolynomial, box: FloatEnds) -> Fraction | None:
    """An upper bound of g on the box, or None if a term has none."""
    total = Fraction(0)
    for monomial, c in g.items():
        if any(math.isinf(end) for i, _ in monomial for end in box[i]):
            signs = {1 if c > 0 else -1}
            for i, k in monomial:
                signs = {s * t**k for s in signs for t in (1, -1) if t * box[i][t > 0] > 0}
            if 1 in signs:
                return None
            continue
        values = [c]
        for i, k in monomial:
            lower, upper = box[i]
            points = [lower, upper, *[0.0] * (lower < 0 < upper)]
            products = [value * Fraction(x) ** k for value in values for x in points]
            values = [min(products), max(products)]
        total += max(values)
    return total


def _peak(p: _Univariate, lower: float, upper: float) -> Fraction | None:
    """An upper bound of p, which has no constant term, on an interval."""
    if max(p) == 1:
        end = upper if p[1] > 0 else lower
        return None if math.isinf(end) else p[1] * Fraction(end)
    if max(p) == 2 and p[2] < 0:
        b = p.get(1, Fraction(0))
        vertex = -b / (2 * p[2])
        x = Fraction(lower if vertex < lower else upper if vertex > upper else vertex)
        return (p[2] * x + b) * x
    # Beyond its last solutions p is negative, and between them lies 0.
    left, right = -_last_solution(_reflected(p, -1)), _last_solution(p)
    ends = [min(max(lower, left), 0.0), max(min(upper, right), 0.0)]
    return _termwise({((0, k),): c for k, c in p.items()}, [ends])


def _last_solution(p: _Univariate) -> float:
    """A number that no x with p(x) ≥ 0 exceeds."""
    degree = max(p)
    if p[degree] > 0:
        return math.inf
    monic = {k: c / -p[degree] for k, c in p.items() if k < degree}  # x^degree ≤ Σ monic[k]·x^k
    if degree == 1:
        return float_above(monic.get(0, Fraction(0)))
    if degree == 2:
        centre = monic.get(1, Fraction(0)) / 2
        return float_above(centre + _root_above(centre**2 + monic.get(0, 0), 2))
    # Past this, each of the m positive terms is less than x^degree / m.
    positive = {k: c for k, c in monic.items() if c > 0}
    roots = (_root_above(len(positive) * c, degree - k) for k, c in positive.items())
    return float_above(max(roots, default=Fraction(0)))


def _root_above(number: Fraction, k: int) -> Fraction:
    """The k-th root, rounded up at about 64 bits; 0 for a negative number."""
    if number <= 0:
        return Fraction(0)
    size = number.numerator.bit_length() - number.denominator.bit_length()
    scale = Fraction(2) ** (64 - size // k)
    target = math.ceil(number * scale**k)
    low, high = 0, 2**66
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if middle**k >= target else (middle, high)
    return high / scale


def _ellipsoid(g: NumberedPolynomial) -> Iterator[_Ceiling]:
    """For g = c + 2bᵀx − xᵀAx with A ≻ 0 and z = A⁻¹b: (x_i − z_i)² ≤ (c + bᵀz)·(A⁻¹)_ii."""
    variables = _variables(g)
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
        radius = _root_above(level * row[m + k], 2)
        for sign in (1, -1):
            yield i, sign, float_above(sign * row[-1] + radius)
