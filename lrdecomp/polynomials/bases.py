"""The bases in which a factor may be written, and their values in floats."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from lrdecomp.arrays import Floats
from lrdecomp.errors import unknown_name

ON_THE_BOX = ("bernstein", "chebyshev", "legendre")
"""The bases that are defined on a variable's interval, as the box gives it."""

BASES = ("monomial", *ON_THE_BOX, "index")
"""``monomial`` is in x itself. Under ``index`` the numbers are the values at x = 0, 1, 2, …"""


def check_basis(basis: object) -> str:
    if not isinstance(basis, str) or basis not in BASES:
        raise unknown_name("basis", basis, BASES)
    return basis


def basis_values(basis: str, degree: int, x: Floats, box: Floats) -> tuple[Floats, Floats]:
    """The basis functions and their derivatives, each (n, degree + 1), at x (n,) in box (n, 2)."""
    if basis == "monomial":
        s, slope = x, np.ones_like(x)
    else:
        slope = 1 / (box[:, 1] / 2 - box[:, 0] / 2)
        s = (x - box[:, 0]) * slope - 1
    if basis == "bernstein":
        below = np.pad(_bernstein(degree - 1, s), ((0, 0), (1, 1)))
        return _bernstein(degree, s), -degree / 2 * np.diff(below) * slope[:, None]
    vander, derivative = {
        "monomial": (polynomial.polyvander, polynomial.polyder),
        "chebyshev": (chebyshev.chebvander, chebyshev.chebder),
        "legendre": (legendre.legvander, legendre.legder),
    }[basis]
    values = vander(s, degree)
    return values, values[:, : max(degree, 1)] @ derivative(np.eye(degree + 1)) * slope[:, None]


def _bernstein(degree: int, s: Floats) -> Floats:
    j = np.arange(degree + 1)
    binomials = np.array([float(math.comb(degree, i)) for i in j])
    return binomials * ((1 + s[:, None]) / 2) ** j * ((1 - s[:, None]) / 2) ** (degree - j)
