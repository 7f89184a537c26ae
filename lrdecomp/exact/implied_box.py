"""A box that holds every solution of polynomial inequalities g ≥ 0, for a problem that states none.

Each end is rounded outwards to a double. The box need not be the smallest, and must stay what
earlier releases made it: a certificate is about a problem together with its box.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from lrdecomp.exact.ceilings import by_ellipsoid, by_powers
from lrdecomp.exact.open_ranges import ExtendedReal, NumberedPolynomial, Span, variables_of
from lrdecomp.exact.worklist import Worklist

_REVISITS = 4  # how often one end sets off propagation, which could else converge for ever


def implied_box(n: int, inequalities: Sequence[NumberedPolynomial]) -> list[Span]:
    """Propagate bounds through the inequalities.

    >>> from fractions import Fraction
    >>> print(*implied_box(1, [{(): Fraction(4), ((0, 2),): Fraction(-1)}])[0])
    -2 2
    """
    box: list[Span] = [(-math.inf, math.inf)] * n
    holding, moves = defaultdict(list), Counter[tuple[int, int]]()
    for k, g in enumerate(inequalities):
        for i in variables_of(g):
            holding[i].append(k)
        for ceiling in by_ellipsoid(g):
            _tighten(box, *ceiling)
    for k in (waiting := Worklist(range(len(inequalities)))):
        for i, sign, end in by_powers(inequalities[k], box):
            if _tighten(box, i, sign, end) and moves[i, sign] < _REVISITS:
                moves[i, sign] += 1
                waiting.add(holding[i])
    return box


def _tighten(box: list[Span], i: int, sign: int, end: ExtendedReal) -> bool:
    """Ends never cross: any box holds an empty set, and it is for a solver to certify that."""
    lower, upper = before = box[i]
    moved = min(max(sign * end, lower), upper)
    box[i] = (lower, moved) if sign > 0 else (moved, upper)
    return box[i] != before
