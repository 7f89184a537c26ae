"""Rank finding: the train that an expanded polynomial is, or nearly is."""

from __future__ import annotations

import contextlib
import copy
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import Graph, decompose
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.grids import grid_of
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.exact.printing import abridged
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.formula import Formula
from lrdecomp.lifting.lift import Subject
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.polynomials.unfoldings import SparseTensor, exact_cores, rounding_errors
from lrdecomp.problem import Problem
from lrdecomp.proofs.remainders import Entries, polynomial_of, remainder
from lrdecomp.proofs.unlifting import unlifted
from lrdecomp.relaxation.term_shapes import MAX_TERM_BASIS
from lrdecomp.selection.table_trees import has_tables
from lrdecomp.statement import changed

MOST_RANK = 8
"""Cells close few trains of a higher one."""
_MOST_VARIABLES = 100
"""The search for an order is quadratic in them."""
_TERMS_PER_VARIABLE = 8
"""Fewer terms are lifted as they are."""
_SMALL_BLOCK, _ROWS_PER_VARIABLE = 100, 5
"""A moment matrix of at most this size is quick, and often exact. One that is small beside the
number of variables shows a narrow tree, which a train would not improve on."""
_LARGE_BLOCK, _TERMS_PER_ROW = 140, 4
"""A larger moment matrix is solved only by term sparsity, which needs so few terms for each row."""
_HIGHEST_WHOLE = 8
"""Terms of a higher degree are lifted one by one."""
_MOST_SHIFTED = 100_000
"""The entries that a polynomial may have once it is centred on its box."""
_LISTED = 10**8
"""Up to this many points times terms, a discrete problem is left to tables."""


@dataclass(frozen=True, eq=False)
class HiddenTrain:
    """|polynomial − train| ≤ ``remainder`` on the box."""

    problem: Problem
    polynomial: Polynomial
    box: Mapping[str, Interval]
    """In the order of the train's modes."""
    train: TensorTrain
    remainder: float = 0.0
    basis: str = "monomial"
    """That in which the remainder is measured."""

    @cached_property
    def replaced(self) -> Problem:
        """With the train as the objective, and the variables in its order, under their names."""
        train = copy.copy(self.train)
        vars(train).update(variables=tuple(self.box))
        ends = tuple(map(Ends.of, self.box.values()))
        return changed(self.problem, objective=train, variables=train.variables, ends=ends)

    @property
    def can_be_relaxed(self) -> bool:
        """Whether the polynomial as written has a relaxation that takes about a minute or less."""
        block, terms = _least_block(self.polynomial), len(self.polynomial.numerators)
        is_sparse = block <= MAX_TERM_BASIS and terms <= _TERMS_PER_ROW * block
        return self.polynomial.degree <= _HIGHEST_WHOLE and (block <= _LARGE_BLOCK or is_sparse)

    def in_written_order(self, x: Floats) -> Floats:
        return x[[*map([*self.box].index, self.problem.variables)]]

    def value(self, x: Floats) -> Fraction:
        """Of the polynomial, at the point that ``x`` stands for, which is in the train's order."""
        powers, unit = {}, self.polynomial.denominator
        for (name, span), own, length in zip(self.box.items(), x, self.train.shape, strict=True):
            point = min(max(Fraction(own), span.lower), span.upper)
            if name in self.problem.domains:
                grid = grid_of(self.problem.domains[name], span)
                point = grid[grid.nearest(point)]
            top, bottom = point.as_integer_ratio()
            powers[name] = [top**k * bottom ** (length - 1 - k) for k in range(length)]
            unit *= powers[name][0]
        terms = ((dict(monomial), c) for monomial, c in self.polynomial.numerators.items())
        total = sum(c * math.prod(p[own.get(v, 0)] for v, p in powers.items()) for own, c in terms)
        return Fraction(total, unit)

    def to_dict(self) -> dict[str, Any]:
        return {"rank": self.train.rank, "variables": [*self.box], "remainder": self.remainder}

    def __str__(self) -> str:
        near = f"within {self.remainder:.2g} of" if self.remainder else "exactly"
        order = ", ".join(abridged([*self.box]))
        return f"the objective is {near} a train of rank {self.train.rank}, in the order {order}"


