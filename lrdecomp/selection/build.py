"""From a problem to its IR."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lrdecomp.decomposition import CliqueTree, Ordering, decompose
from lrdecomp.decomposition.orderings.registry import Request, takes_option
from lrdecomp.errors import InputError, brief
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.presolve.presolved import presolve
from lrdecomp.problem import Problem
from lrdecomp.selection.choices import candidate_irs, cheapest_lifting, stage_tree, work
from lrdecomp.selection.long_sums import along_tree
from lrdecomp.selection.spanning import spanning_ir, within_bags
from lrdecomp.selection.table_trees import TABLES, has_tables, table_trees

Liftable = Problem | LiftedProblem | CliqueTreeIR


def is_named(ordering: Ordering, name: str) -> bool:
    return isinstance(ordering, str) and ordering == name


def with_options(
    ordering: Ordering, seed: int | None = None, time_limit: float | None = None
) -> Ordering:
    """One value, for any ``ordering`` argument. A function gives its name to its tree."""
    name = getattr(ordering, "__name__", "") if callable(ordering) else ""
    name = name if name.isidentifier() and name not in ("column", "row", "stage") else ""
    if seed is None and time_limit is None and not name:
        return ordering
    if is_named(ordering, "stage"):
        raise InputError("the stage ordering uses neither a seed nor a time limit")
    return Request(name, ordering, seed, time_limit)


def as_lifted(problem: Liftable) -> LiftedProblem:
    if not isinstance(problem, Liftable):
        raise InputError(f"problem: expected a Problem or an IR, got {brief(problem)}")
    if isinstance(problem, Problem):
        problem = presolve(problem).problem
        return along_tree(problem, cheapest_lifting(problem))
    return problem.lifted if isinstance(problem, CliqueTreeIR) else problem


def build_irs(
    problem: Liftable, ordering: Ordering, relaxations: Sequence[str], order: int | None = None
) -> dict[str, CliqueTreeIR]:
    """The IR for each relaxation. Under ``auto`` their trees can differ."""
    is_auto = is_named(ordering, "auto")
    if isinstance(problem, CliqueTreeIR) and is_auto:
        is_first = list(relaxations) == ["chordal"] and order in (None, 1)
        if is_first or not problem.lifted.rows_span:
            return dict.fromkeys(relaxations, problem)
        problem = within_bags(problem.lifted)  # a row that spans gains nothing from a higher order
    if isinstance(problem, Problem) and not is_auto:
        ordering = list(ordering) if isinstance(ordering, Iterator) else ordering
        if spanning := spanning_ir(problem := presolve(problem).problem, ordering):
            return dict.fromkeys(relaxations, spanning)
    lifted = as_lifted(problem)
    if list(relaxations) == [TABLES] and has_tables(lifted):
        return {TABLES: CliqueTreeIR(lifted, table_trees(lifted, ordering)[0])}
    if is_auto:
        candidates = candidate_irs(lifted)
        if len(candidates) == 1:
            return dict.fromkeys(relaxations, candidates[0])
        return {name: _cheapest(candidates, name, order) for name in relaxations}

    def tree_work(tree: CliqueTree) -> int:
        return work(CliqueTreeIR(lifted, tree), relaxations[0], order)

    if is_named(ordering, "stage"):
        tree = stage_tree(lifted.graph, lifted.stages)
    else:
        tree = decompose(
            lifted.graph, ordering, cost=tree_work if takes_option(ordering, "cost") else None
        )
    return dict.fromkeys(relaxations, CliqueTreeIR(lifted, tree))


def _cheapest(candidates: list[CliqueTreeIR], relaxation: str, order: int | None) -> CliqueTreeIR:
    """Of the proven orderings, ``chordal`` takes the narrower and ``pushforward`` the column."""
    if candidates[0].tree.ordering == "row":
        return candidates[relaxation == "pushforward"]
    if relaxation == "dense":
        return candidates[0]
    return min(candidates, key=lambda ir: work(ir, relaxation, order))
