"""The same chain, with some of its variables on other axes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from lrdecomp.exact.chebyshev import chebyshev_values, in_chebyshev
from lrdecomp.exact.integers import zeros
from lrdecomp.proofs.frozen.chain.chain import Axis, Chain, transformed


def on_axes(chain: Chain, axes: Mapping[int, Axis]) -> Chain:
    """With these polynomial stages as tables, or as polynomials on other spans."""
    lengths = (axis.last + 1 for axis in axes.values() if axis.listed)
    cores = zeros(chain.n, max([chain.cores.shape[1], *lengths]), chain.rank, chain.rank)
    cores[:, : chain.cores.shape[1]] = chain.cores
    denominators, alike = chain.denominators.copy(), defaultdict(list)
    for stage, axis in axes.items():
        alike[chain.axes[stage].span, axis, int(chain.degrees[stage])].append(stage)
    for (span, axis, degree), stages in alike.items():
        if axis.listed:
            matrix, denominator = chebyshev_values(span, axis.listed, degree)
        else:
            matrix, denominator = in_chebyshev(axis.span, degree + 1, span)
        changed = transformed(matrix, cores[stages, : degree + 1])
        cores[stages] = 0
        cores[stages, : len(matrix)] = changed
        denominators[stages] *= denominator
    return Chain(cores, denominators, tuple(axes.get(i, a) for i, a in enumerate(chain.axes)))
