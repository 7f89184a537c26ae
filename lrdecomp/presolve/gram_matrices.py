"""A positive form as a sum of squares, nearly. What the squares miss is paid for exactly later."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.exact.open_ranges import NumberedMonomial
from lrdecomp.presolve.tuning import TUNING

_HUGE = Fraction(2**100)
"""No positive form with leading powers of size 1 needs a larger cross term."""

_Root = dict[NumberedMonomial, float]


def squares_of(
    form: Mapping[NumberedMonomial, Fraction], degrees: Mapping[int, int]
) -> list[_Root]:
    """Polynomials whose squares sum to the form, less a share of each of its powers x_i^d_i.

    Those have coefficients of about 1. Each group of variables that cross terms join is taken by
    itself, and is left out if no squares are found.
    """
    if not (joins := [(m[0][0], i) for m in form for i, _ in m[1:]]):
        return []
    size = max(degrees) + 1
    graph = scipy.sparse.coo_array((np.ones(len(joins)), np.transpose(joins)), (size, size))
    labels = scipy.sparse.csgraph.connected_components(graph, directed=False)[1].tolist()
    groups = defaultdict[int, _Root](dict)
    for monomial, c in form.items():
        groups[labels[monomial[0][0]]][monomial] = float(max(min(c, _HUGE), -_HUGE))
    return [root for part in groups.values() if len(part) > 1 for root in _roots(part, degrees)]


def _roots(form: _Root, degrees: Mapping[int, int]) -> list[_Root]:
    own = {i: degrees[i] for i in sorted({i for monomial in form for i, _ in monomial})}
    if len(own) > TUNING.gram_basis:
        return []
    basis = [*itertools.islice(_monomials([*own.items()], Fraction(1, 2)), TUNING.gram_basis + 1)]
    if len(basis) > TUNING.gram_basis:
        return []
    numbers: dict[NumberedMonomial, int] = {}
    places = np.array(
        [[numbers.setdefault(_product(a, b), len(numbers)) for b in basis] for a in basis]
    )
    target = np.array([form.get(monomial, 0.0) for monomial in numbers])
    powers = np.array([len(monomial) == 1 for monomial in numbers])
    for margin in TUNING.gram_margins:
        if (factor := _gram_factor(places, target - margin * powers, margin / 2)) is not None:
            return [dict(zip(basis, column, strict=True)) for column in factor.T.tolist()]
    return []


def _monomials(degrees: list[tuple[int, int]], total: Fraction) -> Iterator[NumberedMonomial]:
    """Those with Σ α_i / d_i = ``total``."""
    if not total:
        yield ()
        return
    for place, (i, degree) in enumerate(degrees):
        checkpoint()
        for k in range(int(total * degree), 0, -1):
            for rest in _monomials(degrees[place + 1 :], total - Fraction(k, degree)):
                yield ((i, k), *rest)


def _product(a: NumberedMonomial, b: NumberedMonomial) -> NumberedMonomial:
    return tuple(sorted((Counter(dict(a)) + Counter(dict(b))).items()))


def _gram_factor(places: Integers, target: Floats, allowed: float) -> Floats | None:
    """L such that the entries of L·Lᵀ at each place sum to its target, missing ``allowed`` in all.

    By Douglas–Rachford splitting, between those equations and the semidefinite cone.
    """
    counts = np.bincount(places.ravel())

    def misses(matrix: Floats) -> Floats:
        return target - np.bincount(places.ravel(), matrix.ravel())

    iterate = (target / counts)[places]
    for _ in range(TUNING.gram_iterations if counts.max() > 2 else 1):  # or only one matrix fits
        checkpoint()
        values, vectors = np.linalg.eigh(iterate)
        factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
        gram = factor @ factor.T
        if np.abs(misses(gram)).sum() <= allowed:
            return np.asarray(factor)
        iterate = gram + (misses(2 * gram - iterate) / counts)[places]
    return None
