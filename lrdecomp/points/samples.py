"""A chain in floating point, sampled on a grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lrdecomp.arrays import Booleans, Floats
from lrdecomp.points.atom_values import atoms_at, shaping_cuts
from lrdecomp.proofs.frozen.chain.chain import Chain

_EDGE_BITS = 44
"""Not all 53, so that rounding seldom takes such a sample out of the domain."""
_ATOM_DEGREE = 8
"""Atoms are sampled like a polynomial of this degree, and one more for each of their first cuts."""


class Samples(NamedTuple):
    """Short tables are repeated, so that every stage has as many samples."""

    places: Floats
    """(n, K): a position on a listed axis; on any other, the variable scaled onto [−1, 1]."""
    matrices: Floats
    """(n, K, r, r)"""


def sample(chain: Chain, cores: Floats, per_degree: int) -> Samples:
    """At every entry of a table, and at Chebyshev points of a polynomial."""
    degree = int(chain.degrees.max())
    if chain.atoms is not None:
        degree = max(
            degree, np.bincount(shaping_cuts(chain.atoms)[0]).max(initial=0) + _ATOM_DEGREE
        )
    count = max(per_degree * degree, chain.lasts[chain.listed].max(initial=0)) + 1
    places = np.tile(np.sin(np.pi / 2 * np.linspace(-1, 1, count)), (chain.n, 1))
    places[chain.listed] = np.arange(count) % (chain.lasts[chain.listed, None] + 1)
    places = on_axes(chain, places)
    if not (defined := is_defined(chain, places)).all():
        places = _at_edges(chain, places, defined)
    return Samples(places, matrices_at(chain, cores, places))


def _at_edges(chain: Chain, places: Floats, defined: Booleans) -> Floats:
    """Each sample that is undefined goes to the nearest end of the domain, by bisection."""
    k, count = np.arange(places.shape[1]), places.shape[1]
    before = np.maximum.accumulate(np.where(defined, k, -count), axis=1)
    after = np.minimum.accumulate(np.where(defined, k, 2 * count)[:, ::-1], axis=1)[:, ::-1]
    nearest = np.where(k - before <= after - k, before, after).clip(0, count - 1)
    inside = np.take_along_axis(places, nearest, axis=1)
    outside = np.where(chain.discrete[:, None], inside, places)
    for _ in range(_EDGE_BITS):
        is_in = is_defined(chain, middle := (inside + outside) / 2)
        inside, outside = np.where(is_in, middle, inside), np.where(is_in, outside, middle)
    return inside


def is_defined(chain: Chain, places: Floats) -> Booleans:
    """At places (n, K)."""
    if chain.atoms is None:
        return np.ones(places.shape, dtype=bool)
    return ~np.isnan(atoms_at(chain.atoms, places).sum(axis=2))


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
    """(n, K, r, r), at places (n, K). Further layers weigh the derivatives of the atoms."""
    matrices = _polynomials_at(chain, cores, places)
    if chain.atoms is not None:
        weights = cores[:, chain.cores.shape[1] - chain.atoms.count :]
        values = atoms_at(chain.atoms, places, weights.shape[1] // chain.atoms.count)
        parts = np.nan_to_num(values) @ weights.reshape(*weights.shape[:2], -1)
        matrices += parts.reshape(matrices.shape)
    return matrices


def _polynomials_at(chain: Chain, cores: Floats, places: Floats) -> Floats:
    listed, degree = chain.listed, int(chain.degrees.max())
    if listed.all():
        return cores[np.arange(chain.n)[:, None], places.astype(int)]
    series = cores[:, : degree + 1].reshape(chain.n, degree + 1, -1)
    if (places == places[0]).all():  # one basis serves all stages
        basis = chebyshev.chebvander(places[0], degree)
    else:
        basis = chebyshev.chebvander(places * ~listed[:, None], degree)
    matrices = (np.ascontiguousarray(basis) @ series).reshape(*places.shape, *cores.shape[2:])
    matrices[listed] = cores[np.flatnonzero(listed)[:, None], places[listed].astype(int)]
    return matrices
