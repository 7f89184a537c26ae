"""The solve of a problem whose variables are all discrete: dynamic programming, with no solver."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdecomp.certificates.checker.discrete_steps import eliminate
from lrdecomp.certificates.checker.piece import Lifting, Piece
from lrdecomp.certificates.table_proof import TableEvidence
from lrdecomp.certificates.writing.piece_tree import ProofStep
from lrdecomp.decomposition import CliqueTree, Ordering
from lrdecomp.errors import InputError, TooLargeError, at
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.facts import list_facts
from lrdecomp.lifting.lift import interval_bound, lift
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.limits import MAX_TABLE_ROWS, check_limit
from lrdecomp.problem import Problem
from lrdecomp.selection.build import as_lifted, is_named
from lrdecomp.selection.table_trees import TABLE_RULE, TABLES, has_tables, table_trees
from lrdecomp.solving.by_climb.branching.integrality import round_to_domains
from lrdecomp.solving.by_climb.branching.propagation import Propagator
from lrdecomp.solving.conclusion import conclude
from lrdecomp.solving.control import Control
from lrdecomp.solving.gap import Bounds, FeasiblePoint
from lrdecomp.solving.result import Result, TreeWorkings
from lrdecomp.tables.allowance import WORDS_PER_LISTED_ROW, WORDS_PER_SECOND, Allowance
from lrdecomp.tables.sizes import elimination_groups, is_bound_exact, table_cost, value_counts

_SHARE = 0.5
"""Of the time limit, for tables that are known to fit."""
_TRIAL_SHARE, _LONGEST_TRIAL = 0.1, 2.0
"""The same, and the most seconds, for tables that fit only if constraints rule out most rows."""


class TablePlan(NamedTuple):
    lifted: LiftedProblem
    narrowed: LiftedProblem
    piece: Piece
    narrowing: list[ProofStep]
    tree: CliqueTree
    groups: list[list[str]]
    budget: float


@dataclass(frozen=True)
class Tabulated:
    """A problem that its tables have solved."""

    bounds: Bounds[FeasiblePoint]
    control: Control
    ir: CliqueTreeIR
    evidence: TableEvidence

    def result(self) -> Result:
        ending = ((), None, None, TreeWorkings(self.ir, None), self.evidence)
        result = conclude(self.bounds, 0.0, self.control, *ending)
        return dataclasses.replace(result, bound_source=TABLES)


def tabulate(
    problem: Problem | CliqueTreeIR, ordering: Ordering, control: Control, time_limit: float | None
) -> Tabulated | None:
    """None if it was stopped. Given a ``time_limit``, also if the tables are too large or would
    take too much of it; without one, that raises."""
    if not has_tables(problem):
        raise InputError(f"relaxation: {TABLES} needs a problem whose variables are all discrete")
    try:
        return _tabulate(problem, ordering, control, time_limit)
    except TimeoutError:
        return None
    except TooLargeError:
        if time_limit is None:
            raise
        return None


def plan_tables(
    problem: Problem | CliqueTreeIR, ordering: Ordering, control: Control, time_limit: float | None
) -> TablePlan:
    """All but the elimination. Raises ``TooLargeError`` if it is plain that it will not fit."""
    with control.phase("ir"):
        # An ordering that is named may list the variables of the usual lifting.
        if isinstance(problem, Problem) and is_named(ordering, "auto"):
            lifted = lift(problem, TABLE_RULE)
        else:
            lifted = as_lifted(problem)
    with control.phase("narrow"):
        facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
        lifting = Lifting(lifted.sign, lifted.definitions, lifted.objective, domains=lifted.domains)
        piece = Piece(lifting, dict(lifted.ranges), facts)
        propagator = Propagator(facts)
        changed = lifted.ranges if lifted.equalities or lifted.inequalities else ()
        narrowing = propagator.run(piece, changed) + round_to_domains(piece, propagator)
        narrowed = dataclasses.replace(lifted, ranges=piece.ranges)
    with control.phase("plan"):
        if isinstance(problem, CliqueTreeIR) and is_named(ordering, "auto"):
            ordering = problem.tree
        with at(TABLES):
            tree, budget = _choose(narrowed, table_trees(narrowed, ordering), time_limit)
        groups = elimination_groups(lifted, tree)
    return TablePlan(lifted, narrowed, piece, narrowing, tree, groups, budget)


def _tabulate(
    problem: Problem | CliqueTreeIR, ordering: Ordering, control: Control, time_limit: float | None
) -> Tabulated:
    lifted, _, piece, narrowing, tree, groups, budget = plan_tables(
        problem, ordering, control, time_limit
    )
    with control.phase(TABLES), at(TABLES):
        optimum = eliminate(piece, groups, Allowance(budget, control.stop))
    best = FeasiblePoint()
    if optimum is not None:
        x = np.array([float(optimum.point[name]) for name in lifted.originals])
        best = FeasiblePoint(x, optimum.value)
    bounds = Bounds(interval_bound(problem, lifted), lifted.sign, best)
    bounds.add(piece.bound)
    bounds.check_range()
    control.watch(bounds, lambda: 0)
    control.log(TABLES)
    evidence = TableEvidence(lifted, narrowing, groups)
    return Tabulated(bounds, control, CliqueTreeIR(lifted, tree), evidence)


def _choose(
    lifted: LiftedProblem, trees: list[CliqueTree], time_limit: float | None
) -> tuple[CliqueTree, float]:
    """The tree to use, and the work to allow. Raises if it is plain that no tree will do."""
    counts = value_counts(lifted)
    largest, rows = table_cost(lifted, trees[0], counts)
    seconds = math.inf if time_limit is None else time_limit
    budget = WORDS_PER_SECOND * _SHARE * seconds
    if largest <= MAX_TABLE_ROWS and WORDS_PER_LISTED_ROW * rows <= budget:
        return trees[0], budget
    if is_bound_exact(lifted):
        check_limit("the rows of a table", largest, MAX_TABLE_ROWS)
        raise TooLargeError("the tables would take too long")
    if time_limit is not None:
        for definition in lifted.definitions:  # no constraint thins these out
            rows = math.prod(counts[name] for name in definition.inputs)
            check_limit("the rows of a table", rows, MAX_TABLE_ROWS)
        seconds = min(_TRIAL_SHARE * seconds, _LONGEST_TRIAL)
    # In the order of the variables, only states that can be reached together are ever listed.
    staged = (tree for tree in trees if tree.ordering == "stage")
    return next(staged, trees[0]), WORDS_PER_SECOND * seconds
