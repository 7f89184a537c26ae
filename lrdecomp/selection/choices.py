"""The choices that are made by the cost report: what to lift, and which tree to use."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Mapping

from lrdecomp.decomposition import CliqueTree, Graph, decompose
from lrdecomp.decomposition.graphs.lifted_graph import lifted_shape
from lrdecomp.errors import TooLargeError
from lrdecomp.expressions.formula import Formula
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import has_functions, lift, liftings
from lrdecomp.lifting.lifted import DEFAULT_RULE, LiftedProblem, LiftingRule
from lrdecomp.problem import Problem
from lrdecomp.relaxation.cost import cost_of, cost_of_tree
from lrdecomp.relaxation.plan import plan
from lrdecomp.relaxation.term_choice import TermChoice

_RULES = (
    LiftingRule(degree=8, span=8),
    LiftingRule(degree=6, span=3),
    LiftingRule(degree=4, span=8),
    DEFAULT_RULE,
)
"""From least lifting to most. Terms up to degree 4 always stay: lifting them is cheaper, but it
gives much weaker bounds."""

WHOLE_ROWS = LiftingRule(degree=4, span=40)
"""Tried under constraints. A longer row would make a bag that is too wide even for order 1."""

_LIFTING_GAIN, _SLIGHT_WORK = 16, 10**6
"""Order 1 multiplies linear rows with one another, which it cannot do once they are cut into
partial sums. So the rows of a quadratic problem are lifted only if that divides the work by the
first number, and the work is above the second, which is that of one bag of 12 variables."""

_HOPELESS_WIDTH = 100
"""No conic relaxation fits a wider tree, and a linear one is best with the least lifting."""

_FEW_VARIABLES = 50
"""With no more, sizing one lifting in vain costs less than making the others."""

_MANY_VARIABLES = 2000
"""Beyond this, trying every rule would take longer than it could save."""


def work(ir: CliqueTreeIR, relaxation: str, order: int | None = None) -> int:
    """The cost of a relaxation at ``order``, or at its lowest order if that is higher."""
    if not ir.lifted.can_be_relaxed:
        return cost_of_tree(ir.tree).work
    # Term sparsity takes the tree of ``chordal``, since listing its blocks on each takes long.
    planned = plan(ir, "chordal" if TermChoice.of(relaxation) else relaxation)
    return cost_of(planned, None if (order or 0) <= planned.least_order else order).work


def cheapest_lifting(problem: Problem) -> LiftedProblem:
    """Lift by the rule whose chordal relaxation costs least."""
    if has_functions(problem):
        return lift(problem)
    is_formula = isinstance(problem.objective, Formula)
    if not (is_formula or problem.constraints) or len(problem.variables) > _MANY_VARIABLES:
        return lift(problem)
    distinct: list[LiftedProblem] = []
    for lifted in liftings(
        problem, [*_RULES, *[WHOLE_ROWS] * (is_formula and bool(problem.constraints))]
    ):
        if not lifted.is_bounded:
            return lift(problem)
        if problem.constraints and _is_slight(lifted):
            return lifted
        if lifted not in distinct:
            distinct.append(lifted)
    if len(distinct) == 1:
        return distinct[0]
    most_lifted = max(distinct, key=lambda lifted: len(lifted.definitions))
    narrowest = candidate_irs(most_lifted)
    if min(ir.width for ir in narrowest) > _HOPELESS_WIDTH:
        return min(distinct, key=lambda lifted: len(lifted.definitions))
    trees = (narrowest if each is most_lifted else candidate_irs(each) for each in distinct)
    candidates = list(itertools.chain.from_iterable(trees))
    cheapest = min(candidates, key=lambda ir: work(ir, "chordal", 2))
    whole = next((ir for ir in candidates if not ir.lifted.definitions), None)
    if whole and problem.constraints and plan(whole, "chordal").least_order == 1:
        allowed = max(_LIFTING_GAIN * work(cheapest, "chordal"), _SLIGHT_WORK)
        return (whole if work(whole, "chordal") <= allowed else cheapest).lifted
    return cheapest.lifted


def _is_slight(lifted: LiftedProblem) -> bool:
    """Whether it is small, quadratic and whole, so that no other rule need be tried."""
    if lifted.definitions or len(lifted.ranges) > _FEW_VARIABLES:
        return False
    planned = plan(candidate_irs(lifted)[0], "chordal")
    return planned.least_order == 1 and cost_of(planned).work <= _SLIGHT_WORK


def candidate_irs(lifted: LiftedProblem) -> list[CliqueTreeIR]:
    """The trees among which ``auto`` chooses."""
    trees = [decompose(lifted.graph)]
    if lifted.ranges.keys() == {*lifted.elimination}:
        followed = decompose(lifted.graph, lifted.elimination)
        trees.insert(0, dataclasses.replace(followed, ordering="subtree"))
    elif lifted_shape(lifted.graph) is not None:
        if trees[0].ordering == "row":
            trees.append(decompose(lifted.graph, "column"))
    elif lifted.definitions and crossing_width(lifted) <= _widest_stage(trees[0].width):
        with contextlib.suppress(TooLargeError):
            trees.insert(0, stage_tree(lifted.graph, lifted.stages))
    return [CliqueTreeIR(lifted, tree) for tree in trees]


def _widest_stage(width: int) -> int:
    """Stages can make up for a wider tree, but not for one that is hopeless."""
    return 2 * width + 2 if width <= _HOPELESS_WIDTH else width // 2 + 1


def stage_tree(graph: Graph, stages: Mapping[str, int]) -> CliqueTree:
    """Eliminate from the last original variable to the first, each after what it completes."""
    tree = decompose(graph, sorted(stages, key=stages.__getitem__)[::-1])
    return dataclasses.replace(tree, ordering="stage")


def crossing_width(lifted: LiftedProblem) -> int:
    """The most variables that are still needed after their stage: a quick guide to the width."""
    stages = lifted.stages
    last = dict(stages)
    for scope in lifted.scopes():
        end = stages.last_of(scope)
        for name in scope:
            last[name] = max(last[name], end)
    changes = [0] * len(lifted.originals)
    for name, stage in stages.items():
        changes[stage] += 1
        changes[last[name]] -= 1
    return max(itertools.accumulate(changes))
