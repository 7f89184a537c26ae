"""The tree for dynamic programming, chosen by the size of its tables."""

from __future__ import annotations

import contextlib

from lrdecomp.decomposition import CliqueTree, Ordering, decompose
from lrdecomp.decomposition.orderings.registry import takes_option, within_budget
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.grids import is_discrete
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem, LiftingRule
from lrdecomp.lifting.table_sizes import TableCost, is_bound_exact, table_cost, value_counts
from lrdecomp.problem import Problem
from lrdecomp.selection.choices import candidate_irs, crossing_width, stage_tree

TABLES = "tables"
"""The name of the method, where one of a relaxation can stand."""

TABLE_RULE = LiftingRule(degree=8, span=3)
"""A table does not mind the degree of a term. Long sums are lifted, so that rows which break a
constraint are dropped early."""

_WORTH_A_SEARCH = range(2 * 10**7, 10**10)
"""With fewer rows, a second's search for a better tree costs more than it saves. With more, it
will not find one that fits."""


def has_tables(problem: object) -> bool:
    """Whether it is a problem or an IR whose variables are all discrete."""
    if isinstance(problem, Problem):
        others = (ends for name, ends in problem.hulls.items() if name not in problem.domains)
        return bool(problem.domains) and all(not e.is_open and e.lower == e.upper for e in others)
    lifted = problem.lifted if isinstance(problem, CliqueTreeIR) else problem
    return isinstance(lifted, LiftedProblem) and is_discrete(lifted.domains, lifted.box)


def tables_of(ir: CliqueTreeIR) -> TableCost | None:
    """None unless its variables are all discrete."""
    return table_cost(ir.lifted, ir.tree, value_counts(ir.lifted)) if has_tables(ir) else None


def table_trees(lifted: LiftedProblem, ordering: Ordering) -> list[CliqueTree]:
    """The tree of an ordering; or under ``auto`` several, that with the fewest rows first.

    An ordering that takes a cost is given the rows of the tables, and one that takes weights the
    number of values of each variable.
    """
    graph, counts = lifted.graph, value_counts(lifted)

    def rows(tree: CliqueTree) -> int:
        return table_cost(lifted, tree, counts).rows

    name = ordering if isinstance(ordering, str) else None
    if name == "stage":
        return [stage_tree(graph, lifted.stages)]
    if name != "auto":
        weights = counts if takes_option(ordering, "weights") else None
        cost = rows if takes_option(ordering, "cost") else None
        return [decompose(graph, ordering, weights=weights, cost=cost)]
    trees = [ir.tree for ir in candidate_irs(lifted)]
    if len(set(counts.values())) > 1:
        trees.append(decompose(graph, within_budget("weighted-min-fill"), weights=counts))
    if not lifted.definitions and crossing_width(lifted) <= 2 * trees[0].width:
        with contextlib.suppress(TooLargeError):
            trees.append(stage_tree(graph, lifted.stages))
    if is_bound_exact(lifted) and min(map(rows, trees)) in _WORTH_A_SEARCH:
        trees.append(decompose(graph, "best", cost=rows))
    return sorted(trees, key=rows)
