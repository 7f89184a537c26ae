"""Show the clique tree of a problem or a graph, what solve would run, and what it costs.

examples:
  lrdecomp inspect problem.json
  lrdecomp inspect graph.gr --ordering best
  lrdecomp inspect --rank 2 --n 5 --json
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_costed_relaxation, add_json, print_json
from lrdecomp.cli.ordering_flags import add_ordering, read_ordering
from lrdecomp.cli.subject import Loaded, add_subject, decomposed, listed, read_subject, tree_of
from lrdecomp.decomposition import CliqueTree, Ordering, lower_bound
from lrdecomp.decomposition.orderings.search.metered import progress_shown
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.printing import abridged
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.notices import warn
from lrdecomp.problem import Problem
from lrdecomp.relaxation.additions import left_out
from lrdecomp.relaxation.cost import CELLS, Cost, cost_of_tree
from lrdecomp.relaxation.plan import is_relaxation, plan
from lrdecomp.relaxation.term_choice import TermChoice
from lrdecomp.relaxation.term_labels import TermGraph
from lrdecomp.selection.build import build_irs, is_named
from lrdecomp.solving.first_cells import ir_for_cells
from lrdecomp.solving.forecast import Forecast, forecast
from lrdecomp.solving.quotients import build_ir, with_ranges
from lrdecomp.solving.relaxations import against_moments, cost

_SHOWN_GRAPHS = 3
"""The bags whose graphs of monomials are printed. JSON has all."""


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser)
    add_ordering(parser)
    add_costed_relaxation(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    source, ordering = read_subject(options), read_ordering(options)
    subject, first = _laid_out(source, ordering, options)
    tree, relaxation = tree_of(subject), options.relaxation or "chordal"
    if first is not None and (first.relaxation == CELLS or TermChoice.of(first.relaxation)):
        relaxation = str(first.relaxation)
    obstacle = against_moments(subject) if isinstance(subject, CliqueTreeIR) else None
    report = None if obstacle else _cost(subject, relaxation, options)
    least, functions = lower_bound(tree.graph), _functions(subject) if obstacle else []
    graphs = _term_graphs(subject, report, None if options.json else _SHOWN_GRAPHS)
    if options.json:
        print_json(
            {
                "solve": first and first.to_dict(),
                "width": tree.width,
                "lower_bound": least,
                "ordering": tree.ordering,
                "vertices": len(tree.graph.vertices),
                "edges": tree.graph.edge_count,
                "fill": tree.fill_count,
                "cost": report and report.to_dict(),
                **({"functions": [*map(str, functions)]} if functions else {}),
                **({"terms": [graph._asdict() for graph in graphs]} if graphs else {}),
                "bags": listed(tree.graph, tree.bags),
                "parents": tree.parents,
            }
        )
    else:
        sizes = f"{len(tree.graph.vertices):,} vertices, {tree.graph.edge_count:,} edges"
        if first is not None:
            print(first, end="\n\n")
        if relaxation != "dense":
            print(tree, end="\n\n")
            print(f"width {tree.width}, at least {least}; {sizes}, {tree.fill_count:,} fill edges")
        print(*abridged(functions), report or f"moments are not costed: {obstacle}", sep="\n")
        for graph in graphs:
            print(f"\n{graph}")
    return 0


def _term_graphs(
    subject: CliqueTreeIR | CliqueTree, report: Cost | None, most: int | None
) -> list[TermGraph]:
    if not (isinstance(subject, CliqueTreeIR) and report and TermChoice.of(report.relaxation)):
        return []
    planned = plan(subject, report.relaxation, report.without)
    return [TermGraph.of(planned, report.order, i) for i in range(len(planned.nodes))[:most]]


def _functions(subject: CliqueTreeIR | CliqueTree) -> list[Applied]:
    definitions = subject.lifted.definitions if isinstance(subject, CliqueTreeIR) else ()
    return [d for d in definitions if isinstance(d, Applied)]


@progress_shown()
def _laid_out(
    source: Loaded, ordering: Ordering, options: argparse.Namespace
) -> tuple[CliqueTreeIR | CliqueTree, Forecast | None]:
    """The tree of the relaxation that is named, or of cells if they would run; and the forecast."""
    name, order, subject = options.relaxation, options.order, None
    if not isinstance(source, Problem | CliqueTreeIR):
        return decomposed(source, ordering), None
    source = with_ranges(source)
    if is_relaxation(name):
        subject = build_irs(source, ordering, [name], order)[name]
    if not is_named(ordering, "auto"):
        # A named ordering may take time, or give another tree each time, so it is not run again.
        ordering = (subject := subject or build_ir(source, ordering)).tree
    first = forecast(source, name or "auto", order, ordering, plain=options.plain)
    if name == CELLS and first.ir is None and not against_moments(source):
        return ir_for_cells(source, ordering, order), first
    if first.rung is not None and first.rung.plan.terms is not None:
        return first.rung.plan.ir, first
    return first.ir or subject or build_ir(source), first


def _cost(subject: CliqueTreeIR | CliqueTree, relaxation: str, options: argparse.Namespace) -> Cost:
    if isinstance(subject, CliqueTreeIR):
        if relaxation == CELLS or subject.lifted.can_be_relaxed:
            return cost(subject, relaxation, options.order, plain=options.plain)
        warn("a mode of this tensor is too long to relax; the cost is that of its tree alone")
    return cost_of_tree(tree_of(subject), relaxation, options.order, left_out(options.plain))
