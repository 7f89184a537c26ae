"""Whether a linear problem is unbounded: it is if it has a point, and a ray on which it improves.

Both are guessed in floating point, and then checked exactly. The data are rational, so some
multiple of the ray keeps integers whole.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
import scipy

from lrdecomp.arrays import Floats
from lrdecomp.exact.open_ranges import Span, is_open
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import multiplied_out
from lrdecomp.presolve.simplex import Simplex
from lrdecomp.problem import Problem
from lrdecomp.proofs.presolve_steps import PresolveState

_DENOMINATORS = (1, 10**3, 10**6, 10**9, 2**1074)
"""A coordinate is tried as the nearest fraction with at most each of these."""
_LARGEST = 10**12
"""A larger constant or end is cut to this for the guess."""

_Row = tuple[dict[int, Fraction], bool]
"""Coefficients by variable, with the constant last; and whether it is an equality."""


def verdict(problem: Problem, known: Floats | None) -> str | None:
    """What is proved of a linear problem with an improving ray. ``known`` is nearly feasible."""
    if not isinstance(f := problem.objective, Formula) or problem.quantities:
        return None
    forms = [f.form, *(constraint.formula.form for constraint in problem.constraints)]
    state, n = PresolveState(problem), len(problem.variables)
    parts = []
    for polynomial in map(multiplied_out, forms):
        if polynomial is None or polynomial.degree > 1:
            return None
        parts.append({state.numbers[m[0][0]] if m else n: c for m, c in polynomial.terms()})
    sign, zero, one = 1 if problem.sense == "min" else -1, Fraction(0), Fraction(1)
    goal = {i: sign * c for i, c in parts[0].items() if i < n}
    rows = [(g, c.is_equality) for g, c in zip(parts[1:], problem.constraints, strict=True)]
    cone: list[Span] = [(-one * is_open(a), one * is_open(b)) for a, b in state.box]
    cone.append((zero, zero))
    ray = _guess(rows, cone, goal)
    if not goal or ray is None or _value(goal, [*map(Fraction, ray.tolist())]) >= 0:
        return None
    if not any(_value(goal, d) < 0 for d in _solutions(ray, rows, cone)):
        return "may be unbounded"
    box = [*state.box, (one, one)]
    for guess in (None if known is None else np.append(known, 1), _guess(rows, box, {})):
        for x in () if guess is None else _solutions(guess, rows, box):
            if all(x[i] in domain for i, domain in state.domains.items()):
                return "is unbounded"
    return "is unbounded or infeasible"


def _guess(rows: list[_Row], box: Sequence[Span], goal: dict[int, Fraction]) -> Floats | None:
    matrix = scipy.sparse.lil_array((len(rows) + 1, len(box)))
    for k, g in enumerate([*(g for g, _ in rows), goal]):
        unit = max((abs(c) for i, c in g.items() if i < len(box) - 1), default=Fraction(1))
        for i, c in g.items():
            matrix[k, i] = _cut(c / unit)
    stacked, ends = matrix.tocsr(), np.array([[*map(_cut, pair)] for pair in box])
    kinds = np.array([is_equality for _, is_equality in rows], dtype=bool)
    program = Simplex(stacked[:-1], kinds, np.zeros(len(rows)), ends)
    answer = program.minimise(stacked[-1:].toarray()[0])
    return None if answer is None else answer.columns


def _cut(number: Fraction | float) -> float:
    return float(number if is_open(number) else max(min(number, _LARGEST), -_LARGEST))


def _solutions(guess: Floats, rows: list[_Row], box: Sequence[Span]) -> Iterator[list[Fraction]]:
    """The roundings of a guess that meet the rows exactly."""
    for denominator in _DENOMINATORS:
        x = [
            Fraction(min(max(Fraction(v).limit_denominator(denominator), lower), upper))
            for v, (lower, upper) in zip(guess.tolist(), box, strict=True)
        ]
        if all(_value(g, x) == 0 if is_equality else _value(g, x) >= 0 for g, is_equality in rows):
            yield x


def _value(row: dict[int, Fraction], x: Sequence[Fraction]) -> Fraction:
    return sum((c * x[i] for i, c in row.items()), Fraction(0))
