"""``cost`` and ``relax``: a relaxation that is sized or built, and not solved."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from lrdecomp.decomposition import Ordering
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.exact.applied import Applied
from lrdecomp.expressions.applications import Application
from lrdecomp.memory import check_memory
from lrdecomp.problem import Problem
from lrdecomp.relaxation.additions import Plain
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.relaxation.cells_cost import cost_of_stages
from lrdecomp.relaxation.cost import CELLS, Cost, cost_of
from lrdecomp.relaxation.plan import RELAXATIONS, Plan, is_relaxation, plan
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.search.wishes import named_relaxation
from lrdecomp.selection.build import Liftable, as_lifted, build_irs
from lrdecomp.selection.table_trees import TABLES, has_tables, tables_of
from lrdecomp.solving.first_cells import first_program, first_stages, ir_for_cells
from lrdecomp.solving.quotients import with_ranges


def cost(
    problem: Liftable,
    relaxation: str | None = None,
    order: int | None = None,
    ordering: Ordering = "auto",
    *,
    plain: Plain = False,
) -> Cost:
    """Size what ``relax`` would build from the same arguments, however large it is.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    relaxation
        Where the measures live. By default ``"pushforward"``, or with ``plain``, ``"chordal"``.

        - ``"cells"``: value functions on short ranges of each variable, without the constraints.
          It is the first program of that search, made to bound the whole box by itself.
        - ``"pushforward"``: one measure on each stage, with the stage's definitions substituted
          away. Order 1 fits any degree.
        - ``"chordal"``: one measure on each bag. With ``plain``, it is that of arXiv 2512.08394.
        - ``"dense"``: one measure on all the original variables, which is Lasserre's hierarchy.
        - ``"terms"``: ``"chordal"``, cut into blocks by the monomials that occur. ``"terms:2"`` is
          its step 2, and ``"terms:blocks:2"`` closes each graph by its components. With no step,
          ``solve`` climbs, and the others take step 0.
    order
        The order k of the relaxation: its moments reach degree 2k. By default the lowest that fits
        the degree.
    ordering
        The elimination ordering whose clique tree is used. A name: ``"auto"``, ``"column"``,
        ``"row"``, ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``, ``"best"``,
        ``"exact"``, or ``"stage"``, which follows the variables one by one. Or anything else that
        ``decompose`` takes: vertices in order, bags, a tree or a function.
    plain
        As for ``relax``.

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
    if isinstance(ordering, Iterator):
        ordering = list(ordering)
    relaxation, without = named_relaxation(relaxation, plain)
    problem = with_ranges(problem)
    check_moments(problem)
    is_discrete = has_tables(problem)
    if relaxation == CELLS:
        report = cost_of_stages(first_stages(ir_for_cells(problem, ordering, order)))
    else:
        problem = as_lifted(problem) if isinstance(problem, Problem) else problem
        report = cost_of(_plan(problem, relaxation, order, ordering, without), order)
    if not is_discrete:
        return report
    return dataclasses.replace(
        report, tables=tables_of(build_irs(problem, ordering, [TABLES])[TABLES])
    )


def relax(
    problem: Liftable,
    relaxation: str | None = None,
    order: int | None = None,
    ordering: Ordering = "auto",
    *,
    plain: Plain = False,
) -> ConicProgram:
    """Assemble a relaxation without solving it.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    relaxation
        Where the measures live. By default ``"pushforward"``, or with ``plain``, ``"chordal"``.

        - ``"cells"``: value functions on short ranges of each variable, without the constraints.
          It is the first program of that search, made to bound the whole box by itself.
        - ``"pushforward"``: one measure on each stage, with the stage's definitions substituted
          away. Order 1 fits any degree.
        - ``"chordal"``: one measure on each bag. With ``plain``, it is that of arXiv 2512.08394.
        - ``"dense"``: one measure on all the original variables, which is Lasserre's hierarchy.
        - ``"terms"``: ``"chordal"``, cut into blocks by the monomials that occur. ``"terms:2"`` is
          its step 2, and ``"terms:blocks:2"`` closes each graph by its components. With no step,
          ``solve`` climbs, and the others take step 0.
    order
        The order k of the relaxation: its moments reach degree 2k. By default the lowest that fits
        the degree.
    ordering
        The elimination ordering whose clique tree is used. A name: ``"auto"``, ``"column"``,
        ``"row"``, ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``, ``"best"``,
        ``"exact"``, or ``"stage"``, which follows the variables one by one. Or anything else that
        ``decompose`` takes: vertices in order, bags, a tree or a function.
    plain
        True leaves out all that we add to the published hierarchy. Or name the additions to leave
        out: ``"shared-ranges"``, ``"lifted-ranges"``, ``"products"``, ``"value-gaps"``,
        ``"reduced-bases"`` and ``"intervals"``.

    Returns
    -------
    ConicProgram
        For a backend, or for ``export_cbf`` and ``export_sdpa``.

    Raises
    ------
    InputError
        The order is too low for the degree, cells do not apply to this problem or tree, or the
        problem has a function or may have a pole.
    TooLargeError
        The program does not fit in memory. ``cost`` tells beforehand.

    Examples
    --------
    >>> from lrdecomp import generate
    >>> relax(Problem(generate("opposed", rank=2, n=100))).cost.largest_block
    9
    """
    relaxation, without = named_relaxation(relaxation, plain)
    check_moments(problem)
    if relaxation == CELLS:
        first = first_program(ir := ir_for_cells(problem, ordering, order))
        check_memory("the relaxation on cells", cost_of_stages(first.stages).program_memory)
        return first.bounding(ir)
    return assemble(_plan(problem, relaxation, order, ordering, without), order)


def _plan(
    problem: Liftable,
    relaxation: str,
    order: int | None,
    ordering: Ordering,
    without: frozenset[str],
) -> Plan:
    if not is_relaxation(relaxation):
        raise unknown_name("relaxation", relaxation, [*RELAXATIONS, CELLS])
    irs = build_irs(with_ranges(problem), ordering, [relaxation], order)
    check_moments(irs[relaxation])
    return plan(irs[relaxation], relaxation, without)


def against_moments(problem: Liftable) -> str | None:
    """Why a relaxation by moments cannot hold it. Only a lifted problem shows a missing range."""
    if isinstance(problem, Problem):
        names = (v for v, own in problem.quantities.items() if isinstance(own, Application))
        return next((f"{brief(name, 60)} is not polynomial" for name in names), None)
    lifted = as_lifted(problem)
    for d in lifted.definitions if lifted.has_functions or not lifted.is_bounded else ():
        if isinstance(d, Applied) or d.variable not in lifted.finite_ranges:
            cause = "is not polynomial" if isinstance(d, Applied) else "may have a pole"
            return f"{brief(str(d), 60)} {cause}"
    return None


def check_moments(problem: Liftable) -> None:
    if isinstance(problem, Liftable) and (cause := against_moments(problem)):
        raise InputError(f"{cause}, so a relaxation by moments cannot hold it")
