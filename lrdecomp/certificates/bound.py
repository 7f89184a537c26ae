"""A rigorous bound from any dual iterate, converged or not.

Take multipliers λ, and factors L in place of the Gram matrices. At the moments y of a feasible
point, the equalities vanish, every ⟨L·Lᵀ, block⟩ is non-negative and every |y_α| ≤ 1, since
powers and Chebyshev polynomials alike stay within [−1, 1]. So with

    residual = objective − equalitiesᵀ·λ − Σ block.adjoint(L·Lᵀ),

the objective there is at least Σ residual[masses] − ‖the rest of residual‖₁. A bound on the
rounding errors, those of the program's own data included, is taken off as well. A row that is an
inequality has a multiplier of at least 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats, tame
from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.printing import show
from lrdecomp.relaxation.assemble import EPSILON
from lrdecomp.relaxation.program import ConicProgram, Solution

_UNDERFLOW = 1e-150
"""Covers all underflow: under 2^−1074 an operation, times at most HUGE, times their number."""


@dataclass(frozen=True, eq=False, repr=False)
class DualBound:
    """Multipliers and Gram factors, with the bound that they prove."""

    program: ConicProgram
    multipliers: Floats
    factors: list[list[Floats]]
    """[family][block], each (nodes, size, size)."""
    scaled: float
    """A lower bound on the program's scaled objective."""

    @property
    def value(self) -> Fraction:
        """A lower bound on sign·objective, in the user's units."""
        return Fraction(self.scaled) * power_of_two(self.program.exponent)

    def __repr__(self) -> str:
        return f"<DualBound: sign*objective >= about {show(self.value, 10)}>"

    def proves_infeasibility(self) -> bool:
        """Whether the same multipliers bound the zero function above zero."""
        zero = np.zeros_like(self.program.objective)
        return rigorous_bound(self.program, zero, self.multipliers, self.factors) > 0


def certify(program: ConicProgram, solution: Solution) -> DualBound:
    """Turn whatever a backend returned into a valid bound. Wrong duals give a weak one."""
    multipliers = tame(solution.multipliers).reshape(program.row_errors.shape)
    if count := program.one_sided:
        multipliers = np.append(multipliers[:-count], multipliers[-count:].clip(min=0))
    factors = [
        [
            _factor(tame(gram).reshape(len(family.nodes), block.size, block.size))
            for block, gram in zip(family.blocks, grams, strict=True)
        ]
        for family, grams in zip(program.families, solution.grams, strict=True)
    ]
    scaled = rigorous_bound(program, program.objective, multipliers, factors)
    return DualBound(program, multipliers, factors, scaled)


def rigorous_bound(
    program: ConicProgram, objective: Floats, multipliers: Floats, factors: list[list[Floats]]
) -> float:
    """The bound of the module's docstring, for ``objective``."""
    equalities = program.equalities
    residual = objective - equalities.T @ multipliers
    # A sum of N rounded terms is off by at most N·EPSILON/2 times the sum of their sizes.
    sizes = np.abs(objective) + abs(equalities).T @ np.abs(multipliers)
    # A moment sums its entries of the equalities, and one term for each block. Three more roundings
    # are those of the objective's coefficient, of each product, and of the difference.
    summands = np.bincount(equalities.indices, minlength=len(objective)) + 3
    rounding = float(np.abs(multipliers) @ program.row_errors)
    for family, roots in zip(program.families, factors, strict=True):
        summands[family.columns] += len(family.blocks)
        for block, root in zip(family.blocks, roots, strict=True):
            terms = block.adjoint(root @ root.swapaxes(1, 2))
            residual[family.columns] -= terms
            sizes[family.columns] += np.abs(terms)
            # A term of the adjoint is a weight times a Gram entry. The weight is rounded once (its
            # parts in the Chebyshev basis are exact halves, and their sizes add up to its own), the
            # entry sums block.size products, and one moment sums the terms that have its position.
            # A product of lines has two more roundings, which the spare half of EPSILON covers.
            gram_size = np.square(np.abs(root).sum(axis=1)).sum(axis=1)  # Σ_ij (|L|·|L|ᵀ)_ij
            weight_size = np.abs(block.weight.coefficients).sum(axis=1)
            longest = block.size + np.bincount(block.positions.ravel(), minlength=1).max() + 2
            if program.plan.is_off_centre:
                # The identity centres each variable. An entry of its factor then sums block.size
                # products, each rounded thrice for each degree, and a Gram entry has two of them.
                longest += block.size + 3 * program.cost.order + 6
            rounding += EPSILON * longest * float(gram_size @ weight_size)
    rounding += EPSILON * float(summands @ sizes) + _UNDERFLOW
    constants = residual[program.masses]
    residual[program.masses] = 0
    # The 1-norm rounds once for each entry. fsum rounds only once, which the step down undoes.
    loss = (float(np.abs(residual).sum()) + rounding) * (1 + EPSILON * len(residual))
    return math.nextafter(math.fsum([*constants.tolist(), -loss]), -math.inf)


def _factor(grams: Floats) -> Floats:
    """L such that L·Lᵀ is near the nearest PSD matrix. How near does not affect validity."""
    if grams.shape[-1] == 1:
        return np.sqrt(grams.clip(min=0))
    try:
        return np.linalg.cholesky(grams)
    except np.linalg.LinAlgError:
        eigenvalues, vectors = np.linalg.eigh(grams)
        return vectors * np.sqrt(eigenvalues.clip(min=0))[:, None, :]
