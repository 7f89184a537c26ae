"""From values at nodes to the Chebyshev coefficients of their interpolant.

If all values are doubles, each coefficient is computed to 120 bits of the largest value along its
axis, and rounded once. Otherwise the interpolant is exact, with an irrational node taken to 160
binary places; that passes ``MAX_DIGITS`` beyond 10 Chebyshev nodes.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import MAX_DIGITS, Coefficients, Floats, as_coefficients, as_list
from lrdecomp.errors import InputError, at, check_limit, unknown_name
from lrdecomp.exact.integers import Exact, to_numerators
from lrdecomp.limits import MAX_CONVERSION, MAX_DEGREE, MAX_POWER_BITS
from lrdecomp.polynomials.box import BoxLike, as_ends, numbered
from lrdecomp.polynomials.numerators import from_numerators, to_doubles

NodesLike = str | Sequence[float] | Sequence[Sequence[float]] | Floats

_FAMILIES = ("chebyshev1", "chebyshev2", "uniform")
GRIDS = (*_FAMILIES, *(f"{family}-descending" for family in _FAMILIES), "teneva")
"""The named nodes. ``teneva`` is ``chebyshev2-descending``, the grid of its ``func_int``."""

_BITS = 160
"""The binary places of an irrational node, and of the interpolation matrix."""

_NOISE_BITS = 120
"""A coefficient this many bits below the largest value is the error of those places, and is 0."""

_OVERSHOOT = 1e-12
"""How far a node that was computed in doubles may pass its interval, relative to the ends."""

_PI = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")


def interpolate(
    modes: Sequence[Coefficients], nodes: NodesLike, box: BoxLike, exact: bool
) -> list[Coefficients]:
    """Chebyshev coefficients on the box, from an array of values (…, nodes, rank) per variable.

    They are rounded to doubles, unless ``exact``.

    >>> interpolate([np.array([[1.0], [0], [1]])], "uniform", (-1, 1), exact=False)[0].ravel()  # x²
    array([0.5, 0. , 0.5])
    """
    sizes = [mode.shape[-2] for mode in modes]
    check_limit("nodes: the degree of the interpolant", max(sizes) - 1, MAX_DEGREE)
    products = sum(mode.size * size for mode, size in zip(modes, sizes, strict=True))
    check_limit("nodes: the products in interpolation", products, MAX_CONVERSION)
    if isinstance(nodes, str):
        if nodes not in GRIDS:
            raise unknown_name("nodes", nodes, GRIDS)
        grids = [_named_grid(nodes, size) for size in sizes]
    else:
        grids = _given_grids(nodes, sizes, box)
    with at("nodes"):
        return [*map(_exactly if exact else _in_doubles, grids, modes)]


@functools.lru_cache(maxsize=64)
def _named_grid(name: str, size: int) -> tuple[Fraction, ...]:
    """The nodes on [−1, 1]."""
    steps = range(1 - size, size, 2)
    if name == "teneva" or name.endswith("-descending"):
        steps = steps[::-1]
    span = size if name.startswith("chebyshev1") else max(size - 1, 1)
    even = tuple(Fraction(step, span) for step in steps)
    return even if name.startswith("uniform") else tuple(map(_quarter_sine, even))


def _quarter_sine(t: Fraction) -> Fraction:
    """sin(t·π/2) for |t| ≤ 1, by Taylor's series, to ``_BITS`` places."""
    unit = 1 << (_BITS + 16)  # the spare bits take the series' own rounding
    angle = round(abs(t) * _PI / 2 * unit)
    total, term, power = 0, angle, 1
    while term:
        total += term if power % 4 == 1 else -term
        term = term * angle**2 // (unit**2 * (power + 1) * (power + 2))
        power += 2
    return Fraction(round(Fraction(total if t > 0 else -total, 1 << 16)), 1 << _BITS)


