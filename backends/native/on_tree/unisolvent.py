"""Points on which a node's polynomials are known by their values."""

from __future__ import annotations

import itertools

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.relaxation.monomials import monomials
from lrdecomp.relaxation.shape import Shape

_CANDIDATES_PER_POINT = 4
"""The random sample from which points are picked. A larger one conditions better, and is slower."""


def unisolvent_points(shape: Shape) -> Floats:
    """As many points as moments, on which their basis is independent and well conditioned.

    Points picked from a random sample grow ill conditioned with the degree. So a shape of high
    degree takes the product of one set for each group, in closed form for one or two variables.
    """
    if not any(shape.chebyshev):
        return _leja_points(monomials(shape.groups, shape.moment_degrees))
    sets = map(_group_points, shape.groups, shape.moment_degrees)
    return np.array([np.concatenate(rows) for rows in itertools.product(*sets)])


def _group_points(variables: int, degree: int) -> Floats:
    """For the polynomials of a total degree."""
    if variables == 1:  # the roots of a Chebyshev polynomial
        return np.cos(np.pi * (np.arange(degree + 1)[:, None] + 0.5) / (degree + 1))
    if variables == 2:  # the Padua points: every other point of a grid of Chebyshev extrema
        grid = np.argwhere(np.indices((degree + 1, degree + 2)).sum(axis=0) % 2 == 0)
        return np.cos(np.pi * grid / [degree, degree + 1])
    return _leja_points(monomials([variables], (degree,)))


def _leja_points(exponents: Integers) -> Floats:
    """Discrete Leja points: the pivots of an LU factorisation, in the Chebyshev basis."""
    count, variables = exponents.shape
    angles = np.random.default_rng(0).uniform(0, np.pi, (_CANDIDATES_PER_POINT * count, variables))
    chebyshev = np.ones((len(angles), count))
    for powers, angle in zip(exponents.T, angles.T, strict=True):
        checkpoint()
        chebyshev *= np.cos(np.outer(angle, np.arange(powers.max() + 1)))[:, powers]
    return np.cos(angles[scipy.linalg.lu(chebyshev, p_indices=True)[0] < count])
