"""From a problem to its IR, to the cost of a relaxation, and to the relaxation itself."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence

from lrdecomp.decomposition import CliqueTree, Ordering, decompose
from lrdecomp.decomposition.orderings.registry import takes_option
from lrdecomp.errors import InputError, brief
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.presolve.presolved import presolve
from lrdecomp.problem import Problem
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.relaxation.cost import Cost, cost_of
from lrdecomp.relaxation.plan import Plan, plan
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.selection.choices import candidate_irs, cheapest_lifting, stage_tree, work
from lrdecomp.selection.table_trees import TABLES, has_tables, table_trees, tables_of

Liftable = Problem | LiftedProblem | CliqueTreeIR


def is_named(ordering: Ordering, name: str) -> bool:
    return isinstance(ordering, str) and ordering == name


def as_lifted(problem: Liftable) -> LiftedProblem:
    if not isinstance(problem, Liftable):
        raise InputError(f"problem: expected a Problem or an IR, got {brief(problem)}")
    if isinstance(problem, Problem):
        return cheapest_lifting(presolve(problem).problem)
    return problem.lifted if isinstance(problem, CliqueTreeIR) else problem


def build_irs(
    problem: Liftable, ordering: Ordering, relaxations: Sequence[str], order: int | None = None
) -> dict[str, CliqueTreeIR]:
    """The IR for each relaxation. Under ``auto`` their trees can differ."""
    if isinstance(problem, CliqueTreeIR) and is_named(ordering, "auto"):
        return dict.fromkeys(relaxations, problem)
    lifted = as_lifted(problem)
    if list(relaxations) == [TABLES] and has_tables(lifted):
        return {TABLES: CliqueTreeIR(lifted, table_trees(lifted, ordering)[0])}
    if is_named(ordering, "auto"):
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


def cost(
    problem: Liftable,
    relaxation: str = "pushforward",
    order: int | None = None,
    ordering: Ordering = "auto",
) -> Cost:
    """Size what ``relax`` would build from the same arguments, however large it is.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    relaxation
        Where the measures live.

        - ``"pushforward"``: one measure on each stage, with the stage's definitions substituted
          away. Order 1 fits any degree.
        - ``"chordal"``: one measure on each bag. This is the hierarchy of arXiv 2512.08394.
        - ``"dense"``: one measure on all the original variables, which is Lasserre's hierarchy.
    order
        The order k of the relaxation: its moments reach degree 2k. By default the lowest that fits
        the degree.
    ordering
        The elimination ordering whose clique tree is used. A name: ``"auto"``, ``"column"``,
        ``"row"``, ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``, ``"best"``,
        ``"exact"``, or ``"stage"``, which follows the variables one by one. Or anything else that
        ``decompose`` takes: vertices in order, bags, a tree or a function.

    Returns
    -------
    Cost
        Its ``blocks``, ``largest_block``, ``moments``, ``equalities``, ``work`` and ``memory``.
        Where all variables are discrete, ``tables`` has the sizes of dynamic programming too.

    Examples
    --------
    >>> from lrdecomp import generate
    >>> cost(Problem(generate("opposed", rank=8, n=100)), "chordal", order=3).largest_block
    285
    """
    if not has_tables(problem):
        return cost_of(_plan(problem, relaxation, order, ordering), order)
    if isinstance(problem, Problem):
        problem = as_lifted(problem)
    if isinstance(ordering, Iterator):
        ordering = list(ordering)
    report = cost_of(_plan(problem, relaxation, order, ordering), order)
    return dataclasses.replace(
        report, tables=tables_of(build_irs(problem, ordering, [TABLES])[TABLES])
    )


def relax(
    problem: Liftable,
    relaxation: str = "pushforward",
    order: int | None = None,
    ordering: Ordering = "auto",
) -> ConicProgram:
    """Assemble a relaxation without solving it.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    relaxation
        Where the measures live.

        - ``"pushforward"``: one measure on each stage, with the stage's definitions substituted
          away. Order 1 fits any degree.
        - ``"chordal"``: one measure on each bag. This is the hierarchy of arXiv 2512.08394.
        - ``"dense"``: one measure on all the original variables, which is Lasserre's hierarchy.
    order
        The order k of the relaxation: its moments reach degree 2k. By default the lowest that fits
        the degree.
    ordering
        The elimination ordering whose clique tree is used. A name: ``"auto"``, ``"column"``,
        ``"row"``, ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``, ``"best"``,
        ``"exact"``, or ``"stage"``, which follows the variables one by one. Or anything else that
        ``decompose`` takes: vertices in order, bags, a tree or a function.

    Returns
    -------
    ConicProgram
        For a backend, or for ``export_cbf`` and ``export_sdpa``.

    Raises
    ------
    InputError
        The order is too low for the degree.
    TooLargeError
        The program does not fit in memory. ``cost`` tells beforehand.

    Examples
    --------
    >>> from lrdecomp import generate
    >>> relax(Problem(generate("opposed", rank=2, n=100))).cost.largest_block
    9
    """
    return assemble(_plan(problem, relaxation, order, ordering), order)


def _plan(problem: Liftable, relaxation: str, order: int | None, ordering: Ordering) -> Plan:
    return plan(build_irs(problem, ordering, [relaxation], order)[relaxation], relaxation)
