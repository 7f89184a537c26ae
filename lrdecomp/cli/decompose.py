"""Write a tree decomposition of a PACE .gr graph, as a PACE .td file.

examples:
  lrdecomp decompose graph.gr
  lrdecomp decompose graph.gr --ordering best --time-limit 2 -o graph.td
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_ordering, emit
from lrdecomp.decomposition import decompose, read_graph


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", help="a PACE .gr file")
    add_ordering(parser)
    parser.add_argument("--seed", type=int, help="break ties at random, from this seed")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="the budget of 'best'")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=".td or .json (default: .td on standard output)"
    )


def run(options: argparse.Namespace) -> int:
    graph = read_graph(options.graph)
    tree = decompose(graph, options.ordering, seed=options.seed, time_limit=options.time_limit)
    as_json = (options.output or "").lower().endswith(".json")
    emit(tree.to_json() if as_json else tree.to_td(), options.output)
    return 0
