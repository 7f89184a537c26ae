"""From a problem to its IR, to the cost of a relaxation, and to the relaxation itself."""

from __future__ import annotations

from collections.abc import Sequence

from lrdecomp.decomposition import CliqueTree, Ordering, decompose
from lrdecomp.errors import InputError, brief
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import lift
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.problem import Problem
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.relaxation.cost import Cost, cost_of
from lrdecomp.relaxation.plan import Plan, plan
from lrdecomp.relaxation.program import ConicProgram

Source = Problem | LiftedProblem | CliqueTreeIR


def is_named(ordering: Ordering, name: str) -> bool:
    return isinstance(ordering, str) and ordering == name


def as_lifted(problem: Source) -> LiftedProblem:
    if not isinstance(problem, Source):
        raise InputError(f"problem: expected a Problem or an IR, got {brief(problem)}")
    if isinstance(problem, Problem):
        return lift(problem)
    return problem.lifted if isinstance(problem, CliqueTreeIR) else problem


def build_ir(problem: Source, ordering: Ordering = "auto") -> CliqueTreeIR:
    """Lift a problem and decompose its sparsity graph.

    ``ordering`` is as for ``decompose``, except that ``best`` minimises the cost of the chordal
    relaxation rather than the width. An IR keeps its tree unless an ordering is named.

    >>> from lrdecomp import generate
    >>> build_ir(Problem(generate("opposed", rank=2, n=5)), ordering="column")
    <CliqueTreeIR: 15 variables in 10 bags, width 3, ordering column>
    """
    return build_irs(problem, ordering, ["chordal"])["chordal"]


def build_irs(
    problem: Source, ordering: Ordering, relaxations: Sequence[str], order: int | None = None
) -> dict[str, CliqueTreeIR]:
    """The IR for each relaxation. Left to choose, ``pushforward`` takes the tree of the stages."""
    if isinstance(problem, CliqueTreeIR) and is_named(ordering, "auto"):
        return dict.fromkeys(relaxations, problem)
    lifted = as_lifted(problem)

    def work(tree: CliqueTree) -> int:
        planned = plan(CliqueTreeIR(lifted, tree), relaxations[0])
        return cost_of(planned, max(order or 1, planned.least_order)).work

    tree = decompose(lifted.graph, ordering, cost=work if is_named(ordering, "best") else None)
    irs = dict.fromkeys(relaxations, CliqueTreeIR(lifted, tree))
    if "pushforward" in irs and is_named(ordering, "auto") and tree.ordering == "row":
        irs["pushforward"] = CliqueTreeIR(lifted, decompose(lifted.graph, "column"))
    return irs


def cost(
    problem: Source,
    relaxation: str = "pushforward",
    order: int | None = None,
    ordering: Ordering = "auto",
) -> Cost:
    """The sizes of what ``relax`` would build from the same arguments, however large.

    >>> from lrdecomp import generate
    >>> cost(Problem(generate("opposed", rank=8, n=100)), "chordal", order=3).largest_block
    285
    """
    return cost_of(_plan(problem, relaxation, order, ordering), order)


def relax(
    problem: Source,
    relaxation: str = "pushforward",
    order: int | None = None,
    ordering: Ordering = "auto",
) -> ConicProgram:
    """Assemble a relaxation without solving it. ``order`` defaults to the lowest that fits.

    >>> from lrdecomp import generate
    >>> relax(Problem(generate("opposed", rank=2, n=100))).cost.largest_block
    9
    """
    return assemble(_plan(problem, relaxation, order, ordering), order)


def _plan(problem: Source, relaxation: str, order: int | None, ordering: Ordering) -> Plan:
    return plan(build_irs(problem, ordering, [relaxation], order)[relaxation], relaxation)
