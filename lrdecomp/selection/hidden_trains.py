"""Rank finding: the train that an expanded polynomial is, or nearly is."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.decomposition import Graph, lower_bound
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.exact.printing import abridged
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.formula import Formula
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.polynomials.unfoldings import SparseTensor, Unfolded, exact_cores
from lrdecomp.problem import Problem
from lrdecomp.proofs.remainders import Entries, polynomial_of, radii_of, remainder
from lrdecomp.statement import changed

MOST_RANK = 8
"""Cells close few trains of a higher one."""
_MOST_VARIABLES = 100
"""The search for an order is quadratic in them."""
_TERMS_PER_VARIABLE = 8
"""Fewer terms are lifted as they are."""
_SMALL_BLOCK = 100
"""A moment matrix of at most this size is quick, and often exact."""
_MOST_SHIFTED = 100_000
"""The entries that a polynomial may have once it is centred on its box."""
_MOST_REMAINDER = Fraction(1, 100)
"""Of the norm of the coefficients."""


@dataclass(frozen=True, eq=False)
class HiddenTrain:
    """|polynomial − train| ≤ ``remainder`` on the box."""

    polynomial: Polynomial
    box: Mapping[str, Interval]
    """In the order of the train's modes."""
    train: TensorTrain
    remainder: float

    def within(self, problem: Problem) -> Problem:
        """With the train as its objective, and its variables in that order, under their names."""
        train = TensorTrain(self.train.exact, self.train.basis)
        vars(train).update(variables=tuple(self.box))
        ends = tuple(map(Ends.of, self.box.values()))
        return changed(problem, objective=train, variables=train.variables, ends=ends)

    def to_dict(self) -> dict[str, Any]:
        return {"rank": self.train.rank, "variables": [*self.box], "remainder": self.remainder}

    def __str__(self) -> str:
        near = f"within {self.remainder:.2g} of" if self.remainder else "exactly"
        order = ", ".join(abridged([*self.box]))
        return f"the objective is {near} a train of rank {self.train.rank}, in the order {order}"


def wide_polynomial(problem: Problem) -> Polynomial | None:
    """The objective, if it is a long list of terms that no tree gives small moment matrices."""
    f, n = problem.objective, len(problem.variables)
    if not isinstance(f, Formula) or problem.models or n > _MOST_VARIABLES:
        return None
    if len(f.form.terms) < _TERMS_PER_VARIABLE * n or any(term.powers for term in f.form.terms):
        return None
    if (polynomial := polynomial_of(problem)) is None or polynomial.degree < 3:
        return None
    scopes = {tuple(name for name, _ in monomial) for monomial in polynomial.numerators}
    width = lower_bound(Graph.from_cliques(problem.variables, sorted(scopes)))
    order = (polynomial.degree + 1) // 2
    return polynomial if math.comb(width + 1 + order, order) > _SMALL_BLOCK else None


def find_train(polynomial: Polynomial, box: Mapping[str, Interval]) -> HiddenTrain | None:
    """An exact one, unless the coefficients are near a train of lower rank."""
    with contextlib.suppress(TooLargeError, OverflowError, InputError, np.linalg.LinAlgError):
        return _find(polynomial, box)
    return None


def _find(polynomial: Polynomial, box: Mapping[str, Interval]) -> HiddenTrain | None:
    entries = Entries.of(polynomial, box, "monomial")
    if (found := _unfold(entries, radii_of(box, "monomial"))) is None:
        return None
    names = [*box]
    ordered = {names[mode]: box[names[mode]] for mode in found.order}
    if cores := exact_cores(*entries, found.order, found.size[0]):
        return HiddenTrain(polynomial, ordered, TensorTrain([c.tolist() for c in cores]), 0.0)
    radii = radii_of(ordered, "monomial")
    scales = ([float(r or 1) ** -j for j in range(c.shape[1])] for r, c in zip(radii, found.cores))
    cores = [core * np.array(own)[:, None] for core, own in zip(found.cores, scales, strict=True)]
    near = _near(polynomial, ordered, TensorTrain(cores))
    return near


def _near(polynomial: Polynomial, box: Mapping[str, Interval], train: TensorTrain) -> HiddenTrain:
    entries, radii = Entries.of(polynomial, box, train.basis), radii_of(box, train.basis)
    return HiddenTrain(polynomial, box, train, float_above(remainder(entries, train.exact, radii)))


def _unfold(entries: Entries, radii: list[Fraction]) -> Unfolded | None:
    """Each entry counts by the largest value of its term."""
    degrees = np.array([*entries.numerators])
    values = np.array([c / entries.denominator for c in entries.numerators.values()])
    with np.errstate(all="ignore"):
        values *= np.prod(np.array([float(r or 1) for r in radii]) ** degrees, axis=1)
        is_scaled = 0 < np.linalg.norm(values) < math.inf
    return SparseTensor(degrees, values).train(MOST_RANK) if is_scaled else None
