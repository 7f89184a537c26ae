"""A chain in floating point, sampled on a grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lrdecomp.arrays import Floats
from lrdecomp.proofs.frozen.chain.chain import Chain


class Samples(NamedTuple):
    """Short tables are repeated, so that every stage has as many samples."""

    places: Floats
    """(n, K): a position on a listed axis; on any other, the variable scaled onto [−1, 1]."""
    matrices: Floats
    """(n, K, r, r)"""


def sample(chain: Chain, cores: Floats, per_degree: int) -> Samples:
    """At every entry of a table, and at Chebyshev points of a polynomial."""
    count = max(per_degree * int(chain.degrees.max()), chain.lasts[chain.listed].max(initial=0)) + 1
    places = np.tile(np.sin(np.pi / 2 * np.linspace(-1, 1, count)), (chain.n, 1))
    places[chain.listed] = np.arange(count) % (chain.lasts[chain.listed, None] + 1)
    places = on_axes(chain, places)
    return Samples(places, matrices_at(chain, cores, places))


def places_of(chain: Chain, positions: Floats) -> Floats:
    """From positions (n, K) on the axes."""
    scaled = (2 * positions / np.maximum(chain.lasts, 1)[:, None] - 1).clip(-1, 1)
    return np.where(chain.listed[:, None], np.rint(positions), scaled)


def on_axes(chain: Chain, places: Floats) -> Floats:
    """Move places (n, K) to the nearest that their variables can take."""
    spaced = chain.discrete & ~chain.listed
    half = chain.lasts[spaced, None] / 2
    places = places.copy()
    places[spaced] = np.rint((places[spaced] + 1) * half) / half - 1
    return places


def matrices_at(chain: Chain, cores: Floats, places: Floats) -> Floats:
    """(n, K, r, r), at places (n, K)."""
    listed, degree, rank = chain.listed, int(chain.degrees.max()), cores.shape[2]
    if listed.all():
        return cores[np.arange(chain.n)[:, None], places.astype(int)]
    series = cores[:, : degree + 1].reshape(-1, degree + 1, rank**2)
    basis = np.ascontiguousarray(chebyshev.chebvander(places * ~listed[:, None], degree))
    matrices = (basis @ series).reshape(*places.shape, rank, rank)
    matrices[listed] = cores[np.flatnonzero(listed)[:, None], places[listed].astype(int)]
    return matrices
