"""Show the clique tree of a problem or a graph, what solve would run, and what it costs.

examples:
  lrdecomp inspect problem.json
  lrdecomp inspect graph.gr --ordering best
  lrdecomp inspect --rank 2 --n 5 --json
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_json, print_json
from lrdecomp.cli.forecast_flags import add_costed_relaxation, forecast_for
from lrdecomp.cli.ordering_flags import add_ordering, read_ordering
from lrdecomp.cli.subject import add_subject, decomposed, listed, read_subject, tree_of
from lrdecomp.decomposition import CliqueTree, lower_bound
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.notices import warn
from lrdecomp.relaxation.cost import Cost, cost_of_tree
from lrdecomp.selection.build import cost, is_named


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser)
    add_ordering(parser)
    add_costed_relaxation(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    source, ordering = read_subject(options), read_ordering(options)
    subject = decomposed(source, ordering)
    tree = tree_of(subject)
    report, least = _cost(subject, options), lower_bound(tree.graph)
    # A named ordering may take time, or give another tree each time, so it is not run again.
    first = forecast_for(source, options, ordering if is_named(ordering, "auto") else tree)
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
                "cost": report.to_dict(),
                "bags": listed(tree.graph, tree.bags),
                "parents": tree.parents,
            }
        )
    else:
        sizes = f"{len(tree.graph.vertices):,} vertices, {tree.graph.edge_count:,} edges"
        if first is not None:
            print(first, end="\n\n")
        print(tree, end="\n\n")
        print(f"width {tree.width}, at least {least}; {sizes}, {tree.fill_count:,} fill edges")
        print(report)
    return 0


def _cost(subject: CliqueTreeIR | CliqueTree, options: argparse.Namespace) -> Cost:
    if isinstance(subject, CliqueTreeIR):
        if subject.lifted.can_be_relaxed:
            return cost(subject, options.relaxation or "chordal", options.order)
        warn("a mode of this tensor is too long to relax; the cost is that of its tree alone")
    return cost_of_tree(tree_of(subject), options.relaxation or "chordal", options.order)
