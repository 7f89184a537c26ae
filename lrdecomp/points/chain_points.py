"""The best point of a chain so far, and the local search for a better one."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.polynomial import chebyshev

from lrdecomp.arrays import Floats
from lrdecomp.exact.integers import Exact, power_of_two
from lrdecomp.points.chain_value import ChainValue
from lrdecomp.points.quasi_newton import box_minimize
from lrdecomp.points.samples import is_defined, matrices_at, on_axes, sample
from lrdecomp.points.tuning import POINTS
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain import Chain, FramedChain

_FLATTEST = 1e-6
"""For scaling, a variable's curvature counts as at least this share of the largest."""
_EDGE = 1e-4
"""A variable this near an end of a function's domain is not polished."""
_ALWAYS_EXACT = 30
"""On a chain this short an exact value is cheap, and sees gains that rounding would hide."""
_NEGLIGIBLE = 1e-13
"""A relative gain this small is rounding."""


class ChainPoints:
    """``value`` bounds the chain at ``x``. ``places`` is that point as in ``Samples``.

    With atoms, only ``places`` counts, and ``value`` is an estimate.
    """

    def __init__(self, framed: FramedChain, stop: Callable[[], bool]) -> None:
        """Begins with descents from random starts."""
        self.chain, self._stop = framed.chain, stop
        self._cores = to_floats(_compact(framed), framed.bits)
        self._slopes = _derivative(self.chain, self._cores)
        self._grid = sample(self.chain, self._cores, 6)
        self._bends, self._evaluated = _derivative(self.chain, self._slopes), ChainValue(self.chain)
        self._seen: list[Floats] = []
        (n, count), random = self._grid.places.shape, np.random.default_rng(0)
        allowed = min(
            POINTS.chain_starts,
            POINTS.start_stages // n,
            POINTS.start_entries // (n * count * self.chain.rank**2),
        )
        starts = random.integers(count, size=(n, 1 + allowed))
        self._starts = np.take_along_axis(self._grid.places, starts, axis=1)
        self._unit = framed.objective(1 << framed.bits)
        with np.errstate(all="ignore"):
            places = self._finished(self._descended(self._starts))
            self.value, self.x = self._valued(places)
            self.places, self._rough = places, self._roughly(places)

    def try_from(self, places: Floats) -> None:
        """Try the first column of places (n, starts), and the best descent from any of them."""
        with np.errstate(all="ignore"):
            places = on_axes(self.chain, places)
            end = self._descended(places)
            if all(np.abs(end - seen).max() > POINTS.basin for seen in self._seen):
                self._offer(self._finished(end))
            self._offer(places[:, 0])

    def highest(self) -> Fraction:
        """Roughly a large value that the chain takes."""
        with np.errstate(all="ignore"):
            values = self._moved(self._starts[:, : POINTS.climbs], -1)[1]
            mantissa, exponent = values[:, np.argmax(_relative(values))]
        return Fraction(np.nan_to_num(mantissa)) * power_of_two(int(exponent)) * self._unit

    def reaches(self, rise: Fraction) -> Floats:
        """How far each variable must move from the best point for curvature to add ``rise``."""
        here = self.places[:, None]
        with np.errstate(all="ignore"):
            weights, exponents = sensitivities(matrices_at(self.chain, self._cores, here))
            bends = weights * matrices_at(self.chain, self._bends, here)
            scaled = min(rise / self._unit / power_of_two(int(exponents[0])), Fraction(2**500))
            return np.sqrt(2 * float(scaled) / np.abs(bends.sum(axis=(1, 2, 3))))

    def _descended(self, starts: Floats) -> Floats:
        ends, values = self._moved(starts)
        return ends[:, np.argmin(_relative(values))]

    def _finished(self, places: Floats) -> Floats:
        polished = self._polished(places)
        self._seen = [places, polished, *self._seen[: POINTS.remembered]]
        moved = self._descended(polished[:, None])
        return polished if (moved == polished).all() else self._polished(moved)

    def _offer(self, places: Floats) -> None:
        """Keep a point if it is the best. Floats screen it first, since exactness is dear."""
        rough = self._roughly(places)
        new, old = _relative(np.column_stack([rough, self._rough]))
        if (new < old or self.chain.n <= _ALWAYS_EXACT) and (places != self.places).any():
            value, x = self._valued(places)
            if value < self.value and is_defined(self.chain, places[:, None]).all():
                self.value, self.x, self.places, self._rough = value, x, places, rough

    def _valued(self, places: Floats) -> tuple[Fraction, Floats]:
        if self.chain.atoms is None:
            return self._evaluated(places)
        mantissa, exponent = np.nan_to_num(self._roughly(places))
        return Fraction(mantissa) * power_of_two(int(exponent)) * self._unit, places

    def _roughly(self, places: Floats) -> Floats:
        return _product(matrices_at(self.chain, self._cores, places[:, None]))[:, 0]

    def _moved(self, places: Floats, sign: int = 1) -> tuple[Floats, Floats]:
        """Move variables to their own best samples, many at once for as long as that gains."""
        grid, (n, starts) = self._grid, places.shape
        places, matrices = places.copy(), matrices_at(self.chain, self._cores, places)
        values, movers = _product(matrices), np.full(starts, n)
        flat = grid.matrices.reshape(n, grid.places.shape[1], -1)
        for _ in range(POINTS.moves):
            weights = sign * sensitivities(matrices)[0].reshape(n, starts, -1)
            now = (weights * matrices.reshape(weights.shape)).sum(axis=2)
            along = weights @ flat.swapaxes(1, 2)
            choices = along.argmin(axis=2)
            gains = now - np.take_along_axis(along, choices[..., None], axis=2)[..., 0]
            gains[gains <= _NEGLIGIBLE * np.abs(now)] = 0
            movers = np.minimum(movers, np.count_nonzero(gains, axis=0))
            if not movers.any() or self._stop():
                break
            ranks = np.empty(gains.shape, dtype=int)
            np.put_along_axis(ranks, np.argsort(-gains, axis=0), np.arange(n)[:, None], axis=0)
            moving = ranks < movers
            stages = np.arange(n)[:, None]
            trial = np.where(moving[..., None, None], grid.matrices[stages, choices], matrices)
            reached = _product(trial)
            new, old = sign * _relative(np.stack([reached, values], axis=1))
            better = new < old
            matrices[:, better], values[:, better] = trial[:, better], reached[:, better]
            places = np.where(moving & better, grid.places[stages, choices], places)
            movers = np.where(better, 2 * movers, (movers + 2) // 4)
        return places, values

    def _polished(self, places: Floats) -> Floats:
        chain, beside = self.chain, (places[:, None] + [-_EDGE, _EDGE]).clip(-1, 1)
        free = ~chain.discrete & is_defined(chain, beside).all(axis=1)
        if not free.any():
            return places

        def linearised(u: Floats, cores: Floats) -> tuple[float, Floats, int]:
            here = places.copy()
            here[free] = u
            matrices = matrices_at(chain, self._cores, here[:, None])
            weights, exponents = sensitivities(matrices)
            slopes = np.einsum("nsij,nsij->n", weights, matrices_at(chain, cores, here[:, None]))
            return (weights[0] * matrices[0]).sum(), slopes[free], int(exponents[0])

        value, bends, exponent = linearised(places[free], self._bends)
        bends = np.abs(bends)
        scale = max(abs(value), bends.max())
        if not 0 < bends.max() < np.inf:
            return places
        # In these units each variable's own curvature is 1, which leaves few iterations.
        units = np.sqrt(scale / bends.clip(min=_FLATTEST * bends.max()))

        def objective(u: Floats) -> tuple[float, Floats]:
            value, slopes, power = linearised(u, self._slopes)
            unit = np.ldexp(1 / scale, min(power - exponent, 500))
            return value * unit, slopes * unit

        polished = places.copy()
        polished[free] = box_minimize(objective, places[free], self._stop, units)
        return polished if is_defined(chain, polished[:, None]).all() else places


def _compact(framed: FramedChain) -> Exact:
    """The cores. For a sum of products, each matrix is one column that holds the terms' factors."""
    cores, chain = framed.cores, framed.chain
    if framed.frame.matrices is not None or not chain.is_diagonal or chain.n < 2:
        return cores
    factors = cores.diagonal(axis1=2, axis2=3).copy()
    factors[0], factors[-1] = cores[0, :, 0], cores[-1, :, :, 0]
    return factors[..., None]


def _times(left: Floats, right: Floats) -> Floats:
    """The product of matrices, or of the factors in columns."""
    return left * right if left.shape[-1] == 1 else left @ right


def _transposed(matrices: Floats) -> Floats:
    return matrices if matrices.shape[-1] == 1 else matrices.swapaxes(2, 3)


def _derivative(chain: Chain, cores: Floats) -> Floats:
    count = 0 if chain.atoms is None else chain.atoms.count
    length = chain.cores.shape[1] - count
    slopes = np.zeros_like(cores[:, : length + count])
    slopes[:, : length - 1] = chebyshev.chebder(cores[:, :length], axis=1)[:, : length - 1]
    return np.hstack([slopes, cores[:, length:]])


def _relative(values: Floats) -> Floats:
    """From mantissas and exponents (2, count, ...), numbers that compare alike along ``count``."""
    mantissas, exponents = values
    return np.ldexp(mantissas, (exponents - exponents.min(axis=0)).clip(max=900).astype(int))


def _normalised(matrices: Floats, exponents: Floats) -> tuple[Floats, Floats]:
    shifts = np.frexp(np.einsum("...ij,...ij->...", matrices, matrices))[1] // 2
    return np.ldexp(matrices, -shifts[..., None, None]), exponents + shifts


def _pairs(matrices: Floats, exponents: Floats) -> tuple[Floats, Floats]:
    even = len(matrices) // 2 * 2
    paired = np.concatenate([_times(matrices[:even:2], matrices[1:even:2]), matrices[even:]])
    summed = np.concatenate([exponents[:even:2] + exponents[1:even:2], exponents[even:]])
    return _normalised(paired, summed)


def _product(matrices: Floats) -> Floats:
    """The value for each column of (n, starts, r, r): its mantissa, and its binary exponent."""
    exponents: Floats = np.zeros(matrices.shape[:2])
    while len(matrices) > 1:
        matrices, exponents = _pairs(matrices, exponents)
    values = matrices[0, :, :, 0].sum(axis=1) if matrices.shape[-1] == 1 else matrices[0, :, 0, 0]
    return np.array([values, exponents[0]])


def sensitivities(matrices: Floats) -> tuple[Floats, Floats]:
    """The derivative of the value by each matrix, over 2 to a power for each start."""
    levels: list[tuple[Floats, Floats]] = [(matrices, np.zeros(matrices.shape[:2]))]
    while len(levels[-1][0]) > 1:
        levels.append(_pairs(*levels[-1]))
    weights = np.zeros_like(levels[-1][0])
    weights[..., slice(None) if matrices.shape[-1] == 1 else 0, 0] = 1
    for (factors, powers), (_, above) in zip(levels[-2::-1], levels[:0:-1], strict=True):
        pairs, even = len(factors) // 2, len(factors) // 2 * 2
        shifts = np.add.reduceat(powers, np.arange(0, len(powers), 2)) - above
        outer = np.ldexp(weights, shifts.astype(int)[..., None, None])
        weights = np.empty_like(factors)
        weights[:even:2] = _times(outer[:pairs], _transposed(factors[1:even:2]))
        weights[1:even:2] = _times(_transposed(factors[:even:2]), outer[:pairs])
        weights[even:] = outer[pairs:]
    return weights, levels[-1][1][0]