def train_of_wide(subject: Subject) -> HiddenTrain | None:
    """Sought only in a long list of terms, whose tree needs large moment matrices."""
    if isinstance(subject, Problem):
        f, n = subject.objective, len(subject.variables)
        is_flat = isinstance(f, Formula) and not any(term.powers for term in f.form.terms)
        terms = len(f.form.terms) if isinstance(f, Formula) and is_flat else 0
    else:  # the ranges of its defined variables would be lost
        n, terms = len(subject.ranges), 0 if subject.definitions else len(subject.objective)
    if n > _MOST_VARIABLES or terms < _TERMS_PER_VARIABLE * n:
        return None
    problem = subject if isinstance(subject, Problem) else _as_problem(subject)
    if has_tables(problem):
        grids = (grid_of(d, problem.intervals[name]) for name, d in problem.domains.items())
        if terms * math.prod(grid.count for grid in grids) <= _LISTED:
            return None
    polynomial = polynomial_of(problem)
    if polynomial is None or polynomial.degree < 3:
        return None
    is_wide = _least_block(polynomial) > max(_SMALL_BLOCK, _ROWS_PER_VARIABLE * n)
    return find_train(problem, polynomial) if is_wide else None


def _as_problem(lifted: LiftedProblem) -> Problem:
    problem = object.__new__(Problem)
    vars(problem).update(vars(unlifted(lifted, [])), box_source="given", models={})
    ends = tuple(map(Ends.of, lifted.box.values()))
    return changed(problem, variables=lifted.originals, ends=ends)


def _least_block(polynomial: Polynomial) -> int:
    """The size of the largest moment matrix, on a tree of its terms."""
    scopes = {tuple(name for name, _ in monomial) for monomial in polynomial.numerators}
    width = decompose(Graph.from_cliques(polynomial.variables, sorted(scopes)), "min-degree").width
    order = (polynomial.degree + 1) // 2
    return math.comb(width + 1 + order, order)


def find_train(problem: Problem, polynomial: Polynomial) -> HiddenTrain | None:
    """Of a rank up to ``MOST_RANK``; an exact one if there is such, in the order that is found."""
    # A model fixes the order of its variables, and the states have names of this form.
    if problem.models or any(re.fullmatch(r"t\d+_\d+", name) for name in problem.variables):
        return None
    with contextlib.suppress(TooLargeError, OverflowError, InputError, np.linalg.LinAlgError):
        return _find(problem, polynomial) if polynomial else None
    return None


def _find(problem: Problem, polynomial: Polynomial) -> HiddenTrain | None:
    """Each entry counts by the largest value of its term."""
    entries = Entries.of(polynomial, problem.intervals, "monomial")
    degrees = np.array([*entries.numerators])
    radii = np.array([float(span.magnitude or 1) for span in problem.intervals.values()])
    values = np.array([c / entries.denominator for c in entries.numerators.values()])
    with np.errstate(all="ignore"):
        sizes = np.prod(radii**degrees, axis=1)
        values *= sizes
        errors = sizes * rounding_errors([*entries.numerators.values()], entries.denominator)
        if not 0 < np.linalg.norm(values) < math.inf:
            return None
    if (found := SparseTensor(degrees, values, errors).train(MOST_RANK)) is None:
        return None
    names = [problem.variables[mode] for mode in found.order]
    box = {name: problem.intervals[name] for name in names}
    if cores := exact_cores(*entries, found.order, MOST_RANK):
        return HiddenTrain(problem, polynomial, box, TensorTrain([c.tolist() for c in cores]))
    scaled = zip(found.cores, radii[[*found.order]], strict=True)
    train = TensorTrain([core / r ** np.arange(core.shape[1])[:, None] for core, r in scaled])
    basis = "chebyshev" if math.prod(train.shape) <= _MOST_SHIFTED else "monomial"
    left = float_above(remainder(polynomial, train.exact, box, basis))
    return HiddenTrain(problem, polynomial, box, train, left, basis)
