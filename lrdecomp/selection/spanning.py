"""Trees that follow only the products of quadratic rows, and when to take them."""

from __future__ import annotations

import contextlib
import dataclasses

from lrdecomp.decomposition import Ordering, decompose
from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.decomposition.merging import merge_cliques
from lrdecomp.decomposition.orderings.registry import Request
from lrdecomp.errors import CheckError, InputError, TooLargeError
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import divides, lift
from lrdecomp.lifting.lifted import LiftedProblem, LiftingRule
from lrdecomp.limits import MAX_LIFTED_VARIABLES
from lrdecomp.problem import Problem

_UNLIFTED = LiftingRule(degree=2, span=MAX_LIFTED_VARIABLES)
_ROWS_UNLIFTED = _UNLIFTED._replace(degree=4)

_NARROW_BAG = 12
"""If whole rows need no larger bag, they stay in bags, where they can be multiplied."""
_GAIN = 1.5
"""They leave the bags only if the largest then shrinks by this factor."""
_WIDEST_BAG = 60
"""A general solver takes no larger block."""


def spanning_ir(problem: Problem, ordering: Ordering = "auto") -> CliqueTreeIR | None:
    """None unless rows that span bags make the tree much narrower.

    An ordering with a name means the usual graph. Any other may be one of the products' graph.
    """
    while isinstance(given := ordering, Request):
        ordering = given.ordering
    is_auto = isinstance(ordering, str) and ordering == "auto"
    if (not is_auto and (isinstance(ordering, str) or callable(ordering))) or not _fits(problem):
        return None
    with contextlib.suppress(TooLargeError):
        whole = lift(problem, _UNLIFTED)
        if whole.definitions:
            return None
        lifted = dataclasses.replace(whole, rows_span=True)
        tree = decompose(lifted.graph)
        # With no product of two variables, as in a ball, partial sums give a narrow tree.
        if not 0 < tree.width < _WIDEST_BAG or not _needs_bag(whole, _GAIN * (tree.width + 1)):
            return None
        if is_auto:
            return CliqueTreeIR(lifted, merge_cliques(tree, _is_cheaper_merged))
        with contextlib.suppress(CheckError, InputError):
            return CliqueTreeIR(lifted, decompose(lifted.graph, ordering))
    return None


def lagrangian_ir(problem: Problem) -> CliqueTreeIR | None:
    """None unless some row is long, and nothing else need be lifted."""
    if (objective := _polynomial_form(problem)) is None:
        return None
    rows = [row.formula.form for row in problem.constraints]
    if max(map(_degree, rows), default=0) > 2 or _degree(objective) > _ROWS_UNLIFTED.degree:
        return None
    terms = (Sum((term,)) for total in (objective, *rows) for term in total.terms)
    if max(map(_span, rows), default=0) <= _NARROW_BAG or max(map(_span, terms)) > _NARROW_BAG:
        return None
    if (whole := lift(problem, _ROWS_UNLIFTED)).definitions:
        return None
    lifted = dataclasses.replace(whole, rows_span=True)
    if lifted.graph.edge_count > _NARROW_BAG * len(lifted.ranges):
        return None
    ir = CliqueTreeIR(lifted, decompose(lifted.graph))
    return ir if any(ir.spanning) else None


def within_bags(lifted: LiftedProblem) -> LiftedProblem:
    """The same problem, on the graph in which each row is a clique."""
    return dataclasses.replace(lifted, rows_span=False)


def _fits(problem: Problem) -> bool:
    """Whether it is continuous and quadratic, with a product in some constraint."""
    if len(problem.variables) <= _NARROW_BAG or (objective := _polynomial_form(problem)) is None:
        return False
    highest = max((_degree(row.formula.form) for row in problem.constraints), default=0)
    return highest == 2 and _degree(objective) <= 2


def _polynomial_form(problem: Problem) -> Sum | None:
    """The objective as written, if the whole problem is continuous and polynomial."""
    if not isinstance(problem.objective, Formula) or problem.domains or problem.quantities:
        return None
    return None if divides(problem) else problem.objective.form


def _span(total: Sum) -> int:
    return len({factor.variable for factor in factors_of(total)})


def _degree(total: Sum) -> int:
    degrees = (
        sum(factor.numerator.degree for factor in term.factors)
        + sum(power * _degree(inner) for inner, power in term.powers)
        for term in total.terms
    )
    return max(degrees, default=0)


def _needs_bag(whole: LiftedProblem, size: float) -> bool:
    size = max(size, _NARROW_BAG + 1)
    if any(len(scope) >= size for scope in whole.scopes()):
        return True
    return decompose(whole.graph, "min-degree").width + 1 >= size


def _is_cheaper_merged(parent: frozenset[Vertex], child: frozenset[Vertex]) -> bool:
    """A solver holds a dense matrix for the moments of each bag, and for those that two share."""
    apart = sum(_moments(bag) ** 2 for bag in (parent, child, parent & child))
    return bool(parent & child) and _moments(parent | child) ** 2 <= apart


def _moments(bag: frozenset[Vertex]) -> int:
    return (len(bag) + 1) * (len(bag) + 2) // 2