def _given_grids(nodes: object, sizes: list[int], box: BoxLike) -> list[tuple[Fraction, ...]]:
    """One list of numbers for all variables, or one for each, mapped from the box to [−1, 1]."""
    names, lists = numbered(len(sizes)), as_list(nodes, "nodes", "numbers, or of lists")
    if not isinstance(lists[0], list | tuple | np.ndarray):
        lists = [lists] * len(sizes)
    if len(lists) != len(sizes):
        raise InputError(f"nodes: {len(lists)} lists for {len(sizes)} variables")
    grids, ends = [], as_ends(box, names, "chebyshev")
    for name, given, size, own in zip(names, lists, sizes, ends, strict=True):
        points = as_coefficients(given, place := f"nodes of {name}")
        if len(points) != size:
            raise InputError(f"{place}: {len(points)} nodes for {size} values")
        if len(set(points)) < size:
            raise InputError(f"{place}: {float(max(points, key=points.count))!r} appears twice")
        interval, (lower, upper) = own.finite(name), own.floats
        slack = _OVERSHOOT * max(abs(lower), abs(upper))
        if outside := [x for x in points if not lower - slack <= x <= upper + slack]:
            raise InputError(
                f"{place}: {float(outside[0])!r} is outside the box [{lower!r}, {upper!r}]; "
                "give the box of the fit, and nodes in the variable's own units"
            )
        start, length = interval.lower, interval.width
        grids.append(tuple(2 * (Fraction(x) - start) / length - 1 for x in points))
    return grids


def _lagrange_columns(grid: tuple[Fraction, ...]) -> tuple[Exact, Exact]:
    """The Chebyshev coefficients of each Lagrange polynomial: a column, and its denominator.

    With s = (z + 1/z)/2 and nodes a/q, the factor 2q·(s − a/q) is q·z − 2a + q/z. So the products
    have integer coefficients in z, and that of z^j is half that of T_j, for j > 0.
    """
    size, q = len(grid), math.lcm(*(node.denominator for node in grid))
    check_limit("their number times their bits", size * q.bit_length(), MAX_POWER_BITS)
    numerators = [int(node * q) for node in grid]
    product = [1]
    for a in numerators:
        padded = [0, 0, *product, 0, 0]
        product = [
            q * (padded[j] + padded[j + 2]) - 2 * a * padded[j + 1] for j in range(len(product) + 2)
        ]
    matrix, at_nodes = np.empty((size, size), dtype=object), np.empty(size, dtype=object)
    for k, a in enumerate(numerators):
        quotient = [0, 0]  # of the product by the k-th factor, from the highest power to z^0
        for coefficient in product[:size]:
            quotient.append((coefficient + 2 * a * quotient[-1]) // q - quotient[-2])
        at_nodes[k] = math.prod(2 * (a - b) for b in numerators if b != a)
        matrix[:, k] = [c << (j > 0) for j, c in enumerate(reversed(quotient[2:]))]
    return matrix, at_nodes


@functools.lru_cache(maxsize=16)
def _rounded_matrix(grid: tuple[Fraction, ...]) -> Exact:
    """Times 2^_BITS."""
    matrix, at_nodes = _lagrange_columns(grid)
    return (matrix << _BITS) // at_nodes


@functools.lru_cache(maxsize=16)
def _exact_matrix(grid: tuple[Fraction, ...]) -> tuple[Exact, int]:
    matrix, at_nodes = _lagrange_columns(grid)
    common = 1
    for column, at_node in zip(matrix.T, at_nodes, strict=True):
        common = math.lcm(common, at_node // math.gcd(at_node, *column))
        if common > 10**MAX_DIGITS:
            raise InputError(
                f"the model holds numbers that are no doubles, and on these {len(grid)} nodes its "
                f"exact coefficients have over {MAX_DIGITS} digits; convert it to floats"
            )
    return matrix * common // at_nodes, common


def _exactly(grid: tuple[Fraction, ...], values: Coefficients) -> Coefficients:
    (matrix, unit), (integers, scale) = _exact_matrix(grid), to_numerators(values)
    return from_numerators(matrix @ integers, unit * scale)


def _in_doubles(grid: tuple[Fraction, ...], values: Floats) -> Floats:
    integers, unit = to_numerators(values)
    coefficients: Any = _rounded_matrix(grid) @ integers
    noise = np.abs(integers).max(axis=-2, keepdims=True) << (_BITS - _NOISE_BITS)
    return to_doubles(np.where(np.abs(coefficients) < noise, 0, coefficients), unit << _BITS)
